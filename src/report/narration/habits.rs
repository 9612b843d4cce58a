//! What the recorded runs show of each actor: its control state, and whom it talks to.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::narrator::Narrator;
use super::wording::Message;
use crate::model::{Instance, RuleId, VariableId};
use crate::system::Slot;
use crate::topology::{ComponentId, Journey, Party, Traffic, family};

/// How many parties a request passes before it is answered: the home, and then the owner.
const LONGEST_DETOUR: usize = 2;

#[derive(Default)]
pub struct Habits {
    /// By actor: the cells of the variable that holds its control state, one for each line or so.
    pub controls: FxHashMap<ComponentId, Vec<Slot>>,
    /// The rules that switch on the kind of a message.
    pub dispatchers: FxHashSet<RuleId>,
    /// The kinds that an actor sends of its own accord, from its first state.
    pub requests: FxHashSet<String>,
    /// The kinds that are seen to follow from a message of their own receiver.
    pub answers: FxHashSet<String>,
    /// For each kind, the families of the channels that it is sent on.
    pub routes: FxHashMap<String, FxHashSet<String>>,
    /// Each kind, with the number of each field in which it is seen to carry something.
    pub payloads: FxHashSet<(String, usize)>,
    /// The control states that are seen when no message is under way.
    pub stable: FxHashSet<(VariableId, i64)>,
    /// For the instances that always belong to one actor.
    pub performers: FxHashMap<Instance, Option<ComponentId>>,
}

