//! Integer expressions, with constants folded.
//!
//! In GAL a value may be undefined without that being an error. Its code comes with *provisos*:
//! conditions which, tested in order, keep the code from faulting.

use super::condition::compare;
use super::scope::{Scope, index_and_size};
use super::tree::Member;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{self, Comparison, ExprKind, Infix, Name};
use crate::model::{BinderId, Code, Expr, Operator, Place, Statement};
use crate::source::Span;
use crate::term::Interval;

/// The model's only binder. It also stands for a parameter that has no value yet, in code that is
/// examined and thrown away.
const INTERMEDIATE: BinderId = BinderId::from_raw_unchecked(0);

/// What ITS-Tools computes in.
pub const COMPUTABLE: Interval = Interval::new(i32::MIN as i64, i32::MAX as i64);

pub struct Number {
    pub code: Expr,
    pub range: Interval,
}

#[derive(Default)]
pub struct Provisos {
    pub conditions: Vec<Expr>,
    /// Storing a quotient by zero is an error, but comparing one or indexing by it is not.
    pub division_faults: bool,
}

impl Number {
    fn of(value: i64) -> Number {
        Number { code: Expr::Integer(value), range: Interval::point(value) }
    }
}

impl<'a> Scope<'_, 'a> {
    pub fn constant(&self, expr: &'a ast::Expr<'a>) -> Result<i64> {
        self.known(expr)?.ok_or_else(|| {
            Diagnostic::at(expr.span, "this has no value: it divides by zero or exceeds 32 bits")
        })
    }

    /// The value of an expression without variables, if its parameters have been chosen.
    pub fn known(&self, expr: &'a ast::Expr<'a>) -> Result<Option<i64>> {
        let code = self.number(expr, &mut Provisos::default())?.code;
        if let Expr::Integer(value) = code {
            return Ok(Some(value));
        }
        match Code::Expr(&code).descendants().any(|c| matches!(c, Code::Expr(Expr::Read(_)))) {
            true => Err(Diagnostic::at(expr.span, "expected a constant, found a variable")),
            false => Ok(None),
        }
    }

    pub fn number(&self, expr: &'a ast::Expr<'a>, provisos: &mut Provisos) -> Result<Number> {
        self.tree.budget.spend(1, expr.span)?;
        match &expr.kind {
            ExprKind::Number(value) => Ok(Number::of(*value)),
            ExprKind::Parameter(text) => {
                Ok(match self.parameter(Name { text, span: expr.span })? {
                    Interval { low, high } if low == high => Number::of(low),
                    // The range may be empty, which interval arithmetic does not allow.
                    Interval { low, high } => {
                        let range = Interval::point(low).hull(Interval::point(high));
                        Number { code: Expr::Binder(INTERMEDIATE), range }
                    }
                })
            }
            ExprKind::Reference(selectors) => {
                let (owner, name, index) = self.follow(selectors)?;
                if let Member::Alias(definition) = owner.member("variable", name)? {
                    index_and_size(name, index, None)?;
                    let owner = Scope { is_property: false, ..owner };
                    return self
                        .tree
                        .budget
                        .descend(name.span, || owner.number(definition, provisos));
                }
                let place = self.place(&owner, name, index, provisos)?;
                Ok(Number { range: self.tree.ranges[place.variable], code: Expr::Read(place) })
            }
            ExprKind::Binary(infix @ (Infix::Arithmetic(_) | Infix::Power), operands) => {
                let left = self.number(&operands[0], provisos)?;
                let right = self.number(&operands[1], provisos)?;
                match infix {
                    Infix::Arithmetic(operator) => {
                        let divides = matches!(operator, Operator::Divide | Operator::Remainder);
                        if divides && !provisos.division_faults {
                            let nonzero = self.test(&right, Comparison::Unequal, 0, expr.span)?;
                            provisos.conditions.push(nonzero);
                        }
                        Ok(compute(*operator, left, right, expr.span))
                    }
                    _ => self.power(left, right, expr.span),
                }
            }
            _ => Ok(Number { code: self.condition(expr)?, range: Interval::BOOLEAN }),
        }
    }

    /// A cell of a variable of `owner`, with the index read in this scope.
    pub fn place(
        &self,
        owner: &Self,
        name: Name,
        index: Option<&'a ast::Expr<'a>>,
        provisos: &mut Provisos,
    ) -> Result<Place> {
        let Member::Variable(variable, size) = owner.member("variable", name)? else {
            return Err(Diagnostic::at(name.span, format!("`{}` is not a variable", name.text)));
        };
        let mut indices: Vec<Expr> = owner.indices.iter().copied().map(Expr::Integer).collect();
        if let Some((index, size)) = index_and_size(name, index, size)? {
            let mut own = Provisos::default();
            let number = self.number(index, &mut own)?;
            if let Expr::Integer(value) = number.code
                && let Err(slip) = self.check_fixed_index(index, value, size)
            {
                if self.is_property {
                    return Err(slip);
                }
                // Only the Java tools refuse it.
                self.tree.warn(slip.note("the cell is undefined"));
            }
            provisos.conditions.extend(own.conditions);
            provisos.conditions.push(self.test(&number, Comparison::AtLeast, 0, index.span)?);
            provisos.conditions.push(self.test(&number, Comparison::Less, size, index.span)?);
            indices.push(number.code);
        }
        Ok(Place { variable, indices, span: name.span })
    }

    fn test(&self, number: &Number, comparison: Comparison, to: i64, span: Span) -> Result<Expr> {
        Ok(compare(comparison, self.copy(number, span)?.code, Expr::Integer(to), span))
    }

    fn copy(&self, number: &Number, span: Span) -> Result<Number> {
        if !matches!(number.code, Expr::Integer(_)) {
            self.tree.budget.spend(Code::Expr(&number.code).descendants().count(), span)?;
        }
        Ok(Number { code: number.code.clone(), range: number.range })
    }

    /// A negative exponent gives a fraction, which is truncated.
    fn power(&self, base: Number, exponent: Number, span: Span) -> Result<Number> {
        let times = |left, right| compute(Operator::Multiply, left, right, span);
        match (&base.code, &exponent.code) {
            (&Expr::Integer(base), &Expr::Integer(exponent)) => {
                let value = (base as f64).powf(exponent as f64) as i64;
                Ok(checked(Number::of(value.clamp(-(1 << 32), 1 << 32)), span))
            }
            (_, Expr::Integer(0)) if can_fault(&base.code) => {
                Ok(compute(Operator::Add, times(base, Number::of(0)), Number::of(1), span))
            }
            (_, &Expr::Integer(exponent @ 0..32)) => {
                (0..exponent).try_fold(Number::of(1), |n, _| Ok(times(n, self.copy(&base, span)?)))
            }
            (&Expr::Integer(base @ 2..), _) => {
                let powers = (0..).map(|n| base.pow(n)).take_while(|&n| COMPUTABLE.contains(n));
                let values: Vec<i64> = [0].into_iter().chain(powers).collect();
                let mut code = Expr::Integer(COMPUTABLE.high + 1);
                for (above, &value) in values.iter().enumerate().rev() {
                    let is_reached = self.test(&exponent, Comparison::Less, above as i64, span)?;
                    code = Expr::Conditional(Box::new([is_reached, Expr::Integer(value), code]));
                }
                Ok(checked(Number { code, range: Interval::new(0, COMPUTABLE.high + 1) }, span))
            }
            _ if !self.open_parameters().is_empty() => {
                Ok(Number { range: COMPUTABLE, ..times(base, exponent) })
            }
            _ => Err(Diagnostic::at(span, "this use of `**` is not supported")
                .note("the exponent must be a constant in 0..31, or the base one above 1")),
        }
    }
}

