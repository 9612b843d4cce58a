//! Expressions and their types.

use super::location::Location;
use super::types::{Scalar, Type, mismatch};
use super::{Lowering, build};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{self, ExprKind};
use crate::model::{Expr, Statement};
use crate::source::Span;

/// A scalar, ready to compute with.
#[derive(Clone)]
pub struct Value {
    pub code: Expr,
    pub type_: Scalar,
}

/// What an expression stands for, before its context decides whether to read it.
pub enum Operand {
    Value(Value),
    /// A record, an array or a bare variable, which is at `location` once `setup` has run.
    Stored {
        setup: Vec<Statement>,
        location: Location,
    },
}

impl Value {
    pub fn boolean(code: Expr) -> Value {
        Value { code, type_: Scalar::boolean() }
    }

    pub fn integer(code: Expr) -> Value {
        Value { code, type_: Scalar::integer() }
    }
}

impl Operand {
    pub fn at(location: Location) -> Operand {
        Operand::Stored { setup: Vec::new(), location }
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Operand::Stored { location, .. } if location.type_.as_scalar().is_none())
    }

    pub fn scalar_type(&self, span: Span) -> Result<Scalar> {
        match self {
            Operand::Value(value) => Ok(value.type_.clone()),
            Operand::Stored { location: Location { type_, .. }, .. } => {
                let complaint = || mismatch(span, "a scalar", &format!("`{type_}`"));
                type_.as_scalar().cloned().ok_or_else(complaint)
            }
        }
    }

    pub fn into_value(self, span: Span) -> Result<Value> {
        let type_ = self.scalar_type(span)?;
        Ok(match self {
            Operand::Value(value) => value,
            Operand::Stored { setup, location } => {
                Value { code: build::block(setup, Expr::Read(location.place())), type_ }
            }
        })
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn operand(&mut self, expr: &'a ast::Expr) -> Result<Operand> {
        self.nested(1, expr.span, |this| {
            Ok(Operand::Value(match &expr.node {
                ExprKind::Designator(designator) => return this.designator(designator),
                ExprKind::Call(call) => return this.function_call(call),
                ExprKind::Conditional(parts) => return this.conditional(parts, expr.span),
                ExprKind::Number(number) => Value::integer(Expr::Integer(*number)),
                ExprKind::Boolean(truth) => Value::boolean(Expr::Integer((*truth).into())),
                ExprKind::IsUndefined(designator) => Value::boolean(this.is_undefined(designator)?),
                ExprKind::IsMember(value, member) => Value::boolean(this.is_member(value, member)?),
                ExprKind::MultisetCount(elements, condition) => {
                    Value::integer(this.multiset_count(elements, condition)?)
                }
                ExprKind::Undefined => {
                    let message = "`UNDEFINED` can only be assigned or passed as an argument";
                    return Err(Diagnostic::at(expr.span, message).note("test with `isundefined`"));
                }
                ExprKind::Prefix(operator, operand) => {
                    this.prefix(*operator, operand, expr.span)?
                }
                ExprKind::Chain(first, links) => this.chain(first, links, expr.span)?,
                ExprKind::Quantified(quantifier, iteration, body) => {
                    Value::boolean(this.quantified(*quantifier, iteration, body)?)
                }
            }))
        })
    }

    pub(super) fn value(&mut self, expr: &'a ast::Expr) -> Result<Value> {
        self.operand(expr)?.into_value(expr.span)
    }

    pub(super) fn value_of(&mut self, type_: &Scalar, expr: &'a ast::Expr) -> Result<Expr> {
        let value = self.value(expr)?;
        self.convert(value, type_, expr.span)
    }

    /// Where a record or array of the `expected` type is, once `out` has run.
    pub(super) fn located(
        &mut self,
        operand: Operand,
        expected: &Type,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<Location> {
        match operand {
            Operand::Value(value) => {
                Err(mismatch(span, &format!("`{expected}`"), &value.type_.describe()))
            }
            Operand::Stored { setup, location } => {
                self.expect_identical(expected, &location.type_, span)?;
                out.extend(setup);
                Ok(location)
            }
        }
    }

    pub(super) fn condition(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        self.value_of(&Scalar::boolean(), expr)
    }

    pub(super) fn integer(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        self.value_of(&Scalar::integer(), expr)
    }

    fn is_undefined(&mut self, designator: &'a ast::Designator) -> Result<Expr> {
        Ok(match self.designator(designator)?.into_value(designator.span)?.code {
            Expr::Read(place) => Expr::IsUndefined(place),
            _ => build::FALSE,
        })
    }

    fn conditional(&mut self, parts: &'a [ast::Expr; 3], span: Span) -> Result<Operand> {
        let [condition, if_true, if_false] = parts;
        let condition = self.condition(condition)?;
        let (first, second) = (self.operand(if_true)?, self.operand(if_false)?);
        let type_ = match &first {
            Operand::Stored { location, .. } if first.is_aggregate() => location.type_.clone(),
            _ => {
                let types = (first.scalar_type(if_true.span)?, second.scalar_type(if_false.span)?);
                Type::of(self.joint(&types.0, &types.1, if_false.span)?)
            }
        };
        if let Some(type_) = type_.as_scalar().cloned()
            && !self.is_unchecked_variable(&first)
            && !self.is_unchecked_variable(&second)
        {
            let first = self.comparable(first, &type_, if_true.span)?;
            let second = self.comparable(second, &type_, if_false.span)?;
            let code = build::conditional(condition, first, second);
            return Ok(Operand::Value(Value { code, type_ }));
        }
        let result = self.local("choice", &type_, span)?;
        let (mut then, mut otherwise) = (Vec::new(), Vec::new());
        self.assign(result.clone(), first, if_true.span, &mut then)?;
        self.assign(result.clone(), second, if_false.span, &mut otherwise)?;
        let setup = vec![Statement::If(condition, then, otherwise)];
        Ok(Operand::Stored { setup, location: result.read_only() })
    }
}
