//! From recorded runs to components and channels.

use std::sync::Arc;

use index_vec::index_vec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::family;
use super::{
    Candidate, Cells, ComponentId, Components, Recording, Topology, Traffic, bags, grouping,
    ownership, queues, slots,
};
use crate::model::{Instance, Part};
use crate::system::{Slot, System};

/// Giving up one channel rarely condemns another more than a few times in a row.
const MOST_ROUNDS: usize = 12;
/// Of a run that is to be explained.
const MOST_STEPS_STUDIED: usize = 2_000;
/// With more, compiling the model for random runs takes longer than the user would wait.
const MOST_INSTANCES: usize = 200_000;

/// A slot with more must run between records, since a control state is much like it.
const LITTLE_DOUBT: usize = 2;

/// What becomes of the entries of a family of candidates.
#[derive(Default)]
struct Fate {
    taken: usize,
    /// By another party than their sender.
    delivered: usize,
    /// Together with a message that is younger, as a note of a request is with its answer.
    settled: usize,
}

impl Topology {
    pub fn of(system: &System) -> Topology {
        Topology::around(system, system.starts.first().map(|(_, state)| &state[..]), &[])
    }

    /// For explaining a run. What is constant in it, such as who is the home node, stays so.
    pub fn around(system: &System, start: Option<&[i64]>, steps: &[Instance]) -> Topology {
        let System { model, layout, .. } = system;
        let undefined = |cell| model.variables[layout.owner(cell)].undefined();
        let blank = (0..layout.state_size()).map(undefined).collect_vec();
        let mut runs = Vec::new();
        if let Some(start) = start {
            runs.push(Recording::of(
                model,
                layout,
                start,
                &steps[..steps.len().min(MOST_STEPS_STUDIED)],
            ));
            if model.limit_instances(&model.rules.raw, MOST_INSTANCES).is_ok() {
                runs.extend(Recording::at_random(system.program(), start));
            }
        }
        Topology::infer(
            Cells::new(&Arc::clone(model), layout, start.unwrap_or(&blank), &runs),
            runs,
        )
    }

    fn infer(cells: Cells, mut runs: Vec<Recording>) -> Topology {
        let mut candidates = candidates(&cells, &runs);
        for round in 1.. {
            let mut components = grouping::group(&cells, &candidates);
            let traffic =
                runs.iter().map(|run| Traffic::untold(&cells, &components, run)).collect_vec();
            ownership::assign_owners(
                &cells,
                &mut components,
                &runs.iter().zip(&traffic).collect_vec(),
            );
            let mut samples = runs.into_iter().zip(traffic).collect_vec();
            samples.iter_mut().for_each(|(run, traffic)| components.cast(&cells, run, traffic));
            components.learn_parties(&cells, &samples);
            for (run, traffic) in &mut samples {
                components.cast(&cells, run, traffic);
                components.hand_over(traffic);
            }
            let tables = tables(&cells, &components, &candidates, &samples);
            if tables.is_empty() || round == MOST_ROUNDS {
                let steps: usize = samples.iter().map(|(run, _)| run.steps.len()).sum();
                let channels = candidates.iter().map(|c| family(&c.name)).unique().join(", ");
                let actors = components.all.indices().filter(|&id| components.all[id].can_act());
                let actors = actors.map(|id| components.party(id).name).unique().join(", ");
                log::debug!("from {steps} steps: channels {channels}; actors {actors}");
                return Topology { cells, components, samples };
            }
            log::debug!("no channels: {tables:?}");
            candidates.retain(|candidate| !tables.contains(&family(&candidate.name)));
            runs = samples.into_iter().map(|(run, _)| run).collect();
        }
        unreachable!("the last round returns")
    }
}

fn candidates(cells: &Cells, runs: &[Recording]) -> Vec<Candidate> {
    let mut found = bags::find(cells);
    found.extend(queues::find(cells, runs));
    found.extend(slots::find(cells, runs));
    let mut is_claimed = index_vec![false; cells.names.len()];
    found.retain(|Candidate { name, slots, .. }| {
        let own = family(name);
        let is_allowed = |&slot: &Slot| match cells.declared(&cells.names[slot]) {
            Some((Part::Table, _)) => false,
            Some((Part::Component, outer)) => outer.len() < own.len(),
            Some((Part::Channel, declared)) => {
                declared.len() <= own.len() || !super::cells::is_within(declared, &own)
            }
            None => true,
        };
        let is_free = slots.iter().all(|slot| !is_claimed[*slot] && is_allowed(slot));
        slots.iter().for_each(|&slot| is_claimed[slot] |= is_free);
        is_free
    });
    found
}

/// The families that are to be given up next.
fn tables(
    cells: &Cells,
    components: &Components,
    candidates: &[Candidate],
    samples: &[(Recording, Traffic)],
) -> FxHashSet<String> {
    let mut fates: FxHashMap<_, Fate> = FxHashMap::default();
    let doubts: FxHashMap<_, _> =
        candidates.iter().map(|c| (components.of_slot[c.slots[0]], c.doubt)).collect();
    for (run, traffic) in samples {
        for journey in traffic.journeys().filter(|journey| journey.first.sent.is_some()) {
            let (Some(end), Some(receiver)) = (journey.last.taken, traffic.receiver(journey))
            else {
                continue;
            };
            let (doubt, sender) = (doubts[&journey.last.channel], traffic.sender(journey));
            let is_record = |id: ComponentId| components.stands_apart(id);
            let is_delivered = match [sender.and_then(|party| party.component), receiver.component]
            {
                [Some(from), Some(to)] => {
                    from != to && (doubt <= LITTLE_DOUBT || is_record(from) && is_record(to))
                }
                [None, None] => doubt == 0,
                _ => doubt <= LITTLE_DOUBT,
            };
            let place = components.all[journey.last.channel]
                .channel()
                .and_then(|channel| channel.flags().first().copied());
            let is_settled = traffic.taken_in(end).filter_map(|other| other.sent).any(|sent| {
                Some(sent) > journey.last.sent
                    && place.is_some_and(|flag| !run.steps[sent].footprint.tests(flag))
            });
            for hop in traffic.hops(journey.first) {
                let fate = fates.entry(hop.channel).or_default();
                fate.taken += 1;
                fate.delivered += usize::from(is_delivered);
                fate.settled += usize::from(is_settled && doubt > 0);
            }
        }
    }
    let is_open = |c: &&Candidate| !matches!(cells.declared(&c.name), Some((Part::Channel, _)));
    let families =
        candidates.iter().filter(is_open).into_group_map_by(|candidate| family(&candidate.name));
    let failures = families.into_iter().filter_map(|(family, members)| {
        let own =
            members.iter().filter_map(|member| fates.get(&components.of_slot[member.slots[0]]));
        let [taken, delivered, settled] = own
            .fold([0; 3], |[a, b, c], fate| [a + fate.taken, b + fate.delivered, c + fate.settled]);
        log::trace!(
            "{family}: doubt {}, {taken} taken, {delivered} delivered, {settled} settled",
            members[0].doubt
        );
        // What is plainly a table goes first, and then what is most in doubt: it may be the actor
        // that a true channel serves.
        match members[0].doubt {
            _ if taken == 0 => Some(((true, usize::MAX), family)),
            doubt if settled * 2 > taken => Some(((true, doubt), family)),
            doubt => (delivered * 10 <= taken * if doubt <= LITTLE_DOUBT { 1 } else { 8 })
                .then_some(((false, doubt), family)),
        }
    });
    failures.max_set_by_key(|failure| failure.0).into_iter().map(|(_, family)| family).collect()
}
