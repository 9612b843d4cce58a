//! Named constants, and formulas over them, by which a model stands for more than one size.

use super::{ConstantId, Domain, Expr, Model};
use crate::source::Span;

/// A named number that `-D` can override.
#[derive(Clone, Debug)]
pub struct Constant {
    pub name: String,
    pub value: i64,
    /// The text that gives the default value.
    pub definition: Span,
    /// For a constant that is derived from others, how. It names underived ones only.
    pub formula: Option<Expr>,
    /// Whether all that depends on it is an `Expr::Constant`, so that the model stands for every
    /// value of it and not just this one.
    pub is_symbolic: bool,
}

impl Model {
    /// What the name of a constant stands for, at every value of those that it is derived from.
    pub fn reference_to(&self, constant: ConstantId) -> Expr {
        self.constants[constant].formula.clone().unwrap_or(Expr::Constant(constant))
    }

    /// Whether the constant is one of `sizes`, or is derived from one.
    pub fn follows(&self, constant: ConstantId, sizes: &[ConstantId]) -> bool {
        let is_size = |part: &Expr| matches!(part, Expr::Constant(id) if sizes.contains(id));
        formula_parts(&self.reference_to(constant)).any(is_size)
    }

    /// Records that the model is right only for the present value of `formula`.
    pub fn rely_on(&mut self, formula: &Expr) {
        for part in formula_parts(formula) {
            if let Expr::Constant(id) = part {
                self.constants[*id].is_symbolic = false;
            }
        }
    }

    /// Records that the model is right only while the two domains have the same values. Bounds
    /// that merely happen to be equal tie it to these values of their constants.
    pub fn rely_on_equal(&mut self, ours: &Domain, theirs: &Domain) {
        for (ours, theirs) in [(&ours.low, &theirs.low), (&ours.high, &theirs.high)] {
            if !is_same_formula(&ours.formula, &theirs.formula) {
                self.rely_on(&ours.formula);
                self.rely_on(&theirs.formula);
            }
        }
    }
}

/// The formula and all its subexpressions.
pub fn formula_parts(formula: &Expr) -> impl Iterator<Item = &Expr> {
    let mut pending = vec![formula];
    std::iter::from_fn(move || {
        let part = pending.pop()?;
        match part {
            Expr::Not(operand) => pending.push(operand),
            Expr::And(operands) | Expr::Or(operands) => pending.extend(operands),
            Expr::Binary(_, operands, _) => pending.extend(operands.iter()),
            Expr::Conditional(operands) => pending.extend(operands.iter()),
            _ => {}
        }
        Some(part)
    })
}

pub fn is_same_formula(left: &Expr, right: &Expr) -> bool {
    formula_parts(left).zip(formula_parts(right)).all(|pair| match pair {
        (Expr::Integer(left), Expr::Integer(right)) => left == right,
        (Expr::Constant(left), Expr::Constant(right)) => left == right,
        (Expr::Binary(left, ..), Expr::Binary(right, ..)) => left == right,
        (Expr::And(left), Expr::And(right)) | (Expr::Or(left), Expr::Or(right)) => {
            left.len() == right.len()
        }
        (Expr::Not(_), Expr::Not(_)) | (Expr::Conditional(_), Expr::Conditional(_)) => true,
        _ => false,
    })
}
