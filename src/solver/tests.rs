//! One suite for every back end.

use fastrand::Rng;
use itertools::Itertools;

use super::{Solver, SolverFactory, SolverKind, Workload};
use crate::control::Control;
use crate::model::Operator::{self, *};
use crate::term::{Interval, Term};

/// Conditions, one-hot words and binary words, of either sign.
const RANGES: [Interval; 9] = [
    Interval::new(3, 3),
    Interval::new(0, 0),
    Interval::new(-1, 0),
    Interval::new(0, 1),
    Interval::new(0, 5),
    Interval::new(-4, 3),
    Interval::new(-20, 20),
    Interval::new(0, 255),
    Interval::new(-128, 100),
];

fn new_solver(kind: SolverKind) -> Solver {
    SolverFactory { kind, seed: 0, control: Control::new(1) }.solver(Workload::ManyEasy)
}

fn operators_follow_the_table(kind: SolverKind) {
    let mut random = Rng::with_seed(1);
    for (operator, [left, right]) in Operator::ALL.into_iter().cartesian_product(range_pairs()) {
        let mut solver = new_solver(kind);
        let (x, y) = (solver.symbol(left), solver.symbol(right));
        let result = solver.terms.binary(operator, x, y);
        // Every value of a small range; of a large one, the ends and where the table has a seam.
        let mut pick = |range: Interval| {
            if range.size() <= 8 {
                return range.values().collect_vec();
            }
            let seams = [-1, 0, 1, 31, 32].into_iter().filter(|&value| range.contains(value));
            seams.chain([range.low, range.high, random.i64(range.values())]).collect_vec()
        };
        for (a, b) in pick(left).into_iter().cartesian_product(pick(right)) {
            let inputs = [solver.terms.is(x, a), solver.terms.is(y, b)];
            let case = format!("{a} in {left:?} {operator:?} {b} in {right:?}");
            let wrong = !solver.terms.is(result, operator.total(a, b));
            assert_eq!(solver.check(&[inputs[0], inputs[1], wrong]), Ok(false), "{case}");
            assert_eq!(solver.check(&inputs), Ok(true), "{case}");
            assert_eq!((solver.value(x), solver.value(y)), (a, b), "{case}");
        }
    }
}

fn range_pairs() -> Vec<[Interval; 2]> {
    RANGES.into_iter().cartesian_product(RANGES).map(|(left, right)| [left, right]).collect()
}

fn a_symbol_takes_each_value_of_its_range_and_no_other(kind: SolverKind) {
    for range in RANGES {
        let mut solver = new_solver(kind);
        let symbol = solver.symbol(range);
        let mut found = Vec::new();
        while solver.check(&[]) == Ok(true) {
            found.push(solver.value(symbol));
            assert!(found.len() as u64 <= range.size(), "{found:?}");
            let again = solver.terms.is(symbol, found[found.len() - 1]);
            solver.assert(!again);
        }
        assert_eq!(found.into_iter().sorted().collect_vec(), range.values().collect_vec());
    }
}

fn assumptions_last_for_one_query_and_explain_it(kind: SolverKind) {
    let mut solver = new_solver(kind);
    let [a, b, c] = [(); 3].map(|()| solver.flag());
    solver.assert_any([!a, !c]);
    assert_eq!(solver.check(&[a, b, c]), Ok(false));
    assert_eq!([a, b, c].map(|flag| solver.needed(flag)), [true, false, true]);
    assert_eq!(solver.check(&[b, c]), Ok(true));
    assert!(!solver.holds(a));
    solver.assert(Term::FALSE);
    assert_eq!(solver.check(&[]), Ok(false));
}

fn large_numbers_are_found_when_no_small_ones_will_do(kind: SolverKind) {
    let factory = SolverFactory { kind, seed: 0, control: Control::new(1) };
    let wide = Interval::new(0, 1 << 40);
    let mut solver = factory.solver(Workload::Arithmetic);
    let (mut last, stride) = (solver.symbol(wide), solver.terms.constant(1000));
    for _ in 0..20 {
        let (next, beyond) = (solver.symbol(wide), solver.terms.binary(Add, last, stride));
        let is_beyond = solver.terms.binary(Less, beyond, next);
        solver.assert(is_beyond);
        assert_eq!(solver.check(&[]), Ok(true));
        last = next;
    }
    assert!(solver.value(last) > 20_000);

    let mut solver = factory.solver(Workload::Arithmetic);
    let (mut last, two) = (solver.symbol(Interval::new(1, 1 << 40)), solver.terms.constant(2));
    for _ in 0..16 {
        let (next, double) = (solver.symbol(wide), solver.terms.binary(Multiply, last, two));
        let is_double = solver.terms.equal(next, double);
        solver.assert(is_double);
        last = next;
    }
    assert_eq!(solver.check(&[]), Ok(true));
    let is_small = solver.terms.below(last, 1 << 16);
    assert_eq!(solver.check(&[is_small]), Ok(false));
}

macro_rules! suite {
    ($name:ident, $kind:expr) => {
        mod $name {
            use super::SolverKind;

            #[test]
            fn operators_follow_the_table() {
                super::operators_follow_the_table($kind);
            }

            #[test]
            fn a_symbol_takes_each_value_of_its_range_and_no_other() {
                super::a_symbol_takes_each_value_of_its_range_and_no_other($kind);
            }

            #[test]
            fn large_numbers_are_found_when_no_small_ones_will_do() {
                super::large_numbers_are_found_when_no_small_ones_will_do($kind);
            }

            #[test]
            fn assumptions_last_for_one_query_and_explain_it() {
                super::assumptions_last_for_one_query_and_explain_it($kind);
            }
        }
    };
}

suite!(cadical, SolverKind::Cadical);
suite!(varisat, SolverKind::Varisat);
#[cfg(feature = "z3")]
suite!(z3, SolverKind::Z3);
