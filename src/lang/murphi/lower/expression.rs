//! Expressions and their types.

use super::location::Location;
use super::types::{Scalar, Type, mismatch};
use super::{Lowering, build};
use crate::diagnostic::Result;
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

    /// The code, if the value is of the `expected` kind. Bounds are a matter for run time.
    pub fn expect(self, expected: &Scalar, span: Span) -> Result<Expr> {
        if self.type_.kind != expected.kind {
            return Err(mismatch(span, &expected.describe(), &self.type_.describe()));
        }
        Ok(self.code)
    }
}

impl Operand {
    pub fn at(location: Location) -> Operand {
        Operand::Stored { setup: Vec::new(), location }
    }

    pub fn into_value(self, span: Span) -> Result<Value> {
        match self {
            Operand::Value(value) => Ok(value),
            Operand::Stored { setup, location } => {
                let Some(type_) = location.type_.as_scalar().cloned() else {
                    return Err(mismatch(span, "a scalar", &format!("`{}`", location.type_)));
                };
                Ok(Value { code: build::block(setup, Expr::Read(location.place())), type_ })
            }
        }
    }

    /// Where a record or array of the `expected` type is, once `out` has run.
    pub fn into_location(
        self,
        expected: &Type,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<Location> {
        match self {
            Operand::Value(value) => {
                Err(mismatch(span, &format!("`{expected}`"), &value.type_.describe()))
            }
            Operand::Stored { setup, location } => {
                expected.expect_identical(&location.type_, span)?;
                out.extend(setup);
                Ok(location)
            }
        }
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
        self.value(expr)?.expect(type_, expr.span)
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
        let chosen = self.operand(if_true)?;
        if let Operand::Stored { location, .. } = &chosen
            && location.type_.as_scalar().is_none()
        {
            let result = self.local("choice", &location.type_, span)?;
            let (mut then, mut otherwise) = (Vec::new(), Vec::new());
            self.assign(result.clone(), chosen, if_true.span, &mut then)?;
            let other = self.operand(if_false)?;
            self.assign(result.clone(), other, if_false.span, &mut otherwise)?;
            let setup = vec![Statement::If(condition, then, otherwise)];
            return Ok(Operand::Stored { setup, location: result.read_only() });
        }
        let Value { code, type_ } = chosen.into_value(if_true.span)?;
        let code = build::conditional(condition, code, self.value_of(&type_, if_false)?);
        Ok(Operand::Value(Value { code, type_: type_.widened() }))
    }
}
