//! A trace as numbered steps that show only what changes.

use itertools::Itertools;

use super::deadlock;
use crate::explicit::{Ending, Fault, Trace};
use crate::model::{PropertyId, Role};
use crate::source::Sources;
use crate::system::{ComponentId, Components, Slot, System};
use crate::term::{Evaluator, Term};

/// A longer list of components helps nobody; the JSON has them all.
const MOST_COMPONENTS_SHOWN: usize = 24;

pub struct Narrator<'a> {
    pub system: &'a System,
    pub components: Components,
    sources: &'a Sources,
}

impl<'a> Narrator<'a> {
    pub fn new(system: &'a System, sources: &'a Sources) -> Self {
        Narrator { system, components: Components::new(system), sources }
    }

    pub fn tell(&self, property: PropertyId, trace: &Trace) -> Vec<String> {
        let model = &self.system.model;
        let start =
            model.instance_name(&model.starts[trace.start().rule], &trace.start().arguments);
        let mut lines = vec![String::new(), format!("  start: {start}")];
        if let Some(initial) = trace.states().first() {
            lines.extend(self.listing(self.components.all.indices(), initial));
        }
        for (number, (step, states)) in
            trace.steps().iter().zip(trace.states().windows(2)).enumerate()
        {
            let name = model.instance_name(&model.rules[step.rule], &step.arguments);
            lines.push(format!("{:>5}. {name}", number + 1));
            lines.extend(
                self.changes(&states[0], &states[1]).map(|change| format!("         {change}")),
            );
        }
        lines.push(String::new());
        lines.extend(self.ending(property, trace));
        lines.push(String::new());
        lines
    }

    fn ending(&self, property: PropertyId, trace: &Trace) -> Vec<String> {
        let (model, states) = (&self.system.model, trace.states());
        let name = &model.properties[property].name;
        let error = |place: String, fault: &Fault| {
            let position = self.sources.locate(fault.span);
            vec![format!("  Error in {place}: {}", fault.message), format!("    at {position}")]
        };
        match trace.ending() {
            Ending::Deadlock => deadlock::explain(self, &states[0], &states[states.len() - 1]),
            Ending::ConditionFalse => {
                let last = &states[states.len() - 1];
                let mut lines = vec![match model.properties[property].role {
                    Role::Goal => format!("  Now {name} is reached. It depends on:"),
                    _ => format!("  Now {name} is false. It depends on:"),
                }];
                lines.extend(self.listing(self.culprits(self.system.safe[property], last), last));
                lines
            }
            Ending::ConditionFaults(fault) => error(name.clone(), fault),
            Ending::StartFaults(fault) => error("the start state".to_owned(), fault),
            Ending::RuleFaults(step, fault) => {
                let rule = model.instance_name(&model.rules[step.rule], &step.arguments);
                error(format!("the next step, `{rule}`"), fault)
            }
        }
    }

    /// The components that the first false conjunct of `condition` reads.
    fn culprits(&self, condition: Term, state: &[i64]) -> impl Iterator<Item = ComponentId> {
        let terms = &self.system.terms;
        let broken = terms.conjuncts(condition).into_iter().find(|&part| !self.holds(part, state));
        terms.support(broken).into_iter().map(|slot| self.components.of_slot[slot]).unique()
    }

    fn holds(&self, condition: Term, state: &[i64]) -> bool {
        Evaluator::default().holds(&self.system.terms, condition, &mut |slot| state[slot.index()])
    }

    /// A line for each component, and one for all the empty channels.
    fn listing(&self, components: impl Iterator<Item = ComponentId>, state: &[i64]) -> Vec<String> {
        let (empty, others): (Vec<_>, Vec<_>) = components.partition(|&c| self.is_empty(c, state));
        let describe =
            |&c: &ComponentId| format!("         {}: {}", self.name(c), self.contents(c, state));
        let mut lines: Vec<String> =
            others.iter().take(MOST_COMPONENTS_SHOWN).map(describe).collect();
        if others.len() > MOST_COMPONENTS_SHOWN {
            lines.push(format!("         and {} more", others.len() - MOST_COMPONENTS_SHOWN));
        }
        if !empty.is_empty() {
            lines.push(format!(
                "         empty: {}",
                empty.iter().map(|&c| self.name(c)).join(", ")
            ));
        }
        lines
    }

    /// Messages taken, then changes to actors, then messages sent.
    fn changes(&self, before: &[i64], after: &[i64]) -> impl Iterator<Item = String> {
        let changed = self.system.slots.indices().filter(|s| before[s.index()] != after[s.index()]);
        let by_component = changed.into_group_map_by(|&slot| self.components.of_slot[slot]);
        let describe = |(component, slots): (ComponentId, Vec<Slot>)| {
            let name = self.name(component);
            if self.is_empty(component, after) {
                return (
                    0,
                    component,
                    format!("takes {} from {name}", self.message(component, before)),
                );
            }
            if self.is_empty(component, before) {
                return (
                    2,
                    component,
                    format!("sends {} on {name}", self.message(component, after)),
                );
            }
            let change = |slot: Slot| {
                let [old, new] =
                    [before, after].map(|state| self.system.show(slot, state[slot.index()]));
                self.labelled(slot, format!("{old} -> {new}"))
            };
            (1, component, format!("{name}: {}", slots.into_iter().map(change).join(", ")))
        };
        by_component.into_iter().map(describe).sorted().map(|(_, _, line)| line)
    }

    pub fn name(&self, component: ComponentId) -> &str {
        &self.components.all[component].name
    }

    pub fn is_empty(&self, component: ComponentId, state: &[i64]) -> bool {
        self.components.all[component]
            .empty
            .is_some_and(|(slot, empty)| state[slot.index()] == empty)
    }

    pub fn contents(&self, component: ComponentId, state: &[i64]) -> String {
        self.fields(&self.values(component, state))
    }

    /// As in `RD(core 0, line 1)`.
    pub fn message(&self, channel: ComponentId, state: &[i64]) -> String {
        self.partial_message(channel, self.values(channel, state))
    }

    /// A message of which only some `fields` are known.
    pub fn partial_message(&self, channel: ComponentId, mut fields: Vec<(Slot, i64)>) -> String {
        let flag = self.components.all[channel].empty.map(|(slot, _)| slot);
        let kinds = fields.extract_if(.., |&mut (slot, _)| Some(slot) == flag);
        let kind: String = kinds.map(|(slot, value)| self.system.show(slot, value)).collect();
        if fields.is_empty() { kind } else { format!("{kind}({})", self.fields(&fields)) }
    }

    fn values(&self, component: ComponentId, state: &[i64]) -> Vec<(Slot, i64)> {
        self.components.all[component]
            .slots
            .iter()
            .map(|&slot| (slot, state[slot.index()]))
            .collect()
    }

    fn fields(&self, values: &[(Slot, i64)]) -> String {
        values
            .iter()
            .map(|&(slot, value)| self.labelled(slot, self.system.show(slot, value)))
            .join(", ")
    }

    /// Puts before `text` the slot's name within its component.
    fn labelled(&self, slot: Slot, text: String) -> String {
        let name = self.system.slot_name(slot);
        match name[self.name(self.components.of_slot[slot]).len()..].trim_start_matches('.') {
            "" => text,
            field => format!("{field} {text}"),
        }
    }
}
