//! Why a term has the value that it has.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Evaluator, Node, Symbol, Term, Terms};

impl Terms {
    /// Symbols whose `values` are enough to give the `pending` terms theirs.
    pub fn reasons(&self, pending: Vec<Term>, values: &[i64]) -> Vec<Symbol> {
        let parts = self.justification(pending, &mut |symbol| values[symbol.index()]);
        let symbol = |part| match self.node(part) {
            Node::Symbol(symbol) => Some(symbol),
            _ => None,
        };
        parts.into_iter().filter_map(symbol).collect()
    }

    /// The parts of the `pending` terms that give them their values, none of them negated.
    pub fn justification(
        &self,
        mut pending: Vec<Term>,
        values: &mut impl FnMut(Symbol) -> i64,
    ) -> Vec<Term> {
        let (mut seen, mut evaluator) =
            (IndexSet::<_, FxBuildHasher>::default(), Evaluator::default());
        let mut is_true = |term| evaluator.holds(self, term, values);
        while let Some(term) = pending.pop().map(Term::positive) {
            match self.node(term) {
                _ if !seen.insert(term) => {}
                Node::Constant(_) | Node::Not(_) | Node::Symbol(_) => {}
                Node::And(operands) if is_true(term) => pending.extend(operands),
                Node::And(operands) => pending.extend(operands.iter().find(|&&t| !is_true(t))),
                Node::OneOf(_, cases) => pending.extend(cases.iter().find(|&&t| is_true(t))),
                Node::IfThenElse(condition, yes, no) => {
                    pending.extend([condition, if is_true(condition) { yes } else { no }]);
                }
                Node::Binary(_, left, right) => pending.extend([left, right]),
            }
        }
        seen.into_iter().collect()
    }
}
