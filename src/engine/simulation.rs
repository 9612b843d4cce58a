//! Looks for violations along random runs.

use std::sync::Arc;

use fastrand::Rng;

use crate::board::{Engine, Witness};
use crate::control::{Control, Stopped};
use crate::explicit::{Crowd, Walker};
use crate::model::PropertyId;

/// The longest run, where the user has set no depth.
const LONGEST_WALK: usize = 400;
/// For each component of a crowd: the steps of a run, and of one of its phases on average.
const STEPS_OF_A_MEMBER: usize = 40;
const PHASE_OF_A_MEMBER: usize = 10;
/// Steps between two looks at the board.
const ROUND: usize = 100_000;
/// Past this many rounds, the other engines make better use of the core.
const ROUNDS: u64 = 300;

pub fn run(witness: &Witness, control: &Control, seed: u64) -> Result<(), Stopped> {
    let crowd = Crowd::of(&witness.replayer.program.model).map(Arc::new);
    (0..ROUNDS).try_for_each(|round| {
        let seed = seed.wrapping_mul(ROUNDS).wrapping_add(round);
        walk(witness, control, witness.board.unrefuted(), ROUND, seed, crowd.as_ref())
    })
}

pub fn refute_some(
    witness: &Witness,
    control: &Control,
    watched: Vec<PropertyId>,
    steps: usize,
    seed: u64,
) -> Result<(), Stopped> {
    walk(witness, control, watched, steps, seed, None)
}

/// If there is a crowd, it moves as one in every other run.
fn walk(
    witness: &Witness,
    control: &Control,
    mut watched: Vec<PropertyId>,
    steps: usize,
    seed: u64,
    crowd: Option<&Arc<Crowd>>,
) -> Result<(), Stopped> {
    if watched.is_empty() {
        return Ok(());
    }
    let Some(mut walker) = Walker::new(&witness.replayer.program, seed) else { return Ok(()) };
    let (mut random, mut moving) = (Rng::with_seed(seed), None::<&Arc<Crowd>>);
    for step in 0..steps {
        for property in watched.extract_if(.., |&mut p| walker.violates(p)).collect::<Vec<_>>() {
            witness.shorten_and_refute(property, Engine::Simulation, walker.walk().clone());
        }
        let longest = LONGEST_WALK.max(moving.map_or(0, |crowd| STEPS_OF_A_MEMBER * crowd.size));
        if walker.length() >= witness.board.goal.depth.unwrap_or(longest) || !walker.step() {
            walker.restart();
            if crowd.is_some() {
                moving = crowd.filter(|_| moving.is_none());
                walker.change_taste(moving.cloned());
            }
        } else if moving.is_some_and(|crowd| random.usize(..PHASE_OF_A_MEMBER * crowd.size) == 0) {
            // What has filled up shows its fault only when something else happens.
            walker.change_taste(moving.cloned());
        }
        if step % 256 == 0 {
            control.checkpoint()?;
        }
    }
    Ok(())
}
