//! Puts the independent steps of a run in the order that reads best.
//!
//! A message is taken as soon as it can be, and nothing else happens before it is needed. So each
//! transaction stays together, and a message is in flight for long only if the run depends on that.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::{Recording, Topology, bags};
use crate::explicit::Walk;
use crate::machine::{Machine, Program};
use crate::model::PropertyId;
use crate::system::{Slot, System};

#[derive(Clone, Default)]
struct Step {
    /// The earlier steps that it cannot overtake; last, those whose message it takes.
    causes: Vec<usize>,
    /// The later steps that take its messages.
    receivers: Vec<usize>,
}

/// The new walk leads to the same state. It ends sooner if it comes to violate `property` sooner.
pub fn untangle(system: &System, property: Option<PropertyId>, walk: Walk) -> Walk {
    if walk.steps.len() < 3 {
        return walk;
    }
    let (program, start) = (system.program(), &system.starts[walk.start].1);
    let steps = walk.steps.iter().map(|&step| program.instance(step)).collect_vec();
    let run = Recording::of(&system.model, &system.layout, start, &steps);
    if run.steps.len() < steps.len() {
        return walk;
    }
    let order = order(&dependencies(&Topology::around(system, Some(start), &steps), &run));
    let mut walk = Walk { steps: order.into_iter().map(|step| walk.steps[step]).collect(), ..walk };
    walk.steps
        .truncate(property.map_or(steps.len(), |property| violation(program, &walk, property)));
    walk
}

/// After how many steps the walk first violates the property, or else ends.
fn violation(program: &Arc<Program>, walk: &Walk, property: PropertyId) -> usize {
    let mut machine = Machine::new(program);
    machine.load(&program.starts.states[walk.start].1);
    let first =
        walk.steps.iter().position(|&step| machine.violates(property) || !machine.step(step));
    first.unwrap_or(walk.steps.len())
}

fn dependencies(topology: &Topology, run: &Recording) -> Vec<Step> {
    let Topology { cells, components, .. } = topology;
    // A multiset is sorted after each step, so all its cells are as one.
    let mut unit: IndexVec<Slot, Slot> = cells.names.indices().collect();
    for (name, marks) in bags::all(cells).collect_vec().into_iter().rev() {
        cells.within(name).into_iter().for_each(|slot| unit[slot] = marks[0]);
    }
    let traffic = components.traffic(cells, run);
    let mut steps = vec![Step::default(); run.steps.len()];
    let mut last_writer: IndexVec<Slot, Option<usize>> = index_vec![None; unit.len()];
    let mut readers_since: IndexVec<Slot, Vec<usize>> = index_vec![Vec::new(); unit.len()];
    for (number, step) in run.steps.iter().enumerate() {
        let senders = traffic.taken_in(number).filter_map(|transfer| transfer.sent).collect_vec();
        let mut causes = senders.clone();
        for slot in step
            .footprint
            .inspected
            .iter()
            .copied()
            .chain(step.footprint.used())
            .map(|slot| unit[slot])
            .unique()
        {
            causes.extend(last_writer[slot]);
            readers_since[slot].push(number);
        }
        for slot in step.footprint.writes.iter().map(|write| unit[write.slot]).unique() {
            causes.extend(last_writer[slot].replace(number));
            causes.extend(readers_since[slot].drain(..).filter(|&reader| reader != number));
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
