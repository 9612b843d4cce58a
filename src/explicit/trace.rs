//! Runs as engines claim them, and traces as the interpreter has confirmed them.

use std::sync::Arc;

use super::{Fault, Firing, Interpreter};
use crate::model::{Claim, Instance, Model, State};
use crate::system::{ActionId, System};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// Into `System::starts`.
    pub start: usize,
    pub actions: Vec<ActionId>,
}

impl Run {
    pub fn replay(&self, system: &Arc<System>, claim: &Claim) -> Result<Trace, String> {
        let steps = self.actions.iter().map(|&a| system.actions[a].instance.clone()).collect();
        let start = system.starts[self.start].0.clone();
        Trace::replay(system, start, steps, claim)
    }
}

/// A run that violates a claim. Only `Trace::replay` makes one.
#[derive(Clone, Debug)]
pub struct Trace {
    system: Arc<System>,
    start: Instance,
    steps: Vec<Instance>,
    states: Vec<State>,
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
        let model = &*system.model;
        let mut interpreter = Interpreter::new(model, &system.layout);
        let mut states = match interpreter.start(&model.starts[start.rule], &start.arguments) {
            Firing::Fired(state) => vec![state],
            Firing::Faulted(fault) if steps.is_empty() && matches!(claim, Claim::NoError) => {
                let ending = Ending::StartFaults(fault);
                return Ok(Trace {
                    system: system.clone(),
                    start,
                    steps,
                    states: Vec::new(),
                    ending,
                });
            }
            _ => return Err("the start state does not exist".to_owned()),
        };
        for (number, step) in steps.iter().enumerate() {
            let rule = &model.rules[step.rule];
            match interpreter.fire(rule, &step.arguments, &states[number]) {
                Firing::Fired(next) => states.push(next),
                _ => return Err(format!("step {}, `{}`, does not fire", number + 1, rule.name)),
            }
        }
        let ending = violation(model, &mut interpreter, claim, &states[steps.len()]);
        let ending = ending.ok_or("the last state violates nothing")?;
        Ok(Trace { system: system.clone(), start, steps, states, ending })
    }

    /// The model, at the size at which the trace runs.
    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn start(&self) -> &Instance {
        &self.start
    }

    pub fn steps(&self) -> &[Instance] {
        &self.steps
    }

    /// The initial state, then the state after each step.
    pub fn states(&self) -> &[State] {
        &self.states
    }

    pub fn ending(&self) -> &Ending {
        &self.ending
    }
}

fn violation(
    model: &Model,
    interpreter: &mut Interpreter,
    claim: &Claim,
    state: &[i64],
) -> Option<Ending> {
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
