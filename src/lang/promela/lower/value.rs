//! Code for a number with the range of its values, and C's arithmetic on it.

use crate::model::{Expr, Operator, Place, Statement, VariableId};
use crate::source::Span;
use crate::term::Interval;

pub const INT: Interval = Interval { low: i32::MIN as i64, high: i32::MAX as i64 };
pub const BYTE: Interval = Interval { low: 0, high: 255 };

#[derive(Clone)]
pub struct Value {
    pub code: Expr,
    pub range: Interval,
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value { code: Expr::Integer(number), range: Interval::point(number) }
    }
}

impl Value {
    pub fn truth(code: Expr) -> Value {
        if let Expr::Integer(number) = code {
            number.into()
        } else {
            Value { code, range: Interval::BOOLEAN }
        }
    }

    pub fn constant(&self) -> Option<i64> {
        if let Expr::Integer(number) = self.code { Some(number) } else { None }
    }

    /// That it is not 0.
    pub fn condition(self, span: Span) -> Expr {
        if self.range.is_boolean() {
            self.code
        } else {
            not(equal(self.code, Expr::Integer(0), span))
        }
    }

    /// Exactly, with no wrapping.
    pub fn apply(operator: Operator, left: Value, right: Value, span: Span) -> Value {
        match left.constant().zip(right.constant()).map(|(left, right)| operator.apply(left, right))
        {
            Some(Ok(result)) => result.into(),
            _ => Value {
                range: Interval::of(operator, left.range, right.range),
                code: Expr::binary(operator, left.code, right.code, span),
            },
        }
    }

    /// As stored in a variable with this range, whose size is a power of two.
    pub fn wrapped(self, range: Interval, span: Span) -> Value {
        if range.low <= self.range.low && self.range.high <= range.high {
            return self;
        }
        let shifted = |value, by| {
            if by == 0 { value } else { Value::apply(Operator::Add, value, Value::from(by), span) }
        };
        let masked = Value::apply(
            Operator::BitAnd,
            shifted(self, -range.low),
            (range.high - range.low).into(),
            span,
        );
        let wrapped = shifted(masked, range.low);
        if wrapped.constant().is_some() { wrapped } else { Value { range, ..wrapped } }
    }
}

pub fn not(condition: Expr) -> Expr {
    match condition {
        Expr::Integer(truth) => Expr::Integer((truth == 0).into()),
        Expr::Not(inner) => *inner,
        other => other.negated(),
    }
}

pub fn all(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    joined(conditions, false)
}

pub fn any(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    joined(conditions, true)
}

/// What comes before a decisive constant is kept if it may fault.
fn joined(conditions: impl IntoIterator<Item = Expr>, decisive: bool) -> Expr {
    let mut operands = Vec::new();
    for condition in conditions {
        match condition {
            Expr::Integer(truth) if (truth != 0) != decisive => {}
            Expr::Integer(_) if operands.is_empty() => return condition,
            Expr::And(inner) if !decisive => operands.extend(inner),
            _ => operands.push(condition),
        }
    }
    match <[Expr; 1]>::try_from(operands) {
        Ok([only]) => only,
        Err(none) if none.is_empty() => Expr::Integer((!decisive).into()),
        Err(several) if decisive => Expr::Or(several),
        Err(several) => Expr::And(several),
    }
}

pub fn equal(left: Expr, right: Expr, span: Span) -> Expr {
    compare(Operator::Equal, left, right, span)
}

pub fn less(left: Expr, right: Expr, span: Span) -> Expr {
    compare(Operator::Less, left, right, span)
}

fn compare(operator: Operator, left: Expr, right: Expr, span: Span) -> Expr {
    match (&left, &right) {
        (Expr::Integer(left), Expr::Integer(right)) => Expr::Integer(operator.total(*left, *right)),
        _ => Expr::binary(operator, left, right, span),
    }
}

pub fn choose(condition: Expr, yes: Expr, no: Expr) -> Expr {
    match condition {
        Expr::Integer(truth) => {
            if truth != 0 {
                yes
            } else {
                no
            }
        }
        _ => Expr::Conditional(Box::new([condition, yes, no])),
    }
}

pub fn branch(condition: Expr, yes: Vec<Statement>, no: Vec<Statement>) -> Vec<Statement> {
    match condition {
        Expr::Integer(truth) => {
            if truth != 0 {
                yes
            } else {
                no
            }
        }
        _ => vec![Statement::If(condition, yes, no)],
    }
}

pub fn scalar(variable: VariableId, span: Span) -> Place {
    Place { variable, indices: Vec::new(), span }
}

pub fn has_value(variable: VariableId, value: i64, span: Span) -> Expr {
    equal(Expr::Read(scalar(variable, span)), Expr::Integer(value), span)
}

pub fn set(variable: VariableId, value: i64, span: Span) -> Statement {
    Statement::Assign(scalar(variable, span), Expr::Integer(value))
}

pub fn assert(condition: Expr, message: &str, span: Span) -> Statement {
    Statement::Assert { condition, message: message.to_owned(), span }
}

pub fn fail(message: &str, span: Span) -> Statement {
    assert(Expr::Integer(0), message, span)
}
