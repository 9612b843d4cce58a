//! A bold guess at why a violating state is unreachable: a small part of it that no sample has.

use itertools::Itertools;

use super::analogy::analogues;
use super::candidates::{Fact, Threat};
use super::cube::{Cube, Literal};
use super::pattern::{Pattern, Patterns, size};
use super::prover::Prover;
use super::refine::Discovery;
use super::sampler::{Harm, Sampler};
use super::timid::Objection;
use crate::control::Stopped;
use crate::model::PropertyId;
use crate::topology::ComponentId;

/// By `size`, the largest cube that is tried; and by its rank, the worst.
const LARGEST: usize = 8;
const WORST: usize = 11;
/// A pattern that lacks fewer expected samples may lack them by luck, which counts in halvings.
const CONVINCING: f64 = 8.0;
const MOST_LUCK: f64 = 5.0;
const LUCK_WEIGHT: f64 = 0.8;
/// Random steps spent on reaching a cube: at first sight, and before it is guessed.
const GLANCE: usize = 1000;
const DOUBT: usize = 20_000;

impl Discovery<'_> {
    /// Prefers the likes of the `successes`, since like components need like lemmas.
    pub(super) fn root(
        &self,
        threat: &Threat,
        (property, successes): (PropertyId, &[Cube]),
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<Result<Cube, Objection>, Stopped> {
        let (components, samples) = (&self.survey.components, &self.survey.samples);
        let is_fresh = |guess: &Cube| !self.patience.has_given_up(&Fact::Never(guess.clone()));
        let is_small = |cube: &&Cube| size(components, cube.0.iter().copied()) <= LARGEST;
        let precedents = successes.iter().filter(is_small).cloned().collect_vec();
        for guess in analogues(self.system, components, &precedents, &threat.example) {
            self.solvers.control.checkpoint()?;
            if is_fresh(&guess) && !self.reaches(&guess, DOUBT, sampler) {
                return Ok(Ok(guess));
            }
        }
        // What makes a state unreachable need not be what makes it a violation.
        let whole = Cube::around(self.system, &threat.example, self.system.cone(property));
        let (harm, mut tried) = (Harm { property, cubes: Vec::new() }, Vec::new());
        for worst in 2..=WORST {
            let samples = samples.read().unwrap();
            if let Some(sample) = samples.first_in(&threat.cube) {
                return Ok(Err(Objection::Reached(sample)));
            }
            let mut patterns = Patterns::new(&whole, &samples, components);
            drop(samples);
            let found = patterns.up_to(worst.min(LARGEST)).into_iter();
            let ranked = found.map(|pattern| (self.rank(&pattern), pattern.cube));
            let ranked = ranked.filter(|entry| entry.0 <= worst as f64);
            for (_, guess) in ranked.sorted_by(|a, b| a.0.total_cmp(&b.0)) {
                self.solvers.control.checkpoint()?;
                if tried.contains(&guess)
                    || !is_fresh(&guess)
                    || self.reaches(&guess, GLANCE, sampler)
                {
                    continue;
                }
                // A cube that does no harm by itself is unreachable for reasons of its own.
                let is_harmless = prover
                    .plain_state(&guess, &whole)?
                    .is_some_and(|state| !sampler.finds_harm(&state, &harm));
                if !is_harmless && !self.reaches(&guess, DOUBT, sampler) {
                    return Ok(Ok(guess));
                }
                tried.push(guess);
            }
        }
        self.timid(&whole, &[], &harm, prover, sampler)
    }

    /// The lower, the likelier it is to be true, and inductive with little help.
    fn rank(&self, Pattern { cube, expected }: &Pattern) -> f64 {
        let plain = size(&self.survey.components, cube.0.iter().copied()) + self.oddness(cube);
        let luck = (CONVINCING / expected).log2().clamp(0.0, MOST_LUCK);
        (plain + 2 * self.patience.failures(&self.survey.shape(cube))) as f64 + luck * LUCK_WEIGHT
    }

    /// Counts the signs that it rules things out by elimination ("the other bank is idle, so...").
    fn oddness(&self, cube: &Cube) -> usize {
        let (components, initial) = (&self.survey.components, &self.system.starts[0].1);
        let groups = cube.by_component(&self.survey.components);
        let is_idle = |(id, literals): &&(ComponentId, Vec<Literal>)| {
            components.all[*id].can_act()
                && literals.iter().all(|l| l.admits(initial[l.slot.index()]))
        };
        let peers =
            groups.iter().tuple_combinations().filter(|(a, b)| components.are_peers(a.0, b.0));
        let actors = groups.iter().filter(|group| components.all[group.0].can_act()).count();
        2 * groups.iter().filter(is_idle).count() + 2 * peers.count() + actors.saturating_sub(1)
    }
}
