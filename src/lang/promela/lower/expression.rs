//! Expressions, which C evaluates in 32 bits.

use itertools::Itertools;

use super::Lowering;
use super::data::Leaf;
use super::value::{INT, Value, all, any, choose, equal, has_value, less, not};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::promela::ast::{self, ExprKind, Name, Reference, operation};
use crate::lang::promela::census::type_of;
use crate::model::{Expr, MAX_SHIFT, Operator};
use crate::source::Span;
use crate::term::Interval;

impl Lowering<'_> {
    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Result<Expr> {
        Ok(self.value(expr)?.condition(expr.span))
    }

    pub(super) fn value(&mut self, expr: &ast::Expr) -> Result<Value> {
        let span = expr.span;
        let complaint = |text: &str| Err(Diagnostic::at(span, text));
        Ok(match &*expr.kind {
            ExprKind::Number(number) => Value::from(*number).wrapped(INT, span),
            ExprKind::Variable(path) if let Some(value) = self.built_in(path) => value,
            ExprKind::Variable(path) => self.scalar(path, self.current)?,
            ExprKind::Unary("!", operand) => Value::truth(not(self.condition(operand)?)),
            ExprKind::Unary(symbol @ ("-" | "~"), operand) => {
                let (from, operand) = (-i64::from(*symbol == "~"), self.value(operand)?);
                self.arithmetic(Operator::Subtract, from.into(), operand, span)
            }
            ExprKind::Binary("&&", left, right) => {
                Value::truth(all([self.condition(left)?, self.condition(right)?]))
            }
            ExprKind::Binary("||", left, right) => {
                Value::truth(any([self.condition(left)?, self.condition(right)?]))
            }
            ExprKind::Binary("->", left, right) => {
                Value::truth(any([not(self.condition(left)?), self.condition(right)?]))
            }
            ExprKind::Binary("<->", left, right) => {
                Value::truth(equal(self.condition(left)?, self.condition(right)?, span))
            }
            ExprKind::Binary(symbol, left, right)
                if let Some((operator, is_swapped, is_negated)) = operation(symbol) =>
            {
                let (left, right) = (self.value(left)?, self.value(right)?);
                let (left, right) = if is_swapped { (right, left) } else { (left, right) };
                let result = self.arithmetic(operator, left, right, span);
                if is_negated { Value::truth(not(result.code)) } else { result }
            }
            ExprKind::Unary(..) | ExprKind::Binary(..) => {
                return complaint("a temporal formula has no value");
            }
            ExprKind::Conditional(test, yes, no) => {
                let (test, yes, no) = (self.condition(test)?, self.value(yes)?, self.value(no)?);
                Value { range: yes.range.hull(no.range), code: choose(test, yes.code, no.code) }
            }
            ExprKind::Fill(word, array)
                if let ("cells", ExprKind::Variable(path)) = (&**word, &*array.kind) =>
            {
                let item = self.find(&path[0].0, self.current)?;
                let Some(length) = self.select(item, path)?.0.length else {
                    return complaint("this is no array");
                };
                length.into()
            }
            ExprKind::Fill(word, channel) => self.fill(word, channel)?,
            ExprKind::Poll(receive) => Value::truth(self.poll(receive, span)?),
            ExprKind::Eval(inner) => self.value(inner)?,
            ExprKind::Timeout if self.current.is_none() => {
                return complaint("`timeout` belongs in a process");
            }
            ExprKind::Timeout => {
                self.notes.has_timeout = true;
                Value::truth(self.timeout.clone().unwrap_or(Expr::Integer(0)))
            }
            ExprKind::Run(..) => {
                return complaint("`run` must stand alone, or as the value of an assignment");
            }
            ExprKind::AtLabel(name, number, label) => {
                let node = self.flows[type_of(self.flows, name)?].state_of(label)?;
                self.remote(name, number.as_ref(), |this, process| {
                    Ok(Value::truth(this.is_at(process, node, span)))
                })?
            }
            ExprKind::Remote(name, number, path) => {
                self.remote(name, number.as_ref(), |this, process| {
                    this.scalar(path, Some(process))
                })?
            }
        })
    }

    /// For an argument of a send or a `run`, where a record stands for its fields.
    pub(super) fn values(&mut self, arguments: &[ast::Expr]) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        for argument in arguments {
            match &*argument.kind {
                ExprKind::Variable(path) if self.built_in(path).is_none() => values.extend(
                    self.leaves(path, self.current)?.into_iter().map(|leaf| self.read(leaf)),
                ),
                _ => values.push(self.value(argument)?),
            }
        }
        Ok(values)
    }

    /// A name that is no variable.
    pub(super) fn built_in(&self, path: &Reference) -> Option<Value> {
        let [(name, None)] = &path[..] else { return None };
        match &*name.text {
            text if let Some(&value) = self.known.get(text) => Some(value.into()),
            "_pid" => self.current.map(|process| (self.processes[process].pid as i64).into()),
            "_nr_pr" => Some(self.alive_count(name.span)),
            _ if self
                .current
                .is_some_and(|process| self.processes[process].locals.contains_key(&name.text)) =>
            {
                None
            }
            text => self.mtypes.get(text).map(|&value| value.into()),
        }
    }

    pub(super) fn one_leaf(&mut self, path: &Reference, process: Option<usize>) -> Result<Leaf> {
        let name = &path[path.len() - 1].0;
        let leaves = self.leaves(path, process)?.into_iter();
        leaves.exactly_one().map_err(|_| {
            Diagnostic::at(name.span, format!("`{}` is a record, and has no value", name.text))
        })
    }

    fn scalar(&mut self, path: &Reference, process: Option<usize>) -> Result<Value> {
        self.one_leaf(path, process).map(|leaf| self.read(leaf))
    }

    fn arithmetic(&mut self, operator: Operator, left: Value, right: Value, span: Span) -> Value {
        if !operator.is_defined_for(right.range.low, right.range.high) {
            let below = |bound| less(right.code.clone(), Expr::Integer(bound), span);
            self.notes.safety.push(match operator {
                Operator::Divide | Operator::Remainder => right.clone().condition(span),
                _ => all([not(below(0)), below(MAX_SHIFT + 1)]),
            });
        }
        Value::apply(operator, left, right, span).wrapped(INT, span)
    }

    /// A value of the process with that number, or else of the first of its type. 0 if there is none.
    fn remote(
        &mut self,
        name: &Name,
        number: Option<&ast::Expr>,
        mut value: impl FnMut(&mut Self, usize) -> Result<Value>,
    ) -> Result<Value> {
        self.notes.sees_local_steps = true;
        let (type_, span) = (type_of(self.flows, name)?, name.span);
        let (number, mut result) =
            (number.map(|number| self.value(number)).transpose()?, Value::from(0));
        for process in
            self.processes.iter().positions(|process| process.type_ == type_).rev().collect_vec()
        {
            let own = &self.processes[process];
            let is_it = number
                .clone()
                .map(|number| equal(number.code, Expr::Integer(own.pid as i64), span));
            let is_it = all(is_it.into_iter().chain([not(has_value(own.control, 0, span))]));
            let own = value(self, process)?;
            result = Value {
                range: Interval::hull(own.range, result.range),
                code: choose(is_it, own.code, result.code),
            };
        }
        Ok(result)
    }
}
