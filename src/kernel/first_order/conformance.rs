//! Compares a theory with the interpreter at small sizes. It must allow every real step, and give
//! each property its real value.
//!
//! Each size is read afresh from the model's text, so a value that a front end has frozen shows.

use std::sync::Arc;

use itertools::Itertools;

use crate::control::Control;
use crate::first_order::{Sizes, Step, Structure, Theory, Values};
use crate::kernel::{Checked, Rejection, require};
use crate::model::{
    Claim, Code, ConstantId, Expr, Firing, Instance, Layout, Model, State, Statement, Variable,
    VariableId,
};
use crate::system::Samples;
use crate::term::{Interval, Term};

/// Reads the theory's model again with other values for some constants; `None` if they do not suit it.
pub type Resize<'a> = &'a (dyn Fn(&Sizes) -> Option<Model> + Sync);

/// Open sizes are tried at these distances above their least values, and as they were given.
const DISTANCES: [i64; 4] = [0, 1, 2, 6];
/// The components of a small instance that stands in for a large one.
const FEW: i64 = 3;
/// At each size: states, symbols to evaluate, and instances of one rule in one state.
const MOST_STATES: usize = 32;
const FUEL: u64 = 1_000_000;
const MOST_INSTANCES: usize = 12;

pub fn compare(theory: &Theory, resize: Resize, control: &Control) -> Checked<()> {
    if theory.sizes.is_empty() {
        let starts = theory.model.starts.iter().flat_map(|start| &start.body);
        if starts.map(|code| cost(&theory.model, Code::Statement(code))).sum::<u64>() < FUEL / 100 {
            compare_at(theory, &theory.model, control)?;
        }
        let few = |id: ConstantId| (id, theory.model.constants[id].value.min(FEW));
        let small = resize(&theory.replicating_constants().map(few).collect());
        let small = small.and_then(|model| Theory::new(Arc::new(model), &[]).ok());
        return small.map_or(Ok(()), |small| compare_at(&small, &small.model, control));
    }
    let staggered = |round| -> Sizes {
        let distances = DISTANCES.iter().cycle().skip(round);
        theory.sizes.iter().zip(distances).map(|(&(id, least), far)| (id, least + far)).collect()
    };
    let given =
        |&(id, least): &(ConstantId, i64)| (id, theory.model.constants[id].value.max(least));
    let sizes =
        (0..DISTANCES.len()).map(staggered).chain([theory.sizes.iter().map(given).collect()]);
    let models = sizes.unique().filter_map(|sizes| resize(&sizes)).collect_vec();
    require(!models.is_empty(), "the model cannot be read at any small size")?;
    models.iter().try_for_each(|model| compare_at(theory, model, control))
}

fn compare_at(theory: &Theory, model: &Model, control: &Control) -> Checked<()> {
    let mistranslated = |part: String| {
        let sizes = model.constants.iter().map(|c| format!(", {}={}", c.name, c.value)).join("");
        let complaint = format!("the first-order translation is wrong about {part}{sizes}");
        Rejection::Mistranslated(complaint)
    };
    let shape = |m: &Model| [m.variables.len(), m.starts.len(), m.rules.len(), m.properties.len()];
    if shape(model) != shape(&theory.model) {
        return Err(mistranslated("the shape of the model".to_owned()));
    }
    let layout = &Layout::new(model);
    let range = |cell| {
        let (id, domain) = (layout.owner(cell), &model.variables[layout.owner(cell)].domain);
        Interval::new(domain.low.value - i64::from(theory.undefinable[id]), domain.high.value)
    };
    let samples = Samples::new(model, layout, (0..layout.state_size()).map(range).collect());
    let structure = Structure::new(theory, model, layout, FUEL);
    let mut comparison = Comparison { theory, model, layout, samples, structure };
    comparison.steps(None).map_err(mistranslated)?;
    for _ in 0..MOST_STATES {
        control.checkpoint()?;
        let has_fuel = comparison.structure.fuel > 0;
        let Some(state) = has_fuel.then(|| comparison.samples.next()).flatten() else { break };
        comparison.state(&state).map_err(mistranslated)?;
    }
    Ok(())
}

/// An error names the part of the model that is mistranslated.
struct Comparison<'a> {
    theory: &'a Theory,
    model: &'a Model,
    layout: &'a Layout,
    samples: Samples<'a>,
    structure: Structure<'a>,
}

impl<'a> Comparison<'a> {
    fn state(&mut self, state: &State) -> Result<(), String> {
        let theory = self.theory;
        if !self.samples.is_in_range(state) {
            return Err("which variables can be undefined".to_owned());
        }
        self.structure.enter(state);
        let truths = self.truths(state);
        self.structure
            .satisfy(|structure| agrees(structure, &theory.invariants.raw, &[], &truths))?;
        self.steps(Some(state))?;
        let interpreter = &mut self.samples.interpreter;
        self.structure.satisfy(|structure| {
            let is_stuck = structure.holds(theory.deadlock, &[]);
            let is_right =
                structure.fuel == 0 || is_stuck != interpreter.meets(&Claim::DeadlockFree, state);
            is_right.then_some(()).ok_or("deadlock".to_owned())
        })
    }

