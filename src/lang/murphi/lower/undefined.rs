//! Where an undefined value is no error. Rumur lets it be passed to a routine; CMurphi also lets
//! it be assigned, and lets a scalarset or a union be compared and returned.

use super::expression::Operand;
use super::location::Location;
use super::types::{Kind, Scalar};
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::Dialect;
use crate::model::{Code, Expr, Operator, Place, Statement};
use crate::source::Span;

impl Lowering<'_> {
    /// Whether "undefined" is, for this type, just one more value.
    pub(super) fn is_unchecked(&self, type_: &Scalar) -> bool {
        self.dialect == Dialect::CMurphi
            && matches!(type_.kind, Kind::Scalarset { .. } | Kind::Union)
    }

    /// Whether `operand` is a variable of such a type.
    pub(super) fn is_unchecked_variable(&self, operand: &Operand) -> bool {
        matches!(operand, Operand::Stored { location, .. }
            if location.type_.as_scalar().is_some_and(|type_| self.is_unchecked(type_)))
    }

    /// `operand` as a value of `target`, or as -1, which no such type has, if it is undefined and
    /// that is no error.
    pub(super) fn comparable(
        &mut self,
        operand: Operand,
        target: &Scalar,
        span: Span,
    ) -> Result<Expr> {
        let is_unchecked = self.is_unchecked_variable(&operand);
        match operand {
            Operand::Stored { mut setup, location } if is_unchecked => {
                let (is_undefined, value) = self.inspect(location, target, span, &mut setup)?;
                Ok(build::block(setup, build::conditional(is_undefined, Expr::Integer(-1), value)))
            }
            checked => self.convert(checked.into_value(span)?, target, span),
        }
    }

    /// Like `assign`, but an undefined variable makes the target undefined.
    pub(super) fn copy(
        &mut self,
        target: Location,
        source: Operand,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        let Some(expected) = target.type_.as_scalar().cloned() else {
            return self.assign_whole(target, source, span, out);
        };
        let found = source.scalar_type(span)?;
        let Operand::Stored { setup, location } = source else {
            return self.assign_defined(target.place(), &expected, source, span, out);
        };
        out.extend(setup);
        if self.is_same_kind(&expected, &found) {
            out.push(Statement::Copy { target: target.place(), source: location.place() });
            return Ok(());
        }
        // The source is read before the target's indices can change it.
        if target.indices.iter().any(|index| Code::Expr(index).writes()) {
            let converted = self.local("converted", &target.type_, span)?;
            self.copy(converted.clone(), Operand::at(location), span, out)?;
            return self.copy(target, Operand::at(converted), span, out);
        }
        let (is_undefined, value) = self.inspect(location, &expected, span, out)?;
        let target = self.pin(target, out).place();
        let (undefine, assign) =
            (Statement::Undefine(target.clone()), Statement::Assign(target, value));
        out.push(Statement::If(is_undefined, vec![undefine], vec![assign]));
        Ok(())
    }

    /// Whether a scalar is undefined, and otherwise what it is as one of `target`.
    fn inspect(
        &mut self,
        location: Location,
        target: &Scalar,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<(Expr, Expr)> {
        let location = self.pin(location, out);
        let value = Operand::at(location.clone()).into_value(span)?;
        Ok((Expr::IsUndefined(location.place()), self.convert(value, target, span)?))
    }
}

/// The value in a pinned place, with "undefined" as one below the lowest.
pub fn read_or_lowest(place: Place, type_: &Scalar) -> Expr {
    let low = Expr::clone(&type_.domain.low.formula);
    let below = build::binary(Operator::Subtract, low, Expr::Integer(1), place.span);
    build::conditional(Expr::IsUndefined(place.clone()), below, Expr::Read(place))
}
