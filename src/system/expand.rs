//! From a model to its system.

use std::ops::RangeInclusive;
use std::sync::Arc;

use index_vec::IndexVec;

use super::cells::Cells;
use super::execute::{Budget, Executor};
use super::{Action, System};
use crate::control::{Control, Stopped};
use crate::diagnostic::{Diagnostic, Result};
use crate::machine::Program;
use crate::model::{Claim, Deadlock, Instance, Layout, MAX_INSTANCES, Model, Starts};
use crate::term::{Interval, Term, Terms};

impl System {
    pub fn expand(model: Arc<Model>) -> Result<System> {
        model.limit_instances(&model.rules.raw, MAX_INSTANCES)?;
        let starts = Starts::of(&model, &Layout::new(&model))?;
        Expansion::new(&model, starts, &[], Budget::FULL).whole(|| true)
    }

    /// Some cells are given only the values in their `ranges`. Takes turns with other workers.
    pub fn expand_confined(
        model: &Arc<Model>,
        ranges: &[(usize, RangeInclusive<i64>)],
        control: &Control,
    ) -> std::result::Result<Result<System>, Stopped> {
        let system = model.limit_instances(&model.rules.raw, MAX_INSTANCES).and_then(|_| {
            let starts = Starts::of(model, &Layout::new(model))?;
            Expansion::new(model, starts, ranges, Budget::FULL)
                .whole(|| control.checkpoint().is_ok())
        });
        control.checkpoint().map(|()| system)
    }

    /// Takes turns with other workers.
    pub fn expand_beside(
        program: &Arc<Program>,
        control: &Control,
    ) -> std::result::Result<Result<System>, Stopped> {
        let system = Expansion::of(program, Budget::FULL).whole(|| control.checkpoint().is_ok());
        control.checkpoint().map(|()| system)
    }

    pub fn expand_within(program: &Arc<Program>, budget: Budget) -> Option<Arc<System>> {
        Expansion::of(program, budget).whole(|| true).ok().map(Arc::new)
    }

    /// With no action and no property: enough to carry a trace, which needs no expansion.
    pub fn unexpanded(model: &Arc<Model>, starts: Starts) -> System {
        Expansion::new(model, starts, &[], Budget::FULL).system
    }

    /// As `unexpanded`, for a model that is compiled already.
    pub fn of_program(program: &Arc<Program>) -> System {
        Expansion::of(program, Budget::FULL).system
    }
}

struct Expansion {
    system: System,
    steps: usize,
    budget: Budget,
}

impl Expansion {
    fn of(program: &Arc<Program>, budget: Budget) -> Expansion {
        let mut expansion = Expansion::new(&program.model, program.starts.clone(), &[], budget);
        expansion.system.program = program.clone().into();
        expansion
    }

    fn new(
        model: &Arc<Model>,
        starts: Starts,
        narrow: &[(usize, RangeInclusive<i64>)],
        budget: Budget,
    ) -> Expansion {
        let (layout, mut terms) = (Layout::new(model), Terms::default());
        let undefinable = model.undefinable_from(&starts, &layout);
        let range = |cell| {
            let owner = layout.owner(cell);
            let mut range = Interval::from(model.variables[owner].domain.values());
            range.low -= i64::from(undefinable[owner]);
            range
        };
        let mut ranges: Vec<Interval> = (0..layout.state_size()).map(range).collect();
        narrow.iter().for_each(|(cell, values)| ranges[*cell] = values.clone().into());
        let system = System {
            model: model.clone(),
            slots: ranges.into_iter().map(|range| terms.symbol(range)).collect(),
            layout,
            terms,
            starts: starts.states,
            faulty_start: starts.faulty,
            actions: IndexVec::new(),
            safe: IndexVec::new(),
            program: Default::default(),
        };
        Expansion { system, steps: 0, budget }
    }

    fn whole(mut self, goes_on: impl Fn() -> bool) -> Result<System> {
        let model = self.system.model.clone();
        let mut costs = vec![0; model.rules.len()];
        for instance in model.instances(&model.rules) {
            if !goes_on() {
                return Err(Diagnostic::new("the expansion was stopped"));
            }
            let (rule, before) = (instance.rule, self.spent());
            let outcome = self.add_action(instance);
            costs[rule.index()] += self.spent() - before;
            outcome.map_err(|refusal| blame(refusal, &model, &costs))?;
        }
        for property in &model.properties {
            let safe = self.safe_states(&property.claim);
            let safe = safe
                .map_err(|refusal| refusal.note(format!("in the property `{}`", property.name)))?;
            self.system.safe.push(safe);
        }
        self.system.narrow_ranges();
        Ok(self.system)
    }

    /// Steps and terms, in one measure.
    fn spent(&self) -> usize {
        self.steps + self.system.terms.len() * (self.budget.steps / self.budget.terms)
    }

    fn add_action(&mut self, instance: Instance) -> Result<()> {
        let (mut action, was_undone) = self.action(instance)?;
        let system = &mut self.system;
        if system.model.deadlock == Deadlock::Stuttering {
            let moves = action.moves(&mut system.terms, &system.slots);
            let moves = system.terms.or([moves, was_undone]);
            if moves != Term::TRUE {
                action.progresses = system.terms.and([action.enabled, moves]);
            }
        }
        system.actions.extend((action.enabled != Term::FALSE).then_some(action));
        Ok(())
    }

    /// Also gives where `Model::was_undone` is true after the action.
    fn action(&mut self, instance: Instance) -> Result<(Action, Term)> {
        self.execute(|executor| {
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

    fn safe_states(&mut self, claim: &Claim) -> Result<Term> {
        let System { terms, actions, .. } = &mut self.system;
        Ok(match claim {
            Claim::DeadlockFree => terms.or(actions.iter().map(|action| action.progresses)),
            Claim::NoError => {
                let sound = |action: &Action| terms.implies(action.enabled, !action.faults);
                let each: Vec<Term> = actions.iter().map(sound).collect();
                terms.and(each)
            }
            Claim::Invariant(condition) => self.execute(|executor| executor.truth(condition))?,
            Claim::Temporal(_) | Claim::Unsupported(..) => Term::FALSE,
        })
    }

    fn execute<T>(&mut self, job: impl FnOnce(&mut Executor<Cells>) -> T) -> Result<T> {
        let System { model, layout, slots, terms, .. } = &mut self.system;
        let mut executor =
            Executor::new(model, terms, Cells::new(model, layout, slots), self.steps);
        executor.budget = self.budget;
        let result = job(&mut executor);
        self.steps = executor.steps;
        executor.vouch_for(result)
    }
}

/// Points a refusal that has no place at the rule that has cost most.
fn blame(refusal: Diagnostic, model: &Model, costs: &[usize]) -> Diagnostic {
    let costliest = model.rules.iter().zip(costs).max_by_key(|&(_, cost)| cost);
    let Some((rule, _)) = costliest.filter(|_| refusal.span.is_none()) else { return refusal };
    Diagnostic { span: Some(rule.span), ..refusal }
        .note(format!("`{}` costs most; smaller queues and multisets would help", rule.name))
}
