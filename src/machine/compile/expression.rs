//! Expressions, as values and as jumps.

use super::{ANYTHING, Compiler, Value};
use crate::machine::instruction::{Address, FAULTED, Instruction};
use crate::model::{Expr, Operator, Quantifier};
use crate::term::Interval;

impl<'a> Compiler<'a> {
    pub(super) fn value(&mut self, expr: &'a Expr) -> Value {
        match expr {
            _ if !self.assembler.is_reachable => self.constant(0),
            Expr::Integer(value) => self.constant(*value),
            Expr::Constant(constant) => self.constant(self.model.constants[*constant].value),
            Expr::Binder(binder) => self.bindings[binder],
            Expr::Read(place) => self.read(place),
            Expr::Binary(operator, operands, _) if !is_comparison(*operator) => {
                let [left, right] = self.operands(operands);
                self.arithmetic(*operator, left, right)
            }
            Expr::Conditional(parts) => self.choose(&parts[0], &parts[1], &parts[2]),
            Expr::Block(statements, result) => {
                self.run(statements);
                self.value(result)
            }
            Expr::Call(routine, arguments) => self.call(routine, arguments),
            _ => self.choose(expr, &Expr::Integer(1), &Expr::Integer(0)),
        }
    }

    /// Jumps if the condition has the value `when`.
    pub fn branch(&mut self, condition: &'a Expr, when: bool, target: Address) {
        match condition {
            _ if !self.assembler.is_reachable => {}
            Expr::Not(operand) => self.branch(operand, !when, target),
            Expr::And(operands) => self.any_is(false, operands, when, target),
            Expr::Or(operands) => self.any_is(true, operands, when, target),
            Expr::Quantified(quantifier, binder, body) => {
                let (decisive, end) = (*quantifier == Quantifier::Exists, self.assembler.label());
                self.search(*binder, body, decisive, if when == decisive { target } else { end });
                if when != decisive {
                    self.jump(target);
                }
                self.join(end);
            }
            Expr::IsUndefined(place) => {
                let [content, undefined] = self.inspect(place);
                self.branch_if(Operator::Equal, content, undefined, when, target);
            }
            Expr::Binary(operator, operands, _) if is_comparison(*operator) => {
                let [left, right] = self.operands(operands);
                self.branch_if(*operator, left, right, when, target);
            }
            Expr::Block(statements, result) => {
                self.run(statements);
                self.branch(result, when, target);
            }
            _ => {
                let (value, zero) = (self.value(condition), self.constant(0));
                self.branch_if(Operator::Equal, value, zero, !when, target);
            }
        }
    }

    fn any_is(&mut self, decisive: bool, operands: &'a [Expr], when: bool, target: Address) {
        let Some((last, others)) = operands.split_last() else {
            return if when != decisive {
                self.jump(target)
            };
        };
        let end = self.assembler.label();
        for operand in others {
            self.branch(operand, decisive, if when == decisive { target } else { end });
        }
        self.branch(last, when, target);
        self.join(end);
    }

    fn choose(&mut self, condition: &'a Expr, yes: &'a Expr, no: &'a Expr) -> Value {
        let (otherwise, end) = (self.assembler.label(), self.assembler.label());
        self.branch(condition, false, otherwise);
        if !self.assembler.is_used(otherwise) {
            return self.value(yes);
        } else if !self.assembler.is_reachable {
            self.join(otherwise);
            return self.value(no);
        }
        let (to, yes) = (self.assembler.temporary(), self.value(yes));
        self.emit(Instruction::Move { to, from: yes.register });
        self.jump(end);
        self.join(otherwise);
        let no = self.value(no);
        self.emit(Instruction::Move { to, from: no.register });
        self.join(end);
        Value { register: to, range: yes.range.hull(no.range) }
    }

    fn operands(&mut self, operands: &'a [Expr; 2]) -> [Value; 2] {
        let left = self.value(&operands[0]);
        [self.kept_across(left, &operands[1..]), self.value(&operands[1])]
    }

    pub(super) fn arithmetic(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        match (left.as_constant(), operator, right.as_constant()) {
            (Some(left), _, Some(right)) => {
                let result = operator.apply(left, right).inspect_err(|_| self.jump(FAULTED));
                return self.constant(result.unwrap_or(0));
            }
            (_, Operator::Add | Operator::Subtract, Some(0)) => return left,
            _ => {}
        }
        let range = (left.range.is_exact() && right.range.is_exact())
            .then(|| Interval::of(operator, left.range, right.range))
            .filter(|range| range.is_exact());
        let (left, right) = (left.register, right.register);
        let register = match operator {
            Operator::Add if range.is_some() => self.add(left, right, 1),
            Operator::Subtract if range.is_some() => self.add(left, right, -1),
            _ => {
                let to = self.assembler.temporary();
                self.emit(Instruction::Compute { operator, to, left, right });
                to
            }
        };
        Value { register, range: range.unwrap_or(ANYTHING) }
    }
}

fn is_comparison(operator: Operator) -> bool {
    matches!(operator, Operator::Equal | Operator::Less)
}
