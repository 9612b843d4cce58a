//! Why a term has the value that it has.

use rustc_hash::FxHashSet;

use super::{Evaluator, Node, Symbol, Term, Terms};

impl Terms {
    /// Symbols whose `values` are enough to give the `pending` terms theirs.
    pub fn reasons(&self, mut pending: Vec<Term>, values: &[i64]) -> Vec<Symbol> {
        let (mut symbols, mut seen, mut evaluator) =
            (Vec::new(), FxHashSet::default(), Evaluator::default());
        let mut is_true = |term| evaluator.holds(self, term, &mut |symbol| values[symbol.index()]);
        while let Some(term) = pending.pop().map(Term::positive) {
            match self.node(term) {
                _ if !seen.insert(term) => {}
                Node::Constant(_) | Node::Not(_) => {}
                Node::Symbol(symbol) => symbols.push(symbol),
                Node::And(operands) if is_true(term) => pending.extend(operands),
                Node::And(operands) => pending.extend(operands.iter().find(|&&t| !is_true(t))),
                Node::OneOf(_, cases) => pending.extend(cases.iter().find(|&&t| is_true(t))),
                Node::IfThenElse(condition, yes, no) => {
                    pending.extend([condition, if is_true(condition) { yes } else { no }]);
                }
                Node::Binary(_, left, right) => pending.extend([left, right]),
            }
        }
        symbols
    }
}
