//! From terms back to expressions, for conditions that must never fault.

use crate::model::{Expr, Place, VariableId};
use crate::source::Span;
use crate::system::{Slot, System};
use crate::term::{Node, Term};

/// A term shares its parts and an expression cannot, so it may be far larger.
const MAX_SIZE: usize = 4_000_000;

pub struct Writer<'a> {
    system: &'a System,
    span: Span,
    size: usize,
}

impl<'a> Writer<'a> {
    pub fn new(system: &'a System, span: Span) -> Self {
        Writer { system, span, size: 0 }
    }

    /// `None` once too much has been written.
    pub fn spend(&mut self, size: usize) -> Option<()> {
        self.size += size;
        (self.size <= MAX_SIZE).then_some(())
    }

    /// The cell of `variable` that has the indices of `slot`.
    pub fn place(&self, variable: VariableId, slot: Slot) -> Place {
        let indices = self.system.layout.indices(&self.system.model, slot.index());
        Place {
            variable,
            indices: indices.into_iter().map(Expr::Integer).collect(),
            span: self.span,
        }
    }

    /// What that cell holds, also if it is undefined.
    pub fn content(&self, variable: VariableId, slot: Slot) -> Expr {
        let System { model, layout, .. } = self.system;
        let undefined = model.variables[layout.owner(slot.index())].undefined();
        let place = self.place(variable, slot);
        match self.system.range(slot).contains(undefined) {
            true => choice(
                Expr::IsUndefined(place.clone()),
                Expr::Integer(undefined),
                Expr::Read(place),
            ),
            false => Expr::Read(place),
        }
    }

    pub fn expression(&mut self, term: Term) -> Option<Expr> {
        self.spend(1)?;
        let system = self.system;
        Some(match system.terms.node(term) {
            Node::Constant(value) => Expr::Integer(value),
            Node::Symbol(slot) => self.content(system.layout.owner(slot.index()), slot),
            Node::Not(inner) => self.expression(inner)?.negated(),
            Node::And(all) => {
                Expr::And(all.iter().map(|&t| self.expression(t)).collect::<Option<_>>()?)
            }
            Node::IfThenElse(condition, yes, no) => {
                choice(self.expression(condition)?, self.expression(yes)?, self.expression(no)?)
            }
            Node::OneOf(low, cases) => {
                (low..).zip(cases).try_fold(Expr::Integer(low), |others, (value, &case)| {
                    Some(choice(self.expression(case)?, Expr::Integer(value), others))
                })?
            }
            Node::Binary(operator, left, right) => {
                let range = system.terms.range(right);
                let (left, size_before) = (self.expression(left)?, self.size);
                let right = self.expression(right)?;
                if operator.is_defined_for(range.low, range.high) {
                    return Some(Expr::binary(operator, left, right, self.span));
                }
                // The guard repeats the right operand, at most twice.
                self.spend(2 * (self.size - size_before))?;
                Expr::total(operator, left, right, self.span)
            }
        })
    }
}

pub fn choice(condition: Expr, yes: Expr, no: Expr) -> Expr {
    Expr::Conditional(Box::new([condition, yes, no]))
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::Writer;
    use crate::model::{Interpreter, Operator};
    use crate::testing::system_of;

    #[test]
    fn every_operator_is_written_with_its_total_value() {
        let mut system = system_of("var x: -3..3; y: -2..33; startstate x := 0; y := 0 end");
        for operator in Operator::ALL {
            let term = system.terms.binary(operator, system.slots[0], system.slots[1]);
            let expr = Writer::new(&system, system.model.starts[0].span).expression(term).unwrap();
            let mut interpreter = Interpreter::new(&system.model, &system.layout);
            for (x, y) in iproduct!(-3..=3, -2..=33) {
                let expected = Ok(operator.total(x, y));
                assert_eq!(interpreter.evaluate(&expr, &[x, y]), expected, "{x} {operator:?} {y}");
            }
        }
    }
}
