//! Terms as Promela's expressions, which are C's on 32 bits.

use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::{MAX_SHIFT, Operator};
use crate::term::{Interval, Node, Term, Terms};

/// Promela has no way to share a subexpression.
const LONGEST: usize = 1 << 20;
/// Spin's parser has a stack of 10,000 symbols, and a term may leave 10 there.
const DEEPEST: usize = 950;

pub fn expression(terms: &Terms, term: Term) -> Result<String> {
    nested(terms, term, 0)
}

pub fn fits(range: Interval) -> bool {
    range.signed_width() <= 32
}

pub fn number(value: i64) -> String {
    match value {
        0.. => value.to_string(),
        // Its magnitude is no `int`.
        _ if value == i64::from(i32::MIN) => format!("({} - 1)", value + 1),
        _ => format!("({value})"),
    }
}

fn nested(terms: &Terms, term: Term, depth: usize) -> Result<String> {
    let part = |term| nested(terms, term, depth + 1);
    if !fits(terms.range(term)) {
        return Err(Diagnostic::new("a value may need more than Promela's 32 bits"));
    }
    if depth > DEEPEST {
        return Err(Diagnostic::new("an expression is nested too deeply for Spin"));
    }
    let text = match terms.node(term) {
        Node::Constant(value) => number(value),
        Node::Symbol(slot) => format!("v{}", slot.index()),
        Node::Not(inner) => format!("(!{})", part(inner)?),
        Node::And(operands) => {
            let parts = operands.iter().map(|&operand| part(operand));
            format!("({})", parts.process_results(|mut parts| parts.join(" && "))?)
        }
        Node::IfThenElse(test, yes, no) => {
            format!("({} -> {} : {})", part(test)?, part(yes)?, part(no)?)
        }
        Node::OneOf(..) => unreachable!("only unrollings have these"),
        Node::Binary(operator, left, right) => binary(
            operator,
            [left, right].map(|side| terms.range(side)),
            &part(left)?,
            &part(right)?,
        ),
    };
    match text.len() {
        ..=LONGEST => Ok(text),
        _ => Err(Diagnostic::new("an expression is too long to be written in Promela")),
    }
}

/// `Operator::total`, which is 0 wherever C's operator is undefined.
fn binary(operator: Operator, [lefts, rights]: [Interval; 2], left: &str, right: &str) -> String {
    let plain = format!("({left} {} {right})", sign(operator));
    let is_zero = match operator {
        Operator::Remainder if lefts.contains(i32::MIN.into()) && rights.contains(-1) => {
            format!("{right} == 0 || {right} == (-1)")
        }
        _ if operator.is_defined_for(rights.low, rights.high) => return plain,
        Operator::Divide | Operator::Remainder => format!("{right} == 0"),
        _ => format!("{right} < 0 || {right} > {MAX_SHIFT}"),
    };
    format!("({is_zero} -> 0 : {plain})")
}

fn sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Remainder => "%",
        Operator::BitAnd => "&",
        Operator::BitOr => "|",
        Operator::BitXor => "^",
        Operator::ShiftLeft => "<<",
        Operator::ShiftRight => ">>",
        Operator::Equal => "==",
        Operator::Less => "<",
    }
}
