//! What the interpreter does in a step, for those who explain it.

use super::{Expr, Operator};
use crate::source::Span;

/// Cells are those of the `Layout`, locals included. The sorting of multisets is left out.
#[derive(Clone, Debug)]
pub enum Access {
    Read(usize),
    /// Of a value that is computed from the reads just before it.
    Write(usize, Span),
    Copy {
        source: usize,
        target: usize,
        span: Span,
    },
    /// The reads just before it steer the code.
    Test,
    /// Into a branch that is chosen by a comparison with a constant, and out of it.
    EnterCase(Span),
    LeaveCase,
    /// So many accesses before it only serve an assertion.
    Assertion(usize),
    Output(String),
}

/// Where a condition compares something with a constant, as the case of a `switch` does.
pub(super) fn case_label(condition: &Expr) -> Option<Span> {
    match condition {
        Expr::Binary(Operator::Equal, operands, span) => {
            matches!(operands[1], Expr::Integer(_) | Expr::Constant(_)).then_some(*span)
        }
        Expr::And(operands) | Expr::Or(operands) => operands.first().and_then(case_label),
        _ => None,
    }
}
