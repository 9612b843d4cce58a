//! Prefix and infix operators.

use super::expression::{Operand, Value};
use super::limits::LONGEST_NESTED_CHAIN;
use super::types::{Kind, Scalar};
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, Infix, Prefix};
use crate::model::{Expr, Operator};
use crate::source::Span;

type Link = (Infix, ast::Expr);

/// An operand of an arithmetic chain, with the operator to its left.
struct Term {
    operator: Operator,
    code: Expr,
    span: Span,
}

impl<'a> Lowering<'a> {
    pub(super) fn prefix(
        &mut self,
        operator: Prefix,
        operand: &'a ast::Expr,
        span: Span,
    ) -> Result<Value> {
        let from = |left, code| build::binary(Operator::Subtract, Expr::Integer(left), code, span);
        Ok(match operator {
            Prefix::Not => Value::boolean(build::not(self.condition(operand)?)),
            Prefix::Plus => Value::integer(self.integer(operand)?),
            Prefix::Minus => Value::integer(from(0, self.integer(operand)?)),
            Prefix::Complement => Value::integer(from(-1, self.integer(operand)?)),
        })
    }

    pub(super) fn chain(
        &mut self,
        first: &'a ast::Expr,
        links: &'a [Link],
        span: Span,
    ) -> Result<Value> {
        let (operator, second) = &links[0];
        let less = |[left, right]: [Expr; 2]| build::binary(Operator::Less, left, right, span);
        let greater = |[left, right]: [Expr; 2]| build::greater(left, right, span);
        Ok(Value::boolean(match operator {
            Infix::Arithmetic(operator) => return self.arithmetic(*operator, first, links, span),
            Infix::Implies => {
                build::any([build::not(self.condition(first)?), self.condition(second)?])
            }
            Infix::Or => {
                self.condition(first).and_then(|code| self.logical(code, links)).map(build::any)?
            }
            Infix::And => {
                self.condition(first).and_then(|code| self.logical(code, links)).map(build::all)?
            }
            Infix::Equal => self.equal(first, second, span)?,
            Infix::NotEqual => build::not(self.equal(first, second, span)?),
            Infix::Less => less(self.integers(first, second)?),
            Infix::Greater => greater(self.integers(first, second)?),
            Infix::AtLeast => build::not(less(self.integers(first, second)?)),
            Infix::AtMost => build::not(greater(self.integers(first, second)?)),
        }))
    }

    fn integers(&mut self, left: &'a ast::Expr, right: &'a ast::Expr) -> Result<[Expr; 2]> {
        Ok([self.integer(left)?, self.integer(right)?])
    }

    /// The operands of a chain of conditions.
    fn logical(&mut self, first: Expr, links: &'a [Link]) -> Result<Vec<Expr>> {
        let rest = links.iter().map(|(_, operand)| self.condition(operand));
        std::iter::once(Ok(first)).chain(rest).collect()
    }

    fn equal(&mut self, left: &'a ast::Expr, right: &'a ast::Expr, span: Span) -> Result<Expr> {
        match self.operand(left)? {
            Operand::Stored { setup, location } if location.type_.as_scalar().is_none() => {
                let other = self.operand(right)?;
                self.aggregates_equal(setup, location, other, right.span)
            }
            scalar => {
                let other = self.operand(right)?;
                let types = (scalar.scalar_type(left.span)?, other.scalar_type(right.span)?);
                let type_ = self.joint(&types.0, &types.1, right.span)?;
                let left = self.comparable(scalar, &type_, left.span)?;
                let right = self.comparable(other, &type_, right.span)?;
                if type_.kind == Kind::Slot {
                    self.check_compared_slots(&left, &right, span);
                }
                Ok(build::binary(Operator::Equal, left, right, span))
            }
        }
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        first: &'a ast::Expr,
        links: &'a [Link],
        span: Span,
    ) -> Result<Value> {
        let group = associative_group(operator);
        let regroups = links.len() > LONGEST_NESTED_CHAIN
            && group.is_some()
            && links.iter().all(|link| associative_group(operator_of(link)) == group);
        let levels = if regroups { links.len().ilog2() as usize } else { links.len() - 1 };
        self.nested(levels, span, |this| {
            let left = this.value(first)?;
            let code = match (operator, left.type_.kind) {
                (Operator::BitAnd, Kind::Boolean) => build::all(this.logical(left.code, links)?),
                (Operator::BitOr, Kind::Boolean) => build::any(this.logical(left.code, links)?),
                _ => {
                    let code = this.convert(left, &Scalar::integer(), first.span)?;
                    let first =
                        Term { operator: group.unwrap_or(operator), code, span: first.span };
                    let mut terms = this.terms(links)?;
                    let total = if regroups {
                        terms.insert(0, first);
                        balanced(terms)
                    } else {
                        terms
                            .into_iter()
                            .try_fold(first, |left, right| this.combine(left, right))?
                    };
                    return Ok(Value::integer(total.code));
                }
            };
            Ok(Value::boolean(code))
        })
    }

    fn combine(&mut self, left: Term, right: Term) -> Result<Term> {
        if !matches!(right.operator, Operator::ShiftLeft | Operator::ShiftRight) {
            return Ok(left.then(right));
        }
        let span = left.span.to(right.span);
        Ok(Term { code: self.shift(right.operator, left.code, right.code, span)?, span, ..left })
    }

    fn terms(&mut self, links: &'a [Link]) -> Result<Vec<Term>> {
        let term = |link @ (_, operand): &'a Link| {
            Ok(Term {
                operator: operator_of(link),
                code: self.integer(operand)?,
                span: operand.span,
            })
        };
        links.iter().map(term).collect()
    }
}

impl Term {
    fn then(self, next: Term) -> Term {
        let span = self.span.to(next.span);
        Term { code: build::binary(next.operator, self.code, next.code, span), span, ..self }
    }
}

fn operator_of(link: &Link) -> Operator {
    match link.0 {
        Infix::Arithmetic(operator) => operator,
        _ => unreachable!("arithmetic shares no precedence with other operators"),
    }
}

/// Operators of one group can be bracketed in any way.
fn associative_group(operator: Operator) -> Option<Operator> {
    use Operator::*;
    match operator {
        Add | Subtract => Some(Add),
        Multiply | BitAnd | BitOr | BitXor => Some(operator),
        _ => None,
    }
}

/// Brackets terms of one group into a shallow tree that evaluates them in the same order.
fn balanced(mut terms: Vec<Term>) -> Term {
    if terms.len() == 1 {
        return terms.remove(0);
    }
    let second_half = terms.split_off(terms.len() / 2);
    let (left, mut right) = (balanced(terms), balanced(second_half));
    // Inside brackets that follow a minus, the signs turn over.
    if left.operator == Operator::Subtract {
        let was_minus = right.operator == Operator::Subtract;
        right.operator = if was_minus { Operator::Add } else { Operator::Subtract };
    }
    left.then(right)
}
