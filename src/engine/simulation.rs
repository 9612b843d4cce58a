//! Looks for violations along random runs.

use crate::board::{Engine, Witness};
use crate::control::{Control, Stopped};
use crate::explicit::Walker;
use crate::model::PropertyId;

/// The longest run, where the user has set no depth.
const LONGEST_WALK: usize = 400;
/// Steps between two looks at the board.
const ROUND: usize = 100_000;
/// Past this many rounds, the other engines make better use of the core.
const ROUNDS: u64 = 300;

pub fn run(witness: &Witness, control: &Control, seed: u64) -> Result<(), Stopped> {
    (0..ROUNDS).try_for_each(|round| {
        let seed = seed.wrapping_mul(ROUNDS).wrapping_add(round);
        refute_some(witness, control, witness.board.unrefuted(), ROUND, seed)
    })
}

pub fn refute_some(
    witness: &Witness,
    control: &Control,
    mut watched: Vec<PropertyId>,
    steps: usize,
    seed: u64,
) -> Result<(), Stopped> {
    if watched.is_empty() {
        return Ok(());
    }
    let Some(mut walker) = Walker::new(&witness.replayer.program, seed) else { return Ok(()) };
    let longest = witness.board.goal.depth.unwrap_or(LONGEST_WALK);
    for step in 0..steps {
        for property in watched.extract_if(.., |&mut p| walker.violates(p)).collect::<Vec<_>>() {
            witness.shorten_and_refute(property, Engine::Simulation, walker.walk().clone());
        }
        if walker.length() >= longest || !walker.step() {
            walker.restart();
        }
        if step % 256 == 0 {
            control.checkpoint()?;
        }
    }
    Ok(())
}
