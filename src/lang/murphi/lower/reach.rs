//! The values that the variable of a numbered loop can have.
//!
//! They stay formulas over the constants that set the sizes of arrays. A loop may always be as long
//! as an array, so the code is the same for all values of those.

use std::sync::Arc;

use super::limits::MAX_FORMULA_SIZE;
use super::{Lowering, build};
use crate::model::{Bound, Domain, Expr, Notation, Operator, formula_parts, is_same_formula};
use crate::source::Span;
use crate::term::Interval;

/// A loop whose bounds lie further apart than this, the sizes of arrays aside, becomes a `While`,
/// and is subject to its limit.
const WIDEST_FOR: i64 = 4096;

pub struct Reach {
    low: Bound,
    high: Bound,
    /// The same, with 0 for what follows the size of an array.
    fixed: Interval,
}

impl Bound {
    pub(super) fn combine(operator: Operator, left: &Bound, right: &Bound, span: Span) -> Bound {
        let join = if operator == Operator::Add { build::plus } else { build::minus };
        let formula = join(Expr::clone(&left.formula), Expr::clone(&right.formula), span);
        Bound { value: operator.total(left.value, right.value), formula: Arc::new(formula) }
    }
}

impl Lowering<'_> {
    /// The values that `code` can have, if they are easy to tell.
    pub(super) fn reach(&mut self, code: &Expr) -> Option<Reach> {
        let domain = match code {
            Expr::Binary(operator @ (Operator::Add | Operator::Subtract), operands, span) => {
                let (left, right) = (self.reach(&operands[0])?, self.reach(&operands[1])?);
                let [least, most] = match operator {
                    Operator::Add => [&right.low, &right.high],
                    _ => [&right.high, &right.low],
                };
                let low = Bound::combine(*operator, &left.low, least, *span);
                let high = Bound::combine(*operator, &left.high, most, *span);
                let fixed = Interval::of(*operator, left.fixed, right.fixed);
                return self.if_modest(Reach { low, high, fixed });
            }
            Expr::Block(_, value) => return self.reach(value),
            Expr::Call(routine, _) => return self.reach(&routine.code),
            Expr::Binder(id) => self.model.binders[*id].domain.clone(),
            Expr::Read(place) => self.model.variables[place.variable].domain.clone(),
            _ if build::is_formula(code) => {
                let value = self.evaluate(code).inspect_err(|_| self.model.rely_on(code)).ok()?;
                let bound = Bound { value, formula: Arc::new(code.clone()) };
                Domain::between(bound.clone(), bound, Notation::Number)
            }
            _ => return None,
        };
        let [(low, least), (high, most)] =
            [domain.low, domain.high].map(|bound| match self.follows_arrays(&bound.formula) {
                true => (bound, 0),
                false => {
                    self.model.rely_on(&bound.formula);
                    (Bound::literal(bound.value), bound.value)
                }
            });
        self.if_modest(Reach { low, high, fixed: Interval::new(least.min(most), least.max(most)) })
    }

    /// Holds all the values from a `first` to a `last` one. `None` if they are too many.
    pub(super) fn values_between(
        &self,
        first: Reach,
        last: Reach,
        step: Option<&Expr>,
        span: Span,
    ) -> Option<Domain> {
        let fixed = first.fixed.hull(last.fixed);
        let sorted = |one: &Bound, other: &Bound| self.sorted(one, other, span);
        let onwards = |low: Bound, high: Bound| [low.clone(), sorted(&low, &high)[1].clone()];
        let [low, high] = match step {
            Some(Expr::Integer(..0)) => onwards(last.low, first.high),
            Some(Expr::Integer(_)) => onwards(first.low, last.high),
            _ => {
                let ([low, _], [_, high]) =
                    (sorted(&first.low, &last.low), sorted(&first.high, &last.high));
                [low, high]
            }
        };
        (fixed.high - fixed.low < WIDEST_FOR).then(|| Domain::between(low, high, Notation::Number))
    }

    /// Whether the size of an array decides which of the two is greater.
    pub(super) fn may_cross(&self, low: &Bound, high: &Bound) -> bool {
        let is_numeral = |bound: &Bound| matches!(*bound.formula, Expr::Integer(_));
        let is_plain = |bound: &Bound| is_numeral(bound) || self.follows_arrays(&bound.formula);
        let numerals = [low, high].into_iter().flat_map(|bound| formula_parts(&bound.formula));
        let magnitudes = numerals.map(|part| if let Expr::Integer(n) = part { n.abs() } else { 0 });
        !self.are_ordered(low, high)
            && is_plain(low)
            && is_plain(high)
            // The loop must not become a `While`.
            && magnitudes.fold(0, i64::saturating_add) < WIDEST_FOR
    }

    /// At every size, which is so for the bounds of a variable.
    fn are_ordered(&self, low: &Bound, high: &Bound) -> bool {
        let has_these_bounds = |domain: &Domain| {
            is_same_formula(&domain.low.formula, &low.formula)
                && is_same_formula(&domain.high.formula, &high.formula)
        };
        let variables = self.model.variables.iter();
        build::is_surely_at_most(&low.formula, &high.formula)
            || variables.flat_map(|v| v.dimensions().chain([&v.domain])).any(has_these_bounds)
    }

    /// The lesser and the greater, at every size.
    fn sorted(&self, one: &Bound, other: &Bound, span: Span) -> [Bound; 2] {
        for [low, high] in [[one, other], [other, one]] {
            if self.are_ordered(low, high) {
                return [low.clone(), high.clone()];
            }
        }
        let code = |bound: &Bound| Expr::clone(&bound.formula);
        let is_less = build::binary(Operator::Less, code(one), code(other), span);
        [[one, other], [other, one]].map(|[yes, no]| Bound {
            value: if one.value < other.value { yes.value } else { no.value },
            formula: Arc::new(build::conditional(is_less.clone(), code(yes), code(no))),
        })
    }

    /// Whether it has constants, and each sets the size of an array.
    fn follows_arrays(&self, formula: &Expr) -> bool {
        let mut constants = formula_parts(formula).filter_map(|part| match part {
            Expr::Constant(id) => Some(*id),
            _ => None,
        });
        let is_size = |id| {
            let mut dimensions = self.model.variables.iter().flat_map(|v| v.dimensions());
            dimensions.any(|dimension| dimension.constants().any(|other| other == id))
        };
        constants.next().is_some_and(is_size) && constants.all(is_size)
    }

    fn if_modest(&mut self, reach: Reach) -> Option<Reach> {
        let is_modest = |bound: &Bound| {
            Domain::any_integer().values().contains(&bound.value)
                && formula_parts(&bound.formula).count() <= MAX_FORMULA_SIZE
        };
        if is_modest(&reach.low) && is_modest(&reach.high) {
            return Some(reach);
        }
        self.model.rely_on(&reach.low.formula);
        self.model.rely_on(&reach.high.formula);
        None
    }
}
