//! The words for components, values and messages.

use std::fmt;

use itertools::Itertools;

use super::narrator::Narrator;
use crate::model::{Instance, Notation, Segment, Variable};
use crate::system::{ComponentId, Slot};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// `None` if no field has a value with a name.
    pub kind: Option<String>,
    /// Each with its label.
    pub fields: Vec<(String, String)>,
}

impl Message {
    /// As in `RD(0,1)`.
    pub fn brief(&self) -> String {
        let values = self.fields.iter().map(|(_, value)| value).join(",");
        match &self.kind {
            _ if values.is_empty() => self.to_string(),
            kind => format!("{}({values})", kind.as_deref().unwrap_or_default()),
        }
    }
}

/// As in `RD(core 0, line 1)`.
impl fmt::Display for Message {
    fn fmt(&self, output: &mut fmt::Formatter) -> fmt::Result {
        let fields = self.fields.iter().map(|(label, value)| labelled(label, value)).join(", ");
        match &self.kind {
            kind if fields.is_empty() => output.write_str(kind.as_deref().unwrap_or("a message")),
            kind => write!(output, "{}({fields})", kind.as_deref().unwrap_or_default()),
        }
    }
}

pub fn labelled(label: &str, text: &str) -> String {
    if label.is_empty() { text.to_owned() } else { format!("{label} {text}") }
}

impl Narrator<'_> {
    pub fn name(&self, component: ComponentId) -> &str {
        &self.components.all[component].name
    }

    pub fn step_name(&self, step: &Instance) -> String {
        self.system.model.instance_name(&self.system.model.rules[step.rule], &step.arguments)
    }

    pub fn variable(&self, slot: Slot) -> &Variable {
        &self.system.model.variables[self.system.layout.owner(slot.index())]
    }

    pub fn show(&self, slot: Slot, value: i64) -> String {
        let names = self.vocabulary.names(self.system.layout.owner(slot.index()));
        let name = names.and_then(|names| names.get(&value));
        name.cloned().unwrap_or_else(|| self.system.show(slot, value))
    }

    /// How many of the slot's values have a name.
    pub fn named_values(&self, slot: Slot) -> usize {
        match &self.variable(slot).domain.notation {
            Notation::Names(names) => names.len(),
            Notation::Constants(names) => names.len(),
            _ => {
                self.vocabulary.names(self.system.layout.owner(slot.index())).map_or(0, |n| n.len())
            }
        }
    }

    /// The slot's name within its component.
    pub fn label(&self, slot: Slot) -> String {
        let component = &self.components.all[self.components.of_slot[slot]];
        let is_queue = component.channel().is_some_and(|channel| !channel.positions.is_empty());
        let mut fields = self.variable(slot).path.iter().filter_map(|segment| match segment {
            Segment::Field(field) => Some(field.as_str()),
            Segment::Index(_) => None,
        });
        match self.system.slot_name(slot).strip_prefix(&component.name) {
            _ if is_queue => fields.skip(1).last().unwrap_or_default().to_owned(),
            Some(rest) => rest.trim_start_matches(['.', '_']).to_owned(),
            None => {
                fields.next().and_then(|name| name.rsplit('_').next()).unwrap_or_default().into()
            }
        }
    }

    pub fn is_empty(&self, component: ComponentId, state: &[i64]) -> bool {
        let component = &self.components.all[component];
        component.channel().is_some() && component.messages(state).is_empty()
    }

    pub fn contents(&self, id: ComponentId, state: &[i64]) -> String {
        let component = &self.components.all[id];
        let field =
            |&slot: &Slot| labelled(&self.label(slot), &self.show(slot, state[slot.index()]));
        match component.channel() {
            Some(_) => self.messages(id, state).iter().join(", "),
            None => component.slots.iter().map(field).join(", "),
        }
    }

    pub fn messages(&self, channel: ComponentId, state: &[i64]) -> Vec<Message> {
        let values =
            |slots: &[Slot]| slots.iter().map(|&slot| (slot, state[slot.index()])).collect();
        let held = self.components.all[channel].messages(state).into_iter();
        held.map(|slots| self.message(channel, values(slots))).collect()
    }

    /// The messages that a step takes from a channel, and those that it sends.
    pub fn exchange(
        &self,
        channel: ComponentId,
        before: &[i64],
        after: &[i64],
    ) -> (Vec<Message>, Vec<Message>) {
        let (mut taken, mut sent) = (self.messages(channel, before), self.messages(channel, after));
        taken.retain(|old| {
            sent.iter().position(|new| new == old).map(|kept| sent.remove(kept)).is_none()
        });
        (taken, sent)
    }

    /// The message, or the part of one, that has these `values`.
    pub fn message(&self, channel: ComponentId, mut values: Vec<(Slot, i64)>) -> Message {
        let flag = self.components.all[channel].channel().map(|channel| channel.empty.0);
        values.retain(|&(slot, value)| value != self.variable(slot).undefined());
        let named = values.iter().rev().filter(|&&(slot, _)| self.named_values(slot) > 0);
        let kind =
            named.copied().max_by_key(|&(slot, _)| (Some(slot) == flag, self.named_values(slot)));
        // That it is full goes without saying.
        let is_plain = |slot: Slot| {
            Some(slot) == flag && (values.len() > 1 || self.system.range(slot).size() <= 2)
        };
        let fields = values.iter().filter(|&&field| Some(field) != kind && !is_plain(field.0));
        let numbers =
            fields.clone().map(|&(slot, value)| (self.system.layout.owner(slot.index()), value));
        Message {
            kind: kind
                .map(|(slot, value)| self.show(slot, value))
                .or_else(|| self.captions.best(numbers)),
            fields: fields
                .map(|&(slot, value)| (self.label(slot), self.show(slot, value)))
                .collect(),
        }
    }
}
