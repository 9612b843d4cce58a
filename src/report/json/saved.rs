//! Reads the runs in a JSON result back, and follows them in a model that may have changed.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::results::{self, TraceWriter};
use crate::explicit::Execution;
use crate::model::{Firing, Instance, Model, Rule, RuleId};
use crate::report::narration::narrator::Narrator;
use crate::source::Sources;
use crate::system::System;

/// A member of `properties` or `lemmas`, or the `run` of a simulation, which has no name.
#[derive(Deserialize)]
pub struct SavedRun {
    pub name: Option<String>,
    /// Where they are not those of the whole result.
    #[serde(default)]
    pub constants: IndexMap<String, i64>,
    start: Option<SavedStep>,
    trace: Option<Vec<SavedStep>>,
    /// How many steps precede the loop of a lasso.
    #[serde(rename = "loop")]
    pub loop_start: Option<usize>,
    /// Those of `--causes`.
    #[serde(default)]
    pub other_traces: Vec<SavedRun>,
}

#[derive(Deserialize)]
struct SavedStep {
    rule: String,
    #[serde(default)]
    arguments: Map<String, Value>,
    #[serde(alias = "state")]
    changes: Option<Value>,
}

/// As much of a saved run as the model allows.
pub struct Followed {
    pub execution: Execution,
    /// The first step that leaves another state than it did; 0 is the start.
    pub divergence: Option<usize>,
    /// The step at which it stops short, and why.
    pub obstacle: Option<String>,
}

impl SavedRun {
    pub fn has_trace(&self) -> bool {
        self.trace.is_some()
    }

    /// Fails if not even the start can be followed.
    pub fn follow(&self, system: &Arc<System>, sources: &Sources) -> Result<Followed, String> {
        let writer = TraceWriter::new(system, sources);
        let (execution, agrees) =
            self.begin(system, &writer).map_err(|reason| format!("the start: {reason}"))?;
        let mut followed =
            Followed { execution, divergence: (!agrees).then_some(0), obstacle: None };
        for (step, number) in self.trace.iter().flatten().zip(1..) {
            match step.take(&mut followed.execution, &writer, sources) {
                Ok(agrees) => {
                    followed.divergence = followed.divergence.or((!agrees).then_some(number))
                }
                Err(reason) => {
                    followed.obstacle = Some(format!("step {number}, `{}`: {reason}", step.rule));
                    break;
                }
            }
        }
        Ok(followed)
    }

    /// Also tells whether the initial state is the saved one.
    fn begin(
        &self,
        system: &Arc<System>,
        writer: &TraceWriter,
    ) -> Result<(Execution, bool), String> {
        let model = &system.model;
        let starts = match &self.start {
            Some(start) if model.starts.len() > 1 || !start.arguments.is_empty() => {
                start.instances(model, &model.starts.raw)?
            }
            _ => model.instances(&model.starts).collect(),
        };
        let saved = self.start.as_ref().and_then(|start| start.changes.as_ref());
        let judge = |execution: Execution| {
            let state = execution.states().first().map(|state| writer.state(state));
            (execution, saved.is_none_or(|saved| state.as_ref() == Some(saved)))
        };
        let begun = starts.into_iter().filter_map(|start| Execution::new(system, start));
        begun.map(judge).find_or_first(|&(_, agrees)| agrees).ok_or("it gives no state".to_owned())
    }
}

impl SavedStep {
    /// Tells whether the step changes what it changed when it was saved.
    fn take(
        &self,
        execution: &mut Execution,
        writer: &TraceWriter,
        sources: &Sources,
    ) -> Result<bool, String> {
        let model = &execution.system().model;
        let before = execution.states().last().ok_or("the start state meets an error")?.clone();
        let rank = |step: &Instance| match execution.attempt(step) {
            Firing::Fired(after) => (
                true,
                self.changes.as_ref().is_none_or(|saved| *saved == writer.changes(&before, &after)),
            ),
            _ => (false, false),
        };
        let steps = self.instances(model, &model.rules.raw)?.into_iter().rev();
        let best = steps.map(|step| (rank(&step), step)).max_by_key(|&(rank, _)| rank);
        let ((_, agrees), step) = best.ok_or("the rule has no instance")?;
        match execution.fire(step.clone()) {
            Ok(()) => Ok(agrees),
            Err(Some(fault)) => Err(format!("{} ({})", fault.message, sources.locate(fault.span))),
            Err(None) => Err(Narrator::new(execution, sources).why_blocked(&step, &before)),
        }
    }

    /// Several, if the rule has parameters that the step says nothing of.
    fn instances(&self, model: &Model, rules: &[Rule]) -> Result<Vec<Instance>, String> {
        let (id, rule) = rules
            .iter()
            .find_position(|rule| rule.name == self.rule)
            .ok_or("the model has no such rule")?;
        let binders =
            rule.parameters.iter().map(|&parameter| &model.binders[parameter]).collect_vec();
        let mut choices = binders.iter().map(|binder| binder.domain.values()).collect_vec();
        for (name, saved) in &self.arguments {
            let place = binders.iter().rposition(|binder| binder.name == *name);
            let place = place.ok_or_else(|| format!("the rule has no parameter `{name}`"))?;
            let domain = &binders[place].domain;
            let value = domain.values().find(|&value| results::value(domain, value) == *saved);
            let value = value.ok_or_else(|| format!("`{name}` cannot be {saved}"))?;
            choices[place] = value..=value;
        }
        let each = choices.into_iter().multi_cartesian_product();
        Ok(each.map(|arguments| Instance { rule: RuleId::new(id), arguments }).collect())
    }
}
