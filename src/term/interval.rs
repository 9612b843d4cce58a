//! Interval arithmetic.

use std::ops::RangeInclusive;

use crate::model::{MAX_SHIFT, Operator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const BOOLEAN: Interval = Interval::new(0, 1);
    /// Results saturate here, which `is_exact` detects.
    const LIMIT: i64 = 1 << 61;

    pub const fn new(low: i64, high: i64) -> Interval {
        Interval { low, high }
    }

    pub const fn point(value: i64) -> Interval {
        Interval::new(value, value)
    }

    pub fn size(self) -> u64 {
        self.high.abs_diff(self.low).saturating_add(1)
    }

    pub fn values(self) -> RangeInclusive<i64> {
        self.low..=self.high
    }

    pub fn contains(self, value: i64) -> bool {
        self.values().contains(&value)
    }

    pub fn is_boolean(self) -> bool {
        self.low >= 0 && self.high <= 1
    }

    pub fn is_exact(self) -> bool {
        -Self::LIMIT < self.low && self.high < Self::LIMIT
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// `None` if the two have no member in common.
    pub fn intersection(self, other: Interval) -> Option<Interval> {
        let common = Interval::new(self.low.max(other.low), self.high.min(other.high));
        (common.low <= common.high).then_some(common)
    }

    /// The bits needed to hold every member in two's complement.
    pub fn signed_width(self) -> u32 {
        let width = |value: i64| 65 - (value ^ (value >> 63)).leading_zeros();
        width(self.low).max(width(self.high))
    }

    /// Holds `operator.total` of any two members, provided that all three intervals are exact.
    pub fn of(operator: Operator, left: Interval, right: Interval) -> Interval {
        if [left, right].iter().all(|side| side.size() == 1 && side.is_exact()) {
            let value = operator.total(left.low, right.low);
            return Interval::point(value.clamp(-Self::LIMIT, Self::LIMIT));
        }
        let defined = Self::where_defined(operator, left, right);
        match operator.is_defined_for(right.low, right.high) {
            true => defined,
            false => defined.hull(Interval::point(0)),
        }
    }

    fn where_defined(operator: Operator, left: Interval, right: Interval) -> Interval {
        use Operator::*;
        let magnitude =
            |range: Interval| range.low.saturating_abs().max(range.high.saturating_abs());
        let natural = left.low >= 0 && right.low >= 0;
        let distance = |amount: i128| amount.clamp(0, MAX_SHIFT.into());
        match operator {
            Add => Self::corners(left, right, |a, b| a + b),
            Subtract => Self::corners(left, right, |a, b| a - b),
            Multiply => Self::corners(left, right, |a, b| a * b),
            ShiftLeft => Self::corners(left, right, |a, b| a << distance(b)),
            ShiftRight => Self::corners(left, right, |a, b| a >> distance(b)),
            Divide if !right.contains(0) => Self::corners(left, right, |a, b| a / b),
            Divide if natural => Interval::new(0, left.high),
            Divide => Interval::new(-magnitude(left), magnitude(left)),
            Remainder => {
                let largest = (magnitude(right) - 1).max(0);
                Interval::new(left.low.clamp(-largest, 0), left.high.clamp(0, largest))
            }
            BitAnd if natural => Interval::new(0, left.high.min(right.high)),
            BitAnd if left.low >= 0 => Interval::new(0, left.high),
            BitAnd if right.low >= 0 => Interval::new(0, right.high),
            BitAnd | BitOr | BitXor => {
                let lowest = -1 << (left.hull(right).signed_width() - 1);
                Interval::new(if natural { 0 } else { lowest }, !lowest)
            }
            Equal if left.high < right.low || right.high < left.low => Interval::point(0),
            Less if left.high < right.low => Interval::point(1),
            Less if left.low >= right.high => Interval::point(0),
            Equal | Less => Interval::BOOLEAN,
        }
    }

    /// For functions that are monotone in each operand.
    fn corners(left: Interval, right: Interval, apply: impl Fn(i128, i128) -> i128) -> Interval {
        let limit = i128::from(Self::LIMIT);
        let at =
            |a: i64, b: i64| Self::point(apply(a.into(), b.into()).clamp(-limit, limit) as i64);
        let along = |a: i64| at(a, right.low).hull(at(a, right.high));
        along(left.low).hull(along(left.high))
    }
}

impl From<RangeInclusive<i64>> for Interval {
    fn from(values: RangeInclusive<i64>) -> Interval {
        Interval::new(*values.start(), *values.end())
    }
}
