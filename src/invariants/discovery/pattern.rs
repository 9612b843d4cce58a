//! Lists the small parts of a state that no sample has.
//!
//! Such a part must differ from every sample somewhere, so it is a hitting set of the differences
//! (Reiter, 1987). Only the differences from the nearest samples are ever worked out.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::cube::{Cube, Literal};
use super::samples::Samples;
use crate::topology::Components;

/// A search ends after so many steps, with what it has found.
const MOST_STEPS: usize = 200_000;

pub struct Pattern {
    pub cube: Cube,
    /// How many samples it would have if one literal were independent of the others, at the least.
    /// If that is few, their absence may be chance.
    pub expected: f64,
}

pub struct Patterns<'a> {
    components: &'a Components,
    literals: &'a [Literal],
    everything: FixedBitSet,
    /// For each literal, the samples that meet it.
    columns: Vec<FixedBitSet>,
    shares: Vec<f64>,
    /// For some samples, the literals that they do not meet. The smallest come first.
    differences: Vec<FixedBitSet>,
    steps: usize,
}

/// Its literals, and the components that they speak of.
pub fn size(components: &Components, literals: impl Iterator<Item = Literal> + Clone) -> usize {
    literals.clone().count() + literals.map(|l| components.of_slot[l.slot]).unique().count()
}

impl<'a> Patterns<'a> {
    pub fn new(state: &'a Cube, samples: &Samples, components: &'a Components) -> Self {
        let columns = state.0.iter().map(|&literal| samples.admitted_by(literal)).collect();
        let (everything, differences) = (samples.meeting([]), Vec::new());
        let shares = state.0.iter().map(|&literal| samples.share(literal)).collect();
        Patterns {
            components,
            literals: &state.0,
            everything,
            columns,
            shares,
            differences,
            steps: 0,
        }
    }

    /// Those up to this `size` from which no literal can be left out.
    pub fn up_to(&mut self, size: usize) -> Vec<Pattern> {
        let mut found = Vec::new();
        self.steps = 0;
        self.extend(
            &mut Vec::new(),
            FixedBitSet::with_capacity(self.literals.len()),
            size,
            &mut found,
        );
        found
    }

    fn extend(
        &mut self,
        chosen: &mut Vec<usize>,
        mut barred: FixedBitSet,
        most: usize,
        found: &mut Vec<Pattern>,
    ) {
        self.steps += 1;
        let literals = chosen.iter().map(|&at| self.literals[at]);
        if self.steps > MOST_STEPS || size(self.components, literals) > most {
            return;
        }
        let Some(difference) = self.difference(chosen) else {
            let mut parts = chosen.iter().copied().combinations(chosen.len() - 1);
            if parts.all(|part| self.difference(&part).is_some()) {
                let cube = Cube(chosen.iter().sorted().map(|&at| self.literals[at]).collect());
                found.push(Pattern { cube, expected: self.expected(chosen) });
            }
            return;
        };
        for next in self.differences[difference].difference(&barred).collect_vec() {
            barred.insert(next);
            chosen.push(next);
            self.extend(chosen, barred.clone(), most, found);
            chosen.pop();
        }
    }

    fn expected(&self, chosen: &[usize]) -> f64 {
        let given_others = |&one: &usize| {
            let mut others = self.everything.clone();
            let columns = chosen.iter().filter(|&&at| at != one).map(|&at| &self.columns[at]);
            columns.for_each(|column| others.intersect_with(column));
            others.count_ones(..) as f64 * self.shares[one]
        };
        chosen.iter().map(given_others).fold(f64::INFINITY, f64::min)
    }

    /// That of a sample which meets the chosen literals, and as many others as it can.
    fn difference(&mut self, chosen: &[usize]) -> Option<usize> {
        let known = self.differences.iter().position(|known| chosen.iter().all(|&at| !known[at]));
        known.or_else(|| {
            let mut near = self.everything.clone();
            chosen.iter().for_each(|&at| near.intersect_with(&self.columns[at]));
            near.minimum()?;
            let mut difference = FixedBitSet::with_capacity(self.literals.len());
            for (at, column) in self.columns.iter().enumerate() {
                match near.is_disjoint(column) {
                    true => difference.insert(at),
                    false => near.intersect_with(column),
                }
            }
            let count = difference.count_ones(..);
            let place = self.differences.partition_point(|known| known.count_ones(..) <= count);
            self.differences.insert(place, difference);
            Some(place)
        })
    }
}
