//! How a channel's cells hold its messages.

use itertools::Itertools;

use crate::system::Slot;

/// The values of the slots of one place.
pub type Message = Vec<i64>;

#[derive(Clone, Debug)]
pub struct Channel {
    /// The slots of each place for a message, all in the same order.
    pub places: Vec<Vec<Slot>>,
    pub form: Form,
    pub(super) occupancy: Occupancy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Slot,
    Queue,
    Multiset,
}

#[derive(Clone, Debug)]
pub(super) enum Occupancy {
    /// A place is free if its flag has this value. A flag that has more to say is in the place too.
    Flags(Vec<Slot>, i64),
    /// So many places are in use as `count` is above `base`, from the first or else from `head` on.
    Count { count: Cursor, head: Option<Cursor> },
    /// The places from `head` up to `tail` are in use.
    Ring { head: Cursor, tail: Cursor },
}

/// A slot that counts places, with the value that stands for 0.
pub(super) type Cursor = (Slot, i64);

/// What a step does to a channel.
pub struct Exchange {
    pub taken: Vec<Message>,
    pub sent: Vec<Message>,
}

impl Channel {
    /// The places in use, oldest first.
    pub fn occupied(&self, state: &[i64]) -> Vec<usize> {
        let capacity = self.places.len();
        let at = |&(slot, base): &Cursor| (state[slot.index()] - base).max(0) as usize;
        let (first, length) = match &self.occupancy {
            Occupancy::Flags(flags, free) => {
                return flags.iter().positions(|flag| state[flag.index()] != *free).collect();
            }
            Occupancy::Count { count, head } => (head.as_ref().map_or(0, at), at(count)),
            Occupancy::Ring { head, tail } => {
                (at(head), (at(tail) + capacity - at(head) % capacity) % capacity)
            }
        };
        (first..first + length.min(capacity)).map(|place| place % capacity).collect()
    }

    pub fn messages(&self, state: &[i64]) -> Vec<Message> {
        let message = |place: usize| self.places[place].iter().map(|s| state[s.index()]).collect();
        self.occupied(state).into_iter().map(message).collect()
    }

    pub fn is_empty(&self, state: &[i64]) -> bool {
        self.occupied(state).is_empty()
    }

    /// One for each place, or none.
    pub fn flags(&self) -> &[Slot] {
        match &self.occupancy {
            Occupancy::Flags(flags, _) => flags,
            _ => &[],
        }
    }

    pub fn exchange(&self, before: &[i64], after: &[i64]) -> Exchange {
        let (old, new) = (self.messages(before), self.messages(after));
        let (mut taken, mut sent) = (old.clone(), new.clone());
        taken.retain(|old| {
            sent.iter().position(|new| new == old).map(|kept| sent.remove(kept)).is_none()
        });
        if taken.is_empty() && sent.is_empty() && old != new {
            // The first goes to the back of the queue.
            (taken, sent) = (old[..1].to_vec(), old[..1].to_vec());
        }
        Exchange { taken, sent }
    }

    /// The values that the slots must have for the channel to hold `messages`, if nothing else.
    /// A ring's head stays as it is in `state`.
    pub fn lay_out(&self, messages: &[Message], state: &[i64]) -> Vec<(Slot, i64)> {
        let (capacity, length) = (self.places.len(), messages.len());
        let at = |&(slot, base): &Cursor| (state[slot.index()] - base).max(0) as usize;
        let (first, mut values) = match &self.occupancy {
            Occupancy::Flags(flags, free) => {
                // Of two values, the one that is not `free`. A flag in the place is set below.
                let used = if *free == 1 { 0 } else { 1 };
                let value = |place| if place < length { used } else { *free };
                (0, (0..).zip(flags).map(|(place, &flag)| (flag, value(place))).collect())
            }
            Occupancy::Count { count: (count, base), head } => {
                (head.as_ref().map_or(0, at), vec![(*count, base + length as i64)])
            }
            Occupancy::Ring { head, tail: (tail, base) } => {
                (at(head), vec![(*tail, base + ((at(head) + length) % capacity) as i64)])
            }
        };
        for (place, message) in (first..).zip(messages) {
            values
                .extend(self.places[place % capacity].iter().copied().zip(message.iter().copied()));
        }
        values
    }
}
