//! Why steps cannot fire in a state, in the protocol's words.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::narrator::Narrator;
use super::repair::{Repair, Repairer, Wish};
use super::wording::Message;
use crate::model::Instance;
use crate::system::Slot;
use crate::topology::{ComponentId, Party};

/// A step that cannot fire, and what it needs.
pub struct Way {
    pub step: Instance,
    pub actor: Party,
    pub needs: Vec<Need>,
    /// The channels from which it would take a message that is there already.
    pub drains: Vec<ComponentId>,
    /// It would change the actor's control state.
    pub moves_on: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Need {
    Room(ComponentId),
    Message(ComponentId, Message),
    Value(Slot, i64),
}

impl Way {
    /// The first message with a kind that it needs.
    pub fn message(&self) -> Option<(ComponentId, &String)> {
        self.needs.iter().find_map(|need| match need {
            Need::Message(channel, message) => Some((*channel, message.kind.as_ref()?)),
            _ => None,
        })
    }

    /// How much it needs besides room.
    pub fn lacks(&self) -> usize {
        self.needs.iter().filter(|need| !matches!(need, Need::Room(_))).count()
    }
}

impl Narrator<'_> {
    pub fn why_blocked(&self, step: &Instance, state: &[i64]) -> String {
        let repairs =
            Repairer::new(self, state).repairs(&Wish { step, frozen: None, is_way_out: false });
        let inspected = || {
            self.holders(&self.inspected(step, state))
                .into_iter()
                .map(|id| self.name(id))
                .join(", ")
        };
        match repairs.first() {
            Some(repair) => format!("it needs {}", self.needs(&self.way(repair, state).needs)),
            None if inspected().is_empty() => "its guard is never true".to_owned(),
            None => format!("its guard is false in this state of {}", inspected()),
        }
    }

    /// The steps that their actors are ready for, the least remote first.
    pub fn ways_out(&self, state: &[i64]) -> Vec<Way> {
        let (model, components) = (&self.system.model, self.components());
        let (mut repairer, mut ways) = (Repairer::new(self, state), Vec::new());
        let seen = self.habits.performers.keys().cloned().sorted();
        let unseen =
            model.instances(&model.rules).filter(|step| !self.habits.performers.contains_key(step));
        for step in seen.chain(unseen) {
            if repairer.is_spent() {
                break;
            }
            let frozen = self.habits.performers.get(&step).copied().flatten();
            for repair in repairer.repairs(&Wish { step: &step, frozen, is_way_out: true }) {
                let way = self.way(&repair, state);
                let is_own = |&slot: &Slot| {
                    Some(components.all[components.of_slot[slot]].owner) == way.actor.component
                };
                ways.extend(
                    (!repair.patch.iter().any(is_own) && !way.needs.is_empty()).then_some(way),
                );
            }
        }
        // One handler may serve several networks, but each kind of message has its own.
        let is_astray = |way: &Way| {
            way.message().is_some_and(|(channel, kind)| {
                self.habits
                    .routes
                    .get(kind)
                    .is_some_and(|routes| !routes.contains(&components.all[channel].family()))
            })
        };
        let hope = |way: &Way| way.message().map(|(_, kind)| (way.actor.clone(), kind.clone()));
        let direct: FxHashSet<_> = ways.iter().filter(|way| !is_astray(way)).map(hope).collect();
        ways.retain(|way| !is_astray(way) || !direct.contains(&hope(way)));
        ways.sort_by_key(|way| (self.remoteness(way), way.needs.len(), way.step.clone()));
        ways
    }

    /// An actor is likelier to wait for an answer than for anything else that it would take.
    pub fn remoteness(&self, way: &Way) -> (usize, bool, bool) {
        let is_answer = way.message().is_some_and(|(_, kind)| self.habits.answers.contains(kind));
        (way.lacks(), !is_answer, !way.moves_on)
    }

    fn way(&self, Repair { patch, account }: &Repair, state: &[i64]) -> Way {
        let (step, patched) = (&account.run.steps[0], &account.run.start);
        let changed = self.by_component(patch.iter().copied());
        let mut needs = Vec::new();
        for (&id, slots) in &changed {
            let values = slots.iter().map(|&slot| Need::Value(slot, patched[slot.index()]));
            let Some(channel) = self.components().all[id].channel() else {
                needs.extend(values);
                continue;
            };
            let (old, new) = (channel.occupied(state), channel.occupied(patched));
            let is_new = |place: &&usize| {
                !old.contains(place)
                    || channel.places[**place].iter().any(|slot| slots.contains(slot))
            };
            match new.iter().find(is_new).map(|&place| &channel.places[place]) {
                _ if new.len() < old.len() => needs.push(Need::Room(id)),
                Some(place) => {
                    let values = place.iter().map(|slot| patched[slot.index()]).collect_vec();
                    // A handler reads fields that it is not particular about.
                    let is_particular = !self.habits.dispatchers.contains(&step.instance.rule);
                    let is_asked =
                        |field: usize| is_particular && step.footprint.tests(place[field]);
                    needs.push(Need::Message(id, self.message_with(id, &values, is_asked)));
                }
                None => needs.extend(values),
            }
        }
        let actor = account.traffic.performers[0][0].clone();
        let taken = account.traffic.taken_in(0).map(|taken| taken.channel);
        let drains = taken.filter(|id| !changed.contains_key(id)).collect();
        Way {
            step: step.instance.clone(),
            moves_on: self.entered(step, &actor).is_some(),
            actor,
            needs,
            drains,
        }
    }

    pub fn needs(&self, needs: &[Need]) -> String {
        let words = |need: &Need| match need {
            Need::Room(channel) => format!("room on {}", self.name(*channel)),
            Need::Message(channel, message) => format!("{message} on {}", self.name(*channel)),
            Need::Value(slot, value) => {
                format!("{} = {}", self.system.slot_name(*slot), self.show(*slot, *value))
            }
        };
        needs.iter().map(words).join(" and ")
    }

    /// Of ways that differ only in the message that they need, as in `ACK or NAK on reply`.
    pub fn alternatives(&self, ways: &[&Way]) -> String {
        let messages = ways.iter().flat_map(|way| &way.needs).filter_map(|need| match need {
            Need::Message(_, message) => Some(message.to_string()),
            _ => None,
        });
        let kind = Some(messages.unique().join(" or "));
        let needs = ways[0].needs.iter().map(|need| match need {
            Need::Message(channel, _) if ways.len() > 1 => {
                Need::Message(*channel, Message { kind: kind.clone(), fields: Vec::new() })
            }
            need => need.clone(),
        });
        self.needs(&needs.collect_vec())
    }
}

/// Whether `alternatives` can tell of both at once.
pub fn are_alternatives(one: &Way, other: &Way) -> bool {
    let is_like = |pair: (&Need, &Need)| match pair {
        (Need::Message(a, _), Need::Message(b, _)) => a == b,
        (a, b) => a == b,
    };
    one.lacks() == 1
        && one.needs.len() == other.needs.len()
        && one.needs.iter().zip(&other.needs).all(is_like)
}
