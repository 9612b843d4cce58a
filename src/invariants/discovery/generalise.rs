//! From a cube with no sample in it to larger ones.

use std::cmp::Reverse;

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::cube::{Cube, Literal};
use super::samples::Samples;
use crate::model::State;
use crate::system::Slot;
use crate::topology::Components;

/// In which literals are dropped.
const ORDERS: usize = 12;

pub struct Generaliser<'a> {
    pub samples: &'a Samples,
    /// Further states to keep out of the cubes.
    pub spared: &'a [State],
    pub components: &'a Components,
}

struct Column {
    literal: Literal,
    samples: FixedBitSet,
}

impl Generaliser<'_> {
    /// Cubes around `narrow` that keep its literals on the `core`. Those that add the fewest
    /// components to their `kin` come first, and `narrow` itself last.
    pub fn around(
        &self,
        narrow: &Cube,
        core: &[Slot],
        kin: &[Cube],
        random: &mut Rng,
    ) -> Vec<Cube> {
        let (core, optional): (Vec<Literal>, Vec<_>) =
            narrow.0.iter().partition(|l| core.contains(&l.slot));
        let columns = optional
            .into_iter()
            .map(|literal| Column { literal, samples: self.meeting(&[literal]) });
        let (columns, within) = (columns.collect_vec(), self.meeting(&core));
        let component = |literal: &Literal| self.components.of_slot[literal.slot];
        let familiar = kin.iter().flat_map(|cube| &cube.0).map(component).collect_vec();
        let is_familiar = |literal: &Literal| familiar.contains(&component(literal));
        let attempt = |_| {
            let mut order = columns.iter().collect_vec();
            random.shuffle(&mut order);
            order.sort_by_key(|column| is_familiar(&column.literal));
            let kept = needed(&within, &order).into_iter().map(|column| column.literal);
            Cube(kept.chain(core.iter().copied()).sorted_by_key(|literal| literal.slot).collect())
        };
        let cost = |cube: &Cube| {
            let strangers = cube.0.iter().filter(|literal| !is_familiar(literal));
            // Rare values make for coincidences.
            let share: f64 = cube.0.iter().map(|&literal| self.samples.share(literal)).product();
            (strangers.map(component).unique().count(), cube.0.len(), Reverse(share.to_bits()))
        };
        let mut cubes = (0..ORDERS).map(attempt).unique().sorted_by_cached_key(cost).collect_vec();
        let spoken_of = cubes[0].0.iter().map(component).collect_vec();
        let cautious = narrow.0.iter().filter(|literal| spoken_of.contains(&component(literal)));
        cubes.insert(1, Cube(cautious.copied().collect()));
        cubes.push(narrow.clone());
        cubes
    }

    /// The samples that meet the literals, followed by the spared states that do.
    fn meeting(&self, literals: &[Literal]) -> FixedBitSet {
        let mut meeting = self.samples.meeting(literals.iter().copied());
        let first = meeting.len();
        meeting.grow(first + self.spared.len());
        let meets = |state: &State| literals.iter().all(|l| l.admits(state[l.slot.index()]));
        meeting.extend(self.spared.iter().positions(meets).map(|position| first + position));
        meeting
    }
}

/// Drops in order each column without which the intersection is still empty.
fn needed<'a>(everything: &FixedBitSet, order: &[&'a Column]) -> Vec<&'a Column> {
    let (mut kept, mut common) = (Vec::new(), everything.clone());
    let mut rest = order;
    while !common.is_clear() {
        let mut left = common.clone();
        let empties = |column: &&Column| {
            left.intersect_with(&column.samples);
            left.is_clear()
        };
        let first = rest.iter().rposition(empties).expect("the cube has no sample");
        common.intersect_with(&rest[first].samples);
        kept.push(rest[first]);
        rest = &rest[first + 1..];
    }
    kept
}
