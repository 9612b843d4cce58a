//! Runs as engines claim them, and traces as the interpreter has confirmed them.

use std::ops::Deref;
use std::sync::Arc;

use super::{Execution, Fault, Firing, Interpreter};
use crate::model::{Claim, Instance};
use crate::system::{ActionId, System};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// Into `System::starts`.
    pub start: usize,
    pub actions: Vec<ActionId>,
}

impl Run {
    /// Runs the steps in the interpreter; the error says which of them does not fire.
    pub fn execute(&self, system: &Arc<System>) -> Result<Execution, String> {
        let steps = self.actions.iter().map(|&a| system.actions[a].instance.clone()).collect();
        Execution::replay(system, system.starts[self.start].0.clone(), steps)
    }

    pub fn replay(&self, system: &Arc<System>, claim: &Claim) -> Result<Trace, String> {
        Trace::violating(&self.execute(system)?, claim)
    }
}

/// An execution that violates a claim.
#[derive(Clone, Debug)]
pub struct Trace {
    execution: Execution,
    ending: Ending,
}

/// What is wrong with the last state of a trace.
#[derive(Clone, Debug)]
pub enum Ending {
    Deadlock,
    ConditionFalse,
    ConditionFaults(Fault),
    RuleFaults(Instance, Fault),
    /// There is no state at all.
    StartFaults(Fault),
}

impl Trace {
    /// Runs the steps in the interpreter; the error says why they are no violation of `claim`.
    pub fn replay(
        system: &Arc<System>,
        start: Instance,
        steps: Vec<Instance>,
        claim: &Claim,
    ) -> Result<Trace, String> {
        Trace::violating(&Execution::replay(system, start, steps)?, claim)
    }

    fn violating(execution: &Execution, claim: &Claim) -> Result<Trace, String> {
        Ok(Trace::conclude(execution, claim).ok_or("the last state violates nothing")?)
    }

    /// `None` unless the execution's last state violates `claim`.
    pub fn conclude(execution: &Execution, claim: &Claim) -> Option<Trace> {
        let ending = ending(execution, claim, execution.steps().len())?;
        Some(Trace { execution: execution.clone(), ending })
    }

    /// The shortest beginning of the execution that violates `claim`.
    pub fn earliest(execution: &Execution, claim: &Claim) -> Option<Trace> {
        (0..=execution.steps().len()).find_map(|steps| {
            let ending = ending(execution, claim, steps)?;
            let mut execution = execution.clone();
            execution.truncate(steps);
            Some(Trace { execution, ending })
        })
    }

    pub fn ending(&self) -> &Ending {
        &self.ending
    }
}

impl Deref for Trace {
    type Target = Execution;

    fn deref(&self) -> &Execution {
        &self.execution
    }
}

/// How the state after so many `steps` violates `claim`.
fn ending(execution: &Execution, claim: &Claim, steps: usize) -> Option<Ending> {
    if let Some(fault) = execution.start_fault() {
        return matches!(claim, Claim::NoError).then(|| Ending::StartFaults(fault.clone()));
    }
    let (System { model, layout, .. }, state) = (execution.system(), &execution.states()[steps]);
    let mut interpreter = Interpreter::new(model, layout);
    let mut instances = model.instances(&model.rules);
    match claim {
        Claim::DeadlockFree => {
            let progresses = |step| interpreter.makes_progress(&step, state);
            (!instances.any(progresses)).then_some(Ending::Deadlock)
        }
        Claim::NoError => instances.find_map(|step| {
            match interpreter.fire(&model.rules[step.rule], &step.arguments, state) {
                Firing::Faulted(fault) => Some(Ending::RuleFaults(step, fault)),
                _ => None,
            }
        }),
        Claim::Invariant(condition) => match interpreter.evaluate(condition, state) {
            Ok(value) => (value == 0).then_some(Ending::ConditionFalse),
            Err(fault) => Some(Ending::ConditionFaults(fault)),
        },
        Claim::Unsupported(..) => None,
    }
}
