//! The words for components, values and messages.

use std::fmt;

use itertools::Itertools;

use super::narrator::Narrator;
use crate::model::{Instance, Notation, Variable};
use crate::system::Slot;
use crate::topology::{Component, ComponentId, Form};

/// How the messages of a channel are written.
#[derive(Default)]
pub struct Format {
    labels: Vec<String>,
    /// The field that names a message.
    pub kind: Option<usize>,
}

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
        &self.components().all[component].name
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

    /// Whether its values name states or kinds, and not cores or other things.
    pub fn is_symbolic(&self, slot: Slot) -> bool {
        let domain = &self.variable(slot).domain;
        self.named_values(slot) > 0 && domain.scalarsets.is_empty() && domain.members.is_empty()
    }

    /// The slot's name within its component.
    pub fn label(&self, slot: Slot) -> String {
        let name = &self.topology.cells.names[slot];
        let rest = name.strip_prefix(self.name(self.components().of_slot[slot]));
        let rest = rest.filter(|rest| rest.is_empty() || rest.starts_with(['.', '[']));
        rest.map_or(name.as_str(), |rest| rest.trim_start_matches('.')).to_owned()
    }

    pub fn is_empty(&self, component: ComponentId, state: &[i64]) -> bool {
        self.components().all[component].channel().is_some_and(|channel| channel.is_empty(state))
    }

    pub fn contents(&self, id: ComponentId, state: &[i64]) -> String {
        let component = &self.components().all[id];
        let field =
            |&slot: &Slot| labelled(&self.label(slot), &self.show(slot, state[slot.index()]));
        // The free slots of a multiset, and the like.
        let is_vacant = |slot: &&Slot| {
            state[slot.index()] == self.variable(**slot).undefined()
                && self.label(**slot).contains('[')
        };
        match component.channel() {
            Some(channel) => channel.messages(state).iter().map(|m| self.message(id, m)).join(", "),
            None if component.slots.iter().all(|slot| is_vacant(&slot)) => "undefined".to_owned(),
            None => component.slots.iter().filter(|slot| !is_vacant(slot)).map(field).join(", "),
        }
    }

    pub(super) fn format(&self, component: &Component) -> Format {
        let Some(channel) = component.channel() else { return Format::default() };
        let (place, cells) = (&channel.places[0], &self.topology.cells);
        let indices = component.name.matches('[').count() + usize::from(channel.form != Form::Slot);
        let has_company = place.len() == 1 && channel.form == Form::Slot;
        let names = place.iter().chain(component.slots.iter().filter(|_| has_company));
        let names = names.map(|&slot| without_indices(&cells.names[slot], indices)).collect_vec();
        let rank = |&(_, &slot): &(usize, &Slot)| {
            (channel.flags().contains(&slot), cells.use_of(slot).is_tested, self.named_values(slot))
        };
        let kinds = place.iter().enumerate().rev().filter(|(_, slot)| self.is_symbolic(**slot));
        let labels =
            names.iter().take(place.len()).map(|name| name[shared_stem(&names)..].to_owned());
        Format { labels: labels.collect(), kind: kinds.max_by_key(rank).map(|(field, _)| field) }
    }

    pub fn message(&self, channel: ComponentId, values: &[i64]) -> Message {
        self.message_with(channel, values, |_| true)
    }

    /// With its kind, and those of its other fields whose number is wanted.
    pub fn message_with(
        &self,
        channel: ComponentId,
        values: &[i64],
        is_wanted: impl Fn(usize) -> bool,
    ) -> Message {
        let Format { labels, kind } = &self.formats[channel];
        let slots = self.components().all[channel].channel().map_or(&[][..], |c| &c.places[0]);
        let defined =
            (0..slots.len()).filter(|&n| values[n] != self.variable(slots[n]).undefined());
        let (kind, fields): (Vec<_>, Vec<_>) = defined.partition(|&n| Some(n) == *kind);
        let show = |&n: &usize| self.show(slots[n], values[n]);
        let numbers = fields.iter().map(|&n| (self.topology.cells.owner(slots[n]), values[n]));
        Message {
            kind: kind.first().map(show).or_else(|| self.captions.best(numbers)),
            fields: fields
                .iter()
                .filter(|&&n| is_wanted(n))
                .map(|n| (labels[*n].clone(), show(n)))
                .collect(),
        }
    }

    /// What the message goes by.
    pub fn kind(&self, channel: ComponentId, values: &[i64]) -> Option<String> {
        self.message_with(channel, values, |_| false).kind
    }
}

fn without_indices(name: &str, count: usize) -> String {
    let mut name = name.to_owned();
    for _ in 0..count {
        if let (Some(start), Some(end)) = (name.find('['), name.find(']')) {
            name.replace_range(start..=end, "");
        }
    }
    name
}

/// The length of what all the names begin with, in whole words. A name on its own is all stem.
fn shared_stem(names: &[String]) -> usize {
    let Some(first) = names.first() else { return 0 };
    let is_shared = |&end: &usize| names.iter().all(|name| name.starts_with(&first[..end]));
    let last_before = |sign| first.match_indices(sign).map(|(at, _)| at + 1).rfind(is_shared);
    match names.iter().all_equal() {
        true => first.len(),
        false => last_before('.').or_else(|| last_before('_')).unwrap_or(0),
    }
}
