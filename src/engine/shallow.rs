//! Looks for violations near the start of a model that is too large to expand, by short random runs
//! of the interpreter.

use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::board::{Board, Engine};
use crate::control::{Control, Stopped};
use crate::explicit::Trace;
use crate::model::{
    BinderId, Claim, Firing, Instance, Interpreter, Layout, Model, Rule, RuleId, Starts, State,
};
use crate::system::System;

const BUDGET: Duration = Duration::from_millis(500);
const MOST_RUNS: usize = 100;
/// The rule instances that one run tries.
const ATTEMPTS: usize = 60;

/// `engine` is credited with a violation in an initial state.
pub fn run(
    model: &Arc<Model>,
    board: &Board,
    engine: Engine,
    control: &Control,
    seed: u64,
) -> Result<(), Stopped> {
    let (layout, deadline) = (Layout::new(model), Instant::now() + BUDGET);
    let interpreter = Interpreter::new(model, &layout);
    let mut search = Search { model, interpreter, random: Rng::with_seed(seed), deadline };
    for property in board.unrefuted() {
        let claim = &model.properties[property].claim;
        let runs =
            if matches!(claim, Claim::Invariant(_) | Claim::NoError) { MOST_RUNS } else { 0 };
        for _ in 0..runs {
            control.checkpoint()?;
            if let Some((start, steps)) = search.violation(claim)
                && let Ok(starts) = Starts::of(model, &layout)
            {
                let system = System::unexpanded(model, starts);
                let engine = if steps.is_empty() { engine } else { Engine::Simulation };
                let trace = Trace::replay(&Arc::new(system), start, steps, claim);
                board.refute(property, engine, trace.expect("the interpreter has seen it"));
                break;
            }
            if Instant::now() > deadline {
                break;
            }
        }
    }
    Ok(())
}

struct Search<'a> {
    model: &'a Model,
    interpreter: Interpreter<'a>,
    random: Rng,
    deadline: Instant,
}

impl Search<'_> {
    /// The start is examined even after the deadline.
    fn violation(&mut self, claim: &Claim) -> Option<(Instance, Vec<Instance>)> {
        let (model, is_about_errors) = (self.model, matches!(claim, Claim::NoError));
        let start = self.instance(&model.starts.raw)?;
        let first = match self.interpreter.start(&model.starts[start.rule], &start.arguments) {
            Firing::Fired(state) => state,
            Firing::Faulted(_) if is_about_errors => return Some((start, Vec::new())),
            _ => return None,
        };
        let (mut state, mut steps) = (first.clone(), Vec::new());
        let mut is_bad = self.is_false(claim, &state);
        for _ in 0..ATTEMPTS {
            if is_bad || Instant::now() > self.deadline {
                break;
            }
            let step = self.instance(&model.rules.raw)?;
            match self.fire(&step, &state) {
                Firing::Fired(next) => (is_bad, state) = (self.is_false(claim, &next), next),
                Firing::Faulted(_) if is_about_errors => is_bad = true,
                _ => continue,
            }
            steps.push(step);
        }
        is_bad.then(|| (start, self.shorten(claim, &first, steps)))
    }

    /// Leaves out what it can. For an error, the last step is the one that meets it, and goes too.
    fn shorten(&mut self, claim: &Claim, first: &State, mut steps: Vec<Instance>) -> Vec<Instance> {
        let faulty = steps.pop_if(|_| matches!(claim, Claim::NoError));
        for position in (0..steps.len()).rev() {
            let step = steps.remove(position);
            let last =
                steps.iter().try_fold(first.clone(), |state, step| match self.fire(step, &state) {
                    Firing::Fired(next) => Some(next),
                    _ => None,
                });
            let is_bad = last.is_some_and(|last| match &faulty {
                Some(step) => matches!(self.fire(step, &last), Firing::Faulted(_)),
                None => self.is_false(claim, &last),
            });
            if !is_bad {
                steps.insert(position, step);
            }
        }
        steps
    }

    /// Favours the first and the last values, so that steps meet on the same components.
    fn instance(&mut self, rules: &[Rule]) -> Option<Instance> {
        let (number, rule) = self.random.choice(rules.iter().enumerate())?;
        let argument = |&parameter: &BinderId| {
            let (low, high) = self.model.binders[parameter].domain.values().into_inner();
            let any = self.random.i64(low..=high);
            [low, (low + 1).min(high), high, any][self.random.usize(..4)]
        };
        Some(Instance {
            rule: RuleId::new(number),
            arguments: rule.parameters.iter().map(argument).collect(),
        })
    }

    fn fire(&mut self, step: &Instance, state: &State) -> Firing {
        self.interpreter.fire(&self.model.rules[step.rule], &step.arguments, state)
    }

    fn is_false(&mut self, claim: &Claim, state: &State) -> bool {
        matches!(claim, Claim::Invariant(condition) if !self.interpreter.is_true(condition, state))
    }
}
