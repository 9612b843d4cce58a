//! Copying terms from one arena to another, with the symbols replaced.

use index_vec::IndexSlice;
use rustc_hash::FxHashMap;

use super::{Node, Symbol, Term, Terms};

pub struct Substitution<'a> {
    source: &'a Terms,
    replacements: &'a IndexSlice<Symbol, [Term]>,
    done: FxHashMap<Term, Term>,
}

impl<'a> Substitution<'a> {
    /// A copy equals its original only where each replacement is within its symbol's range, as
    /// the original was simplified by those ranges.
    pub fn new(source: &'a Terms, replacements: &'a IndexSlice<Symbol, [Term]>) -> Self {
        Substitution { source, replacements, done: FxHashMap::default() }
    }

    pub fn apply(&mut self, target: &mut Terms, term: Term) -> Term {
        let copy = self.copy(target, term);
        // A condition stays one, even if a replacement has a wider range than its symbol.
        if self.source.range(term).is_boolean() { target.is(copy, 1) } else { copy }
    }

    fn copy(&mut self, target: &mut Terms, term: Term) -> Term {
        let copy = match self.source.node(term) {
            Node::Constant(value) => return target.constant(value),
            Node::Symbol(symbol) => return self.replacements[symbol],
            Node::Not(inner) => return !self.apply(target, inner),
            _ if let Some(&copy) = self.done.get(&term) => return copy,
            Node::And(operands) => self.conjunction(target, operands),
            Node::OneOf(low, cases) => {
                let cases: Vec<Term> = cases.iter().map(|&case| self.apply(target, case)).collect();
                target.one_of(low, &cases)
            }
            Node::IfThenElse(condition, yes, no) => match self.apply(target, condition) {
                Term::TRUE => self.apply(target, yes),
                Term::FALSE => self.apply(target, no),
                condition => {
                    let (yes, no) = (self.apply(target, yes), self.apply(target, no));
                    target.if_then_else(condition, yes, no)
                }
            },
            Node::Binary(operator, left, right) => {
                let (left, right) = (self.apply(target, left), self.apply(target, right));
                target.binary(operator, left, right)
            }
        };
        self.done.insert(term, copy);
        copy
    }

    fn conjunction(&mut self, target: &mut Terms, operands: &[Term]) -> Term {
        let mut copies = Vec::with_capacity(operands.len());
        for &operand in operands {
            match self.apply(target, operand) {
                Term::FALSE => return Term::FALSE,
                copy => copies.push(copy),
            }
        }
        target.and(copies)
    }
}
