//! Bounded model checking for deep bugs, with many transitions in each step.
//!
//! Refuting the bounds just below a bug costs far more than finding the bug at a generous bound.
//! So each sweep tries a few bounds above the last one refuted, each for a limited number of
//! conflicts, and the next sweep starts afresh with another order of actions and more patience.

use super::Engine;
use super::context::Context;
use super::invariant::Invariant;
use crate::control::Stopped;
use crate::encode::{Frame, Pass, schedule};
use crate::model::PropertyId;
use crate::solver::Workload;

const FIRST_CONFLICTS: f64 = 2000.0;
const PATIENCE_GROWTH: f64 = 1.4;
/// Undecided bounds in the first sweep. Later sweeps reach a little further.
const FIRST_WINDOW: usize = 4;
/// An unrolling stops growing here, at about a gigabyte.
const MOST_TERMS: usize = 2_000_000;

/// Hunters with different numbers make different random choices.
pub fn run(context: &Context, invariant: &Invariant, hunter: u64) -> Result<(), Stopped> {
    let mut refuted = 0;
    for sweep in 0.. {
        if context.board.unrefuted().is_empty() {
            break;
        }
        let seed = context.solvers.seed ^ (hunter << 48) ^ ((sweep as u64) << 32);
        let pass = Pass::new(&context.system, schedule(&context.system, seed, context.control())?);
        let conflicts =
            (crate::discovery::knob("CONF", FIRST_CONFLICTS) * PATIENCE_GROWTH.powi(sweep)) as u32;
        let attempt = Attempt { context, invariant, pass: &pass, conflicts };
        let (mut passes, mut undecided) = (refuted, 0);
        while undecided
            < crate::discovery::knob("WINDOW", FIRST_WINDOW as f64) as usize + sweep as usize / 4
            && Some(passes) != context.board.goal.depth
        {
            passes = (passes * 3 / 2 + 1).min(context.board.goal.depth.unwrap_or(usize::MAX));
            match attempt.at(passes)? {
                Outcome::Refuted => refuted = passes,
                Outcome::Undecided => undecided += 1,
                Outcome::TooLarge if undecided > 0 => break,
                Outcome::TooLarge | Outcome::NothingLeft => return Ok(()),
            }
        }
        if Some(refuted) == context.board.goal.depth {
            break;
        }
    }
    Ok(())
}

enum Outcome {
    /// Every property that has no trace holds up to this bound.
    Refuted,
    Undecided,
    TooLarge,
    NothingLeft,
}

struct Attempt<'a> {
    context: &'a Context,
    invariant: &'a Invariant,
    pass: &'a Pass,
    conflicts: u32,
}

impl Attempt<'_> {
    fn at(&self, passes: usize) -> Result<Outcome, Stopped> {
        let (context, board) = (self.context, &self.context.board);
        let properties: Vec<PropertyId> = board.unrefuted();
        if properties.is_empty() {
            return Ok(Outcome::NothingLeft);
        }
        board.progress(Engine::Bmc, format!("{passes} passes, {} conflicts", self.conflicts));
        let mut runs = context.unrolling(self.invariant, Workload::Hunt, Frame::initial);
        for _ in 0..passes {
            context.checkpoint()?;
            if runs.solver.terms.len() > MOST_TERMS {
                return Ok(Outcome::TooLarge);
            }
            runs.extend(self.pass);
        }
        let mut outcome = Outcome::Refuted;
        for property in properties {
            // A run can idle once it is bad, so the last state is the only one to ask about.
            let safe = runs.safe(property, passes);
            match runs.solver.try_check(&[!safe], self.conflicts)? {
                Some(true) => context.shorten_and_refute(property, Engine::Bmc, runs.run()),
                Some(false) => board.cover(property, Engine::Bmc, passes),
                None => outcome = Outcome::Undecided,
            }
        }
        Ok(outcome)
    }
}
