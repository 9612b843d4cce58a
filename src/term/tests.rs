//! Intervals, simplification and substitution, against `Operator::total` and nothing else.

use fastrand::Rng;
use index_vec::IndexVec;
use itertools::{Itertools, iproduct};

use super::{Evaluator, Interval, Substitution, Symbol, Term, Terms};
use crate::model::Operator;

/// Around zero, the longest shift, and the limit of exact terms.
fn intervals() -> Vec<Interval> {
    let far = (1 << 61) - 1;
    let clusters = [-4..=4, 30..=33, far - 1..=far, -far..=-far + 1];
    let pairs = clusters.into_iter().flat_map(|ends| iproduct!(ends.clone(), ends));
    let ranges =
        pairs.filter(|(low, high)| low <= high).map(|(low, high)| Interval::new(low, high));
    ranges.chain([Interval::new(-2, 33)]).collect()
}

#[test]
fn each_operator_on_each_pair_of_ranges() {
    let mut terms = Terms::default();
    let sides = [(); 2]
        .map(|()| intervals().into_iter().map(|range| (range, terms.symbol(range))).collect_vec());
    for (operator, &(xs, x), &(ys, y)) in iproduct!(Operator::ALL, &sides[0], &sides[1]) {
        let (range, term) = (Interval::of(operator, xs, ys), terms.binary(operator, x, y));
        let mut evaluator = Evaluator::default();
        for (a, b) in iproduct!(xs.values(), ys.values()) {
            let (expected, case) = (operator.total(a, b), (operator, a, xs, b, ys));
            assert!(!range.is_exact() || range.contains(expected), "{case:?}");
            if terms.range(term).is_exact() {
                evaluator.reset();
                let mut values =
                    |symbol: Symbol| if symbol.index() < sides[0].len() { a } else { b };
                assert_eq!(evaluator.value(&terms, term, &mut values), expected, "{case:?}");
                assert!(terms.range(term).contains(expected), "{case:?}");
            }
        }
    }
}

/// Terms over three symbols, each with the value that it should have at each of the `points`.
struct Pool {
    terms: Terms,
    points: Vec<Vec<i64>>,
    entries: Vec<(Term, Vec<i64>)>,
}

impl Pool {
    fn random(random: &mut Rng) -> Pool {
        let ranges = [(0, 1), (-1, 0), (0, 2), (-3, 2), (2, 5), (30, 33), (1 << 59, (1 << 59) + 1)];
        let ranges = [(); 3]
            .map(|()| random.choice(ranges).unwrap())
            .map(|(low, high)| Interval::new(low, high));
        let points = ranges.iter().map(|range| range.values()).multi_cartesian_product().collect();
        let mut pool = Pool { terms: Terms::default(), points, entries: Vec::new() };
        for (position, range) in ranges.into_iter().enumerate() {
            let values = pool.points.iter().map(|point| point[position]).collect();
            pool.entries.push((pool.terms.symbol(range), values));
        }
        for value in
            [0, 1, random.i64(-4..5), random.choice([-1, 2, 32, 1 << 59, -1 << 60]).unwrap()]
        {
            pool.entries.push((pool.terms.constant(value), vec![value; pool.points.len()]));
        }
        (0..60).for_each(|_| pool.grow(random));
        pool
    }

    fn grow(&mut self, random: &mut Rng) {
        let mut pick = |is_condition: bool| {
            let suitable =
                self.entries.iter().filter(|e| !is_condition || self.terms.range(e.0).is_boolean());
            random.choice(suitable.collect_vec()).unwrap().clone()
        };
        let [(x, xs), (y, ys), (p, ps), (q, qs), (r, rs)] =
            [false, false, true, true, true].map(&mut pick);
        let operator = random.choice(Operator::ALL).unwrap();
        let operator = random
            .choice([operator, operator, Operator::Add, Operator::Equal, Operator::Less])
            .unwrap();
        let terms = &mut self.terms;
        let each = |value: &dyn Fn(usize) -> i64| (0..xs.len()).map(value).collect();
        let entry = match random.u8(..9) {
            0 => (terms.and([p, !q]), each(&|i| ps[i] & (1 - qs[i]))),
            1 => (terms.or([p, !q, r]), each(&|i| ps[i] | (1 - qs[i]) | rs[i])),
            2 => (terms.if_then_else(p, x, y), each(&|i| if ps[i] == 1 { xs[i] } else { ys[i] })),
            3 => {
                let cases = [p, terms.and([!p, q]), terms.and([!p, !q])];
                (terms.one_of(-1, &cases), each(&|i| if ps[i] == 1 { -1 } else { 1 - qs[i] }))
            }
            _ => (terms.binary(operator, x, y), each(&|i| operator.total(xs[i], ys[i]))),
        };
        if terms.range(entry.0).is_exact() {
            self.entries.push(entry);
        }
    }

    fn values(&self, term: Term) -> Vec<i64> {
        let at = |point: &Vec<i64>| {
            Evaluator::default().value(&self.terms, term, &mut |symbol| point[symbol.index()])
        };
        self.points.iter().map(at).collect()
    }
}

#[test]
fn simplification_keeps_the_value() {
    for seed in 0..2000 {
        let pool = Pool::random(&mut Rng::with_seed(seed));
        for (term, expected) in &pool.entries {
            assert_eq!(pool.values(*term), *expected, "seed {seed}");
            assert!(expected.iter().all(|&v| pool.terms.range(*term).contains(v)), "seed {seed}");
        }
    }
}

#[test]
fn substitution_keeps_the_value_where_the_replacements_are_in_range() {
    let mut compared = 0;
    for seed in 0..2000 {
        let mut random = Rng::with_seed(seed);
        let [source, mut target] = [(); 2].map(|()| Pool::random(&mut random));
        // Mostly one that is in range somewhere, and often out of it elsewhere.
        let chosen = [0, 1, 2].map(|symbol| {
            let range = source.terms.range(source.entries[symbol].0);
            let is_near = |e: &&(Term, Vec<i64>)| e.1.iter().any(|&value| range.contains(value));
            let near = random.choice(target.entries.iter().filter(is_near).collect_vec()).cloned();
            near.unwrap_or_else(|| {
                (target.terms.constant(range.low), vec![range.low; target.points.len()])
            })
        });
        let replacements: IndexVec<Symbol, Term> = chosen.iter().map(|entry| entry.0).collect();
        let origin = |i: usize| {
            source.points.iter().position(|p| p.iter().eq(chosen.iter().map(|e| &e.1[i])))
        };
        let origins = (0..target.points.len()).map(origin).collect_vec();
        let mut substitution = Substitution::new(&source.terms, &replacements);
        for (term, expected) in &source.entries {
            let copy = substitution.apply(&mut target.terms, *term);
            for (value, origin) in target.values(copy).into_iter().zip(&origins) {
                let Some(origin) = *origin else { continue };
                assert_eq!(value, expected[origin], "seed {seed}");
                compared += 1;
            }
        }
    }
    assert!(compared > 100_000, "the replacements are seldom in range: {compared}");
}
