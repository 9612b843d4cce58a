//! A trace as numbered steps that show only what changes.

use std::cell::RefCell;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::captions::Captions;
use super::habits::Habits;
use super::vocabulary::Vocabulary;
use super::wording::Format;
use crate::explicit::{Ending, Execution, Trace};
use crate::model::{Claim, Fault, Interpreter, PropertyId, Role};
use crate::report::text::deadlock;
use crate::report::text::temporal::{self, LOOP_MARK};
use crate::source::{Sources, Span};
use crate::system::System;
use crate::topology::{ComponentId, Components, Footprint, Recording, Topology, Traffic};

/// With more lines, components of one family that are alike share one.
const MOST_COMPONENTS_APART: usize = 24;
const INDENT: &str = "         ";

pub struct Narrator<'a> {
    pub system: &'a System,
    pub sources: &'a Sources,
    pub topology: Topology,
    pub(super) vocabulary: Vocabulary,
    pub(super) captions: Captions,
    pub(super) formats: IndexVec<ComponentId, Format>,
    pub(super) habits: Habits,
    positions: RefCell<FxHashMap<Span, String>>,
}

/// Steps as they are told: what each does, and where its messages go.
pub struct Account {
    pub run: Recording,
    pub traffic: Traffic,
}

impl<'a> Narrator<'a> {
    /// For this execution, and for others from the same start.
    pub fn new(execution: &'a Execution, sources: &'a Sources) -> Self {
        let (system, start) = (execution.system(), execution.states().first());
        let mut narrator = Narrator {
            system,
            sources,
            topology: Topology::around(system, start.map(Vec::as_slice), execution.steps()),
            vocabulary: Vocabulary::new(&system.model),
            captions: Captions::new(&system.model, sources),
            formats: IndexVec::new(),
            habits: Habits::default(),
            positions: RefCell::default(),
        };
        narrator.formats = narrator.components().all.iter().map(|c| narrator.format(c)).collect();
        narrator.habits.controls = narrator.find_controls();
        narrator.habits = narrator.observe_habits();
        narrator
    }

    pub fn components(&self) -> &Components {
        &self.topology.components
    }

    /// Of the steps after the first `skipped`.
    pub fn account(&self, execution: &Execution, skipped: usize) -> Account {
        let start = execution.states().get(skipped).unwrap_or(&self.topology.cells.initial);
        let run = Recording::of(
            &self.system.model,
            &self.system.layout,
            start,
            &execution.steps()[skipped..],
        );
        Account { traffic: self.components().traffic(&self.topology.cells, &run), run }
    }

    /// As in `model.m:12`.
    pub fn position(&self, span: Span) -> String {
        let locate = || {
            let position = self.sources.locate(span);
            position.rsplit_once(':').map_or(position.clone(), |(line, _)| line.to_owned())
        };
        self.positions.borrow_mut().entry(span).or_insert_with(locate).clone()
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
        let mut lines = vec![format!(
            "  start: {}",
            model.instance_name(&model.starts[start.rule], &start.arguments)
        )];
        if let Some(initial) = execution.states().first() {
            lines.extend(indented(printed(&self.output_at_start(execution))));
            lines.extend(self.listing(self.components().all.indices(), initial));
        }
        let account = self.account(execution, 0);
        for done in 0..execution.steps().len() {
            lines.extend((loop_start == Some(done)).then(|| format!("  {LOOP_MARK}")));
            lines.extend(self.step(execution, done, &account, done));
        }
        lines
    }

    pub fn last_step(&self, execution: &Execution) -> Vec<String> {
        let done = execution.steps().len() - 1;
        self.step(execution, done, &self.account(execution, done), 0)
    }

    /// The step that follows so many `done`, and has this `number` in the account.
    fn step(
        &self,
        execution: &Execution,
        done: usize,
        account: &Account,
        number: usize,
    ) -> Vec<String> {
        let name = self.step_name(&execution.steps()[done]);
        let heading = match self.gist(account, number) {
            Some(gist) => format!("{name}: {gist} ({})", self.position(gist.span)),
            None => name,
        };
        let effects = self.effects(
            &account.run.steps[number],
            &execution.states()[done],
            &execution.states()[done + 1],
        );
        [format!("{:>5}. {heading}", done + 1)].into_iter().chain(indented(effects)).collect()
    }

    pub fn output_at_start(&self, execution: &Execution) -> String {
        let (start, rules) = (execution.start(), &self.system.model.starts);
        self.output(|interpreter| _ = interpreter.start(&rules[start.rule], &start.arguments))
    }

    fn output(&self, job: impl FnOnce(&mut Interpreter)) -> String {
        let ((), accesses) = Interpreter::new(&self.system.model, &self.system.layout).logging(job);
        Footprint::new(accesses, self.system.layout.state_size()).output
    }

