//! Building formulas in the course of an execution.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::SortId;
use super::journal::Machine;
use super::vocabulary::{End, Meaning};
use crate::model::{BinderId, VariableId};
use crate::system::{Content, Memory};
use crate::term::{Node, Symbol, Term};

impl Machine<'_, '_> {
    pub(super) fn sort_of(&self, binder: BinderId) -> SortId {
        self.memory.vocabulary.sorts.of(&self.model.binders[binder].domain)
    }

    pub(super) fn term(&self, symbol: Symbol) -> Term {
        self.memory.vocabulary.entries[symbol].term
    }

    pub(super) fn depends_on(&self, term: Term, variables: &[Symbol]) -> bool {
        let free = self.memory.vocabulary.free_variables(self.terms, [term]);
        variables.iter().any(|variable| free.contains(variable))
    }

    pub(super) fn forall(&mut self, variables: &[Symbol], body: Term) -> Term {
        self.memory.vocabulary.forall(self.terms, variables, body)
    }

    pub(super) fn witness(
        &mut self,
        end: End,
        variable: Symbol,
        holds: Term,
        key: Option<(End, Term)>,
    ) -> Term {
        self.memory.vocabulary.witness(self.terms, end, variable, holds, key)
    }

    pub(super) fn at(&mut self, variable: Symbol, value: Term, body: Term) -> Term {
        self.memory.vocabulary.at(self.terms, &[(variable, value)], body)
    }

    /// What the cell holds where control is.
    pub(super) fn content(&mut self, id: VariableId, indices: &[Term]) -> Content {
        let reached = self.reached();
        let mut content = self.memory.read(self.terms, id, indices).given(self.terms, reached);
        // A counter that is known to start at 0 spares the solver a sum of large numbers.
        let (is_zero, context) =
            (self.terms.is(content.value, 0), self.terms.and([self.guard, reached]));
        if self.terms.clash(context, !is_zero) {
            content.value = Term::FALSE;
        }
        let is_defined = self.terms.clash(reached, !content.defined);
        Content { defined: if is_defined { Term::TRUE } else { content.defined }, ..content }
    }

    /// Replaces parts of the term, all at once, and simplifies it anew. Only variables are also
    /// replaced within its symbols.
    pub(super) fn substitute(&mut self, replacements: &[(Term, Term)], term: Term) -> Term {
        let vocabulary = &mut *self.memory.vocabulary;
        let variable = |&(old, new): &(Term, Term)| match self.terms.node(old) {
            Node::Symbol(symbol) => {
                let is_variable =
                    matches!(vocabulary.entries[symbol].meaning, Meaning::Variable(_));
                is_variable.then_some((symbol, new))
            }
            _ => None,
        };
        let values = replacements.iter().filter_map(variable).collect_vec();
        let (terms, mut done) = (&mut *self.terms, FxHashMap::<Term, Term>::default());
        let copy = |done: &FxHashMap<Term, Term>, part: Term| match part.is_negated() {
            true => !done[&!part],
            false => done[&part],
        };
        // Operands are older than their terms.
        for part in terms.parts([term]).sorted() {
            let new = match terms.node(part) {
                _ if let Some(pair) = replacements.iter().find(|pair| pair.0 == part) => pair.1,
                Node::Constant(_) | Node::Not(_) => part,
                Node::Symbol(_) | Node::OneOf(..) => vocabulary.at(terms, &values, part),
                Node::And(operands) => {
                    let operands = operands.iter().map(|&t| copy(&done, t)).collect_vec();
                    terms.and(operands)
                }
                Node::IfThenElse(condition, yes, no) => {
                    terms.if_then_else(copy(&done, condition), copy(&done, yes), copy(&done, no))
                }
                Node::Binary(operator, left, right) => {
                    terms.binary(operator, copy(&done, left), copy(&done, right))
                }
            };
            let is_condition = terms.range(part).is_boolean();
            done.insert(part, if is_condition { terms.is(new, 1) } else { new });
        }
        copy(&done, term)
    }
}
