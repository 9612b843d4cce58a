//! Arithmetic and comparisons, simplified as they are built.

use super::arena::Stored;
use super::{Interval, Node, Term, Terms};
use crate::model::Operator;

impl Terms {
    pub fn binary(&mut self, operator: Operator, left: Term, right: Term) -> Term {
        use Operator::*;
        let commutes = matches!(operator, Add | Multiply | BitAnd | BitOr | BitXor | Equal);
        match (self.as_constant(left), self.as_constant(right)) {
            (Some(a), Some(b)) => self.constant(operator.total(a, b)),
            (None, Some(constant)) => self.with_constant(operator, left, constant),
            (Some(constant), None) if commutes => self.with_constant(operator, right, constant),
            // What `Expr::greater` makes of a comparison.
            (Some(0), None)
                if let (Less, Node::Binary(Subtract, a, b)) = (operator, self.node(right)) =>
            {
                self.binary(Less, b, a)
            }
            (Some(constant), None) if operator == Less => {
                !self.below(right, constant.saturating_add(1))
            }
            _ if left == right && operator == Equal => Term::TRUE,
            _ if left == right && matches!(operator, Less | Subtract) => Term::FALSE,
            _ if operator == Equal && self.range(left).hull(self.range(right)).is_boolean() => {
                self.if_then_else(left, right, !right)
            }
            _ if commutes => self.unsimplified(operator, left.min(right), left.max(right)),
            _ => self.unsimplified(operator, left, right),
        }
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        self.binary(Operator::Equal, left, right)
    }

    /// `term = value`.
    pub fn is(&mut self, term: Term, value: i64) -> Term {
        let range = self.range(term);
        if !range.contains(value) || range.size() == 1 {
            return range.contains(value).into();
        }
        if range.is_boolean() {
            return if value == 1 { term } else { !term };
        }
        self.compare(Operator::Equal, term, value)
    }

    /// `term < bound`.
    pub fn below(&mut self, term: Term, bound: i64) -> Term {
        let range = self.range(term);
        if bound <= range.low || range.high < bound {
            (range.high < bound).into()
        } else if bound == range.low + 1 {
            self.is(term, range.low)
        } else if bound == range.high {
            !self.is(term, range.high)
        } else {
            self.compare(Operator::Less, term, bound)
        }
    }

    /// The value, counting from `low`, whose condition holds. The caller promises that just one does.
    pub fn one_of(&mut self, low: i64, cases: &[Term]) -> Term {
        let is_possible = |&case: &Term| case != Term::FALSE;
        let first = cases.iter().position(is_possible).unwrap_or(0);
        let last = cases.iter().rposition(is_possible).unwrap_or(0);
        match Interval::new(low + first as i64, low + last as i64) {
            Interval::BOOLEAN => cases[last],
            range => self.intern(Stored::OneOf(range.low, cases[first..=last].into()), range),
        }
    }

    pub fn within(&mut self, term: Term, range: Interval) -> Term {
        let sides = [!self.below(term, range.low), self.below(term, range.high.saturating_add(1))];
        self.and(sides)
    }

    /// As `within`, for bounds that are terms.
    pub fn between(&mut self, term: Term, [low, high]: [Term; 2]) -> Term {
        let sides = [(term, low), (high, term)].map(|(a, b)| !self.binary(Operator::Less, a, b));
        self.and(sides)
    }

    fn with_constant(&mut self, operator: Operator, term: Term, constant: i64) -> Term {
        use Operator::*;
        match (operator, constant) {
            (Equal, _) => self.is(term, constant),
            (Less, _) => self.below(term, constant),
            (Add | BitOr | BitXor | ShiftLeft | ShiftRight, 0) | (Multiply | Divide, 1) => term,
            (Subtract, _) => self.with_constant(Add, term, constant.saturating_neg()),
            (Add, _) if let Some((base, offset)) = self.as_offset(term) => {
                self.with_constant(Add, base, offset.saturating_add(constant))
            }
            _ => {
                let constant = self.constant(constant);
                self.unsimplified(operator, term, constant)
            }
        }
    }

    /// Moves a comparison with a constant towards the symbols, where it is a single literal.
    fn compare(&mut self, operator: Operator, term: Term, constant: i64) -> Term {
        if let Some((base, offset)) = self.as_offset(term) {
            return self.with_constant(operator, base, constant.saturating_sub(offset));
        }
        if let (Operator::Equal, Node::OneOf(low, cases)) = (operator, self.node(term)) {
            return cases[(constant - low) as usize];
        }
        if let Node::IfThenElse(condition, yes, no) = self.node(term)
            && (self.as_constant(yes).is_some() || self.as_constant(no).is_some())
        {
            if let Some(&known) = self.comparisons.get(&(operator, term, constant)) {
                return known;
            }
            let [yes, no] = [yes, no].map(|side| self.with_constant(operator, side, constant));
            let result = self.if_then_else(condition, yes, no);
            self.comparisons.insert((operator, term, constant), result);
            return result;
        }
        let constant = self.constant(constant);
        self.unsimplified(operator, term, constant)
    }

    fn as_offset(&self, term: Term) -> Option<(Term, i64)> {
        match self.node(term) {
            Node::Binary(Operator::Add, base, offset) => Some((base, self.as_constant(offset)?)),
            _ => None,
        }
    }

    fn unsimplified(&mut self, operator: Operator, left: Term, right: Term) -> Term {
        let range = Interval::of(operator, self.range(left), self.range(right));
        self.intern(Stored::Binary(operator, left, right), range)
    }
}
