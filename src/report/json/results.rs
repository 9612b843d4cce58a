//! The JSON formats. Keys may be added; none may be removed or change its meaning.

use std::time::Duration;

use serde_json::{Map, Value, json};

use crate::board::{Board, Cti, Engine, Flaw, Safety, Smaller, Verdict};
use crate::causes::{Causes, Coverage};
use crate::explicit::{Ending, Execution, Survey, Trace};
use crate::model::{
    Claim, Code, ConstantId, Domain, Fault, Instance, Interpreter, Layout, Model, Notation,
    PropertyId, Rule, Statement,
};
use crate::report::text::causes::distinction;
use crate::report::{Replayed, Story, verdict_name};
use crate::source::Sources;
use crate::system::{Slot, System};
use crate::topology::Footprint;

pub const VERSION: u32 = 1;
pub const RESULTS_FORMAT: &str = "dhccp-bmc results";

pub fn census_json(name: &str, model: &Model, survey: &Survey) -> Value {
    let mut object = header("dhccp-bmc census", name, model);
    object.extend(survey_json(model, survey));
    object.into()
}

fn survey_json(model: &Model, survey: &Survey) -> Map<String, Value> {
    let mut object = json!(survey.progress.census).as_object().cloned().unwrap_or_default();
    let rules = model.rules.iter().zip(&survey.firings);
    let rules = rules.map(|(rule, count)| json!({ "name": rule.name, "fired": count }));
    object.insert("complete".into(), survey.is_complete.into());
    object.insert("symmetry".into(), json!(survey.symmetry));
    object.insert("rules".into(), rules.collect());
    object
}

pub fn results_json(name: &str, model: &Model, sources: &Sources, board: &Board) -> Value {
    let writer = Writer { model, sources };
    let asked = &board.goal.properties;
    let lemmas = model.properties.indices().filter(|&id| model.properties[id].is_lemma());
    let mut object = header(RESULTS_FORMAT, name, model);
    add_sizes(&mut object, model, &board.goal.sizes);
    object
        .insert("properties".into(), asked.iter().map(|&id| writer.property(board, id)).collect());
    object.insert("lemmas".into(), lemmas.map(|id| writer.property(board, id)).collect());
    let discovered = Some(board.discovered_lemmas()).filter(|lemmas| !lemmas.is_empty());
    object.extend(discovered.map(|lemmas| ("discovered_lemmas".into(), lemmas.into())));
    object
        .extend(board.survey().map(|survey| ("search".into(), survey_json(model, &survey).into())));
    object.into()
}

/// A run that violates nothing goes under `run`.
pub fn simulation_json(name: &str, sources: &Sources, story: &Story, elapsed: Duration) -> Value {
    let system = story.execution().system();
    let writer = TraceWriter::new(system, sources);
    let mut object = Value::from(header(RESULTS_FORMAT, name, &system.model));
    object["properties"] = json!([]);
    match story.violation() {
        Some((id, trace)) => {
            let mut property = json!({
                "name": system.model.properties[id].name,
                "verdict": if story.is_bad_news() { "violated" } else { "reachable" },
                "engine": Engine::Simulation.name(),
                "seconds": elapsed.as_micros() as f64 / 1e6,
            });
            writer.add(&mut property, trace);
            object["properties"] = json!([property]);
        }
        None => writer.add_steps(&mut object["run"], story.execution()),
    }
    object
}

pub fn replay_json(name: &str, model: &Model, sources: &Sources, all: &[Replayed]) -> Value {
    let property = |replayed: &Replayed| {
        let mut object = json!({
            "name": replayed.name,
            "verdict": replayed.entry().verdict,
            "reason": replayed.obstacle,
            "diverges_at": replayed.divergence,
        });
        if let Some(run) = replayed.story.as_ref().map(Story::execution) {
            TraceWriter::new(run.system(), sources).add_steps(&mut object, run);
        }
        if let Some(start) = replayed.story.as_ref().and_then(Story::loop_start) {
            object["loop"] = start.into();
        }
        object
    };
    let mut object = header("dhccp-bmc replay", name, model);
    object.insert("properties".into(), all.iter().map(property).collect());
    object.into()
}

