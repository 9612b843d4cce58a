//! Loops of the form `i := first to last by step`.

use super::types::{Kind, Scalar, Type};
use super::{Lowering, build};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{Dialect, Iteration, Progression};
use crate::model::{self, BinderId, Bound, Domain, Expr, Notation, Operator, Statement};

impl<'a> Lowering<'a> {
    /// The head is evaluated once. With no `by`, Rumur heads for the last value; CMurphi goes up.
    pub(super) fn counted_loop(
        &mut self,
        iteration: &'a Iteration,
        values: &'a Progression,
        body: impl FnOnce(&mut Self) -> Result<Vec<Statement>>,
    ) -> Result<Vec<Statement>> {
        let span = values.first.span.to(values.step.as_ref().unwrap_or(&values.last).span);
        let less = |left: &Expr, right: &Expr| {
            build::binary(Operator::Less, left.clone(), right.clone(), span)
        };
        let (zero, any_integer) = (Expr::Integer(0), Domain::any_integer());
        let mut out = Vec::new();

        let (first, last) = (self.integer(&values.first)?, self.integer(&values.last)?);
        let ends = self.reach(&first).zip(self.reach(&last));
        let first = self.capture("first", first, &any_integer, &mut out);
        let last = self.capture("last", last, &any_integer, &mut out);
        let step = match &values.step {
            Some(step) => self.integer(step)?,
            None if self.dialect == Dialect::CMurphi => Expr::Integer(1),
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
            let starts = (self.dialect == Dialect::Rumur).then(|| has_not_passed(&first));
            let arrives = build::all([moves].into_iter().chain(starts));
            out.push(build::assert(arrives, "the step does not lead to the last value", span));
        }

        // The body may assign any value between the bounds, whichever way the steps go.
        let onward = (!iteration.is_assigned).then_some(&step);
        let reach = ends.and_then(|(first, last)| self.values_between(first, last, onward, span));
        let domain = reach.clone().unwrap_or(any_integer);
        let mut round = Vec::new();
        let binder =
            self.declare_iterated(iteration, Scalar::new(Kind::Integer, domain), &mut round)?;
        round.extend(self.nested(2, span, body)?);
        let position = Expr::Binder(binder);
        if let Some(reach) = reach {
            // Unlike a counter's, the variable's value is then plain in each round.
            let last_round = Bound::combine(Operator::Subtract, &reach.high, &reach.low, span);
            let rounds = Domain::between(Bound::literal(0), last_round, Notation::Number);
            let number = self.binder("round", rounds);
            let progression =
                model::Progression { variable: binder, first: first.clone(), step: step.clone() };
            self.model.progressions.insert(number, progression);
            let distance =
                Expr::binary(Operator::Multiply, Expr::Binder(number), step.clone(), span);
            let value = Statement::Let(binder, build::plus(first.clone(), distance, span));
            out.push(Statement::For(
                number,
                vec![value, build::when(has_not_passed(&position), round)],
            ));
            return Ok(out);
        }
        let name = &iteration.name;
        let counter = self.local(&name.node, &Type::of(Scalar::integer()), name.span)?.place();
        round.insert(0, Statement::Let(binder, Expr::Read(counter.clone())));
        round.push(Statement::Assign(counter.clone(), build::plus(position, step.clone(), span)));
        out.push(Statement::Assign(counter.clone(), first));
        out.push(Statement::While(has_not_passed(&Expr::Read(counter)), round, span));
        Ok(out)
    }

    /// A ruleset's parameter runs over the whole range, and the values between steps are blocked.
    pub(super) fn stepped_parameter(
        &mut self,
        iteration: &'a Iteration,
        Progression { first, last, step }: &'a Progression,
        out: &mut Vec<Statement>,
    ) -> Result<BinderId> {
        let span = step.as_ref().unwrap_or(last).span;
        let step = match step {
            Some(step) => self.bound(step)?,
            None => Bound::literal(1),
        };
        self.model.rely_on(&step.formula);
        let (start, end) = (self.bound(first)?, self.bound(last)?);
        let (low, high) = if step.value < 0 { (end, start) } else { (start, end) };
        if step.value == 0 || low.value > high.value {
            return Err(Diagnostic::at(span, "the step does not lead to the last value"));
        }
        let type_ = Scalar::new(Kind::Integer, Domain::between(low, high, Notation::Number));
        let binder = self.declare_iterated(iteration, type_, out)?;
        let distance = build::minus(Expr::Binder(binder), self.integer(first)?, span);
        let rest = Expr::binary(Operator::Remainder, distance, Expr::Integer(step.value), span);
        out.push(Statement::Require(Expr::binary(Operator::Equal, rest, Expr::Integer(0), span)));
        Ok(binder)
    }
}
