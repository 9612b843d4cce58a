//! What happens when a step breaks a candidate.

use itertools::Itertools;

use super::candidates::{Basis, Candidate, Fact, FactId, Threat};
use super::cube::Cube;
use super::prover::Prover;
use super::round::Round;
use super::sampler::{Harm, Sampler};
use super::timid::Objection;
use crate::control::Stopped;
use crate::model::PropertyId;
use crate::system::ActionId;

/// How many of its defenders may prove too hard to defend before the root is blamed.
const MOST_STRIKES: usize = 6;
/// Random steps spent on showing that a guess which is hard to defend is false.
const SUSPICION: usize = 20_000;

impl Round<'_> {
    /// Proposes a fact that excludes the threat, or else withdraws its victim and goes on with the
    /// threats that this exposes.
    pub(super) fn avert(
        &self,
        threat: Threat,
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<(), Stopped> {
        let mut pending = vec![threat];
        while let Some(threat) = pending.pop() {
            let Some(victim) = threat.victim else { continue };
            let candidates = self.candidates.lock().unwrap();
            let Candidate { basis, is_alive, .. } = candidates.all[victim.0];
            if !is_alive || !candidates.admit(&threat.example) {
                continue;
            }
            drop(candidates);
            let equations = self.discovery.beyond_hull(&threat);
            match (equations.min_by_key(|fact| !threat.concerns(fact)), basis) {
                (Some(fact), _) if basis == Basis::Hull || threat.concerns(&fact) => {
                    self.propose(fact, |_| Basis::Hull, threat);
                }
                (_, Basis::Hull) => pending.extend(self.widen_hull(&threat, victim, sampler)),
                (_, Basis::Guess(root, property)) => {
                    pending.extend(self.defend(
                        threat,
                        victim,
                        (root, property),
                        prover,
                        sampler,
                    )?);
                }
            }
        }
        Ok(())
    }

    /// Gives the threats that are exposed again, as do the others below.
    fn widen_hull(
        &self,
        threat: &Threat,
        (victim, action): (FactId, ActionId),
        sampler: &mut Sampler,
    ) -> Vec<Threat> {
        let states = sampler.wander(&threat.example, action).into_iter();
        let mut hull = self.discovery.hull.lock().unwrap();
        let states = hull.absorb(states, sampler);
        let mut exposed = self.candidates.lock().unwrap().outgrow(&states);
        exposed.extend(self.give_up(victim));
        exposed
    }

    fn defend(
        &self,
        threat: Threat,
        (victim, action): (FactId, ActionId),
        (root, property): (FactId, PropertyId),
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<Option<Threat>, Stopped> {
        let (ancestors, cubes): (Vec<_>, _) =
            self.candidates.lock().unwrap().lineage(victim).unzip();
        let harm = Harm { property, cubes };
        let culprit =
            match self.discovery.timid(&threat.cube, &threat.core, &harm, prover, sampler)? {
                Ok(cube) if self.has_room(root, &cube) => {
                    self.propose(Fact::Never(cube), |_| Basis::Guess(root, property), threat);
                    return Ok(None);
                }
                Ok(_) => {
                    let steps = SUSPICION / ancestors.len().max(1);
                    let is_false = |cube: &Cube| self.discovery.reaches(cube, steps, sampler);
                    let eldest = harm.cubes.iter().rposition(is_false);
                    eldest.map_or_else(|| self.blame(victim, root), |position| ancestors[position])
                }
                Err(Objection::Reached(sample)) => {
                    sampler.fire(sample, action);
                    victim
                }
                Err(Objection::Exhausted) => self.blame(victim, root),
            };
        Ok(self.give_up(culprit))
    }

    fn has_room(&self, root: FactId, newcomer: &Cube) -> bool {
        let family = self.candidates.lock().unwrap().family(root);
        let literals = family.iter().chain([newcomer]).flat_map(|cube| &cube.0);
        let components =
            literals.map(|literal| self.discovery.survey.components.of_slot[literal.slot]);
        self.discovery.patience.allows_family(family.len() + 1, components.unique().count())
    }

    fn blame(&self, victim: FactId, root: FactId) -> FactId {
        let mut candidates = self.candidates.lock().unwrap();
        let Candidate { fact, strikes, is_alive, .. } = &mut candidates.all[root];
        *strikes += 1;
        if victim != root && *strikes < MOST_STRIKES {
            return victim;
        }
        if let Some(cube) = fact.cube().filter(|_| *is_alive) {
            self.discovery.patience.note_failure(self.discovery.survey.shape(cube));
        }
        root
    }

    fn give_up(&self, id: FactId) -> Option<Threat> {
        let mut candidates = self.candidates.lock().unwrap();
        if candidates.all[id].is_alive {
            log::trace!("{id:?} given up");
            self.discovery.patience.give_up(&candidates.all[id].fact);
        }
        candidates.withdraw(id)
    }
}
