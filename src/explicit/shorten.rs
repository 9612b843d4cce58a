//! Removes from a violating run the steps that the violation does not need.

use std::ops::Range;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Run, Stepper};
use crate::model::PropertyId;
use crate::system::{ActionId, System};

/// A somewhat longer trace now is better than a shorter one much later.
const PATIENCE: Duration = Duration::from_secs(1);
const MOST_ENDINGS: usize = 8;

/// Gives `run` back as it is if it does not violate `property`.
pub fn shorten(system: &System, property: PropertyId, run: Run) -> Run {
    let stepper = Stepper::new(system);
    let initial = stepper.packing.pack(&system.starts[run.start].1);
    let mut follower = Follower { stepper, initial, property };
    let Some(mut best) = follower.follow(run.actions.iter().copied()) else { return run };
    let deadline = Instant::now() + PATIENCE;
    loop {
        while let Some(shorter) = follower.omit(&best, omissions(best.len()), deadline) {
            best = shorter;
        }
        // With another last step, the steps that served only the old one can go.
        let endings = follower.other_endings(&best);
        let shorter = endings.into_iter().take(MOST_ENDINGS).find_map(|other| {
            let singles = omissions(other.len()).take(other.len());
            let pruned = follower.omit(&other, singles, deadline + PATIENCE);
            pruned.or((other.len() < best.len()).then_some(other))
        });
        match shorter {
            Some(shorter) => best = shorter,
            None => return Run { actions: best, ..run },
        }
    }
}

/// A stretch of steps, and one step more.
type Omission = (Range<usize>, usize);

/// Single steps first: leaving one out also drops what depended on it, often a whole transaction.
/// Leaving out a stretch or a pair removes transactions whose effects cancel.
fn omissions(length: usize) -> impl Iterator<Item = Omission> {
    let singles = (0..length).map(|first| (first..first + 1, first));
    let stretches = (0..length).flat_map(move |i| (i + 2..=length).rev().map(move |j| (i..j, i)));
    let pairs = (0..length).flat_map(move |i| (i + 2..length).map(move |j| (i..i + 1, j)));
    singles.chain(stretches).chain(pairs)
}

struct Follower<'a> {
    stepper: Stepper<'a>,
    initial: Vec<u64>,
    property: PropertyId,
}

impl Follower<'_> {
    /// The first violating run that one of the `omissions` leaves.
    fn omit(
        &mut self,
        actions: &[ActionId],
        omissions: impl Iterator<Item = Omission>,
        deadline: Instant,
    ) -> Option<Vec<ActionId>> {
        omissions.take_while(|_| Instant::now() < deadline).find_map(|(stretch, other)| {
            let kept = (0..actions.len()).filter(|step| !stretch.contains(step) && *step != other);
            self.follow(kept.map(|step| actions[step]))
        })
    }

    /// Runs that branch off from a violating one, and violate with that very step.
    fn other_endings(&mut self, actions: &[ActionId]) -> Vec<Vec<ActionId>> {
        let (safe, stepper) = (self.stepper.system.safe[self.property], &mut self.stepper);
        let (mut state, mut enabled) = (self.initial.clone(), Vec::new());
        let (mut endings, mut last_steps) = (Vec::new(), FxHashSet::default());
        for (step, &taken) in actions.iter().enumerate() {
            stepper.load(&state);
            stepper.find_enabled(&mut enabled);
            let here = state.clone();
            for &action in &enabled {
                stepper.load(&here);
                if stepper.faults(action) {
                    continue;
                }
                let mut next = Vec::new();
                stepper.fire(action, &mut next);
                stepper.load(&next);
                if action == taken {
                    state = next;
                } else if !stepper.holds(safe) && last_steps.insert(action) {
                    endings.push([&actions[..step], &[action]].concat());
                }
            }
        }
        endings
    }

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::system_of;

    #[test]
    fn a_detour_that_only_the_last_step_needs_is_cut() {
        let system = system_of(
            "var a: boolean; b: boolean; bad: boolean;
             startstate begin a := false; b := false; bad := false end;
             rule begin b := true end; rule begin a := true end;
             rule a & b ==> bad := true end; rule a ==> bad := true end;
             invariant !bad;",
        );
        let run = Run { start: 0, actions: [0, 1, 2].map(ActionId::new).into() };
        assert_eq!(
            shorten(&system, system.safe.last_idx(), run).actions,
            [1, 3].map(ActionId::new)
        );
    }
}