pub fn header(format: &str, name: &str, model: &Model) -> Map<String, Value> {
    Map::from_iter([
        ("format".into(), format.into()),
        ("version".into(), VERSION.into()),
        ("model".into(), name.into()),
        ("constants".into(), constants(model)),
    ])
}

pub fn add_sizes(object: &mut Map<String, Value>, model: &Model, sizes: &[(ConstantId, i64)]) {
    for &(size, least) in sizes {
        let all = object.entry("for_all").or_insert(Value::Null);
        all[&model.constants[size].name] = json!({ "from": least, "to": Domain::LIMIT });
    }
}

struct Writer<'a> {
    model: &'a Model,
    sources: &'a Sources,
}

impl Writer<'_> {
    fn property(&self, board: &Board, id: PropertyId) -> Value {
        let (finding, property) = (board.finding(id), &self.model.properties[id]);
        let mut object = json!({
            "name": property.name,
            "verdict": verdict_name(&finding, property.role),
            "engine": finding.engine.map(Engine::name),
            "seconds": finding.elapsed.as_micros() as f64 / 1e6,
            "depth": finding.covered,
            "trace": null,
        });
        if property.claim.temporal().is_some() {
            object["fairness"] = json!(self.model.fairness);
        }
        match &finding.verdict {
            Verdict::Proved(_) => object["depth"] = Value::Null,
            Verdict::Violated(trace) => {
                let System { model, layout, .. } = trace.system();
                object["constants"] = constants(model);
                object["shortest"] = finding.is_shortest().into();
                TraceWriter { model, layout, sources: self.sources }.add(&mut object, trace);
                for smaller in &finding.smaller {
                    object["smaller"][&model.constants[smaller.constant].name] = stretches(smaller);
                }
                finding.causes.inspect(|causes| self.add_causes(&mut object, causes));
            }
            Verdict::Unknown if let Claim::Unsupported(reason, span) = &property.claim => {
                object["unsupported"] =
                    json!({ "message": reason, "position": self.sources.locate(*span) });
            }
            Verdict::Unknown => object["obstacle"] = json!(finding.cti.map(|o| self.cti(&o))),
            Verdict::Bounded => {}
        }
        object
    }

    fn add_causes(&self, object: &mut Value, causes: &Causes) {
        let others = causes.all[1..].iter().map(|cause| {
            let mut other = json!({
                "name": object["name"],
                "constants": object["constants"],
                "cause": distinction(self.sources, cause),
                "variation_of": cause.resembles.map(|earlier| earlier + 1),
            });
            TraceWriter::new(cause.trace.system(), self.sources).add(&mut other, &cause.trace);
            other
        });
        object["other_traces"] = others.collect();
        object["cause"] = distinction(self.sources, &causes.all[0]).into();
        object["all_causes"] = (causes.coverage == Coverage::Complete).into();
    }

    fn cti(&self, cti: &Cti) -> Value {
        let System { model, layout, .. } = &*cti.system;
        let writer = TraceWriter { model, layout, sources: self.sources };
        let is_relevant = |cell| cti.relevant.binary_search(&Slot::new(cell)).is_ok();
        let instance = |step: &Instance| writer.instance(&model.rules[step.rule], step);
        let (kind, mut object) = match &cti.flaw {
            Flaw::Initial => ("initial", json!({})),
            Flaw::Step(step, _) => ("step", instance(step)),
            Flaw::Deadlock => ("deadlock", json!({})),
            Flaw::Fault(step, fault) => ("error", writer.fault(instance(step), fault)),
        };
        object["kind"] = kind.into();
        object["summary"] = crate::report::text::cti::summary(cti).into();
        object["constants"] = constants(model);
        object["before"] = writer.cells(&cti.state, is_relevant);
        if let Flaw::Step(_, after) = &cti.flaw {
            object["after"] = writer.cells(after, is_relevant);
        }
        object["state"] = writer.cells(&cti.state, |_| true);
        object["leans_on"] = cti.leans_on.iter().map(|&p| &*model.properties[p].name).collect();
        object
    }
}

