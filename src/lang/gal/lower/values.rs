//! Sets of integers with gaps, for analyses that intervals are too coarse for.

use itertools::Itertools;

use crate::model::Operator;
use crate::term::Interval;

/// A set with more runs than this has its gaps filled.
const MOST_RUNS: usize = 32;
/// An operator is applied to each pair of operands if there are no more pairs than this.
const MOST_PAIRS: u64 = 256;

/// Every operation gives at least the values that it should, and perhaps more.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ValueSet {
    /// The first and last value of each run, ascending, with a gap after each.
    runs: Vec<(i64, i64)>,
}

impl From<Interval> for ValueSet {
    fn from(range: Interval) -> ValueSet {
        ValueSet { runs: vec![(range.low, range.high)] }
    }
}

impl ValueSet {
    pub fn point(value: i64) -> ValueSet {
        Interval::point(value).into()
    }

    fn of_runs(runs: impl Iterator<Item = (i64, i64)>) -> ValueSet {
        let mut runs = runs.filter(|(low, high)| low <= high).collect_vec();
        runs.sort_unstable();
        runs.dedup_by(|next, run| {
            let touches = next.0 <= run.1.saturating_add(1);
            run.1 = if touches { run.1.max(next.1) } else { run.1 };
            touches
        });
        if runs.len() > MOST_RUNS {
            runs = vec![(runs[0].0, runs[runs.len() - 1].1)];
        }
        ValueSet { runs }
    }

    /// `None` if the set is empty.
    fn hull(&self) -> Option<Interval> {
        Some(Interval::new(self.runs.first()?.0, self.runs.last()?.1))
    }

    pub fn as_point(&self) -> Option<i64> {
        self.hull().filter(|hull| hull.low == hull.high).map(|hull| hull.low)
    }

    fn size(&self) -> u64 {
        self.runs.iter().map(|&(low, high)| high.abs_diff(low) + 1).sum()
    }

    fn values(&self) -> impl Iterator<Item = i64> + Clone {
        self.runs.iter().flat_map(|&(low, high)| low..=high)
    }

    pub fn union(&self, other: &ValueSet) -> ValueSet {
        ValueSet::of_runs(self.runs.iter().chain(&other.runs).copied())
    }

    fn intersection(&self, other: &ValueSet) -> ValueSet {
        self.within(&other.runs)
    }

    fn within(&self, runs: &[(i64, i64)]) -> ValueSet {
        let pairs = self.runs.iter().cartesian_product(runs);
        ValueSet::of_runs(pairs.map(|(a, b)| (a.0.max(b.0), a.1.min(b.1))))
    }

    /// Where the operator is undefined the result is 0, which does no harm: that path faults.
    pub fn apply(operator: Operator, left: &ValueSet, right: &ValueSet) -> ValueSet {
        if matches!(operator, Operator::Equal | Operator::Less) {
            let is_possible =
                |&truth: &i64| Self::satisfying(operator, truth == 1, left, right).is_some();
            return ValueSet::of_runs((0..=1).filter(is_possible).map(|truth| (truth, truth)));
        }
        let keeps_runs = matches!(operator, Operator::Add | Operator::Subtract);
        if !keeps_runs && left.size().saturating_mul(right.size()) <= MOST_PAIRS {
            let pairs = left.values().cartesian_product(right.values());
            let results = pairs.map(|(a, b)| operator.total(a, b));
            return ValueSet::of_runs(results.map(|value| (value, value)));
        }
        let results = left.runs.iter().cartesian_product(&right.runs).map(|(a, b)| {
            let result = Interval::of(operator, Interval::new(a.0, a.1), Interval::new(b.0, b.1));
            (result.low, result.high)
        });
        ValueSet::of_runs(results)
    }

    /// The operands for which `Equal` or `Less` has the truth value `holds`; `None` if none do.
    pub fn satisfying(test: Operator, holds: bool, left: &Self, right: &Self) -> Option<[Self; 2]> {
        let (a, b) = (left.hull()?, right.hull()?);
        let up_to = |set: &ValueSet, most| set.within(&[(i64::MIN, most)]);
        let from = |set: &ValueSet, least| set.within(&[(least, i64::MAX)]);
        let unlike = |set: &ValueSet, other: &ValueSet| match other.as_point() {
            Some(value) => set.within(&[(i64::MIN, value - 1), (value + 1, i64::MAX)]),
            None => set.clone(),
        };
        let sides = match (test, holds) {
            (Operator::Equal, true) => [left.intersection(right), left.intersection(right)],
            (Operator::Equal, false) => [unlike(left, right), unlike(right, left)],
            (Operator::Less, true) => [up_to(left, b.high - 1), from(right, a.low + 1)],
            (Operator::Less, false) => [from(left, b.low), up_to(right, a.high)],
            _ => [left.clone(), right.clone()],
        };
        sides.iter().all(|side| !side.runs.is_empty()).then_some(sides)
    }
}
