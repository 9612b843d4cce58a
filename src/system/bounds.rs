//! Interval reasoning about terms under conditions: `x + 1` is at most 5 where `x < 5`.

use index_vec::IndexSlice;
use rustc_hash::FxHashMap;

use super::Slot;
use crate::model::Operator;
use crate::term::{Interval, Node, Term, Terms};

/// The steps after which cases are no longer told apart, since that may take exponential time.
const CASE_STEPS: usize = 20_000;

/// What the conditions assumed so far say about terms, none of them negated.
#[derive(Clone, Default)]
pub struct Known(FxHashMap<Term, Interval>);

/// Speaks of the states in which each slot is within its range. Every answer covers all that the
/// `Evaluator` can give in those, and `None` means that there is no such state.
pub struct Bounds<'a> {
    terms: &'a Terms,
    ranges: &'a IndexSlice<Slot, [Interval]>,
    pub steps: usize,
}

/// Intervals already worked out under one `Known`.
type Memo = FxHashMap<Term, Interval>;

impl<'a> Bounds<'a> {
    pub fn new(terms: &'a Terms, ranges: &'a IndexSlice<Slot, [Interval]>) -> Self {
        Bounds { terms, ranges, steps: 0 }
    }

    pub fn given(&mut self, condition: Term) -> Option<Known> {
        let mut known = Known::default();
        let (disjunctions, comparisons): (Vec<Term>, Vec<Term>) = (self.terms.conjuncts(condition))
            .into_iter()
            .partition(|term| matches!(self.terms.node(term.positive()), Node::And(_)));
        // Comparisons are cheap, and come again so that `x = y` profits from a later `y < 3`.
        for &conjunct in comparisons.iter().chain(&disjunctions).chain(&comparisons) {
            self.assume(&mut known, conjunct)?;
        }
        Some(known)
    }

    /// The values of `new` in the cases where it is not simply `old`.
    pub fn change(&mut self, known: &Known, old: Term, new: Term) -> Option<Interval> {
        self.cases(known, &mut Memo::default(), Some(old), new)
    }

    fn has_time(&self) -> bool {
        self.steps < CASE_STEPS
    }

    fn cases(
        &mut self,
        known: &Known,
        memo: &mut Memo,
        except: Option<Term>,
        term: Term,
    ) -> Option<Interval> {
        match self.terms.node(term) {
            _ if Some(term) == except => None,
            Node::IfThenElse(condition, yes, no) if self.has_time() => {
                let sides = [(condition, yes), (!condition, no)].map(|(condition, side)| {
                    let known = self.suppose(known, condition)?;
                    self.cases(&known, &mut Memo::default(), except, side)
                });
                let either = sides.into_iter().flatten().reduce(Interval::hull)?;
                known.tighten(term, either)
            }
            _ => self.value(known, memo, term),
        }
    }

    fn value(&mut self, known: &Known, memo: &mut Memo, term: Term) -> Option<Interval> {
        self.steps += 1;
        let range = match self.terms.node(term) {
            Node::Constant(value) => return Some(Interval::point(value)),
            Node::Symbol(slot) => return known.tighten(term, self.ranges[slot]),
            Node::Not(inner) => return self.value(known, memo, inner).map(negation),
            _ if let Some(&range) = memo.get(&term) => return Some(range),
            Node::And(operands) => {
                operands.iter().try_fold(Interval::point(1), |all, &operand| {
                    let one = self.value(known, memo, operand)?;
                    Some(Interval::new(all.low.min(one.low), all.high.min(one.high)))
                })?
            }
            Node::OneOf(..) => self.terms.range(term),
            Node::IfThenElse(..) if self.has_time() => self.cases(known, memo, None, term)?,
            Node::IfThenElse(_, yes, no) => {
                self.value(known, memo, yes)?.hull(self.value(known, memo, no)?)
            }
            Node::Binary(operator, left, right) => Interval::of(
                operator,
                self.value(known, memo, left)?,
                self.value(known, memo, right)?,
            ),
        };
        known.tighten(term, range).inspect(|&range| _ = memo.insert(term, range))
    }

