//! Removes from a violating run the steps that the violation does not need.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::{Run, Stepper};
use crate::model::PropertyId;
use crate::system::{ActionId, System};

/// A somewhat longer trace now is better than a shorter one much later.
const PATIENCE: Duration = Duration::from_secs(1);

/// Gives `run` back as it is if it does not violate `property`.
pub fn shorten(system: &System, property: PropertyId, run: Run) -> Run {
    let stepper = Stepper::new(system);
    let initial = stepper.packing.pack(&system.starts[run.start].1);
    let mut follower = Follower { stepper, initial, property };
    let Some(mut best) = follower.follow(run.actions.iter().copied()) else { return run };
    let deadline = Instant::now() + PATIENCE;
    // Leaving out a step also drops what depended on it, often a whole transaction. Leaving out
    // a stretch or a pair removes transactions whose effects cancel.
    'improve: while Instant::now() < deadline {
        let length = best.len();
        let singles = (0..length).map(|first| (first..first + 1, first));
        let stretches = (0..length).flat_map(|i| (i + 2..=length).rev().map(move |j| (i..j, i)));
        let pairs = (0..length).flat_map(|i| (i + 2..length).map(move |j| (i..i + 1, j)));
        for (stretch, other) in singles.chain(stretches).chain(pairs) {
            let kept = (0..length).filter(|step| !stretch.contains(step) && *step != other);
            if let Some(shorter) = follower.follow(kept.map(|step| best[step])) {
                best = shorter;
                continue 'improve;
            }
            if Instant::now() >= deadline {
                break;
            }
        }
        break;
    }
    Run { actions: best, ..run }
}

struct Follower<'a> {
    stepper: Stepper<'a>,
    initial: Vec<u64>,
    property: PropertyId,
}

impl Follower<'_> {
    /// Fires those of `actions` that can, up to the first violation, and cuts out any cycles.
    fn follow(&mut self, actions: impl Iterator<Item = ActionId>) -> Option<Vec<ActionId>> {
        let system = self.stepper.system;
        let (mut fired, mut states) = (Vec::new(), vec![self.initial.clone()]);
        self.stepper.load(&self.initial);
        for action in actions {
            if !self.stepper.holds(system.safe[self.property]) {
                break;
            }
            if self.stepper.holds(system.actions[action].fires) {
                let mut next = Vec::new();
                self.stepper.fire(action, &mut next);
                self.stepper.load(&next);
                fired.push(action);
                states.push(next);
            }
        }
        (!self.stepper.holds(system.safe[self.property])).then(|| without_cycles(&states, &fired))
    }
}

fn without_cycles(states: &[Vec<u64>], actions: &[ActionId]) -> Vec<ActionId> {
    let last_visit: FxHashMap<_, _> = states.iter().zip(0..).collect();
    let mut kept = Vec::new();
    let mut position: usize = last_visit[&states[0]];
    while let Some(&action) = actions.get(position) {
        kept.push(action);
        position = last_visit[&states[position + 1]];
    }
    kept
}
