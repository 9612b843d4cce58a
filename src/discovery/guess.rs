//! Which fact to propose against a threat.
//!
//! Many true facts exclude it, but an odd one needs odder ones to be inductive. So an equation is
//! preferred. Failing that, a violation is met by a bold guess, a *root*; and a threat to a guess by
//! a timid one, which keeps all that its victim spoke of. A root whose family grows large is odd,
//! and makes way for another.

use itertools::Itertools;

use super::candidates::{Fact, Threat};
use super::cube::{Cube, Literal};
use super::generalise::generalise;
use super::knob;
use super::pattern::{Patterns, size};
use super::prover::Prover;
use super::refine::Discovery;
use super::sampler::{Harm, Sampler};
use crate::control::Stopped;
use crate::model::{PropertyId, State};
use crate::system::{ActionId, Slot};

/// Why there is no guess.
pub enum Objection {
    /// The threat is real, as this sample shows.
    Reached(usize),
    /// Each has been given up before.
    Exhausted,
}

impl Discovery<'_> {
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

    /// A guess against a threat to a property. Small ones come first, and those that have the shape
    /// of a `model`, since like components need like lemmas.
    pub(super) fn root(
        &self,
        threat: &Threat,
        (property, models): (PropertyId, &[Cube]),
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<Result<Cube, Objection>, Stopped> {
        // What makes a state unreachable need not be what makes it a violation.
        let whole = Cube::around(self.system, &threat.example, self.system.cone(property));
        let size = |cube: &Cube| size(&self.components, cube.0.iter().copied());
        let (shapes, harm) = (models.iter().map(|model| self.shape(model)).collect_vec(), Harm { property, cubes: Vec::new() });
        let rank = |cube: &Cube| {
            let shape = self.shape(cube);
            let failures = self.failures.lock().unwrap().get(&shape).copied().unwrap_or(0);
            match shapes.iter().filter(|&known| *known == shape).count() {
                successes if successes > failures / 2 => size(cube) - size(cube).min(knob("BONUS", 4.0) as usize),
                _ => size(cube) + 2 * failures,
            }
        };
        let largest = knob("LARGEST", 8.0) as usize;
        let (mut most, mut harmless) = (1, Vec::new());
        while most <= largest {
            let samples = self.samples.read().unwrap();
            if let Some(sample) = samples.first_in(&threat.cube) {
                return Ok(Err(Objection::Reached(sample)));
            }
            let reach = models.iter().map(size).filter(|&s| s <= most + knob("BONUS", 4.0) as usize).fold(most, usize::max);
            let (mut patterns, known) = (Patterns::new(&whole, &samples, &self.components), samples.len());
            drop(samples);
            let guesses = patterns.up_to(reach).into_iter().filter(|guess| rank(guess) <= most);
            for guess in guesses.sorted_by_cached_key(rank) {
                self.solvers.control.checkpoint()?;
                if self.has_given_up(&Fact::Never(guess.clone()))
                    || self.samples.read().unwrap().first_in(&guess).is_some()
                    || harmless.contains(&guess)
                    || sampler.approach(&guess, &self.components, knob("QUICK", 1000.0) as usize).is_some()
                {
                    continue;
                }
                if rank(&guess) >= size(&guess) && prover.plain_state(&guess, &whole)?.is_some_and(|s| !sampler.finds_harm(&s, &harm)) {
                    harmless.push(guess);
                    continue;
                }
                if sampler.approach(&guess, &self.components, knob("RAPPROACH", 20000.0) as usize).is_none() {
                    return Ok(Ok(guess));
                }
            }
            let _ = known;
            most += 1;
        }
        self.guess((&whole, &[]), &harm, prover, sampler)
    }

    /// The cube without its values and indices.
    pub(super) fn shape(&self, cube: &Cube) -> Vec<String> {
        let stem = |literal: &Literal| self.system.slot_name(literal.slot).replace(|c: char| c.is_ascii_digit(), "");
        let groups = cube.0.iter().into_group_map_by(|literal| self.components.of_slot[literal.slot]);
        groups.into_values().map(|group| group.into_iter().map(stem).join(" ")).sorted().collect()
    }

    /// A cube around `narrow` that keeps its `core` and holds no sample. As far as a few probes can
    /// tell, each state in it leads to a violation or into one of the `dangers`.
    pub(super) fn guess(
        &self,
        (narrow, core): (&Cube, &[Slot]),
        harm: &Harm,
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<Result<Cube, Objection>, Stopped> {
        let mut harmless = Vec::new();
        loop {
            let samples = self.samples.read().unwrap();
            if let Some(sample) = samples.first_in(narrow) {
                return Ok(Err(Objection::Reached(sample)));
            }
            let guesses = generalise((&samples, &harmless), &self.components, (narrow, core), &harm.cubes, &mut sampler.random);
            drop(samples);
            let is_fresh = |guess: &Cube| !self.has_given_up(&Fact::Never(guess.clone()));
            let Some(best) = guesses.into_iter().find(is_fresh) else {
                return Ok(Err(Objection::Exhausted));
            };
            let known = harmless.len();
            if known < knob("PROBES", 60.0) as usize {
                for dropped in self.dropped(narrow, &best) {
                    let state = prover.plain_state(&best, &dropped)?;
                    let state = state.filter(|state| !harmless[known..].contains(state));
                    harmless.extend(state.filter(|state| !sampler.finds_harm(state, harm)));
                    if harmless.len() >= known + knob("BATCH", 2.0) as usize {
                        break;
                    }
                }
            }
            let steps = knob("APPROACH", 3000.0) as usize;
            if harmless.len() == known && sampler.approach(&best, &self.components, steps).is_none() {
                log::trace!("spared {known}");
                return Ok(Ok(best));
            }
        }
    }

    /// What `wide` leaves out: single literals of the components that it speaks of, and the others whole.
    fn dropped(&self, narrow: &Cube, wide: &Cube) -> Vec<Cube> {
        let component = |literal: &Literal| self.components.of_slot[literal.slot];
        let dropped = narrow.0.iter().copied().filter(|literal| !wide.0.contains(literal));
        let (near, far): (Vec<_>, Vec<_>) =
            dropped.partition(|literal| wide.0.iter().any(|l| component(l) == component(literal)));
        let far = far.into_iter().into_group_map_by(component).into_iter().sorted_by_key(|g| g.0);
        far.map(|group| group.1).chain(near.into_iter().map(|l| vec![l])).map(Cube).collect()
    }
}
