//! A trace as numbered steps that show only what changes.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::captions::Captions;
use super::vocabulary::Vocabulary;
use super::wording::labelled;
use crate::explicit::{Ending, Execution, Trace};
use crate::model::{Fault, PropertyId, Role};
use crate::report::text::deadlock;
use crate::report::text::temporal::{self, LOOP_MARK};
use crate::source::Sources;
use crate::system::{ComponentId, Components, Slot, System};
use crate::term::{Evaluator, Term};

/// A longer list of components helps nobody; the JSON has them all.
const MOST_COMPONENTS_SHOWN: usize = 24;

pub struct Narrator<'a> {
    pub system: &'a System,
    pub components: Components,
    pub vocabulary: Vocabulary,
    pub captions: Captions,
    pub sources: &'a Sources,
}

impl<'a> Narrator<'a> {
    pub fn new(system: &'a System, sources: &'a Sources) -> Self {
        let (components, vocabulary) = (Components::new(system), Vocabulary::new(&system.model));
        let captions = Captions::new(&system.model, sources);
        Narrator { system, components, vocabulary, captions, sources }
    }

    pub fn tell(&self, property: PropertyId, trace: &Trace) -> Vec<String> {
        let blank = || vec![String::new()];
        [
            blank(),
            self.steps(trace, trace.loop_start()),
            blank(),
            self.ending(property, trace),
            blank(),
        ]
        .concat()
    }

    pub fn steps(&self, execution: &Execution, loop_start: Option<usize>) -> Vec<String> {
        let (model, start) = (&self.system.model, execution.start());
        let start = model.instance_name(&model.starts[start.rule], &start.arguments);
        let mut lines = vec![format!("  start: {start}")];
        if let Some(initial) = execution.states().first() {
            lines.extend(self.listing(self.components.all.indices(), initial));
        }
        for done in 0..execution.steps().len() {
            lines.extend((loop_start == Some(done)).then(|| format!("  {LOOP_MARK}")));
            lines.extend(self.step(execution, done + 1));
        }
        lines
    }

    /// Steps count from 1.
    pub fn step(&self, execution: &Execution, number: usize) -> Vec<String> {
        let name = self.step_name(&execution.steps()[number - 1]);
        let changes = self.changes(&execution.states()[number - 1], &execution.states()[number]);
        let changes = changes.into_iter().map(|change| format!("         {change}"));
        [format!("{number:>5}. {name}")].into_iter().chain(changes).collect()
    }

    pub fn ending(&self, property: PropertyId, trace: &Trace) -> Vec<String> {
        let (model, states) = (&self.system.model, trace.states());
        let name = &model.properties[property].name;
        let error = |place: String, fault: &Fault| {
            let position = self.sources.locate(fault.span);
            vec![format!("  Error in {place}: {}", fault.message), format!("    at {position}")]
        };
        match trace.ending() {
            Ending::Deadlock => deadlock::explain(self, trace),
            Ending::ConditionFalse => {
                let last = &states[states.len() - 1];
                let mut lines = vec![match model.properties[property].role {
                    Role::Goal => format!("  Now {name} is reached. It depends on:"),
                    _ => format!("  Now {name} is false. It depends on:"),
                }];
                lines.extend(self.listing(self.culprits(self.system.safe[property], last), last));
                lines
            }
            Ending::Loop(_) | Ending::Branching(_) => {
                temporal::ending(self, &model.properties[property], trace)
            }
            Ending::ConditionFaults(fault) => error(name.clone(), fault),
            Ending::StartFaults(fault) => error("the start state".to_owned(), fault),
            Ending::RuleFaults(step, fault) => {
                error(format!("the next step, `{}`", self.step_name(step)), fault)
            }
        }
    }

    /// The components that the first false conjunct of `condition` reads.
    pub fn culprits(&self, condition: Term, state: &[i64]) -> impl Iterator<Item = ComponentId> {
        let terms = &self.system.terms;
        let (mut evaluator, mut values) = (Evaluator::default(), |slot: Slot| state[slot.index()]);
        let mut parts = terms.conjuncts(condition).into_iter();
        let broken = parts.find(|&part| !evaluator.holds(terms, part, &mut values));
        terms.support(broken).into_iter().map(|slot| self.components.of_slot[slot]).unique()
    }

    /// A line for each component, however many there are.
    pub fn state(&self, state: &[i64]) -> Vec<String> {
        let line = |id| match self.is_empty(id, state) {
            true => format!("  {}: empty", self.name(id)),
            false => format!("  {}: {}", self.name(id), self.contents(id, state)),
        };
        self.components.all.indices().map(line).collect()
    }

    /// A line for each cell of the variable, record, array or channel with that name.
    pub fn cells(&self, name: &str, state: &[i64]) -> Vec<String> {
        let line = |slot: Slot| {
            let cell = self.system.slot_name(slot);
            let is_within = cell
                .strip_prefix(name)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']));
            let is_wanted = is_within || self.name(self.components.of_slot[slot]) == name;
            is_wanted.then(|| format!("  {cell} = {}", self.show(slot, state[slot.index()])))
        };
        self.system.slots.indices().filter_map(line).collect()
    }

    /// A line for each component, and one for all the empty channels.
    pub fn listing(
        &self,
        components: impl Iterator<Item = ComponentId>,
        state: &[i64],
    ) -> Vec<String> {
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
    pub fn changes(&self, before: &[i64], after: &[i64]) -> Vec<String> {
        let [mut takes, mut changes, mut sends] = [(); 3].map(|()| Vec::new());
        for (component, slots) in self.changed(before, after) {
            let name = self.name(component);
            let (taken, sent) = self.exchange(component, before, after);
            takes.extend(taken.iter().map(|message| format!("takes {message} from {name}")));
            sends.extend(sent.iter().map(|message| format!("sends {message} on {name}")));
            let change = |slot: Slot| {
                let [old, new] = [before, after].map(|state| self.show(slot, state[slot.index()]));
                labelled(&self.label(slot), &format!("{old} -> {new}"))
            };
            if taken.is_empty() && sent.is_empty() {
                changes.push(format!("{name}: {}", slots.into_iter().map(change).join(", ")));
            }
        }
        [takes, changes, sends].concat()
    }

    /// The slots that differ, by component.
    pub fn changed(&self, before: &[i64], after: &[i64]) -> BTreeMap<ComponentId, Vec<Slot>> {
        let changed = self.system.slots.indices().filter(|s| before[s.index()] != after[s.index()]);
        changed.into_group_map_by(|&slot| self.components.of_slot[slot]).into_iter().collect()
    }
}
