//! Conditions, with constants folded.
//!
//! A comparison of an undefined value is not satisfied, negated or not. So negations are pushed
//! down to the comparisons, where the provisos join them.

use super::number::{Provisos, can_fault};
use super::scope::Scope;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{self, Comparison, ExprKind, Infix};
use crate::model::{Expr, Operator};
use crate::source::Span;

impl<'a> Scope<'_, 'a> {
    pub fn condition(&self, expr: &'a ast::Expr<'a>) -> Result<Expr> {
        self.satisfied(expr, true)
    }

    /// Where `expr` is defined and has the truth value `wanted`.
    fn satisfied(&self, expr: &'a ast::Expr<'a>, wanted: bool) -> Result<Expr> {
        self.tree.budget.spend(1, expr.span)?;
        Ok(match &expr.kind {
            ExprKind::Boolean(value) => Expr::Integer((*value == wanted).into()),
            ExprKind::Not(inner) => self.satisfied(inner, !wanted)?,
            ExprKind::And(operands) | ExprKind::Or(operands) => {
                let operands = operands.iter().map(|operand| self.satisfied(operand, wanted));
                let is_conjunction = matches!(expr.kind, ExprKind::And(_)) == wanted;
                junction(is_conjunction, operands.collect::<Result<_>>()?)
            }
            ExprKind::Binary(Infix::Implies, sides) => {
                let (premise, conclusion) = (&sides[0], &sides[1]);
                let sides =
                    [self.satisfied(premise, !wanted)?, self.satisfied(conclusion, wanted)?];
                junction(!wanted, sides.into())
            }
            ExprKind::Binary(Infix::Equivalent, sides) => {
                let case = |left: bool| -> Result<Expr> {
                    let right = self.satisfied(&sides[1], left == wanted)?;
                    Ok(all(vec![self.satisfied(&sides[0], left)?, right]))
                };
                junction(false, vec![case(true)?, case(false)?])
            }
            ExprKind::Binary(Infix::Comparison(comparison), sides) => {
                let mut provisos = Provisos::default();
                let left = self.number(&sides[0], &mut provisos)?.code;
                let right = self.number(&sides[1], &mut provisos)?.code;
                let test = compare(*comparison, left, right, expr.span);
                provisos.conditions.push(if wanted { test } else { not(test) });
                all(provisos.conditions)
            }
            _ if expr.is_temporal() => {
                return Err(Diagnostic::at(expr.span, "a temporal formula cannot stand here"));
            }
            _ => {
                return Err(Diagnostic::at(expr.span, "expected a condition, found a number")
                    .note("compare it, as in `n != 0`"));
            }
        })
    }
}

pub fn compare(comparison: Comparison, left: Expr, right: Expr, span: Span) -> Expr {
    let test = |operator: Operator, left, right| match (left, right) {
        (Expr::Integer(a), Expr::Integer(b)) => {
            Expr::Integer((operator.apply(a, b) == Ok(1)).into())
        }
        (left, right) => Expr::binary(operator, left, right, span),
    };
    // The analyses of guards understand only a plain `Less`, so that stays where no order can show.
    let greater = |left, right| match can_fault(&left) && can_fault(&right) {
        true => Expr::greater(left, right, span),
        false => test(Operator::Less, right, left),
    };
    match comparison {
        Comparison::Equal => test(Operator::Equal, left, right),
        Comparison::Unequal => not(test(Operator::Equal, left, right)),
        Comparison::Less => test(Operator::Less, left, right),
        Comparison::AtLeast => not(test(Operator::Less, left, right)),
        Comparison::Greater => greater(left, right),
        Comparison::AtMost => not(greater(left, right)),
    }
}

/// The plain negation, which is true where `condition` is not satisfied.
pub fn not(condition: Expr) -> Expr {
    match condition {
        Expr::Integer(value) => Expr::Integer(1 - value),
        Expr::Not(inner) => *inner,
        _ => condition.negated(),
    }
}

pub fn all(conditions: Vec<Expr>) -> Expr {
    junction(true, conditions)
}

fn junction(is_conjunction: bool, conditions: Vec<Expr>) -> Expr {
    let neutral = i64::from(is_conjunction);
    let mut operands = Vec::with_capacity(conditions.len());
    for condition in conditions {
        match condition {
            Expr::Integer(value) if value == neutral => {}
            Expr::Integer(_) if !operands.iter().any(can_fault) => return condition,
            Expr::Integer(_) => {
                operands.push(condition);
                break;
            }
            Expr::And(inner) if is_conjunction => operands.extend(inner),
            Expr::Or(inner) if !is_conjunction => operands.extend(inner),
            _ => operands.push(condition),
        }
    }
    match operands.len() {
        0 | 1 => operands.pop().unwrap_or(Expr::Integer(neutral)),
        _ if is_conjunction => Expr::And(operands),
        _ => Expr::Or(operands),
    }
}
