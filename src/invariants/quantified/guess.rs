//! Chooses what to believe, so that a counterexample to induction is ruled out.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::cover::{Cover, Failure};
use super::fact::{Cube, Equation, Fact, Index, Literal, Renaming};
use super::jury::Jury;
use super::miner::Miner;
use super::pool::{BYSTANDER, CAUSE, CORE, Pool};
use super::prover::{Cti, Subject};
use super::signature::SortId;
use super::universe::Universe;
use super::widen::{name_absences, widen};
use crate::model::{Claim, PropertyId};

/// Of each size, to judge an invariant of the model by.
const SAMPLES_FOR_A_PROPERTY: usize = 3000;
/// A cube of so many literals is better than an equation that counts components.
const SHORT: usize = 2;

const CREDIBLE: f32 = 1000.0;
const MOST_DOUBT: f32 = 10.0;

/// What all sizes share.
pub struct Guesser {
    pub jury: Jury,
    pub miners: Vec<Miner>,
    /// What is false, or could not be defended.
    pub rejected: FxHashSet<Fact>,
    /// The invariants of the model that may serve as lemmas.
    pub properties: Vec<PropertyId>,
}

pub enum Guess {
    Fact(Fact),
    /// There are new samples, which may refute the fact that was to be defended.
    Surprise,
    None,
}

impl Guesser {
    pub fn guess(&mut self, subject: &Subject, cti: &Cti, effort: usize) -> Guess {
        let costs = |cells: &[usize], cost| cells.iter().map(|&cell| (cell, cost)).collect_vec();
        let causes = [costs(&cti.core, CORE), costs(&cti.causes, CAUSE)].concat();
        let pool = self.pool(subject, cti, &causes);
        let is_plain = |&(literal, &cost): &(&Literal, &u32)| {
            cost < BYSTANDER && {
                !literal.pattern.indices.iter().any(|index| matches!(index, Index::AnyOf(_)))
            }
        };
        let plain = pool
            .iter()
            .map(|(l, cost)| (l, cost))
            .filter(is_plain)
            .map(|pair| pair.0.clone())
            .collect_vec();
        if let Some(cube) = self.impossible_value(&plain) {
            return Guess::Fact(Fact::Never(cube));
        }
        let equation = self.equation(subject, cti);
        if let Some(equation) =
            equation.as_ref().filter(|equation| !only_counts_components(equation))
        {
            return Guess::Fact(Fact::Always(equation.clone()));
        }
        let plain = Cube { literals: plain, pinned: Vec::new() };
        if let Some((size, (sample, _))) = self.jury.find(&plain, &[]) {
            let known = self.jury.counts();
            self.jury.oracles[size].sampler.expand(sample);
            if self.jury.counts() != known {
                self.jury.follow_up(size, sample);
                return Guess::Surprise;
            }
        }
        let cube = self.cube(subject, cti, causes, effort);
        let is_short =
            matches!(&cube, Guess::Fact(Fact::Never(cube)) if cube.literals.len() <= SHORT);
        if is_short || matches!(cube, Guess::Surprise) {
            return cube;
        }
        let other =
            equation.map(Fact::Always).or_else(|| self.property(subject, cti).map(Fact::Property));
        other.map_or(cube, Guess::Fact)
    }

    fn pool(&self, subject: &Subject, cti: &Cti, cells: &[(usize, u32)]) -> Vec<(Literal, u32)> {
        let mut pool = Pool::new(&subject.universe, &cti.state, &subject.system.starts[0].1);
        pool.describe(&cells.iter().copied().unique_by(|cell| cell.0).collect_vec());
        pool.literals.into_iter().collect()
    }

    fn impossible_value(&mut self, literals: &[Literal]) -> Option<Cube> {
        let alone =
            |literal: &Literal| Cube { literals: vec![literal.clone()], pinned: Vec::new() };
        let cube = literals.iter().map(alone).find(|cube| self.jury.allows(cube))?;
        let cube = widen(cube, &mut self.jury).canonical();
        (!self.rejected.contains(&Fact::Never(cube.clone()))).then_some(cube)
    }

    fn equation(&mut self, Subject { universe, .. }: &Subject, cti: &Cti) -> Option<Equation> {
        let causes: FxHashSet<usize> = cti.causes.iter().copied().collect();
        let cost = |equation: &Equation, renaming: &Renaming| {
            let cells = equation
                .0
                .iter()
                .flat_map(|(_, f)| universe.cells(&f.pattern, renaming))
                .collect_vec();
            let is_welcome = cells.iter().any(|cell| causes.contains(cell))
                && is_about_several_records(universe, equation)
                && !self.rejected.contains(&Fact::Always(equation.clone()));
            is_welcome
                .then_some(cells.len() + if only_counts_components(equation) { 10_000 } else { 0 })
        };
        let found = self
            .miners
            .iter_mut()
            .filter_map(|miner| miner.excluding((universe, &cti.state), &mut self.jury, cost));
        found.min_by_key(|pair| pair.0).map(|pair| pair.1)
    }

