//! A start and steps from it, as the interpreter has run them.

use std::sync::Arc;

use crate::model::{Fault, Firing, Instance, Interpreter, State};
use crate::system::System;

/// Grows only by steps that fire. It need not violate anything.
#[derive(Clone, Debug)]
pub struct Execution {
    system: Arc<System>,
    start: Instance,
    start_fault: Option<Fault>,
    steps: Vec<Instance>,
    states: Vec<State>,
}

impl Execution {
    /// `None` if the start rule is blocked.
    pub fn new(system: &Arc<System>, start: Instance) -> Option<Execution> {
        let mut interpreter = Interpreter::new(&system.model, &system.layout);
        let (states, start_fault) =
            match interpreter.start(&system.model.starts[start.rule], &start.arguments) {
                Firing::Blocked => return None,
                Firing::Faulted(fault) => (Vec::new(), Some(fault)),
                Firing::Fired(state) => (vec![state], None),
            };
        Some(Execution { system: system.clone(), start, start_fault, steps: Vec::new(), states })
    }

    pub fn replay(
        system: &Arc<System>,
        start: Instance,
        steps: Vec<Instance>,
    ) -> Result<Execution, String> {
        let mut execution =
            Execution::new(system, start).ok_or("the start state does not exist")?;
        for (step, number) in steps.into_iter().zip(1..) {
            let rule = &system.model.rules[step.rule].name;
            execution.fire(step).map_err(|_| format!("step {number}, `{rule}`, does not fire"))?;
        }
        Ok(execution)
    }

    /// What `step` would do next.
    pub fn attempt(&self, step: &Instance) -> Firing {
        let System { model, layout, .. } = self.system();
        self.states.last().map_or(Firing::Blocked, |state| {
            Interpreter::new(model, layout).fire(&model.rules[step.rule], &step.arguments, state)
        })
    }

    /// Appends the step if it fires. The error is its fault, or `None` if it is blocked.
    pub fn fire(&mut self, step: Instance) -> Result<(), Option<Fault>> {
        match self.attempt(&step) {
            Firing::Blocked => return Err(None),
            Firing::Faulted(fault) => return Err(Some(fault)),
            Firing::Fired(state) => self.states.push(state),
        }
        self.steps.push(step);
        Ok(())
    }

    pub fn truncate(&mut self, steps: usize) {
        self.steps.truncate(steps);
        self.states.truncate(steps + 1);
    }

    /// For a run that repeats its steps from `start` on: cuts it to the fewest steps that give the
    /// same infinite run, and gives the new start of the loop.
    pub fn tighten_loop(&mut self, mut start: usize) -> usize {
        let (length, cycle) = (self.steps.len() - start, &self.steps[start..]);
        let repeats = |&period: &usize| {
            length.is_multiple_of(period)
                && self.states[start + period] == self.states[start]
                && cycle.chunks(period).all(|round| round == &cycle[..period])
        };
        let Some(period) = (1..=length).find(repeats) else { return start };
        while start > 0
            && self.states[start - 1] == self.states[start + period - 1]
            && self.steps[start - 1] == self.steps[start + period - 1]
        {
            start -= 1;
        }
        self.truncate(start + period);
        start
    }

    /// The model, at the size at which this runs.
    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn start(&self) -> &Instance {
        &self.start
    }

    /// With one, there is no state at all.
    pub fn start_fault(&self) -> Option<&Fault> {
        self.start_fault.as_ref()
    }

    pub fn steps(&self) -> &[Instance] {
        &self.steps
    }

    /// The initial state, then the state after each step.
    pub fn states(&self) -> &[State] {
        &self.states
    }
}
