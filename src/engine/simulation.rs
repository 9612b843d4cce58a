//! Looks for violations along random runs.

use crate::board::{Context, Engine};
use crate::control::Stopped;
use crate::explicit::Walker;
use crate::model::PropertyId;

/// The longest run, where the user has set no depth.
const LONGEST_WALK: usize = 400;
/// Steps between two looks at the board.
const ROUND: usize = 100_000;
/// Past this many rounds, the other engines make better use of the core.
const ROUNDS: u64 = 300;

pub fn run(context: &Context) -> Result<(), Stopped> {
    (0..ROUNDS).try_for_each(|round| {
        let seed = context.solvers.seed.wrapping_mul(ROUNDS).wrapping_add(round);
        refute_some(context, context.board.unrefuted(), ROUND, seed)
    })
}

pub fn refute_some(
    context: &Context,
    mut watched: Vec<PropertyId>,
    steps: usize,
    seed: u64,
) -> Result<(), Stopped> {
    if watched.is_empty() {
        return Ok(());
    }
    let Some(mut walker) = Walker::new(&context.system, seed) else { return Ok(()) };
    let longest = context.board.goal.depth.unwrap_or(LONGEST_WALK);
    for step in 0..steps {
        for property in watched.extract_if(.., |&mut p| walker.violates(p)).collect::<Vec<_>>() {
            context.shorten_and_refute(property, Engine::Simulation, walker.run().clone());
        }
        if walker.run().actions.len() >= longest || !walker.step() {
            walker.restart();
        }
        if step % 256 == 0 {
            context.checkpoint()?;
        }
    }
    Ok(())
}
