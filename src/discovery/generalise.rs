//! From a cube with no sample in it to a much larger one.
//!
//! Most such cubes are empty by coincidence. One is convincing if many samples would be in it, were
//! its literals independent; that number is its *surprise*.

use std::cmp::Reverse;

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::cube::{Cube, Literal};
use super::samples::Samples;
use crate::model::State;
use crate::system::{Components, Slot};


/// In which literals are dropped.
const ORDERS: usize = 12;

#[derive(Clone)]
struct Column {
    literal: Literal,
    samples: FixedBitSet,
}

impl Column {
    fn new(samples: &Samples, literal: Literal) -> Column {
        Column { literal, samples: samples.admitted_by(literal) }
    }
}

/// Cubes around `cube` that keep its literals on the `core`, the most convincing first.
pub fn generalise(
    (samples, harmless): (&Samples, &[State]),
    components: &Components,
    (cube, core): (&Cube, &[Slot]),
    kin: &[Cube],
    random: &mut Rng,
) -> Vec<Cube> {
    let first = samples.meeting([]).len();
    let column = |&literal: &Literal| {
        let mut column = Column::new(samples, literal);
        column.samples.grow(first + harmless.len());
        let admitted = harmless.iter().positions(|s| literal.admits(s[literal.slot.index()]));
        column.samples.extend(admitted.map(|position| first + position));
        column
    };
    let columns = cube.0.iter().map(column);
    let (core, columns): (Vec<_>, Vec<_>) = columns.partition(|c| core.contains(&c.literal.slot));
    let mut within = samples.meeting([]);
    within.extend(first..first + harmless.len());
    core.iter().for_each(|column| within.intersect_with(&column.samples));
    let component = |literal: &Literal| components.of_slot[literal.slot];
    let familiar = kin.iter().flat_map(|cube| &cube.0).map(component).collect_vec();
    let is_familiar = |literal: &Literal| familiar.contains(&component(literal));
    let attempt = |_| {
        let mut order = columns.iter().collect_vec();
        random.shuffle(&mut order);
        order.sort_by_key(|column| is_familiar(&column.literal));
        let kept = needed(&within, &order).into_iter().chain(&core).map(|column| column.literal);
        Cube(kept.sorted_by_key(|literal| literal.slot).collect())
    };
    let cost = |cube: &Cube| {
        let strangers = cube.0.iter().filter(|literal| !is_familiar(literal));
        let share: f64 = cube.0.iter().map(|&literal| samples.share(literal)).product();
        (strangers.map(component).unique().count(), cube.0.len(), Reverse(share.to_bits()))
    };
    let mut guesses = (0..ORDERS).map(attempt).unique().sorted_by_cached_key(cost).collect_vec();
    let spoken_of = guesses[0].0.iter().map(component).collect_vec();
    let timid = cube.0.iter().copied().filter(|literal| spoken_of.contains(&component(literal)));
    guesses.insert(usize::from(super::knob("TIMID", 0.0) == 0.0), Cube(timid.collect()));
    guesses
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

