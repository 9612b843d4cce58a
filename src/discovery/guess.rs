//! Which fact to propose against a threat.
//!
//! Many true facts exclude it, but an odd one needs odder ones to be inductive. So an equation is
//! preferred, and a combination of components is the last resort.

use super::candidates::{Basis, Fact, Threat};
use super::cube::Cube;
use super::generalise::{Guess, generalise};
use super::knob;
use super::refine::Discovery;
use super::sampler::Sampler;
use crate::model::State;
use crate::system::ActionId;

pub enum Answer {
    Exclude(Fact, Basis),
    /// The best guess, which is below the round's threshold.
    Unconvincing(Cube),
    /// The threat is real, as this sample shows; or else nothing excludes it.
    Concede(Option<usize>),
}

impl Discovery<'_> {
    /// For a threat to a property, or to a guess from the samples.
    pub(super) fn answer(&self, threat: &Threat, sampler: &mut Sampler) -> Answer {
        if let Some(sample) = self.samples.read().unwrap().first_in(&threat.cube) {
            return Answer::Concede(Some(sample));
        }
        if let Some((fact, true)) = self.beyond_hull(threat) {
            return Answer::Exclude(fact, Basis::Hull);
        }
        match self.unreached(&threat.cube, sampler) {
            Err(sample) => Answer::Concede(Some(sample)),
            Ok(guess) if guess.surprise < self.threshold => Answer::Unconvincing(guess.cube),
            Ok(guess) => {
                let mut facts = [guess.cube, threat.cube.clone()].map(Fact::Never).into_iter();
                let fresh = facts.find(|fact| !self.has_given_up(fact));
                fresh.map_or(Answer::Concede(None), |fact| Answer::Exclude(fact, Basis::Samples))
            }
        }
    }

    /// A fact of the hull that excludes the threat's example, and whether it bears on the threat.
    pub(super) fn beyond_hull(&self, threat: &Threat) -> Option<(Fact, bool)> {
        let facts = self.hull.lock().unwrap().excluding(&threat.example).into_iter();
        let judge = |fact: Fact| {
            let slots = fact.slots();
            (fact, knob("ALL", 0.0) > 0.0 || threat.cube.0.iter().any(|literal| slots.contains(&literal.slot)))
        };
        facts.filter(|fact| !self.has_given_up(fact)).map(judge).min_by_key(|entry| !entry.1)
    }

    /// Adds to the hull a state, its successor and some of theirs. Gives those that made it grow.
    pub(super) fn absorb(&self, state: &[i64], action: ActionId, sampler: &mut Sampler) -> Vec<State> {
        let mut states = sampler.wander(state, action);
        let mut hull = self.hull.lock().unwrap();
        states.retain(|state| hull.add(state));
        states
    }

    /// A cube around this one that seems unreachable, or else a sample in this one.
    fn unreached(&self, cube: &Cube, sampler: &mut Sampler) -> Result<Guess, usize> {
        loop {
            let samples = self.samples.read().unwrap();
            if let Some(sample) = samples.first_in(cube) {
                return Err(sample);
            }
            let guess = generalise(&samples, &self.components, cube, &mut sampler.random);
            drop(samples);
            let steps = knob("APPROACH", 10000.0) / (guess.surprise / 30.0).clamp(1.0, 10.0);
            if guess.surprise < self.threshold
                || sampler.approach(&guess.cube, &self.components, steps as usize).is_none()
            {
                return Ok(guess);
            }
        }
    }
}
