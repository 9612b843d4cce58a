//! Guesses a system's actors and channels from who fills and who empties what.
//!
//! Whatever is used like a bag, a queue or a mailbox is taken for a channel, and the rest is grouped
//! into actors. A channel that then joins no two actors is given up, and the grouping is done again.
//! The guess orders steps and words explanations. No verdict rests on it.

mod bags;
mod grouping;
mod mailboxes;
mod queues;
#[cfg(test)]
mod tests;
mod usage;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use self::usage::Usage;
use super::{ActionId, Slot, System};

index_vec::define_index_type! { pub struct ComponentId = u32; }

/// Giving up one channel rarely condemns another more than twice in a row.
const MOST_ROUNDS: usize = 8;

/// Slots that belong together, such as `cache[1]`.
#[derive(Clone, Debug)]
pub struct Component {
    pub name: String,
    pub slots: Vec<Slot>,
    /// The actions that write it, in order.
    pub writers: Vec<ActionId>,
    pub nature: Nature,
    /// Itself, or for a loose variable the actor that takes part in every change to it.
    pub owner: ComponentId,
}

#[derive(Clone, Debug)]
pub enum Nature {
    Channel(Channel),
    /// A record, a process or an instance.
    Record,
    /// A variable, or an element of an array of scalars.
    Loose,
    /// Never changes, or no guard reads it; it is there for the properties.
    Bystander,
}

#[derive(Clone, Debug)]
pub struct Channel {
    /// The slot that tells whether it is empty, and its value then.
    pub empty: (Slot, i64),
    /// The slots of each position, if it has several. In a queue, `empty` is about its length.
    pub positions: Vec<Vec<Slot>>,
    /// In a bag, the slot that tells of each position what `empty` tells of the first.
    pub marks: Vec<Slot>,
}

#[derive(Clone, Debug)]
pub struct Components {
    pub all: IndexVec<ComponentId, Component>,
    pub of_slot: IndexVec<Slot, ComponentId>,
    /// How many actions write each slot.
    pub writer_counts: IndexVec<Slot, usize>,
    /// The components that each action writes.
    pub written: IndexVec<ActionId, Vec<ComponentId>>,
    /// The components that each action's guard reads.
    pub tested: IndexVec<ActionId, Vec<ComponentId>>,
}

/// Slots that are used like a channel.
struct Candidate {
    name: String,
    slots: Vec<Slot>,
    channel: Channel,
    /// Some sender does not wait for room. Much that is no channel is used that way too.
    is_doubtful: bool,
}

impl Component {
    pub fn channel(&self) -> Option<&Channel> {
        match &self.nature {
            Nature::Channel(channel) => Some(channel),
            _ => None,
        }
    }

    /// The slots of each message that the component holds in `state`.
    pub fn messages(&self, state: &[i64]) -> Vec<&[Slot]> {
        self.held(|slot| state[slot.index()])
    }

    /// As `messages`, asking only for the values that it needs.
    pub fn held(&self, mut value: impl FnMut(Slot) -> i64) -> Vec<&[Slot]> {
        let Some(Channel { empty: (flag, empty), positions, marks }) = self.channel() else {
            return Vec::new();
        };
        let places = positions.iter().map(Vec::as_slice);
        match value(*flag) {
            _ if !marks.is_empty() => places
                .zip(marks)
                .filter(|&(_, &mark)| value(mark) != *empty)
                .map(|(slots, _)| slots)
                .collect(),
            flag if flag == *empty => Vec::new(),
            _ if positions.is_empty() => vec![&self.slots],
            length => places.take(length as usize).collect(),
        }
    }

    pub fn can_act(&self) -> bool {
        matches!(self.nature, Nature::Record | Nature::Loose)
    }

    /// Of the components in a step, the one that ranks highest is its actor.
    fn rank(&self) -> (bool, usize) {
        (matches!(self.nature, Nature::Record), self.writers.len())
    }
}

