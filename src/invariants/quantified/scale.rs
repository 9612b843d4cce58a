//! Numbers the values along an axis in a way that does not depend on the size.
//!
//! All members of a sort form one *class*, and any other value is a class by itself.

use super::signature::{Axis, Signature, SortId, domain};
use crate::model::Model;
use crate::term::Interval;

/// The last class of a value takes in all that are greater, and the first all that are less.
pub const LAST_CLASS: usize = 63;
/// Of a wide integer, the classes are those around 0.
const LOWEST_TOLD_APART: i64 = -2;

#[derive(Clone, Debug)]
pub struct Scale {
    /// The value of class 0.
    base: i64,
    pub values: Interval,
    /// In ascending order.
    pub sorts: Vec<(SortId, Interval)>,
}

impl Scale {
    pub fn new(signature: &Signature, model: &Model, axis: Axis) -> Scale {
        let values = Interval::from(domain(model, axis).values());
        let base = match axis.1 {
            Some(_) => values.low,
            None if values.size() > LAST_CLASS as u64 => (values.low - 1).max(LOWEST_TOLD_APART),
            None => values.low - 1,
        };
        let members = |(sort, first)| {
            (sort, Interval::new(first, first + signature.extent(model, sort).1 as i64 - 1))
        };
        let mut sorts: Vec<_> =
            signature.sorts_along(model, axis).into_iter().map(members).collect();
        sorts.sort_by_key(|(_, members)| members.low);
        Scale { base, values, sorts }
    }

    #[inline]
    pub fn class(&self, value: i64) -> usize {
        let merged = self.sorts.iter().map(|(_, m)| value.clamp(m.low, m.high) - m.low);
        (value - merged.sum::<i64>() - self.base).max(0) as usize
    }

    /// The one class of a value, as a set.
    #[inline]
    pub fn bit(&self, value: i64) -> u64 {
        1 << self.class(value).min(LAST_CLASS)
    }

    /// The least value in the class.
    #[inline]
    pub fn value(&self, class: usize) -> i64 {
        let past = |value: i64, (_, members): &(_, Interval)| {
            if value > members.low { value + members.high - members.low } else { value }
        };
        self.sorts.iter().fold(self.base + class as i64, past)
    }

    /// Those that a cell can be in, "undefined" among them.
    pub fn classes(&self) -> u64 {
        self.bit(self.values.high) | (self.bit(self.values.high) - 1)
    }

    /// The longest runs of values whose classes are in the set. `None` stands for no bound.
    pub fn runs(&self, mut classes: u64) -> Vec<[Option<i64>; 2]> {
        let mut runs = Vec::new();
        while classes != 0 {
            let first = classes.trailing_zeros() as usize;
            let end = first + (classes >> first).trailing_ones() as usize;
            let high = (end <= LAST_CLASS).then(|| self.value(end) - 1);
            runs.push([(first > 0).then(|| self.value(first)), high]);
            classes &= u64::MAX.checked_shl(end as u32).unwrap_or(0);
        }
        runs
    }

    #[inline]
    pub fn members(&self, sort: SortId) -> Option<Interval> {
        self.sorts.iter().find(|own| own.0 == sort).map(|own| own.1)
    }

    /// The sort of the value, and its number there.
    pub fn member(&self, value: i64) -> Option<(SortId, usize)> {
        let &(sort, members) = self.sorts.iter().find(|own| own.1.contains(value))?;
        Some((sort, (value - members.low) as usize))
    }
}

pub fn members_of(classes: u64) -> impl Iterator<Item = usize> + Clone {
    (0..=LAST_CLASS).filter(move |class| classes >> class & 1 == 1)
}