fn stretches(smaller: &Smaller) -> Value {
    let stretches = smaller.stretches.iter().map(|(values, safety)| {
        let verdict = match safety {
            Safety::Proved => "proved",
            Safety::NoViolationFound => "unknown",
            Safety::NotTried => "untried",
        };
        json!({ "from": values.start(), "to": values.end(), "verdict": verdict })
    });
    stretches.collect()
}

fn constants(model: &Model) -> Value {
    model.constants.iter().map(|c| (c.name.clone(), Value::from(c.value))).collect()
}

pub struct TraceWriter<'a> {
    model: &'a Model,
    layout: &'a Layout,
    sources: &'a Sources,
}

impl<'a> TraceWriter<'a> {
    pub fn new(system: &'a System, sources: &'a Sources) -> Self {
        TraceWriter { model: &system.model, layout: &system.layout, sources }
    }

    pub fn state(&self, state: &[i64]) -> Value {
        self.cells(state, |_| true)
    }

    pub fn changes(&self, before: &[i64], after: &[i64]) -> Value {
        self.cells(after, |cell| before[cell] != after[cell])
    }

    fn add_steps(&self, object: &mut Value, run: &Execution) {
        let mut code = Code::within(self.model.rules.iter().flat_map(|rule| &rule.body));
        let prints = code.any(|code| matches!(code, Code::Statement(Statement::Put(_))));
        let mut interpreter = Interpreter::new(self.model, self.layout);
        let step = |(step, states): (&Instance, &[Vec<i64>])| {
            let mut entry = self.instance(&self.model.rules[step.rule], step);
            entry["changes"] = self.changes(&states[0], &states[1]);
            if prints {
                let (_, accesses) =
                    interpreter.watch(&self.model.rules[step.rule], &step.arguments, &states[0]);
                entry["output"] = Footprint::new(accesses, states[0].len()).output.into();
            }
            entry
        };
        object["depth"] = run.steps().len().into();
        object["trace"] = run.steps().iter().zip(run.states().windows(2)).map(step).collect();
        object["start"] = self.instance(&self.model.starts[run.start().rule], run.start());
        object["start"]["state"] = json!(run.states().first().map(|state| self.state(state)));
    }

    fn add(&self, object: &mut Value, trace: &Trace) {
        self.add_steps(object, trace);
        match trace.ending() {
            Ending::Deadlock | Ending::ConditionFalse => {}
            Ending::Loop(_) | Ending::Branching(_) => object["loop"] = trace.loop_start().into(),
            Ending::ConditionFaults(fault) | Ending::StartFaults(fault) => {
                object["error"] = self.fault(json!({}), fault);
            }
            Ending::RuleFaults(step, fault) => {
                object["error"] =
                    self.fault(self.instance(&self.model.rules[step.rule], step), fault);
            }
        }
    }

    fn fault(&self, mut object: Value, fault: &Fault) -> Value {
        object["message"] = fault.message.as_str().into();
        object["position"] = self.sources.locate(fault.span).into();
        object
    }

    fn instance(&self, rule: &Rule, instance: &Instance) -> Value {
        let binders = rule.parameters.iter().map(|&parameter| &self.model.binders[parameter]);
        let arguments = binders.zip(&instance.arguments);
        let arguments: Value = arguments.map(|(b, &v)| (&b.name, value(&b.domain, v))).collect();
        json!({ "rule": rule.name, "arguments": arguments })
    }

    fn cells(&self, state: &[i64], is_wanted: impl Fn(usize) -> bool) -> Value {
        let entry = |cell| {
            let domain = &self.model.variables[self.layout.owner(cell)].domain;
            (self.layout.name(self.model, cell), value(domain, state[cell]))
        };
        (0..state.len()).filter(|&cell| is_wanted(cell)).map(entry).collect()
    }
}

pub fn value(domain: &Domain, value: i64) -> Value {
    match &domain.notation {
        _ if !domain.values().contains(&value) => Value::Null,
        Notation::Constants(names) if let Some(name) = names.get(&value) => name.as_str().into(),
        Notation::Number | Notation::Constants(_) => value.into(),
        Notation::Boolean => (value != 0).into(),
        Notation::Names(_) => domain.show(value).into(),
    }
}
