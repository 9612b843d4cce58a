//! The integer vectors that are orthogonal to every row so far, as a sparse basis.

use fastrand::Rng;
use itertools::{EitherOrBoth, Itertools};

/// A vector with a larger coefficient is given up: it would be no use to a solver or a reader.
const LARGEST_COEFFICIENT: i64 = 1 << 20;

/// The coefficients other than zero, sorted by column.
pub type Vector = Vec<(usize, i64)>;

#[derive(Default)]
pub struct NullSpace {
    /// Each with a random weight.
    basis: Vec<(Vector, i64)>,
    /// The weighted sum of the basis. A row orthogonal to it is almost surely so to each vector.
    probe: Vec<i64>,
    /// What each column adds to the length of a vector.
    prices: Vec<i64>,
}

impl NullSpace {
    /// The rows so far are zero there.
    pub fn add_column(&mut self) {
        self.add_column_at(1);
    }

    pub fn add_column_at(&mut self, price: i64) {
        self.prices.push(price);
        let weight = Rng::with_seed(self.probe.len() as u64).i64(..);
        self.basis.push((vec![(self.probe.len(), 1)], weight));
        self.probe.push(weight);
    }

    /// Gives whether the space has shrunk.
    pub fn add_row(&mut self, row: &[(usize, i64)]) -> bool {
        let probe = |sum: i64, &(at, value): &(usize, i64)| {
            sum.wrapping_add(self.probe[at].wrapping_mul(value))
        };
        if row.iter().fold(0, probe) == 0 {
            return false;
        }
        let mut dense = vec![0; self.probe.len()];
        row.iter().for_each(|&(column, value)| dense[column] = value);
        let product = |vector: &Vector| {
            vector.iter().map(|&(at, k)| i128::from(k) * i128::from(dense[at])).sum::<i128>()
        };
        let (offenders, rest): (Vec<_>, _) = self.basis.drain(..).partition(|v| product(&v.0) != 0);
        self.basis = rest;
        offenders.iter().for_each(|(vector, weight)| self.weigh(vector, weight.wrapping_neg()));
        let simplest = offenders.iter().position_min_by_key(|v| (product(&v.0).abs(), v.0.len()));
        let simplest = simplest.expect("the probe is a sum of the basis");
        let pivot = &offenders[simplest].0;
        for (_, (vector, weight)) in offenders.iter().enumerate().filter(|v| v.0 != simplest) {
            if let Some(combined) = combine(vector, product(pivot), pivot, -product(vector)) {
                self.weigh(&combined, *weight);
                self.basis.push((combined, *weight));
            } else {
                log::debug!("an equation is lost to large coefficients");
            }
        }
        true
    }

    /// A basis in which no vector gets shorter by adding a multiple of another.
    pub fn short_basis(&mut self) -> Vec<Vector> {
        let mut is_stable = false;
        while !std::mem::replace(&mut is_stable, true) {
            self.basis.sort_by_key(|vector| vector.0.len());
            let columns = self
                .basis
                .iter()
                .enumerate()
                .flat_map(|(at, v)| v.0.iter().map(move |e| (e.0, at)));
            let users = columns.into_group_map();
            let sharers = |(target, vector): (usize, &(Vector, i64))| {
                let others = vector.0.iter().flat_map(|entry| &users[&entry.0]).sorted().dedup();
                others.map(move |&other| (target, other))
            };
            for (target, other) in self.basis.iter().enumerate().flat_map(sharers).collect_vec() {
                if target != other
                    && let Some(shorter) =
                        shorten(&self.basis[target].0, &self.basis[other].0, &self.prices)
                {
                    let weight = self.basis[target].1;
                    self.weigh(&shorter, weight);
                    let longer = std::mem::replace(&mut self.basis[target].0, shorter);
                    self.weigh(&longer, weight.wrapping_neg());
                    is_stable = false;
                }
            }
        }
        self.basis.iter().map(|vector| vector.0.clone()).collect()
    }

    fn weigh(&mut self, vector: &Vector, weight: i64) {
        for &(column, coefficient) in vector {
            self.probe[column] = self.probe[column].wrapping_add(coefficient.wrapping_mul(weight));
        }
    }
}

fn shorten(target: &Vector, other: &Vector, prices: &[i64]) -> Option<Vector> {
    let cost = |vector: &Vector| vector.iter().map(|e| e.1.abs() * prices[e.0]).sum::<i64>();
    let overlaps =
        target[0].0 <= other[other.len() - 1].0 && other[0].0 <= target[target.len() - 1].0;
    if !overlaps || other.len() >= 2 * target.len() {
        return None;
    }
    let shared =
        target.iter().merge_join_by(other, |a, b| a.0.cmp(&b.0)).filter_map(EitherOrBoth::both);
    let shared = shared.map(|(a, b)| (i128::from(a.1), i128::from(b.1))).collect_vec();
    if 2 * shared.len() < other.len() {
        return None;
    }
    let ratios = shared.iter().map(|&(a, b)| (a * b.signum(), b.abs())).unique();
    let combined = ratios.filter_map(|(a, b)| combine(target, b, other, -a));
    combined.min_by_key(cost).filter(|shorter| cost(shorter) < cost(target))
}

/// `a * left + b * right`, in lowest terms and with the first coefficient positive.
fn combine(left: &Vector, a: i128, right: &Vector, b: i128) -> Option<Vector> {
    let scaled = |vector: &'_ Vector, k: i128| {
        vector.iter().map(|e| (e.0, k * i128::from(e.1))).collect_vec()
    };
    let entries = scaled(left, a).into_iter().merge(scaled(right, b));
    let sums = entries.coalesce(|x, y| if x.0 == y.0 { Ok((x.0, x.1 + y.1)) } else { Err((x, y)) });
    let sums = sums.filter(|entry| entry.1 != 0).collect_vec();
    let divisor = sums.iter().fold(0, |divisor, entry| gcd(divisor, entry.1.abs()))
        * sums.first()?.1.signum();
    let reduce = |(column, sum): (usize, i128)| {
        i64::try_from(sum / divisor)
            .ok()
            .filter(|k| k.abs() <= LARGEST_COEFFICIENT)
            .map(|k| (column, k))
    };
    sums.into_iter().map(reduce).collect()
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::NullSpace;

    #[test]
    fn finds_the_shortest_relations() {
        let mut space = NullSpace::default();
        (0..5).for_each(|_| space.add_column());
        for (a, b, c) in [(1, 2, 3), (4, 1, 0), (2, 2, 7), (5, 0, 1)] {
            space.add_row(&[(0, a), (1, b), (2, a + b), (3, c), (4, 2 * c)]);
        }
        assert_eq!(space.short_basis(), [vec![(3, 2), (4, -1)], vec![(0, 1), (1, 1), (2, -1)]]);
    }
}
