//! The value of a term, given the values of the symbols.

use super::{Node, Symbol, Term, Terms};

/// Evaluates lazily, and each shared term once until `reset`.
#[derive(Clone, Debug, Default)]
pub struct Evaluator {
    /// By term: the `epoch` in which it was last computed, plus one, and its value then.
    memo: Vec<(u64, i64)>,
    epoch: u64,
}

impl Evaluator {
    /// To be called whenever the symbols' values change.
    #[inline]
    pub fn reset(&mut self) {
        self.epoch += 1;
    }

    #[inline]
    pub fn holds(
        &mut self,
        terms: &Terms,
        condition: Term,
        symbols: &mut impl FnMut(Symbol) -> i64,
    ) -> bool {
        self.value(terms, condition, symbols) != 0
    }

    #[inline]
    pub fn value(
        &mut self,
        terms: &Terms,
        term: Term,
        symbols: &mut impl FnMut(Symbol) -> i64,
    ) -> i64 {
        let value = match self.memo.get(term.index()) {
            Some(&(stamp, value)) if stamp == self.epoch + 1 => value,
            _ => self.compute(terms, term.positive(), symbols),
        };
        value ^ i64::from(term.is_negated())
    }

    fn compute(
        &mut self,
        terms: &Terms,
        term: Term,
        symbols: &mut impl FnMut(Symbol) -> i64,
    ) -> i64 {
        let value = match terms.node(term) {
            Node::Constant(value) => value,
            Node::Symbol(symbol) => symbols(symbol),
            Node::Not(inner) => 1 - self.value(terms, inner, symbols),
            Node::And(operands) => operands.iter().all(|&t| self.holds(terms, t, symbols)).into(),
            Node::OneOf(low, cases) => {
                low + cases.iter().position(|&t| self.holds(terms, t, symbols)).unwrap_or(0) as i64
            }
            Node::IfThenElse(condition, yes, no) => {
                let chosen = if self.holds(terms, condition, symbols) { yes } else { no };
                self.value(terms, chosen, symbols)
            }
            Node::Binary(operator, left, right) => {
                let left = self.value(terms, left, symbols);
                let right = self.value(terms, right, symbols);
                operator.total(left, right)
            }
        };
        if self.memo.len() <= term.index() {
            self.memo.resize(terms.len(), (0, 0));
        }
        self.memo[term.index()] = (self.epoch + 1, value);
        value
    }
}