    /// The rules in a state, or with none the starts.
    fn steps(&mut self, from: Option<&State>) -> Result<(), String> {
        let (rules, steps) = match from {
            Some(_) => (&self.model.rules, &self.theory.rules),
            None => (&self.model.starts, &self.theory.starts),
        };
        for ((id, rule), step) in rules.iter_enumerated().zip(steps) {
            let attempts = self.model.instance_count(rule).saturating_mul(2).min(MOST_INSTANCES);
            let instances =
                (0..attempts).map(|_| self.samples.instance(id, rule)).unique().collect_vec();
            for Instance { arguments, .. } in instances {
                if self.structure.fuel == 0 {
                    return Ok(());
                }
                let firing = match from {
                    Some(state) => self.samples.interpreter.fire(rule, &arguments, state),
                    None => self.samples.interpreter.start(rule, &arguments),
                };
                let model = self.model;
                let name = || format!("`{}`", model.instance_name(rule, &arguments));
                let values = step.parameters.iter().copied().zip(arguments.clone()).collect_vec();
                let context = (self.model, self.layout);
                let after =
                    if let Firing::Fired(next) = &firing { self.truths(next) } else { Vec::new() };
                // One obligation speaks of both, so the same forgotten values must fit both.
                self.structure.satisfy(|structure| {
                    allows(structure, context, step, &values, from, &firing)
                        .then_some(())
                        .ok_or_else(name)?;
                    agrees(structure, &step.invariants.raw, &values, &after)
                        .map_err(|invariant| format!("{invariant} after {}", name()))
                })?;
            }
        }
        Ok(())
    }

    fn truths(&mut self, state: &State) -> Vec<Truth<'a>> {
        let truths = self.model.properties.iter().enumerate().filter_map(|(number, property)| {
            let Claim::Invariant(condition) = &property.claim else { return None };
            let is_cheap = cost(self.model, Code::Expr(condition)) <= FUEL;
            let truth = is_cheap.then(|| self.samples.interpreter.is_true(condition, state))?;
            Some((number, &*property.name, truth))
        });
        truths.collect()
    }
}

/// An invariant's number, its name, and whether it holds.
type Truth<'a> = (usize, &'a str, bool);

fn agrees(
    structure: &mut Structure,
    formulas: &[Term],
    values: &Values,
    truths: &[Truth],
) -> Result<(), String> {
    let is_wrong = |&&(at, _, truth): &&Truth| structure.holds(formulas[at], values) != truth;
    truths.iter().find(is_wrong).map_or(Ok(()), |(_, name, _)| Err(format!("`{name}`")))
}

fn allows(
    structure: &mut Structure,
    (model, layout): (&Model, &Layout),
    step: &Step,
    values: &Values,
    from: Option<&State>,
    firing: &Firing,
) -> bool {
    let is_member = |&(parameter, value): &(_, i64)| structure.members(parameter).contains(value);
    if !values.iter().all(is_member)
        || structure.holds(step.enabled, values) == (*firing == Firing::Blocked)
    {
        return false;
    }
    let Firing::Fired(next) = firing else {
        return *firing == Firing::Blocked || structure.holds(step.faults, values);
    };
    let has_its_values = |(id, variable): (VariableId, &Variable)| {
        let cells = layout.cells(id);
        let content = |value: i64| Some(value).filter(|&value| value != variable.undefined());
        let real = next[cells.clone()].iter().copied().map(content);
        let translated = cells.map(|cell| {
            let Some((variables, after)) = step.after.get(&id) else {
                return from.and_then(|state| content(state[cell]));
            };
            let indices = variables.iter().copied().zip(layout.indices(model, cell));
            let values = values.iter().copied().chain(indices).collect_vec();
            structure.holds(after.defined, &values).then(|| structure.value(after.value, &values))
        });
        match step.unsorted.contains(&id) {
            true => real.sorted().eq(translated.sorted()),
            false => real.eq(translated),
        }
    };
    model.variables.iter_enumerated().filter(|(_, v)| v.is_state()).all(has_its_values)
        && !structure.holds(step.faults, values)
}

/// Roughly the steps of the interpreter, which unlike a `Structure` cannot be stopped.
fn cost(model: &Model, code: Code) -> u64 {
    let mut parts = Vec::new();
    code.push_children(&mut parts);
    let once = parts.into_iter().fold(1, |sum: u64, part| sum.saturating_add(cost(model, part)));
    match code {
        Code::Expr(Expr::Quantified(_, binder, _)) | Code::Statement(Statement::For(binder, _)) => {
            once.saturating_mul(model.binders[*binder].domain.size() as u64).min(u32::MAX.into())
        }
        Code::Expr(Expr::Call(routine, _)) => cost(model, Code::Expr(&routine.code)),
        _ => once,
    }
}
