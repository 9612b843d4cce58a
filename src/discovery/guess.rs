//! Which fact to propose against a threat.
//!
//! Many true facts exclude it, but an odd one needs odder ones to be inductive. So the plainest
//! kinds are tried first: what one component never does, then an equation, and only then a
//! combination of components.

use super::candidates::{Fact, Threat};
use super::cube::Cube;
use super::generalise::{Guess, generalise};
use super::knob;
use super::modes::Evidence;
use super::refine::Discovery;
use super::sampler::Sampler;

pub enum Answer {
    Exclude(Fact),
    /// The best guess, which is below the round's threshold.
    Unconvincing(Cube),
    /// The threat is real, as this sample shows; or else nothing excludes it.
    Concede(Option<usize>),
}

impl Discovery<'_> {
    pub(super) fn answer(&self, threat: &Threat, sampler: &mut Sampler) -> Answer {
        if let Some(sample) = self.samples.read().unwrap().first_in(&threat.cube) {
            return Answer::Concede(Some(sample));
        }
        let plain = self.local_fact(threat, sampler).or_else(|| self.modal_equation(threat));
        if let Some(fact) = plain.filter(|fact| !self.has_given_up(fact)) {
            return Answer::Exclude(fact);
        }
        match self.unreached(&threat.cube, sampler) {
            Err(sample) => Answer::Concede(Some(sample)),
            Ok(guess) if guess.surprise < self.threshold => Answer::Unconvincing(guess.cube),
            Ok(guess) => {
                let mut facts = [guess.cube, threat.cube.clone()].map(Fact::Never).into_iter();
                facts
                    .find(|fact| !self.has_given_up(fact))
                    .map_or(Answer::Concede(None), Answer::Exclude)
            }
        }
    }

    fn local_fact(&self, threat: &Threat, sampler: &mut Sampler) -> Option<Fact> {
        let (example, initial) = (&threat.example, &self.system.starts[0].1);
        let has_moved = |slots: &&Vec<crate::system::Slot>| {
            slots.iter().any(|s| example[s.index()] != initial[s.index()])
        };
        let moved = self.components.all.iter().map(|component| &component.slots).filter(has_moved);
        let mut guesses = moved.filter_map(|slots| {
            self.unreached(&Cube::around(self.system, example, slots.clone()), sampler).ok()
        });
        guesses
            .find(|guess| guess.surprise >= self.threshold.max(knob("LOCAL", 5.0)))
            .map(|guess| Fact::Never(guess.cube))
    }

    fn modal_equation(&self, threat: &Threat) -> Option<Fact> {
        if knob("MODAL", 1.0) == 0.0 {
            return None;
        }
        let (system, components, miner) = (self.system, &self.components, &self.miner);
        let evidence =
            Evidence { system, components, miner, samples: &self.samples.read().unwrap() };
        self.modes.excluding(&evidence, &threat.example, &threat.cube).map(Fact::Always)
    }

    /// A cube around this one that seems unreachable, or else a sample in this one.
    fn unreached(&self, cube: &Cube, sampler: &mut Sampler) -> Result<Guess, usize> {
        loop {
            let samples = self.samples.read().unwrap();
            if let Some(sample) = samples.first_in(cube) {
                return Err(sample);
            }
            let guess = generalise(&samples, cube, &mut sampler.random);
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