    fn suppose(&mut self, known: &Known, condition: Term) -> Option<Known> {
        self.steps += known.0.len();
        let mut known = known.clone();
        self.assume(&mut known, condition).map(|()| known)
    }

    fn assume(&mut self, known: &mut Known, condition: Term) -> Option<()> {
        self.steps += 1;
        let holds = !condition.is_negated();
        match self.terms.node(condition.positive()) {
            _ if !self.has_time() => Some(()),
            Node::And(operands) if holds => {
                operands.iter().try_for_each(|&t| self.assume(known, t))
            }
            Node::And(operands) => {
                let cases = operands.iter().filter_map(|&operand| self.suppose(known, !operand));
                cases.reduce(Known::either).map(|either| *known = either)
            }
            Node::Binary(test @ (Operator::Equal | Operator::Less), left, right) => {
                let memo = &mut Memo::default();
                let (a, b) = (self.value(known, memo, left)?, self.value(known, memo, right)?);
                let [a, b] = match (test, holds) {
                    (Operator::Equal, true) => [b, a],
                    (Operator::Equal, false) => [unlike(a, b), unlike(b, a)],
                    (_, true) => {
                        [Interval { high: b.high - 1, ..a }, Interval { low: a.low + 1, ..b }]
                    }
                    (_, false) => [Interval { low: b.low, ..a }, Interval { high: a.high, ..b }],
                };
                self.confine(known, left, a)?;
                self.confine(known, right, b)
            }
            _ => self.confine(known, condition, Interval::point(1)),
        }
    }

    /// Notes that `term` is within `range`, which may be empty.
    fn confine(&mut self, known: &mut Known, term: Term, range: Interval) -> Option<()> {
        if term.is_negated() {
            return self.confine(known, !term, negation(range));
        }
        let range = self.value(known, &mut Memo::default(), term)?.intersection(range)?;
        match self.terms.node(term) {
            Node::Constant(_) => return Some(()),
            Node::Binary(Operator::Add, base, offset)
                if let Some(offset) = self.terms.as_constant(offset) =>
            {
                self.confine(known, base, Interval::new(range.low - offset, range.high - offset))?;
            }
            _ => {}
        }
        known.0.insert(term, range);
        Some(())
    }
}

impl Known {
    fn tighten(&self, term: Term, range: Interval) -> Option<Interval> {
        self.0.get(&term).map_or(Some(range), |known| known.intersection(range))
    }

    fn either(mut self, other: Known) -> Known {
        self.0.retain(|term, range| {
            other.0.get(term).map(|&more| *range = range.hull(more)).is_some()
        });
        self
    }
}

fn negation(truth: Interval) -> Interval {
    Interval::new(1 - truth.high, 1 - truth.low)
}

/// The members of `range` that differ from some member of `other`; may be empty.
fn unlike(range: Interval, other: Interval) -> Interval {
    let is_excluded = |value| i64::from(other == Interval::point(value));
    Interval::new(range.low + is_excluded(range.low), range.high - is_excluded(range.high))
}

#[cfg(test)]
mod tests {
    use index_vec::index_vec;
    use itertools::iproduct;

    use super::Bounds;
    use crate::model::Operator;
    use crate::term::{Interval, Terms};

    #[test]
    fn no_total_value_of_an_operator_is_ruled_out() {
        let mut terms = Terms::default();
        let [x, y] = [(); 2].map(|()| terms.symbol(Interval::new(-40, 40)));
        let ranges =
            [(-3, -1), (-2, 2), (0, 0), (1, 3), (31, 33)].map(|(a, b)| Interval::new(a, b));
        for (operator, xs, ys) in iproduct!(Operator::ALL, ranges, ranges) {
            let (term, slots) = (terms.binary(operator, x, y), index_vec![xs, ys]);
            for (a, b) in iproduct!(xs.values(), ys.values()) {
                let is_total = terms.is(term, operator.total(a, b));
                assert!(
                    Bounds::new(&terms, &slots).given(is_total).is_some(),
                    "{a} {operator:?} {b}"
                );
            }
        }
    }
}
