//! Replays a trace in a larger instance of its model.
//!
//! The further components cannot always stay idle: a broadcast must pass them, and in a deadlock they must
//! be stuck too. A short search with one more component finds what it has to do. Then all do that, in turn.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::{Execution, Trace};
use crate::machine::{Machine, Outcome, Program};
use crate::model::{
    Domain, Instance, InstanceId, Layout, Model, PropertyId, Rule, ScalarsetId, Starts, State,
};
use crate::system::System;

/// For one detour.
const MOST_STATES: usize = 5000;
/// Of the components in the trace, so many at most are tried as the last.
const MOST_AT_THE_END: i64 = 4;
/// In all the states of the new trace together.
const MOST_CELLS: usize = 200_000_000;

/// One kind of component that the larger instance has more of.
pub struct Growth {
    /// The trace's model, with one more of them.
    pub one_more: Arc<Program>,
    pub further: i64,
}

/// What a further component does.
struct Part<'a> {
    growth: &'a Growth,
    /// How many of the old components come after the further ones.
    at_the_end: i64,
    /// What comes before each step of the trace, and after the last.
    detours: Vec<Vec<Instance>>,
}

/// `None` if no such run violates the property.
pub fn enlarge(
    trace: &Trace,
    growths: &[Growth],
    model: &Arc<Model>,
    property: PropertyId,
) -> Option<Trace> {
    let small = &*trace.system().model;
    let part = |growth| {
        (0..=MOST_AT_THE_END).find_map(|at_the_end| Part::find(trace, growth, at_the_end, property))
    };
    let parts: Vec<Part> = growths.iter().map(part).collect::<Option<_>>()?;
    let system = Arc::new(System::unexpanded(model, Starts::of(model, &Layout::new(model)).ok()?));
    let spread = |step: &Instance, is_start| {
        parts.iter().fold(step.clone(), |step, part| {
            part.spread(small, &step, is_start, part.growth.further)
        })
    };
    let mut execution =
        Execution::new(&system, fitting(model, spread(trace.start(), true), true)?)?;
    for position in 0..=trace.steps().len() {
        for (number, part) in parts.iter().enumerate() {
            for (component, step) in
                (0..part.growth.further).cartesian_product(&part.detours[position])
            {
                let others =
                    parts.iter().enumerate().filter(|other| other.0 != number).map(|other| other.1);
                let step = others.fold(part.cast(small, step, component), |step, other| {
                    other.spread(small, &step, false, other.growth.further)
                });
                // What the first has taken, such as a place in a channel, the others do without.
                let _ = execution.fire(fitting(model, step, false)?);
                (execution.steps().len() * system.layout.state_size() < MOST_CELLS).then_some(())?;
            }
        }
        if let Some(step) = trace.steps().get(position) {
            execution.fire(fitting(model, spread(step, false), false)?).ok()?;
        }
    }
    Trace::ending_in_violation(execution, &model.properties[property].claim)
}

impl<'a> Part<'a> {
    fn find(
        trace: &Trace,
        growth: &'a Growth,
        at_the_end: i64,
        property: PropertyId,
    ) -> Option<Self> {
        let (small, program) = (&*trace.system().model, &growth.one_more);
        let (mut part, mut machine) =
            (Part { growth, at_the_end, detours: Vec::new() }, Machine::new(program));
        let start = fitting(&program.model, part.spread(small, trace.start(), true, 1), true)?;
        machine.load(&program.starts.states.iter().find(|own| own.0 == start)?.1);
        for step in trace.steps() {
            let step = program.number(&fitting(
                &program.model,
                part.spread(small, step, false, 1),
                false,
            )?);
            part.detours.push(detour(&mut machine, |machine| machine.step(step))?);
        }
        part.detours.push(detour(&mut machine, |machine| machine.violates(property))?);
        Some(part)
    }

    /// The step, with room made for so many further components.
    fn spread(&self, small: &Model, step: &Instance, is_start: bool, further: i64) -> Instance {
        self.rename(
            small,
            step,
            is_start,
            |value, gap| if value >= gap { value + further } else { value },
        )
    }

    /// A step of a detour, with one of the further components in it.
    fn cast(&self, small: &Model, step: &Instance, component: i64) -> Instance {
        self.rename(small, step, false, |value, gap| match value.cmp(&gap) {
            std::cmp::Ordering::Less => value,
            std::cmp::Ordering::Equal => value + component,
            std::cmp::Ordering::Greater => value + self.growth.further - 1,
        })
    }

    /// `name` gets each argument that names such a component, and the number of the first further one.
    fn rename(
        &self,
        small: &Model,
        step: &Instance,
        is_start: bool,
        name: impl Fn(i64, i64) -> i64,
    ) -> Instance {
        let (grown, mut step) = (&*self.growth.one_more.model, step.clone());
        let domains = domains(small, &step, is_start).zip(domains(grown, &step, is_start));
        for ((before, after), argument) in domains.zip(&mut step.arguments) {
            let size = |model: &Model, set: ScalarsetId| model.symmetry.scalarsets[set].size as i64;
            let mut sets =
                before.scalarsets.iter().filter(|&&(set, _)| size(small, set) != size(grown, set));
            let end =
                sets.next().map_or(before.high.value + 1, |&(set, first)| first + size(small, set));
            if after.size() == before.size() + 1 {
                *argument = name(*argument, (end - self.at_the_end).max(before.low.value));
            }
        }
        step
    }
}

fn rule<'a>(model: &'a Model, step: &Instance, is_start: bool) -> Option<&'a Rule> {
    if is_start { model.starts.get(step.rule) } else { model.rules.get(step.rule) }
}

fn domains<'a>(
    model: &'a Model,
    step: &Instance,
    is_start: bool,
) -> impl Iterator<Item = &'a Domain> + use<'a> {
    let parameters = rule(model, step, is_start).into_iter().flat_map(|rule| &rule.parameters);
    parameters.map(|&parameter| &model.binders[parameter].domain)
}

/// `None` unless the model has such an instance.
fn fitting(model: &Model, step: Instance, is_start: bool) -> Option<Instance> {
    let are_within =
        domains(model, &step, is_start).zip(&step.arguments).all(|(d, a)| d.values().contains(a));
    (are_within && rule(model, &step, is_start)?.parameters.len() == step.arguments.len())
        .then_some(step)
}

/// The fewest steps after which `attempt` succeeds. It leaves the machine where that has left it.
fn detour(
    machine: &mut Machine,
    mut attempt: impl FnMut(&mut Machine) -> bool,
) -> Option<Vec<Instance>> {
    let mut found = IndexMap::<State, Option<(usize, InstanceId)>, FxBuildHasher>::default();
    found.insert(machine.state().to_vec(), None);
    let mut candidates = Vec::new();
    for number in 0..MOST_STATES {
        machine.load(found.get_index(number)?.0);
        if attempt(machine) {
            let way =
                std::iter::successors(found[number], |&(parent, _)| found[parent]).collect_vec();
            return Some(
                way.into_iter().rev().map(|(_, step)| machine.program().instance(step)).collect(),
            );
        }
        machine.find_candidates(&mut candidates);
        for &step in &candidates {
            if machine.fire_candidate(step) == Outcome::Fired && found.len() < MOST_STATES {
                found.entry(machine.state().to_vec()).or_insert(Some((number, step)));
            }
            machine.undo();
        }
    }
    None
}