    pub fn ending(&self, property: PropertyId, trace: &Trace) -> Vec<String> {
        let (model, last) =
            (&self.system.model, trace.states().last().map_or(&[][..], Vec::as_slice));
        let (name, claim) = (&model.properties[property].name, &model.properties[property].claim);
        let error = |place: String, fault: &Fault| {
            let position = self.sources.locate(fault.span);
            vec![format!("  Error in {place}: {}", fault.message), format!("    at {position}")]
        };
        let mut lines = match trace.ending() {
            Ending::Deadlock => deadlock::explain(self, trace),
            Ending::ConditionFalse => {
                let verdict =
                    if model.properties[property].role == Role::Goal { "reached" } else { "false" };
                let culprits = self.excerpts(&self.culprits(claim, last), last);
                [vec![format!("  Now {name} is {verdict}. It depends on:")], culprits].concat()
            }
            Ending::Loop(_) | Ending::Branching(_) => {
                temporal::ending(self, &model.properties[property], trace)
            }
            Ending::ConditionFaults(fault) => error(name.clone(), fault),
            Ending::StartFaults(fault) => error("the start state".to_owned(), fault),
            Ending::RuleFaults(step, fault) => {
                let mut lines = error(format!("the next step, `{}`", self.step_name(step)), fault);
                let inspected = self.excerpts(&self.inspected(step, last), last);
                lines.extend((!inspected.is_empty()).then(|| "  That step looks at:".to_owned()));
                [lines, inspected].concat()
            }
        };
        let output = match (trace.ending(), claim) {
            (Ending::StartFaults(_), _) => self.output_at_start(trace),
            (Ending::RuleFaults(step, _), _) => {
                self.output(|i| _ = i.fire(&model.rules[step.rule], &step.arguments, last))
            }
            (_, Claim::Invariant(condition)) => self.output(|i| _ = i.evaluate(condition, last)),
            _ => String::new(),
        };
        lines.extend(indented(printed(&output)));
        lines
    }

    /// A line for each component, however many there are.
    pub fn state(&self, state: &[i64]) -> Vec<String> {
        let line = |id| match self.is_empty(id, state) {
            true => format!("  {}: empty", self.name(id)),
            false => format!("  {}: {}", self.name(id), self.contents(id, state)),
        };
        self.components().all.indices().map(line).collect()
    }

    /// A line for each cell of the variable, record, array or channel with that name.
    pub fn cells(&self, name: &str, state: &[i64]) -> Vec<String> {
        let named = self.components().all.iter().filter(|component| component.name == name);
        let slots = named
            .flat_map(|component| component.slots.clone())
            .chain(self.topology.cells.within(name));
        let line = |slot| {
            format!("  {} = {}", self.system.slot_name(slot), self.show(slot, state[slot.index()]))
        };
        slots.sorted().dedup().map(line).collect()
    }

    /// A line for each component, and one for all the empty channels.
    pub fn listing(
        &self,
        components: impl Iterator<Item = ComponentId>,
        state: &[i64],
    ) -> Vec<String> {
        self.listing_with(components, state, |id| self.contents(id, state))
    }

    pub(super) fn listing_with(
        &self,
        components: impl Iterator<Item = ComponentId>,
        state: &[i64],
        contents: impl Fn(ComponentId) -> String,
    ) -> Vec<String> {
        let (empty, others): (Vec<_>, Vec<_>) = components.partition(|&c| self.is_empty(c, state));
        let mut alike: indexmap::IndexMap<_, Vec<ComponentId>> = indexmap::IndexMap::new();
        for &id in &others {
            let family = if others.len() > MOST_COMPONENTS_APART {
                self.components().all[id].family()
            } else {
                self.name(id).to_owned()
            };
            alike.entry((family, contents(id))).or_default().push(id);
        }
        let lines =
            alike.iter().map(|((_, contents), ids)| format!("{}: {contents}", self.names(ids)));
        let empty = (!empty.is_empty()).then(|| format!("empty: {}", self.names(&empty)));
        indented(lines.chain(empty)).collect()
    }

    /// A large family that is there in full is one name, such as `cache[*]`.
    fn names(&self, ids: &[ComponentId]) -> String {
        let all = &self.components().all;
        let sizes =
            if ids.len() > 4 { all.iter().counts_by(|c| c.family()) } else { Default::default() };
        let listed = ids.iter().counts_by(|&id| all[id].family());
        let name = |&id: &ComponentId| match listed[&all[id].family()] {
            count if count > 4 && sizes[&all[id].family()] == count => {
                all[id].name.split(['[', ']']).step_by(2).join("[*]")
            }
            _ => all[id].name.clone(),
        };
        ids.iter().map(name).unique().join(", ")
    }
}

fn indented(lines: impl IntoIterator<Item = String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("{INDENT}{line}"))
}

/// What the model prints, marked so that it cannot pass for a change.
pub fn printed(output: &str) -> Vec<String> {
    output.lines().map(|line| format!("| {}", line.replace('\t', "    "))).collect()
}
