//! Finds a model's components and channels by watching it run.
//!
//! Whatever is filled and emptied like a multiset, a queue or a slot is a candidate for a channel,
//! and the rest is grouped into actors. A candidate whose entries stay with one actor is a table.
//! It is given up, and the grouping is done again. Nothing here needs the expansion.
//!
//! This is a guess. It orders steps, words explanations and guides discovery; no verdict rests on it.

mod bags;
mod cells;
mod channel;
mod footprint;
mod grouping;
mod inference;
mod ownership;
mod parties;
mod queues;
mod recording;
mod slots;
#[cfg(test)]
mod tests;
mod traffic;
mod untangle;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub use self::cells::{Cells, family};
pub use self::channel::{Channel, Form, Message};
pub use self::footprint::Footprint;
pub use self::parties::Party;
pub use self::recording::{Recording, Step};
pub use self::traffic::{Journey, Traffic};
pub use self::untangle::untangle;
use crate::model::{Part, RuleId};
use crate::system::Slot;

index_vec::define_index_type! { pub struct ComponentId = u32; }

/// Slots that belong together, such as `cache[1]`.
#[derive(Clone, Debug)]
pub struct Component {
    pub name: String,
    pub slots: Vec<Slot>,
    pub nature: Nature,
    /// Itself, or the component that stands for the actor of which it is a part.
    pub owner: ComponentId,
    /// What that actor is called, as `cache[1]` is for `cache[1][0]`.
    actor_name: String,
    /// Several actors change it, as they do a lock.
    is_shared: bool,
    /// How many of the recorded steps change it or one of its peers.
    weight: usize,
    declared: Option<Part>,
}

#[derive(Clone, Debug)]
pub enum Nature {
    Channel(Channel),
    /// A record, a process or an instance.
    Record,
    /// A variable, or an element of an array of scalars.
    Loose,
    /// A record that changes, but steers no rule, such as a memory.
    Store,
    /// Never changes, or is a variable that steers no rule.
    Bystander,
}

pub struct Components {
    pub all: IndexVec<ComponentId, Component>,
    pub of_slot: IndexVec<Slot, ComponentId>,
    /// The actors that nearly every step tests, such as a global phase.
    ubiquitous: Vec<ComponentId>,
    /// For a channel inside a record, that record.
    enclosures: FxHashMap<ComponentId, ComponentId>,
    /// For a channel from which only one actor is seen to take, that actor.
    takers: FxHashMap<ComponentId, ComponentId>,
    /// Who performs the steps of a rule that belong to no actor.
    stateless: FxHashMap<RuleId, String>,
}

pub struct Topology {
    pub cells: Cells,
    pub components: Components,
    /// The runs that it is inferred from.
    pub samples: Vec<(Recording, Traffic)>,
}

/// Slots that are used like a channel.
struct Candidate {
    name: String,
    slots: Vec<Slot>,
    channel: Channel,
    /// How much in its use is unlike a channel. 0 for a queue or a multiset.
    doubt: usize,
}

impl Component {
    pub fn channel(&self) -> Option<&Channel> {
        match &self.nature {
            Nature::Channel(channel) => Some(channel),
            _ => None,
        }
    }

    pub fn can_act(&self) -> bool {
        matches!(self.nature, Nature::Record | Nature::Loose)
    }

    /// `node[2].inbox` is of the family `node.inbox`.
    pub fn family(&self) -> String {
        family(&self.name)
    }

    /// Of the components in a step, the one that ranks highest is its actor.
    fn rank(&self) -> (bool, bool, bool, usize) {
        let is_own = !self.is_shared && self.declared != Some(Part::Table);
        let is_record = matches!(self.nature, Nature::Record);
        (self.declared == Some(Part::Component), is_own, is_record, self.weight)
    }
}

impl Components {
    /// Whether they are two of a kind, such as `bank[0]` and `bank[1]`.
    pub fn are_peers(&self, one: ComponentId, other: ComponentId) -> bool {
        let stem = |id: ComponentId| self.all[id].name.chars().filter(|c| !c.is_ascii_digit());
        one != other && stem(one).eq(stem(other))
    }

    /// Whether its changes belong on its owner's lifeline, whoever makes them.
    pub fn stands_apart(&self, id: ComponentId) -> bool {
        let owner = &self.all[self.all[id].owner];
        match owner.declared {
            Some(part) => part == Part::Component,
            None => matches!(owner.nature, Nature::Record),
        }
    }
}
