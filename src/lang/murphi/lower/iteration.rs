//! Loops and quantifiers.

use super::expression::Value;
use super::names::Meaning;
use super::types::{Scalar, Type};
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, Iteration, Progression, Values};
use crate::model::{BinderId, Domain, Expr, Operator, Quantifier, Statement};

/// How a loop's variable gets its values.
pub enum Traversal<'a> {
    /// It runs upwards over a domain.
    Domain(BinderId),
    /// It takes a counter and a `While`.
    Counted(&'a Progression),
}

impl<'a> Lowering<'a> {
    /// For a `Traversal::Domain`, also declares the variable in the current scope.
    pub(super) fn traversal(&mut self, iteration: &'a Iteration) -> Result<Traversal<'a>> {
        let type_ = match &iteration.values {
            Values::Type(type_) => self.scalar_type(type_)?,
            Values::Progression(values) if self.is_range(values) => {
                self.range(&values.first, &values.last)?
            }
            Values::Progression(values) => return Ok(Traversal::Counted(values)),
        };
        self.declare_iterated(&iteration.name, type_).map(Traversal::Domain)
    }

    fn is_range(&self, Progression { first, last, step }: &Progression) -> bool {
        step.as_ref().is_none_or(|step| matches!(step.node, ast::ExprKind::Number(1)))
            && self.varying_part(first).is_none()
            && self.varying_part(last).is_none()
    }

    fn declare_iterated(&mut self, name: &'a ast::Name, type_: Scalar) -> Result<BinderId> {
        let binder = self.binder(&name.node, type_.domain.clone());
        self.names.declare(name, Meaning::Iterated(Value { code: Expr::Binder(binder), type_ }))?;
        Ok(binder)
    }

    pub(super) fn for_loop(
        &mut self,
        iteration: &'a Iteration,
        body: &'a [ast::Statement],
    ) -> Result<Vec<Statement>> {
        self.scoped(|this| match this.traversal(iteration)? {
            Traversal::Domain(binder) => Ok(vec![Statement::For(binder, this.statements(body)?)]),
            Traversal::Counted(values) => {
                this.counted_loop(&iteration.name, values, |this| this.statements(body))
            }
        })
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        iteration: &'a Iteration,
        body: &'a ast::Expr,
    ) -> Result<Expr> {
        self.scoped(|this| match this.traversal(iteration)? {
            Traversal::Domain(binder) => {
                Ok(Expr::Quantified(quantifier, binder, Box::new(this.condition(body)?)))
            }
            Traversal::Counted(values) => this.search(quantifier, &iteration.name, values, body),
        })
    }

    /// A quantifier as a loop that stops at the first witness or counterexample.
    fn search(
        &mut self,
        quantifier: Quantifier,
        name: &'a ast::Name,
        values: &'a Progression,
        body: &'a ast::Expr,
    ) -> Result<Expr> {
        let polarity =
            |code| if quantifier == Quantifier::Exists { code } else { build::not(code) };
        let found = self.local("found", &Type::of(Scalar::boolean()), body.span)?.place();
        let set_found = |truth| Statement::Assign(found.clone(), Expr::Integer(truth));
        let label = self.label();
        let search = self.counted_loop(name, values, |this| {
            let stop = vec![set_found(1), Statement::Exit(label)];
            Ok(vec![Statement::If(polarity(this.condition(body)?), stop, Vec::new())])
        })?;
        let statements = vec![set_found(0), Statement::Scope(label, search)];
        Ok(build::block(statements, polarity(Expr::Read(found))))
    }

    /// As in Rumur, the head is evaluated once, and with no `by` the loop heads for its last value.
    fn counted_loop(
        &mut self,
        name: &'a ast::Name,
        values: &'a Progression,
        body: impl FnOnce(&mut Self) -> Result<Vec<Statement>>,
    ) -> Result<Vec<Statement>> {
        let span = values.first.span.to(values.step.as_ref().unwrap_or(&values.last).span);
        let less = |left: &Expr, right: &Expr| {
            build::binary(Operator::Less, left.clone(), right.clone(), span)
        };
        let (zero, any_integer) = (Expr::Integer(0), Domain::any_integer());
        let mut out = Vec::new();

        let first = self.integer(&values.first)?;
        let first = self.capture("first", first, &any_integer, &mut out);
        let last = self.integer(&values.last)?;
        let last = self.capture("last", last, &any_integer, &mut out);
        let step = match &values.step {
            Some(step) => self.integer(step)?,
            None => build::conditional(less(&last, &first), Expr::Integer(-1), Expr::Integer(1)),
        };
        let step = self.capture("step", step, &any_integer, &mut out);
        let has_not_passed = |position: &Expr| match step {
            Expr::Integer(..0) => build::not(less(position, &last)),
            Expr::Integer(_) => build::not(less(&last, position)),
            _ => {
                build::conditional(less(&step, &zero), less(position, &last), less(&last, position))
                    .negated()
            }
        };
        if values.step.is_some() {
            let moves =
                build::not(build::binary(Operator::Equal, step.clone(), zero.clone(), span));
            let arrives = build::all([moves, has_not_passed(&first)]);
            out.push(build::assert(arrives, "the step does not lead to the last value", span));
        }

        let counter = self.local(&name.node, &Type::of(Scalar::integer()), name.span)?.place();
        let binder = self.declare_iterated(name, Scalar::integer())?;
        let next = Expr::binary(Operator::Add, Expr::Binder(binder), step.clone(), span);
        let mut round = vec![Statement::Let(binder, Expr::Read(counter.clone()))];
        round.extend(self.nested(2, span, body)?);
        round.push(Statement::Assign(counter.clone(), next));
        out.push(Statement::Assign(counter.clone(), first));
        out.push(Statement::While(has_not_passed(&Expr::Read(counter)), round, span));
        Ok(out)
    }
}
