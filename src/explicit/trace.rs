//! Runs as engines claim them, and traces as the interpreter has confirmed them.

use std::ops::Deref;
use std::sync::Arc;

use super::Execution;
use super::lasso::{Word, check_loop};
use crate::model::{Claim, Fault, Firing, Instance, InstanceId, Interpreter, Temporal};
use crate::system::{ActionId, System};

/// A run of a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Walk {
    /// Into `Starts::states`.
    pub start: usize,
    pub steps: Vec<InstanceId>,
}

/// A run of a system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// Into `System::starts`.
    pub start: usize,
    pub actions: Vec<ActionId>,
}

impl Run {
    /// The walk must be from a state that the system allows.
    pub fn of(system: &System, walk: &Walk) -> Run {
        let action = |&step: &InstanceId| system.action_of(&system.program().instance(step));
        let actions = walk.steps.iter().map(|step| action(step).expect("what fires is an action"));
        Run { start: walk.start, actions: actions.collect() }
    }

    pub fn walk(&self, system: &System) -> Walk {
        let steps =
            self.actions.iter().map(|&a| system.program().number(&system.actions[a].instance));
        Walk { start: self.start, steps: steps.collect() }
    }
}

/// An execution that violates a claim.
#[derive(Clone, Debug)]
pub struct Trace {
    /// Shared, as a long trace of a large instance takes much memory.
    execution: Arc<Execution>,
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
    /// The steps after so many repeat for ever. If there are none, the run stays at a dead end.
    Loop(usize),
    Branching(Branching),
}

/// How a trace for a formula of CTL ends. That the formula is false rests on the enumeration.
#[derive(Clone, Copy, Debug)]
pub enum Branching {
    Loop(usize),
    /// No run from the last state makes this atom true.
    Lost(usize),
    /// No single run shows the rest.
    Open,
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

    /// The error says that the execution is no violation of `claim`.
    pub fn violating(execution: &Execution, claim: &Claim) -> Result<Trace, String> {
        Ok(Trace::conclude(execution, claim).ok_or("the last state violates nothing")?)
    }

    /// The error says that `step` meets none at the end of the execution.
    pub fn faulting(execution: Execution, step: Instance) -> Result<Trace, String> {
        match execution.attempt(&step) {
            Firing::Faulted(fault) => {
                Ok(Trace { execution: execution.into(), ending: Ending::RuleFaults(step, fault) })
            }
            _ => Err("the last step meets no error".to_owned()),
        }
    }

    /// `None` unless the execution's last state violates `claim`.
    pub fn conclude(execution: &Execution, claim: &Claim) -> Option<Trace> {
        let ending = ending(execution, claim, execution.steps().len())?;
        Some(Trace { execution: execution.clone().into(), ending })
    }

    /// As `conclude`, with no copy.
    pub fn ending_in_violation(execution: Execution, claim: &Claim) -> Option<Trace> {
        let ending = ending(&execution, claim, execution.steps().len())?;
        Some(Trace { execution: execution.into(), ending })
    }

    /// The shortest beginning of the execution that violates `claim`.
    pub fn earliest(execution: &Execution, claim: &Claim) -> Option<Trace> {
        (0..=execution.steps().len()).find_map(|steps| {
            let ending = ending(execution, claim, steps)?;
            let mut execution = execution.clone();
            execution.truncate(steps);
            Some(Trace { execution: execution.into(), ending })
        })
    }

    /// The error says why the execution, with its steps from `start` on repeated, is no violation.
    pub fn lasso(execution: Execution, start: usize, claim: &Temporal) -> Result<Trace, String> {
        check_loop(&execution, start)?;
        match Word::new(&execution, start, claim).violates(&claim.logic) {
            true => Ok(Trace { execution: execution.into(), ending: Ending::Loop(start) }),
            false => Err("the property is true of the lasso".to_owned()),
        }
    }

    /// The error says why a loop at the end is no fair one.
    pub fn branching(execution: Execution, ending: Branching) -> Result<Trace, String> {
        if let Branching::Loop(start) = ending {
            check_loop(&execution, start)?;
        }
        Ok(Trace { execution: execution.into(), ending: Ending::Branching(ending) })
    }

    /// How many steps precede the loop, if there is one.
    pub fn loop_start(&self) -> Option<usize> {
        match self.ending {
            Ending::Loop(start) | Ending::Branching(Branching::Loop(start)) => Some(start),
            _ => None,
        }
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
        Claim::Temporal(_) | Claim::Unsupported(..) => None,
    }
}
