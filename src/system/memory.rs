//! What symbolic execution needs of the state that it runs on.

use std::ops::ControlFlow;

use super::Executor;
use crate::model::{BinderId, ConstantId, Domain, Expr, Model, Statement, VariableId};
use crate::term::{Interval, Node, Term, Terms};

/// The defaults suit a model of one size, with every loop unrolled.
pub trait Memory: Sized {
    fn read(&mut self, terms: &mut Terms, variable: VariableId, indices: &[Term]) -> Content;

    fn write(
        &mut self,
        terms: &mut Terms,
        variable: VariableId,
        indices: &[Term],
        new: Content,
        when: Term,
    );

    /// Notes a condition on the state before the rule, without which nothing further matters.
    fn assume(&mut self, _terms: &mut Terms, _condition: Term) {}

    fn constant(&self, terms: &mut Terms, model: &Model, constant: ConstantId) -> Term {
        terms.constant(model.constants[constant].value)
    }

    /// Holds every value that the domain can have.
    fn hull(&self, domain: &Domain) -> Interval {
        domain.values().into()
    }

    fn within(&self, terms: &mut Terms, value: Term, domain: &Domain) -> Term {
        terms.within(value, domain.values().into())
    }

    /// Where the value may be assigned to the variable.
    fn admits(&self, terms: &mut Terms, model: &Model, variable: VariableId, value: Term) -> Term {
        self.within(terms, value, &model.variables[variable].domain)
    }

    /// Puts the multisets in order.
    fn sort(executor: &mut Executor<Self>, sweeps: &[Statement]) -> ControlFlow<()> {
        executor.run(sweeps)
    }

    /// That `body` has the value `truth` throughout the binder's domain; `None` to have it unrolled.
    fn throughout(_: &mut Executor<Self>, _: BinderId, _body: &Expr, _truth: bool) -> Option<Term> {
        None
    }

    /// Runs all iterations of a loop at once; false to have it unrolled.
    fn summarise(_: &mut Executor<Self>, _: BinderId, _body: &[Statement]) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Content {
    /// Arbitrary where not `defined`.
    pub value: Term,
    pub defined: Term,
}

impl Content {
    pub const UNDEFINED: Content = Content { value: Term::FALSE, defined: Term::FALSE };

    pub fn of(value: Term) -> Content {
        Content { value, defined: Term::TRUE }
    }

    pub fn select(terms: &mut Terms, condition: Term, yes: Content, no: Content) -> Content {
        let value = match (yes.defined, no.defined) {
            (Term::FALSE, _) => no.value,
            (_, Term::FALSE) => yes.value,
            _ => terms.if_then_else(condition, yes.value, no.value),
        };
        Content { value, defined: terms.if_then_else(condition, yes.defined, no.defined) }
    }

    pub fn map(self, mut change: impl FnMut(Term) -> Term) -> Content {
        Content { value: change(self.value), defined: change(self.defined) }
    }

    pub fn equals(self, terms: &mut Terms, other: Content) -> Term {
        let same_value = terms.equal(self.value, other.value);
        let is_same = terms.and([other.defined, same_value]);
        terms.if_then_else(self.defined, is_same, !other.defined)
    }

    /// Drops the cases that `context` rules out.
    pub fn given(mut self, terms: &mut Terms, context: Term) -> Content {
        while let Node::IfThenElse(condition, yes, no) = terms.node(self.value) {
            if terms.clash(context, !condition) {
                self.value = yes;
            } else if terms.clash(context, condition) {
                self.value = no;
            } else {
                break;
            }
        }
        self
    }
}
