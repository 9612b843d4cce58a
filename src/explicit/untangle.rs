//! Puts the independent steps of a run in the order that reads best.
//!
//! A message is taken as soon as it can be, and nothing else happens before it is needed. So each
//! transaction stays together, and a message is in flight for long only if the run depends on that.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Walk;
use crate::machine::{Machine, Program};
use crate::model::{PropertyId, State};
use crate::system::{ActionId, Components, Slot, System};

#[derive(Clone, Default)]
struct Step {
    /// The earlier steps that it cannot overtake; last, those whose message it takes.
    causes: Vec<usize>,
    /// The later steps that take its messages.
    receivers: Vec<usize>,
}

/// The new walk leads to the same state. It ends sooner if it comes to violate `property` sooner.
pub fn untangle(
    program: &Arc<Program>,
    system: &System,
    property: Option<PropertyId>,
    walk: Walk,
) -> Walk {
    let actions = walk.steps.iter().map(|&step| system.action_of(&program.instance(step)));
    let (Some(actions), Some(states)) =
        (actions.collect::<Option<Vec<_>>>(), follow(program, &walk, None))
    else {
        return walk;
    };
    let order = order(&dependencies(system, &actions, &states));
    let mut walk = Walk { steps: order.into_iter().map(|step| walk.steps[step]).collect(), ..walk };
    if let Some(states) = follow(program, &walk, property) {
        walk.steps.truncate(states.len() - 1);
    }
    walk
}

/// The states of the walk, up to the first that violates `until`. `None` if a step does not fire.
fn follow(program: &Arc<Program>, walk: &Walk, until: Option<PropertyId>) -> Option<Vec<State>> {
    let (mut machine, mut states) =
        (Machine::new(program), vec![program.starts.states[walk.start].1.clone()]);
    machine.load(&states[0]);
    for &step in &walk.steps {
        if until.is_some_and(|property| machine.violates(property)) {
            break;
        }
        machine.step(step).then(|| states.push(machine.state().to_vec()))?;
    }
    Some(states)
}

fn dependencies(system: &System, actions: &[ActionId], states: &[State]) -> Vec<Step> {
    let components = Components::new(system);
    let mut steps = vec![Step::default(); actions.len()];
    let mut last_writer: IndexVec<Slot, Option<usize>> = index_vec![None; system.slots.len()];
    let mut readers_since: IndexVec<Slot, Vec<usize>> = index_vec![Vec::new(); system.slots.len()];
    for (number, &id) in actions.iter().enumerate() {
        let action = &system.actions[id];
        let written = components.written[id].iter().map(|&component| &components.all[component]);
        let drained = written.filter(|component| {
            let [before, after] =
                [number, number + 1].map(|n| component.messages(&states[n]).len());
            before > 0 && after <= before
        });
        let senders = drained
            .filter_map(|channel| channel.slots.iter().filter_map(|&s| last_writer[s]).max())
            .collect_vec();
        let mut causes = Vec::new();
        for slot in action.footprint(&system.terms) {
            causes.extend(last_writer[slot]);
            if action.update(slot).is_some() {
                causes.append(&mut readers_since[slot]);
                last_writer[slot] = Some(number);
            } else {
                readers_since[slot].push(number);
            }
        }
        causes.sort_by_key(|cause| (senders.contains(cause), *cause));
        causes.dedup();
        steps[number].causes = causes;
        senders.into_iter().for_each(|sender| steps[sender].receivers.push(number));
    }
    steps
}

/// Works back from the last step, which stays last, and then forwards along each message.
fn order(steps: &[Step]) -> Vec<usize> {
    let last = steps.len().saturating_sub(1);
    let mut is_cause = vec![false; steps.len()];
    steps.iter().flat_map(|step| &step.causes).for_each(|&cause| is_cause[cause] = true);
    let mut wanted = (0..steps.len()).rev().filter(|&step| !is_cause[step]).collect_vec();
    let mut is_placed = vec![false; steps.len()];
    let mut order = Vec::new();
    while let Some(&step) = wanted.last() {
        let missing = |step: usize, is_placed: &[bool]| {
            steps[step].causes.iter().copied().find(|&cause| !is_placed[cause])
        };
        if is_placed[step] {
            wanted.pop();
        } else if let Some(cause) = missing(step, &is_placed) {
            wanted.push(cause);
        } else {
            is_placed[step] = true;
            order.push(step);
            let receivers = steps[step].receivers.iter().rev().copied();
            wanted.extend(receivers.filter(|&r| r != last && missing(r, &is_placed).is_none()));
        }
    }
    order
}
