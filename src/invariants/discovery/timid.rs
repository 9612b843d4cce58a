//! A guess that excludes little more than it must.
//!
//! A cube with no sample in it may still hold reachable states, or unreachable ones that do no harm
//! and would be hard to exclude. So the solver is asked for states in the part that was added, and
//! each from which no random walk comes to harm is spared like a sample.

use itertools::Itertools;

use super::candidates::Fact;
use super::cube::{Cube, Literal};
use super::generalise::Generaliser;
use super::prover::Prover;
use super::refine::Discovery;
use super::sampler::{Harm, Sampler};
use crate::control::Stopped;
use crate::system::Slot;

const MOST_SPARED: usize = 40;
/// Random steps spent on reaching a guess before it is made.
const DOUBT: usize = 3000;

/// Why there is no guess.
pub enum Objection {
    /// The threat is real, as this sample shows.
    Reached(usize),
    /// Each has been given up before.
    Exhausted,
}

impl Discovery<'_> {
    /// A cube around `narrow` that keeps its literals on the `core`. A bold level takes neither
    /// precaution.
    pub(super) fn timid(
        &self,
        narrow: &Cube,
        core: &[Slot],
        harm: &Harm,
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<Result<Cube, Objection>, Stopped> {
        let (core, most_spared) =
            if self.patience.is_bold() { (&[][..], 0) } else { (core, MOST_SPARED) };
        let mut spared = Vec::new();
        'guessing: loop {
            self.solvers.control.checkpoint()?;
            let samples = self.survey.samples.read().unwrap();
            if let Some(sample) = samples.first_in(narrow) {
                return Ok(Err(Objection::Reached(sample)));
            }
            let generaliser = Generaliser {
                samples: &samples,
                spared: &spared,
                components: &self.survey.components,
            };
            let guesses = generaliser.around(narrow, core, &harm.cubes, &mut sampler.random);
            drop(samples);
            let is_fresh = |guess: &Cube| !self.patience.has_given_up(&Fact::Never(guess.clone()));
            let Some(guess) = guesses.into_iter().find(is_fresh) else {
                return Ok(Err(Objection::Exhausted));
            };
            for dropped in self.dropped(narrow, &guess) {
                if spared.len() < most_spared
                    && let Some(state) = prover.plain_state(&guess, &dropped)?
                    && !sampler.finds_harm(&state, harm)
                {
                    spared.push(state);
                    continue 'guessing;
                }
            }
            if !self.reaches(&guess, DOUBT, sampler) {
                return Ok(Ok(guess));
            }
        }
    }

    /// What `wide` leaves out: whole components, then single literals of those that it speaks of.
    fn dropped(&self, narrow: &Cube, wide: &Cube) -> Vec<Cube> {
        let component = |literal: &Literal| self.survey.components.of_slot[literal.slot];
        let dropped = narrow.0.iter().copied().filter(|literal| !wide.0.contains(literal));
        let (near, far): (Vec<_>, Vec<_>) =
            dropped.partition(|literal| wide.0.iter().any(|l| component(l) == component(literal)));
        let far = far.into_iter().into_group_map_by(component).into_iter().sorted_by_key(|g| g.0);
        far.map(|group| group.1).chain(near.into_iter().map(|l| vec![l])).map(Cube).collect()
    }
}
