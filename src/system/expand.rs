//! From a model to its system.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;

use super::execute::{Executor, MAX_STEPS, MAX_TERMS};
use super::memory::Memory;
use super::{Action, System};
use crate::diagnostic::{Diagnostic, Result};
use crate::explicit::{Firing, Interpreter};
use crate::model::{
    Claim, Code, Expr, Instance, Layout, Model, Rule, Statement, Storage, VariableId,
};
use crate::term::{Interval, Term, Terms};

const MAX_INSTANCES: usize = 1_000_000;
/// Bounds the number of start states times their size.
const MAX_START_CELLS: usize = 50_000_000;

impl System {
    pub fn expand(model: Arc<Model>) -> Result<System> {
        let layout = Layout::new(&model);
        let start_limit = (MAX_START_CELLS / layout.state_size().max(1)).min(MAX_INSTANCES);
        limit_instances(&model, &model.starts.raw, start_limit)?;
        limit_instances(&model, &model.rules.raw, MAX_INSTANCES)?;
        let mut system = System {
            model: model.clone(),
            layout,
            terms: Terms::default(),
            slots: IndexVec::new(),
            starts: Vec::new(),
            faulty_start: None,
            actions: IndexVec::new(),
            safe: IndexVec::new(),
        };
        system.run_starts()?;
        system.declare_slots();
        let mut steps = 0;
        for instance in model.instances(&model.rules) {
            let action = system.action(instance, &mut steps)?;
            if action.enabled != Term::FALSE {
                system.actions.push(action);
            }
        }
        for property in &model.properties {
            let safe = system.safe_states(&property.claim, &mut steps)?;
            system.safe.push(safe);
        }
        Ok(system)
    }

    fn run_starts(&mut self) -> Result<()> {
        let mut interpreter = Interpreter::new(&self.model, &self.layout);
        let mut states = IndexMap::new();
        for instance in self.model.instances(&self.model.starts) {
            match interpreter.start(&self.model.starts[instance.rule], &instance.arguments) {
                Firing::Blocked => {}
                Firing::Faulted(_) => _ = self.faulty_start.get_or_insert(instance),
                Firing::Fired(state) => _ = states.entry(state).or_insert(instance),
            }
        }
        if states.is_empty() && self.faulty_start.is_none() {
            return Err(Diagnostic::new("the model has no initial state")
                .note("every property would hold, for no good reason"));
        }
        self.starts = states.into_iter().map(|(state, instance)| (instance, state)).collect();
        Ok(())
    }

    fn declare_slots(&mut self) {
        let undefinable = self.undefinable();
        for cell in 0..self.layout.state_size() {
            let owner = self.layout.owner(cell);
            let variable = &self.model.variables[owner];
            let mut range = Interval::from(variable.domain.values());
            if undefinable[owner] {
                range.low = variable.undefined();
            }
            self.slots.push(self.terms.symbol(range));
        }
    }

    /// The variables that may be undefined between two rules. The others need no such value.
    fn undefinable(&self) -> IndexVec<VariableId, bool> {
        let mut undefinable = index_vec![false; self.model.variables.len()];
        for (id, variable) in self.model.variables.iter_enumerated() {
            let cells = self.layout.cells(id);
            undefinable[id] = variable.storage == Storage::Local
                || self
                    .starts
                    .iter()
                    .any(|(_, s)| s[cells.clone()].contains(&variable.undefined()));
        }
        let mut copies = Vec::new();
        for code in self.model.rules.iter().flat_map(|rule| Code::within(&rule.body)) {
            match code {
                Code::Statement(Statement::Undefine(place)) => undefinable[place.variable] = true,
                Code::Statement(Statement::Copy { target, source }) => {
                    copies.push((source.variable, target.variable));
                }
                _ => {}
            }
        }
        while let Some(&(_, target)) =
            copies.iter().find(|&&(source, target)| undefinable[source] && !undefinable[target])
        {
            undefinable[target] = true;
        }
        undefinable
    }

    fn action(&mut self, instance: Instance, steps: &mut usize) -> Result<Action> {
        self.execute(steps, |executor| {
            let rule = &executor.model.rules[instance.rule];
            for (&parameter, &argument) in rule.parameters.iter().zip(&instance.arguments) {
                executor.bind(parameter, argument);
            }
            let _ = executor.run(&rule.body);
            let enabled = executor.terms.and(executor.guard.iter().copied());
            let fires = executor.terms.and([enabled, !executor.faults]);
            let updates = executor.memory.updates(executor.terms);
            Action { instance, enabled, faults: executor.faults, fires, updates }
        })
    }

    fn safe_states(&mut self, claim: &Claim, steps: &mut usize) -> Result<Term> {
        Ok(match claim {
            Claim::DeadlockFree => self.terms.or(self.actions.iter().map(|action| action.enabled)),
            Claim::NoError => {
                let sound = |action: &Action| self.terms.implies(action.enabled, !action.faults);
                let each: Vec<Term> = self.actions.iter().map(sound).collect();
                self.terms.and(each)
            }
            Claim::Invariant(condition) => self.condition(condition, steps)?,
            Claim::Unsupported(..) => Term::FALSE,
        })
    }

    /// The states in which `condition` is true and does not fault.
    fn condition(&mut self, condition: &Expr, steps: &mut usize) -> Result<Term> {
        self.execute(steps, |executor| {
            let value = executor.value(condition);
            executor.terms.and(executor.guard.iter().copied().chain([value, !executor.faults]))
        })
    }

    fn execute<T>(&mut self, steps: &mut usize, job: impl FnOnce(&mut Executor) -> T) -> Result<T> {
        let memory = Memory::new(&self.model, &self.layout, &self.slots);
        let mut executor = Executor::new(&self.model, &mut self.terms, memory, *steps);
        let result = job(&mut executor);
        *steps = executor.steps;
        if executor.is_exhausted() {
            return Err(Diagnostic::new("the model is too large to expand")
                .note(format!("the limits are {MAX_STEPS} steps and {MAX_TERMS} terms")));
        }
        executor.refusal.map_or(Ok(result), Err)
    }
}

fn limit_instances(model: &Model, rules: &[Rule], limit: usize) -> Result<()> {
    let total = rules.iter().map(|rule| model.instance_count(rule)).fold(0, usize::saturating_add);
    match rules.iter().max_by_key(|rule| model.instance_count(rule)) {
        Some(largest) if total > limit => {
            let message =
                format!("the rules have {total} instances, more than the limit of {limit}");
            let share = format!("this one has {}", model.instance_count(largest));
            Err(Diagnostic::at(largest.span, message).note(share))
        }
        _ => Ok(()),
    }
}