    fn property(&mut self, Subject { system, .. }: &Subject, cti: &Cti) -> Option<PropertyId> {
        self.properties.iter().copied().find(|&id| {
            let is_broken = |&part: &_| {
                !system.holds(part, &cti.state)
                    && system
                        .terms
                        .reasons(vec![part], &cti.state)
                        .iter()
                        .any(|s| cti.causes.contains(&s.index()))
            };
            matches!(system.model.properties[id].claim, Claim::Invariant(_))
                && !self.rejected.contains(&Fact::Property(id))
                && system.terms.conjuncts(system.safe[id]).iter().any(is_broken)
                && !(self.jury.violates(id, &[], SAMPLES_FOR_A_PROPERTY)
                    && self.rejected.insert(Fact::Property(id)))
        })
    }

    /// Speaks of the causes and of what is unusual if it can, then of any cell, then of any member.
    fn cube(
        &mut self,
        subject: &Subject,
        cti: &Cti,
        causes: Vec<(usize, u32)>,
        effort: usize,
    ) -> Guess {
        let (universe, usual) = (&subject.universe, &subject.system.starts[0].1);
        let cells = || (0..usual.len()).map(|cell| (cell, BYSTANDER));
        let unusual = cells().filter(|&(cell, _)| usual[cell] != cti.state[cell]).collect_vec();
        let sorts = universe.extents.indices().collect_vec();
        for (others, pinned) in
            [(unusual, &[][..]), (cells().collect(), &[]), (cells().collect(), &sorts)]
        {
            let mut pool = self.pool(subject, cti, &[causes.clone(), others].concat());
            // No sample is in a cube of rare things, whether it is reachable or not.
            let oracle = self.jury.oracle_of(universe);
            let weight = super::knob("Q_RARE", 3.0) as f32;
            pool.iter_mut()
                .for_each(|(literal, cost)| *cost += (weight * oracle.rarity(literal)) as u32);
            let mut cover =
                Cover::new(pool.iter().map(|(literal, cost)| (literal, *cost)).collect(), pinned);
            loop {
                let cube = match cover.solve(&mut self.jury) {
                    Ok(cube) => self.unpin(cube, pinned),
                    Err(Failure::TooLong) => break,
                    Err(Failure::Sampled(size, sample)) => {
                        let known = self.jury.counts();
                        self.jury.oracles[size].sampler.expand(sample);
                        if self.jury.counts() == known {
                            break;
                        }
                        return Guess::Surprise;
                    }
                };
                let doubt = self.doubt(&cube, universe);
                if self.jury.approach(&cube, effort * doubt) {
                    continue;
                }
                let cube = name_absences(cube, &pool, &mut self.jury);
                let mut wide = widen(cube.clone(), &mut self.jury);
                while wide != cube && self.jury.approach(&wide, effort) {
                    wide = widen(cube.clone(), &mut self.jury);
                }
                if !self.jury.allows(&wide) {
                    continue;
                }
                let mut facts = [wide, cube].into_iter().map(|cube| Fact::Never(cube.canonical()));
                match facts.find(|fact| !self.rejected.contains(fact)) {
                    Some(fact) => return Guess::Fact(fact),
                    None => break,
                }
            }
        }
        Guess::None
    }

    /// Greater, the fewer samples would be in the cube if its literals were independent.
    fn doubt(&mut self, cube: &Cube, universe: &Arc<Universe>) -> usize {
        let oracle = self.jury.oracle_of(universe);
        let rarity: f32 = cube.literals.iter().map(|literal| oracle.rarity(literal)).sum();
        let expected = oracle.sampler.samples.len() as f32 / rarity.exp2();
        (CREDIBLE / expected).sqrt().clamp(1.0, MOST_DOUBT) as usize
    }

    fn unpin(&mut self, mut cube: Cube, sorts: &[SortId]) -> Cube {
        for sort in sorts {
            let looser = Cube {
                pinned: cube.pinned.iter().copied().filter(|s| s != sort).collect(),
                ..cube.clone()
            };
            if self.jury.allows(&looser) {
                cube = looser;
            }
        }
        cube
    }
}

/// Such a one is costly to prove for all sizes, and a few cubes often say what matters of it.
fn only_counts_components(equation: &Equation) -> bool {
    let mut indices = equation.0.iter().flat_map(|(_, feature)| &feature.pattern.indices);
    indices.any(|index| matches!(index, Index::AnyOf(_)))
        && equation.0.iter().all(|(_, f)| f.counter.is_none())
}

/// What is true of one record, or of two features, is better said by cubes.
fn is_about_several_records(universe: &Universe, equation: &Equation) -> bool {
    let mut tags =
        equation.0.iter().filter_map(|(_, feature)| Some(feature.pattern.tests.last()?.0));
    let Some(first) = tags.next() else { return false };
    let record = |id: crate::model::VariableId| {
        let name = universe.model.variables[id].cell_name(&[]);
        name.rfind(']').or(name.rfind('.')).map_or(name.clone(), |end| name[..end].to_owned())
    };
    let counts =
        equation.0.iter().any(|(_, f)| f.counter.is_some() || f.pattern.open_indices() > 0);
    (equation.0.len() > 2 || counts) && tags.any(|tag| record(tag) != record(first))
}
