//! Constructors for the model's code that leave out what is redundant.

use crate::model::{
    Domain, Expr, Label, Operator, Place, Statement, formula_parts, is_same_formula,
};
use crate::source::Span;

pub const FALSE: Expr = Expr::Integer(0);

/// Folds literals, but leaves a fault for run time: it may lie in a branch never taken.
pub fn binary(operator: Operator, left: Expr, right: Expr, span: Span) -> Expr {
    if let (Expr::Integer(left), Expr::Integer(right)) = (&left, &right)
        && let Ok(result) = operator.apply(*left, *right)
    {
        return Expr::Integer(result);
    }
    Expr::binary(operator, left, right, span)
}

pub fn plus(left: Expr, right: Expr, span: Span) -> Expr {
    match (left, right) {
        (Expr::Integer(0), other) | (other, Expr::Integer(0)) => other,
        (left, right) => binary(Operator::Add, left, right, span),
    }
}

pub fn minus(left: Expr, right: Expr, span: Span) -> Expr {
    match right {
        Expr::Integer(0) => left,
        right => binary(Operator::Subtract, left, right, span),
    }
}

/// The formula for the size of a domain that starts at 0.
pub fn size_of(domain: &Domain, span: Span) -> Expr {
    match &*domain.high.formula {
        Expr::Binary(Operator::Subtract, parts, _) if matches!(parts[1], Expr::Integer(1)) => {
            parts[0].clone()
        }
        last => plus(last.clone(), Expr::Integer(1), span),
    }
}

pub fn greater(left: Expr, right: Expr, span: Span) -> Expr {
    match (&left, &right) {
        (Expr::Integer(_), Expr::Integer(_)) => binary(Operator::Less, right, left, span),
        _ => Expr::greater(left, right, span),
    }
}

pub fn at_most(left: Expr, right: Expr, span: Span) -> Expr {
    not(greater(left, right, span))
}

pub fn not(condition: Expr) -> Expr {
    match condition {
        Expr::Integer(truth) => Expr::Integer(1 - truth),
        Expr::Not(inner) => *inner,
        other => other.negated(),
    }
}

pub fn all(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    let operands = conditions.into_iter().flat_map(|condition| match condition {
        Expr::And(operands) => operands,
        other => vec![other],
    });
    joined(operands.collect(), Expr::And)
}

pub fn any(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    let operands = conditions.into_iter().flat_map(|condition| match condition {
        Expr::Or(operands) => operands,
        other => vec![other],
    });
    joined(operands.collect(), Expr::Or)
}

fn joined(operands: Vec<Expr>, join: fn(Vec<Expr>) -> Expr) -> Expr {
    <[Expr; 1]>::try_from(operands).map_or_else(join, |[only]| only)
}

pub fn conditional(condition: Expr, if_true: Expr, if_false: Expr) -> Expr {
    Expr::Conditional(Box::new([condition, if_true, if_false]))
}

pub fn block(statements: Vec<Statement>, value: Expr) -> Expr {
    if statements.is_empty() { value } else { Expr::Block(statements, Box::new(value)) }
}

pub fn when(condition: Expr, body: Vec<Statement>) -> Statement {
    Statement::If(condition, body, Vec::new())
}

pub fn increment(counter: Place) -> Statement {
    let next = plus(Expr::Read(counter.clone()), Expr::Integer(1), counter.span);
    Statement::Assign(counter, next)
}

pub fn assert(condition: Expr, message: impl Into<String>, span: Span) -> Statement {
    Statement::Assert { condition, message: message.into(), span }
}

/// Whether it is made of numbers and constants alone.
pub fn is_formula(code: &Expr) -> bool {
    use Expr::*;
    formula_parts(code).all(|part| {
        matches!(
            part,
            Integer(_) | Constant(_) | Not(_) | And(_) | Or(_) | Binary(..) | Conditional(_)
        )
    })
}

/// Whatever the values of the constants.
pub fn is_surely_at_most(left: &Expr, right: &Expr) -> bool {
    match (left, right) {
        (Expr::Integer(left), Expr::Integer(right)) => left <= right,
        _ => is_same_formula(left, right),
    }
}

/// Whether no run of `statements` gets to their end, as far as their last one shows.
pub fn never_completes(statements: &[Statement], exit: Label) -> bool {
    match statements.last() {
        Some(Statement::Exit(label)) => *label == exit,
        Some(Statement::Assert { condition, .. }) => matches!(condition, Expr::Integer(0)),
        Some(Statement::If(_, then, otherwise)) => {
            never_completes(then, exit) && never_completes(otherwise, exit)
        }
        _ => false,
    }
}
