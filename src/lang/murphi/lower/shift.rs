//! Shifts. As in Rumur, a negative distance shifts the other way, and none is too far to the right.

use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::model::{Domain, Expr, MAX_SHIFT, Notation, Operator};
use crate::source::Span;

impl Lowering<'_> {
    pub(super) fn shift(
        &mut self,
        operator: Operator,
        value: Expr,
        distance: Expr,
        span: Span,
    ) -> Result<Expr> {
        if self.is_surely_within(&distance, &Domain::new(0, MAX_SHIFT, Notation::Number)) {
            return Ok(build::binary(operator, value, distance, span));
        }
        let mut setup = Vec::new();
        let [value, distance] = [value, distance].map(|code| match build::is_formula(&code) {
            // It must stay a formula, in case it defines a constant.
            true => code,
            false => self.capture("shifted", code, &Domain::any_integer(), &mut setup),
        });
        let reversed = build::minus(Expr::Integer(0), distance.clone(), span);
        let (left, right) = if operator == Operator::ShiftLeft {
            (distance, reversed)
        } else {
            (reversed, distance)
        };
        let less = |left, right| build::binary(Operator::Less, left, right, span);
        let limited = |distance: Expr| {
            let most = Expr::Integer(MAX_SHIFT);
            build::conditional(less(most.clone(), distance.clone()), most, distance)
        };
        let down = |value, distance| build::binary(Operator::ShiftRight, value, distance, span);
        let rest = build::minus(right.clone(), limited(right.clone()), span);
        let code = build::conditional(
            less(left.clone(), Expr::Integer(0)),
            down(down(value.clone(), limited(right)), limited(rest)),
            build::binary(Operator::ShiftLeft, value, left, span),
        );
        self.usage.count(&code, span)?;
        Ok(build::block(setup, code))
    }
}