/// Whether `code` can fault though its indices are in bounds, and so must not be moved or dropped.
pub fn can_fault(code: &Expr) -> bool {
    Code::Expr(code).descendants().any(|part| match part {
        Code::Statement(Statement::Assert { .. }) => true,
        Code::Expr(Expr::Binary(operator, operands, _)) => match operands[1] {
            Expr::Integer(right) => !operator.is_defined_for(right, right),
            _ => !operator.is_defined_for(i64::MIN, i64::MAX),
        },
        _ => false,
    })
}

fn compute(operator: Operator, left: Number, right: Number, span: Span) -> Number {
    if let (&Expr::Integer(left), &Expr::Integer(right)) = (&left.code, &right.code)
        && let Ok(value) = operator.apply(left, right)
    {
        return checked(Number::of(value), span);
    }
    let range = Interval::of(operator, left.range, right.range);
    checked(Number { code: Expr::binary(operator, left.code, right.code, span), range }, span)
}

/// Faults where ITS-Tools would wrap around.
fn checked(number: Number, span: Span) -> Number {
    if COMPUTABLE.hull(number.range) == COMPUTABLE {
        return number;
    }
    let side = |how, bound| compare(how, Expr::Binder(INTERMEDIATE), Expr::Integer(bound), span);
    let sides = [(Comparison::AtLeast, COMPUTABLE.low), (Comparison::AtMost, COMPUTABLE.high)];
    let condition = Expr::And(sides.map(|(how, bound)| side(how, bound)).into());
    let message = "this value does not fit in 32 bits".to_owned();
    let check = vec![
        Statement::Let(INTERMEDIATE, number.code),
        Statement::Assert { condition, message, span },
    ];
    Number { code: Expr::Block(check, Box::new(Expr::Binder(INTERMEDIATE))), range: COMPUTABLE }
}
