//! Guesses how many processes there can be, where the text alone does not show it.
//!
//! A wrong guess gives no wrong proof, as a `run` beyond the bound is a run-time error.

use itertools::Itertools;

use crate::model::{Firing, Interpreter, Layout, Model, VariableId};

/// To be tried in turn.
pub const TRIAL_BOUNDS: [usize; 4] = [4, 8, 16, 32];
const WALKS: usize = 20;
const LONGEST_WALK: usize = 1_000;
/// In the interpreter's steps, for all walks together.
const BUDGET: u64 = 30_000_000;

/// The most processes at once in some random runs, in which none ends while any other can move.
pub fn most_alive(model: &Model, alive: VariableId, bound: usize) -> usize {
    let layout = Layout::new(model);
    let (mut interpreter, count) = (Interpreter::new(model, &layout), layout.cells(alive).start);
    let (mut random, mut most) = (fastrand::Rng::with_seed(0), 0);
    let Firing::Fired(start) = interpreter.start(&model.starts[0], &[]) else { return 0 };
    for _ in 0..WALKS {
        let mut state = start.clone();
        for _ in 0..LONGEST_WALK {
            most = most.max(state[count]);
            if interpreter.steps > BUDGET || most as usize == bound {
                break;
            }
            let successors = interpreter.successors(&state).into_iter();
            let moves = successors.filter(|next| *next != state);
            let Some(next) = random.choice(moves.max_set_by_key(|next| next[count])) else { break };
            state = next;
        }
    }
    most as usize
}