impl Narrator<'_> {
    pub fn controls(&self, party: &Party) -> &[Slot] {
        party
            .component
            .and_then(|actor| self.habits.controls.get(&actor))
            .map_or(&[], Vec::as_slice)
    }

    pub(super) fn find_controls(&self) -> FxHashMap<ComponentId, Vec<Slot>> {
        let (cells, components) = (&self.topology.cells, self.components());
        let parts = components.all.indices().filter(|&id| components.all[id].can_act());
        // A table that belongs to the actor has states too, but not the actor's.
        let parts = parts.filter(|&id| {
            components.all[id].family() == components.all[components.all[id].owner].family()
                || !components.stands_apart(id)
        });
        let control = |(actor, parts): (ComponentId, Vec<ComponentId>)| {
            let slots =
                parts.iter().flat_map(|&id| &components.all[id].slots).copied().collect_vec();
            let changes = |slot: &Slot| cells.use_of(*slot).changes;
            let named =
                slots.iter().rev().filter(|&&s| self.is_symbolic(s) && cells.use_of(s).is_tested);
            let busiest = *named.clone().max_by_key(|slot| changes(slot))?;
            // A node with several controllers has no one state.
            let record = |slot: Slot| {
                family(cells.names[slot].rsplit_once('.').map_or("", |(record, _)| record))
            };
            let mut rivals = named.filter(|&&slot| record(slot) != record(busiest));
            rivals.all(|rival| changes(rival) * 2 < changes(&busiest)).then_some(())?;
            let tested = slots.iter().filter(|&&slot| cells.use_of(slot).is_tested);
            (changes(&busiest) * 4 > tested.map(changes).max()?).then_some(())?;
            Some((
                actor,
                slots.into_iter().filter(|&s| cells.owner(s) == cells.owner(busiest)).collect(),
            ))
        };
        parts
            .into_group_map_by(|&id| components.all[id].owner)
            .into_iter()
            .filter_map(control)
            .collect()
    }

    pub(super) fn observe_habits(&self) -> Habits {
        let mut habits = Habits { controls: self.habits.controls.clone(), ..Habits::default() };
        let (cells, mut handled) = (&self.topology.cells, FxHashSet::default());
        for (run, traffic) in &self.topology.samples {
            let mut under_way = traffic.transfers.iter().filter(|t| t.sent.is_none()).count();
            run.replay(|number, step, before, after| {
                let (actor, sent) = (&traffic.performers[number][0], traffic.sent_in(number));
                let known =
                    habits.performers.entry(step.instance.clone()).or_insert(actor.component);
                *known = known.filter(|&known| Some(known) == actor.component);
                let taken = traffic.taken_in(number);
                handled.extend(taken.clone().map(|t| {
                    (step.instance.rule, self.kind(t.channel, &t.message), self.case(step))
                }));
                under_way = under_way + sent.len() - taken.clone().count();
                if taken.count() == 0 && self.is_at_start(actor, before) {
                    habits
                        .requests
                        .extend(sent.iter().filter_map(|t| self.kind(t.channel, &t.message)));
                }
                if under_way == 0 {
                    let controls = self.habits.controls.values().flatten();
                    habits
                        .stable
                        .extend(controls.map(|&slot| (cells.owner(slot), after[slot.index()])));
                }
            });
        }
        self.topology
            .samples
            .iter()
            .for_each(|(_, traffic)| self.observe_kinds(traffic, &mut habits));
        for (rule, cases) in handled.into_iter().into_group_map_by(|case| case.0) {
            let kinds = cases.iter().map(|case| &case.1).unique().count();
            if kinds > 2 || kinds > 1 && !cases.iter().map(|case| case.2).all_equal() {
                habits.dispatchers.insert(rule);
            }
        }
        habits
    }

    fn observe_kinds(&self, traffic: &Traffic, habits: &mut Habits) {
        // For each step that takes a message, the step that has made it.
        let causes: FxHashMap<usize, usize> =
            traffic.journeys().filter_map(|j| j.last.taken.zip(j.first.sent)).collect();
        for journey @ Journey { first, .. } in traffic.journeys() {
            let Some((sent, kind)) = first.sent.zip(self.kind(first.channel, &first.message))
            else {
                continue;
            };
            let filled = (0..first.message.len())
                .filter(|&n| self.is_filled(first.channel, &first.message, n));
            habits.payloads.extend(filled.map(|field| (kind.clone(), field)));
            let earlier = std::iter::successors(causes.get(&sent), |step| causes.get(step));
            if earlier
                .take(LONGEST_DETOUR)
                .any(|&step| traffic.receiver(journey) == Some(&traffic.performers[step][0]))
            {
                habits.answers.insert(kind.clone());
            }
            habits
                .routes
                .entry(kind)
                .or_default()
                .insert(self.components().all[first.channel].family());
        }
    }

    /// Without the fields that its kind leaves blank.
    pub fn brief_message(&self, channel: ComponentId, values: &[i64]) -> Message {
        let kind = self.kind(channel, values);
        let is_used = |n| kind.clone().is_none_or(|kind| self.habits.payloads.contains(&(kind, n)));
        self.message_with(channel, values, |n| self.is_filled(channel, values, n) || is_used(n))
    }

    fn is_filled(&self, channel: ComponentId, values: &[i64], field: usize) -> bool {
        let slot = self.components().all[channel].channel().map(|c| c.places[0][field]);
        slot.is_some_and(|slot| values[field] != self.topology.cells.initial[slot.index()])
    }

    /// Whether it has a control state, and that is as at the start.
    pub(super) fn is_at_start(&self, party: &Party, state: &[i64]) -> bool {
        let (controls, initial) = (self.controls(party), &self.topology.cells.initial);
        !controls.is_empty()
            && controls.iter().all(|slot| state[slot.index()] == initial[slot.index()])
    }

    /// The recorded messages that pass through the channel, each with its values there.
    fn journeys_through(
        &self,
        channel: ComponentId,
    ) -> impl Iterator<Item = (&Traffic, Journey<'_>, &[i64])> {
        self.topology.samples.iter().flat_map(move |(_, traffic)| {
            traffic.journeys().filter_map(move |journey| {
                let hop = traffic.hops(journey.first).find(|hop| hop.channel == channel)?;
                Some((traffic, journey, &hop.message[..]))
            })
        })
    }

    /// Who takes the recorded messages that are most like this one, if one party does.
    pub fn addressee(&self, channel: ComponentId, message: &[i64]) -> Option<Party> {
        let likeness = |other: &[i64]| message.iter().zip(other).filter(|(a, b)| a == b).count();
        let taken = self.journeys_through(channel).filter_map(|(traffic, journey, other)| {
            Some((likeness(other), traffic.receiver(journey)?))
        });
        let closest = taken.max_set_by_key(|&(likeness, _)| likeness);
        closest.into_iter().map(|(_, party)| party).all_equal_value().ok().cloned()
    }

    /// Those who are seen to send this kind on the channel, or else anything.
    pub fn senders(&self, channel: ComponentId, kind: &Option<String>) -> Vec<Party> {
        let sent = self
            .journeys_through(channel)
            .filter_map(|(traffic, journey, message)| Some((message, traffic.sender(journey)?)));
        let closest =
            sent.unique().max_set_by_key(|(message, _)| self.kind(channel, message) == *kind);
        closest.into_iter().map(|(_, party)| party.clone()).sorted().dedup().collect()
    }
}
