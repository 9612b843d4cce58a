//! From a model to its system.

use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexMap;
use itertools::Itertools;

use super::cells::Cells;
use super::execute::Executor;
use super::{Action, System};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{
    Claim, Deadlock, Expr, Firing, Instance, Interpreter, Layout, Model, PropertyId, Rule,
};
use crate::term::{Interval, Term, Terms};

const MAX_INSTANCES: usize = 1_000_000;
/// Bounds the number of start states times their size.
const MAX_START_CELLS: usize = 50_000_000;

impl System {
    pub fn expand(model: Arc<Model>) -> Result<System> {
        limit_instances(&model, &model.rules.raw, MAX_INSTANCES)?;
        let mut system = System::with_steps(&model, model.instances(&model.rules))?;
        system.narrow_ranges();
        Ok(system)
    }

    /// Enough of a model that is too large to expand, to show a run by `steps` that violates the
    /// `property`. It is fit for nothing else.
    pub fn for_run(model: &Model, steps: &[Instance], property: PropertyId) -> Result<System> {
        let mut model = model.clone();
        for (id, other) in model.properties.iter_mut_enumerated() {
            if id != property {
                other.claim = Claim::Invariant(Expr::Integer(1));
            }
        }
        System::with_steps(&Arc::new(model), steps.iter().unique().cloned())
    }

    fn with_steps(model: &Arc<Model>, instances: impl Iterator<Item = Instance>) -> Result<System> {
        let layout = Layout::new(model);
        let start_limit = (MAX_START_CELLS / layout.state_size().max(1)).min(MAX_INSTANCES);
        limit_instances(model, &model.starts.raw, start_limit)?;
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
        for instance in instances {
            let (mut action, was_undone) = system.action(instance, &mut steps)?;
            if model.deadlock == Deadlock::Stuttering {
                let moves = action.moves(&mut system.terms, &system.slots);
                let moves = system.terms.or([moves, was_undone]);
                if moves != Term::TRUE {
                    action.progresses = system.terms.and([action.enabled, moves]);
                }
            }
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
        let undefinable = self.model.undefinable(|id| {
            let (cells, undefined) = (self.layout.cells(id), self.model.variables[id].undefined());
            self.starts.iter().any(|(_, state)| state[cells.clone()].contains(&undefined))
        });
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

    /// Also gives where `Model::was_undone` is true after the action.
    fn action(&mut self, instance: Instance, steps: &mut usize) -> Result<(Action, Term)> {
        self.execute(steps, |executor| {
            let rule = &executor.model.rules[instance.rule];
            for (&parameter, &argument) in rule.parameters.iter().zip(&instance.arguments) {
                executor.bind(parameter, argument);
            }
            let _ = executor.run(&rule.body);
            let enabled = executor.guard;
            let fires = executor.terms.and([enabled, !executor.faults]);
            let updates = executor.memory.updates(executor.terms);
            let action = Action {
                instance,
                enabled,
                faults: executor.faults,
                fires,
                progresses: enabled,
                updates,
            };
            let was_undone = executor.model.was_undone.as_ref();
            (action, was_undone.map_or(Term::FALSE, |test| executor.value(test)))
        })
    }

    fn safe_states(&mut self, claim: &Claim, steps: &mut usize) -> Result<Term> {
        Ok(match claim {
            Claim::DeadlockFree => {
                self.terms.or(self.actions.iter().map(|action| action.progresses))
            }
            Claim::NoError => {
                let sound = |action: &Action| self.terms.implies(action.enabled, !action.faults);
                let each: Vec<Term> = self.actions.iter().map(sound).collect();
                self.terms.and(each)
            }
            Claim::Invariant(condition) => {
                self.execute(steps, |executor| executor.truth(condition))?
            }
            Claim::Temporal(_) | Claim::Unsupported(..) => Term::FALSE,
        })
    }

    fn execute<T>(
        &mut self,
        steps: &mut usize,
        job: impl FnOnce(&mut Executor<Cells>) -> T,
    ) -> Result<T> {
        let memory = Cells::new(&self.model, &self.layout, &self.slots);
        let mut executor = Executor::new(&self.model, &mut self.terms, memory, *steps);
        let result = job(&mut executor);
        *steps = executor.steps;
        executor.vouch_for(result)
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