impl Components {
    /// Whether they are two of a kind, such as `bank[0]` and `bank[1]`.
    pub fn are_peers(&self, one: ComponentId, other: ComponentId) -> bool {
        let stem = |id: ComponentId| self.all[id].name.chars().filter(|c| !c.is_ascii_digit());
        one != other && stem(one).eq(stem(other))
    }

    pub fn new(system: &System) -> Components {
        let usage = Usage::new(system);
        let found = bags::find(&usage).into_iter().chain(queues::find(&usage));
        let mut candidates = found.chain(mailboxes::find(&usage)).collect_vec();
        let mut is_claimed = index_vec![false; system.slots.len()];
        candidates.retain(|Candidate { slots, .. }| {
            let is_free = !slots.iter().any(|&slot| is_claimed[slot]);
            slots.iter().for_each(|&slot| is_claimed[slot] |= is_free);
            is_free
        });
        let mut components = grouping::group(&usage, &candidates);
        for _ in 0..MOST_ROUNDS {
            let everywhere = components.tested_everywhere();
            let failed =
                candidates.iter().filter(|c| !components.joins_actors(c, &usage, &everywhere));
            // A doubtful one may be the actor that a sound one serves.
            let failed = failed.max_set_by_key(|candidate| candidate.is_doubtful);
            let failed: FxHashSet<Slot> = failed.iter().map(|c| c.channel.empty.0).collect();
            if failed.is_empty() {
                break;
            }
            candidates.retain(|candidate| !failed.contains(&candidate.channel.empty.0));
            components = grouping::group(&usage, &candidates);
        }
        components
    }

    /// The actor whose step the action is; `None` if it only moves messages.
    pub fn actor(&self, action: ActionId) -> Option<ComponentId> {
        self.leading(&self.written[action]).or_else(|| self.leading(&self.tested[action]))
    }

    pub fn leading(&self, among: &[ComponentId]) -> Option<ComponentId> {
        self.actors(among).max_by_key(|&actor| self.all[actor].rank())
    }

    pub fn actors(&self, among: &[ComponentId]) -> impl Iterator<Item = ComponentId> {
        among.iter().filter(|&&c| self.all[c].can_act()).map(|&c| self.all[c].owner)
    }

    /// The components that can act, and that each of the actions writes or tests.
    fn common_to(&self, actions: &[ActionId]) -> Vec<ComponentId> {
        let touched = |action: ActionId| self.written[action].iter().chain(&self.tested[action]);
        let mut common = actions.iter().take(1).flat_map(|&a| touched(a)).copied().collect_vec();
        common.retain(|&c| self.all[c].can_act());
        for &action in actions {
            common.retain(|component| touched(action).contains(component));
        }
        common
    }

    /// Such as a global phase. That a step tests it says nothing about whose step it is.
    fn tested_everywhere(&self) -> Vec<ComponentId> {
        let tests = self.tested.iter().flatten().copied().counts().into_iter();
        tests.filter(|&(_, count)| count * 10 > self.tested.len() * 9).map(|(c, _)| c).collect()
    }

    fn joins_actors(
        &self,
        candidate: &Candidate,
        usage: &Usage,
        everywhere: &[ComponentId],
    ) -> bool {
        let (flag, _) = candidate.channel.empty;
        let writers = &self.all[self.of_slot[flag]].writers;
        let [mut receivers, mut senders] = [(); 2].map(|()| FxHashSet::default());
        for &writer in writers {
            let side = if usage.empties(writer, flag) { &mut receivers } else { &mut senders };
            side.insert(self.actor(writer));
        }
        let parties = &senders | &receivers;
        let is_lock = candidate.slots.len() == 1 && usage.system.range(flag).size() == 2;
        parties.len() > 1
            && !(is_lock && senders == receivers)
            && !(candidate.is_doubtful && parties.contains(&None))
            && (!candidate.channel.positions.is_empty()
                || self.common_to(writers).iter().all(|component| everywhere.contains(component)))
    }
}
