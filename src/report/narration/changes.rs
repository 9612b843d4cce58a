//! What a step changes, with nothing left out.
//!
//! Of a channel, the messages are told. Its other cells are as at the start, unless the last step
//! that changed it *leaves* something else there.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::narrator::{Narrator, printed};
use super::wording::labelled;
use crate::system::Slot;
use crate::topology::{Channel, ComponentId, Form, Step};

impl Narrator<'_> {
    /// Messages taken, then changes to actors, then messages sent, then what the model prints.
    pub fn effects(&self, step: &Step, before: &[i64], after: &[i64]) -> Vec<String> {
        let [mut takes, mut changes, mut sends] = [(); 3].map(|()| Vec::new());
        for (id, slots) in self.by_component(step.changed()) {
            let name = self.name(id);
            let change = |slot: Slot| {
                let [old, new] = [before, after].map(|state| self.show(slot, state[slot.index()]));
                labelled(&self.label(slot), &format!("{old} -> {new}"))
            };
            let Some(channel) = self.components().all[id].channel() else {
                changes.push(format!("{name}: {}", slots.into_iter().map(change).join(", ")));
                continue;
            };
            let (exchange, mut expected) =
                (channel.exchange(before, after), channel.messages(before));
            let is_silent = exchange.taken.is_empty() && exchange.sent.is_empty();
            for message in exchange.taken {
                takes.push(format!("takes {} from {name}", self.message(id, &message)));
                expected
                    .iter()
                    .position(|held| *held == message)
                    .map(|first| expected.remove(first));
            }
            for message in exchange.sent {
                sends.push(format!("sends {} on {name}", self.message(id, &message)));
                expected.push(message);
            }
            if channel.form != Form::Multiset && expected != channel.messages(after) {
                sends.push(format!("reorders {name} to {}", self.contents(id, after)));
            }
            match self.leftovers(id, after) {
                Some(leftovers) => sends.push(format!("leaves {leftovers} on {name}")),
                None if is_silent => sends.push(format!("leaves nothing else on {name}")),
                None => {}
            }
        }
        [takes, changes, sends, printed(&step.footprint.output)].concat()
    }

    pub fn by_component(
        &self,
        slots: impl Iterator<Item = Slot>,
    ) -> BTreeMap<ComponentId, Vec<Slot>> {
        slots.into_group_map_by(|&slot| self.components().of_slot[slot]).into_iter().collect()
    }

    /// The cells of a channel that its messages do not account for, and that are not blank.
    pub fn leftovers(&self, id: ComponentId, state: &[i64]) -> Option<String> {
        let component = &self.components().all[id];
        let channel = component.channel()?;
        let mut expected = self.blank(channel);
        expected.extend(channel.lay_out(&channel.messages(state), state));
        let initial = &self.topology.cells.initial;
        let is_left = |slot: &&Slot| {
            state[slot.index()] != *expected.get(slot).unwrap_or(&initial[slot.index()])
        };
        let mut left = component.slots.iter().filter(is_left).peekable();
        left.peek()?;
        Some(
            left.map(|&slot| labelled(&self.label(slot), &self.show(slot, state[slot.index()])))
                .join(", "),
        )
    }

    /// A place that starts with a message is blank when it is undefined.
    fn blank(&self, channel: &Channel) -> FxHashMap<Slot, i64> {
        let filled = channel.occupied(&self.topology.cells.initial).into_iter();
        let slots = filled.flat_map(|place| &channel.places[place]);
        slots.map(|&slot| (slot, self.variable(slot).undefined())).collect()
    }
}
