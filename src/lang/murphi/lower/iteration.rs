//! Loops and quantifiers.

use super::expression::Value;
use super::names::Meaning;
use super::types::{Scalar, Type};
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, Dialect, Iteration, Progression, Values};
use crate::model::{BinderId, Expr, Quantifier, Statement};

/// How a loop's variable gets its values.
pub enum Traversal<'a> {
    /// It runs upwards over a domain.
    Domain(BinderId),
    /// It starts and stops at values that are computed, or has a step.
    Counted(&'a Progression),
}

impl<'a> Lowering<'a> {
    /// For a `Traversal::Domain`, also declares the variable in the current scope, and `out` gets
    /// what must come first in each round. If it `may_be_empty` at other sizes, it gets no domain.
    pub(super) fn traversal(
        &mut self,
        iteration: &'a Iteration,
        may_be_empty: bool,
        out: &mut Vec<Statement>,
    ) -> Result<Traversal<'a>> {
        let type_ = match &iteration.values {
            Values::Type(type_) => self.scalar_type(type_)?,
            Values::Progression(values) if self.is_range(values, may_be_empty)? => {
                self.range(&values.first, &values.last)?
            }
            Values::Progression(values) => return Ok(Traversal::Counted(values)),
        };
        self.declare_iterated(iteration, type_, out).map(Traversal::Domain)
    }

    fn is_range(
        &mut self,
        Progression { first, last, step }: &'a Progression,
        may_be_empty: bool,
    ) -> Result<bool> {
        let is_range =
            step.as_ref().is_none_or(|step| matches!(step.node, ast::ExprKind::Number(1)))
                && self.varying_part(first).is_none()
                && self.varying_part(last).is_none();
        if !is_range || self.dialect == Dialect::Rumur {
            return Ok(is_range);
        }
        // CMurphi allows a loop of no rounds, but no domain is empty.
        let (first, last) = (self.bound(first)?, self.bound(last)?);
        Ok(first.value <= last.value && !(may_be_empty && self.may_cross(&first, &last)))
    }

    /// As in Rumur, the body may assign to the variable without changing the rounds to come.
    pub(super) fn declare_iterated(
        &mut self,
        iteration: &'a Iteration,
        type_: Scalar,
        out: &mut Vec<Statement>,
    ) -> Result<BinderId> {
        let name = &iteration.name;
        let binder = self.binder(&name.node, type_.domain.clone());
        let meaning = if iteration.is_assigned {
            let variable = self.local(&name.node, &Type::of(type_), name.span)?;
            out.push(Statement::Assign(variable.clone().place(), Expr::Binder(binder)));
            Meaning::Location(variable)
        } else {
            Meaning::Iterated(Value { code: Expr::Binder(binder), type_ })
        };
        self.names.declare(name, meaning)?;
        Ok(binder)
    }

    pub(super) fn for_loop(
        &mut self,
        iteration: &'a Iteration,
        body: &'a [ast::Statement],
    ) -> Result<Vec<Statement>> {
        let (mut round, first_local) = (Vec::new(), self.model.variables.next_idx());
        self.scoped(|this| match this.traversal(iteration, true, &mut round)? {
            Traversal::Domain(binder) => {
                round.extend(this.statements(body)?);
                this.judge_loop(binder, &round, first_local, iteration.name.span);
                Ok(vec![Statement::For(binder, round)])
            }
            Traversal::Counted(values) => {
                this.counted_loop(iteration, values, |this| this.statements(body))
            }
        })
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        iteration: &'a Iteration,
        body: &'a ast::Expr,
    ) -> Result<Expr> {
        self.scoped(|this| match this.traversal(iteration, true, &mut Vec::new())? {
            Traversal::Domain(binder) => {
                let first_local = this.model.variables.next_idx();
                let body = this.condition(body)?;
                this.judge_quantifier(binder, &body, first_local, iteration.name.span);
                Ok(Expr::Quantified(quantifier, binder, Box::new(body)))
            }
            Traversal::Counted(values) => this.search(quantifier, iteration, values, body),
        })
    }

    /// A quantifier as a loop that stops at the first witness or counterexample.
    fn search(
        &mut self,
        quantifier: Quantifier,
        iteration: &'a Iteration,
        values: &'a Progression,
        body: &'a ast::Expr,
    ) -> Result<Expr> {
        let polarity =
            |code| if quantifier == Quantifier::Exists { code } else { build::not(code) };
        let found = self.local("found", &Type::of(Scalar::boolean()), body.span)?.place();
        let set_found = |truth| Statement::Assign(found.clone(), Expr::Integer(truth));
        let label = self.label();
        let search = self.counted_loop(iteration, values, |this| {
            let stop = vec![set_found(1), Statement::Exit(label)];
            Ok(vec![Statement::If(polarity(this.condition(body)?), stop, Vec::new())])
        })?;
        let statements = vec![set_found(0), Statement::Scope(label, search)];
        Ok(build::block(statements, polarity(Expr::Read(found))))
    }
}
