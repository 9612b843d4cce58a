//! DVE's operators, which work on one sort of 32 bits, in terms of the model's exact ones.

use crate::lang::dve::ast::{Symbol, Type};
use crate::model::{Expr, Operator};
use crate::source::Span;
use crate::term::Interval;

const WORD: Interval = Interval::new(i32::MIN as i64, i32::MAX as i64);

pub fn range_of(type_: Type) -> Interval {
    match type_ {
        Type::Byte => Interval::new(u8::MIN as i64, u8::MAX as i64),
        Type::Int => Interval::new(i16::MIN as i64, i16::MAX as i64),
    }
}

#[derive(Clone)]
pub struct Value {
    pub code: Expr,
    /// Shows where nothing needs to wrap, which is nearly everywhere.
    pub range: Interval,
    /// Of the code.
    pub depth: usize,
}

impl Value {
    pub fn new(code: Expr, range: Interval) -> Value {
        Value { code, range, depth: 1 }
    }

    pub fn number(number: i64) -> Value {
        Value::new(Expr::Integer(number), Interval::point(number))
    }

    pub fn known(&self) -> Option<i64> {
        let is_number = matches!(self.code, Expr::Integer(_) | Expr::Constant(_));
        (is_number && self.range.size() == 1).then_some(self.range.low)
    }

    /// 1 where this is not 0.
    pub fn truth(self, span: Span) -> Value {
        match self.code {
            Expr::Not(_)
            | Expr::And(_)
            | Expr::Or(_)
            | Expr::Binary(Operator::Equal | Operator::Less, ..) => self,
            _ => self.exact(Operator::Equal, Value::number(0), span).negated(),
        }
    }

    /// Of a truth.
    fn negated(self) -> Value {
        match self.code {
            Expr::Integer(truth) => Value::number(1 - truth),
            Expr::Not(inner) => Value { code: *inner, ..self },
            code => Value { code: code.negated(), range: Interval::BOOLEAN, depth: self.depth + 1 },
        }
    }

    pub fn prefix(self, Symbol { text, span }: Symbol) -> Value {
        match text {
            "-" => Value::number(0).exact(Operator::Subtract, self, span).wrapped(WORD, span),
            "~" => Value::number(-1).exact(Operator::Subtract, self, span),
            _ => self.truth(span).negated(),
        }
    }

    pub fn infix(self, Symbol { text, span }: Symbol, right: Value) -> Value {
        use Operator::*;
        let operator = match text {
            "imply" => return self.truth(span).negated().logical(true, right.truth(span)),
            "or" | "||" => return self.truth(span).logical(true, right.truth(span)),
            "and" | "&&" => return self.truth(span).logical(false, right.truth(span)),
            "!=" => return self.exact(Equal, right, span).negated(),
            ">=" => return self.exact(Less, right, span).negated(),
            "<=" => return self.greater(right, span).negated(),
            ">" => return self.greater(right, span),
            "==" => Equal,
            "<" => Less,
            "|" => BitOr,
            "&" => BitAnd,
            "^" => BitXor,
            "<<" => ShiftLeft,
            ">>" => ShiftRight,
            "+" => Add,
            "-" => Subtract,
            "*" => Multiply,
            "/" => Divide,
            "%" => Remainder,
            _ => unreachable!("the parser knows no other operator"),
        };
        self.exact(operator, right, span).wrapped(WORD, span)
    }

    fn greater(self, right: Value, span: Span) -> Value {
        if self.known().is_some() || right.known().is_some() {
            return right.exact(Operator::Less, self, span);
        }
        let depth = self.depth.max(right.depth) + 2;
        Value { code: Expr::greater(self.code, right.code, span), range: Interval::BOOLEAN, depth }
    }

    /// Joins two truths: `or` if a true operand is `decisive`, and otherwise `and`.
    fn logical(self, decisive: bool, right: Value) -> Value {
        let (mut operands, depth) = match self.code {
            Expr::Integer(truth) => return if (truth == 1) == decisive { self } else { right },
            Expr::Or(operands) if decisive => (operands, self.depth),
            Expr::And(operands) if !decisive => (operands, self.depth),
            code => (vec![code], self.depth + 1),
        };
        operands.push(right.code);
        let code = if decisive { Expr::Or(operands) } else { Expr::And(operands) };
        Value { code, range: Interval::BOOLEAN, depth: depth.max(right.depth + 1) }
    }

    /// Folds constants, but leaves a fault for run time: it may lie in a step never taken.
    fn exact(self, operator: Operator, right: Value, span: Span) -> Value {
        if let (Some(left), Some(right)) = (self.known(), right.known())
            && let Ok(result) = operator.apply(left, right)
        {
            return Value::number(result);
        }
        Value {
            range: Interval::of(operator, self.range, right.range),
            depth: self.depth.max(right.depth) + 1,
            code: Expr::binary(operator, self.code, right.code, span),
        }
    }

    /// Brought into `range`, whose size is a power of two, as by a cast in C.
    pub fn wrapped(self, range: Interval, span: Span) -> Value {
        if range.hull(self.range) == range {
            return self;
        }
        let wrapped = self
            .exact(Operator::Subtract, Value::number(range.low), span)
            .exact(Operator::BitAnd, Value::number(range.high - range.low), span)
            .exact(Operator::Add, Value::number(range.low), span);
        if wrapped.known().is_some() { wrapped } else { Value { range, ..wrapped } }
    }
}
