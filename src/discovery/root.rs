//! A bold guess at why a violating state is unreachable: a small part of it that no sample has.

use itertools::Itertools;

use super::candidates::{Fact, Threat};
use super::cube::{Cube, Literal};
use super::patience::Shape;
use super::pattern::{Patterns, size};
use super::prover::Prover;
use super::refine::Discovery;
use super::sampler::{Harm, Sampler};
use super::timid::Objection;
use crate::control::Stopped;
use crate::model::PropertyId;
use crate::system::ComponentId;

/// By `size`, the largest cube that is tried; and by its rank, the worst.
const LARGEST: usize = 8;
const WORST: usize = 11;
/// How much better a cube ranks if it has the shape of one that has been proved.
const PRECEDENT: usize = 4;
/// Random steps spent on reaching a cube: at first sight, and before it is guessed.
const GLANCE: usize = 1000;
const DOUBT: usize = 20_000;

impl Discovery<'_> {
    /// Prefers the shapes of the `successes`, since like components need like lemmas.
    pub(super) fn root(
        &self,
        threat: &Threat,
        (property, successes): (PropertyId, &[Cube]),
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<Result<Cube, Objection>, Stopped> {
        // What makes a state unreachable need not be what makes it a violation.
        let whole = Cube::around(self.system, &threat.example, self.system.cone(property));
        let (harm, mut tried) = (Harm { property, cubes: Vec::new() }, Vec::new());
        let precedents = successes.iter().map(|success| self.shape(success)).collect_vec();
        let sizes = successes
            .iter()
            .map(|cube| size(&self.survey.components, cube.0.iter().copied()))
            .collect_vec();
        for worst in 2..=WORST {
            let samples = self.survey.samples.read().unwrap();
            if let Some(sample) = samples.first_in(&threat.cube) {
                return Ok(Err(Objection::Reached(sample)));
            }
            let mut patterns = Patterns::new(&whole, &samples, &self.survey.components);
            drop(samples);
            let reach = sizes
                .iter()
                .filter(|&&size| size <= worst + PRECEDENT)
                .fold(worst, |a, &b| a.max(b));
            let ranked = patterns
                .up_to(reach.min(LARGEST))
                .into_iter()
                .map(|cube| (self.rank(&cube, &precedents), cube));
            for (_, guess) in ranked.filter(|entry| entry.0 <= worst).sorted_by_key(|entry| entry.0)
            {
                self.solvers.control.checkpoint()?;
                if tried.contains(&guess)
                    || self.patience.has_given_up(&Fact::Never(guess.clone()))
                    || self.reaches(&guess, GLANCE, sampler)
                {
                    continue;
                }
                // A cube that does no harm by itself is unreachable for reasons of its own.
                let is_harmless = !precedents.contains(&self.shape(&guess))
                    && prover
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

    /// The lower, the likelier it is to be inductive with little help.
    fn rank(&self, cube: &Cube, precedents: &[Shape]) -> usize {
        let shape = self.shape(cube);
        let plain = size(&self.survey.components, cube.0.iter().copied()) + self.oddness(cube);
        let failures = self.patience.failures(&shape);
        match precedents.iter().filter(|&known| *known == shape).count() {
            successes if successes > failures / 2 => plain.saturating_sub(PRECEDENT),
            _ => plain + 2 * failures,
        }
    }

    /// Counts the signs that it rules things out by elimination ("the other bank is idle, so...").
    fn oddness(&self, cube: &Cube) -> usize {
        let (components, initial) = (&self.survey.components, &self.system.starts[0].1);
        let groups = self.by_component(cube);
        let is_idle = |(id, literals): &&(ComponentId, Vec<Literal>)| {
            components.all[*id].can_act()
                && literals.iter().all(|l| l.admits(initial[l.slot.index()]))
        };
        let peers =
            groups.iter().tuple_combinations().filter(|(a, b)| components.are_peers(a.0, b.0));
        let actors = groups.iter().filter(|group| components.all[group.0].can_act()).count();
        2 * groups.iter().filter(is_idle).count() + 2 * peers.count() + actors.saturating_sub(1)
    }

    pub(super) fn shape(&self, cube: &Cube) -> Shape {
        let stem = |literal: Literal| {
            self.system.slot_name(literal.slot).replace(|c: char| c.is_ascii_digit(), "")
        };
        let groups = self.by_component(cube).into_iter();
        groups.map(|(_, literals)| literals.into_iter().map(stem).join(" ")).sorted().collect()
    }

    fn by_component(&self, cube: &Cube) -> Vec<(ComponentId, Vec<Literal>)> {
        let component = |literal: &Literal| self.survey.components.of_slot[literal.slot];
        cube.0.iter().copied().into_group_map_by(component).into_iter().collect()
    }
}
