//! From a cube with no sample in it to a much larger one.
//!
//! Most such cubes are empty by coincidence. One is convincing if many samples would be in it, were
//! its literals independent; that number is its *surprise*.

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::cube::{Cube, Literal};
use super::samples::Samples;
use crate::system::Components;

/// In which literals are dropped.
const MOST_ORDERS: usize = 24;

pub struct Guess {
    pub cube: Cube,
    pub surprise: f64,
}

#[derive(Clone)]
struct Column {
    literal: Literal,
    samples: FixedBitSet,
    share: f64,
}

impl Column {
    fn new(samples: &Samples, literal: Literal) -> Column {
        Column { literal, samples: samples.admitted_by(literal), share: samples.share(literal) }
    }
}

pub fn generalise(samples: &Samples, components: &Components, cube: &Cube, random: &mut Rng) -> Guess {
    let columns = cube.0.iter().map(|&literal| Column::new(samples, literal)).collect_vec();
    let everything = samples.meeting([]);
    let attempt = |_| {
        // Rare values make for coincidences, so they tend to go first.
        let place = |column: &Column| column.share.max(1e-9).powf(0.3) * random.f64();
        let order = columns.iter().zip(columns.iter().map(place).collect_vec());
        let order = order.sorted_by(|a, b| a.1.total_cmp(&b.1)).map(|entry| entry.0).collect_vec();
        needed(&everything, &order).into_iter().sorted_by_key(|c| c.literal.slot).collect_vec()
    };
    let slots = |kept: &Vec<&Column>| kept.iter().map(|column| column.literal.slot).collect_vec();
    let minimal = (0..columns.len().clamp(1, MOST_ORDERS)).map(attempt).unique_by(slots);
    let guesses = minimal.map(|kept| {
        let narrow = Cube(kept.iter().map(|column| column.literal).collect());
        let wide = widen(samples, &everything, kept.into_iter().cloned().collect());
        let spread = narrow.0.iter().map(|l| components.of_slot[l.slot]).unique().count();
        let merit = wide.surprise / super::knob("SPREAD", 4.0).powi(spread as i32);
        let most = super::knob("WIDE", 8.0) as u32;
        let literals = narrow.0.iter().zip(wide.cube.0).map(|(&n, w)| if n.classes.all().count_ones() <= most { w } else { n });
        (merit, Guess { cube: Cube(literals.collect()), surprise: wide.surprise })
    });
    guesses.max_by(|a, b| a.0.total_cmp(&b.0)).expect("an order was tried").1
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

/// Lets each literal admit the further values that keep the cube empty.
fn widen(samples: &Samples, everything: &FixedBitSet, mut columns: Vec<Column>) -> Guess {
    let all_but = |columns: &[Column], position: usize| {
        let mut rest = everything.clone();
        let others = columns.iter().enumerate().filter(|other| other.0 != position);
        others.for_each(|(_, other)| rest.intersect_with(&other.samples));
        rest
    };
    // The slots with most values first: they are the control states, where most is to be gained.
    for position in (0..columns.len()).sorted_by_key(|&at| !columns[at].literal.classes.all()) {
        let (rest, mut literal) = (all_but(&columns, position), columns[position].literal);
        let count = rest.count_ones(..) as f64;
        for class in literal.negated().members() {
            let expected = count * samples.share(literal.only(class));
            let is_telling = expected == 0.0 || expected >= super::round::knob("CAUTION", 0.0);
            if is_telling && rest.is_disjoint(samples.column(literal.slot, class)) {
                literal.members |= 1 << class;
            }
        }
        if literal != columns[position].literal {
            columns[position] = Column::new(samples, literal);
        }
    }
    let expected = |at| all_but(&columns, at).count_ones(..) as f64 * columns[at].share;
    let surprise = match columns.len() {
        1 => f64::INFINITY,
        count => (0..count).map(expected).fold(f64::INFINITY, f64::min),
    };
    Guess { cube: Cube(columns.iter().map(|column| column.literal).collect()), surprise }
}
