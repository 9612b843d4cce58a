//! Z3's two kinds of number. Bit-vectors suit small ranges. Integers suit a proof for all sizes,
//! where a solver would spend its time on finding that equality of 40 bits is transitive.

use z3::ast::{Ast, BV, Bool, Int};
use z3::{Model, Solver};

use crate::model::Operator;
use crate::term::Interval;

pub trait Number: Ast + Clone {
    fn solver() -> Solver;
    fn constant(value: i64, range: Interval) -> Self;
    /// It may lie outside the range.
    fn unknown(range: Interval) -> Self;
    /// The same value, in the form that numbers in `range` have.
    fn resized(&self, range: Interval) -> Self;
    fn equal(&self, other: &Self) -> Bool;
    fn less(&self, other: &Self) -> Bool;
    fn arithmetic(&self, operator: Operator, other: &Self) -> Self;
    fn value_in(&self, solution: &Model) -> Option<i64>;
}

/// Signed, and as wide as the range needs.
impl Number for BV {
    fn solver() -> Solver {
        Solver::new_for_logic("QF_FD").expect("Z3 knows finite domains")
    }

    fn constant(value: i64, range: Interval) -> BV {
        BV::from_i64(value, range.signed_width())
    }

    fn unknown(range: Interval) -> BV {
        BV::fresh_const("value", range.signed_width())
    }

    fn resized(&self, range: Interval) -> BV {
        match (self.get_size(), range.signed_width()) {
            (size, width) if size < width => self.sign_ext(width - size),
            (size, width) if size > width => self.extract(width - 1, 0),
            _ => self.clone(),
        }
    }

    fn equal(&self, other: &BV) -> Bool {
        self.eq(other)
    }

    fn less(&self, other: &BV) -> Bool {
        self.bvslt(other)
    }

    fn arithmetic(&self, operator: Operator, other: &BV) -> BV {
        match operator {
            Operator::Add => self.bvadd(other),
            Operator::Subtract => self.bvsub(other),
            Operator::Multiply => self.bvmul(other),
            Operator::Divide => self.bvsdiv(other),
            Operator::Remainder => self.bvsrem(other),
            Operator::BitAnd => self.bvand(other),
            Operator::BitOr => self.bvor(other),
            Operator::BitXor => self.bvxor(other),
            Operator::ShiftLeft => self.bvshl(other),
            Operator::ShiftRight => self.bvashr(other),
            Operator::Equal | Operator::Less => unreachable!("comparisons are conditions"),
        }
    }

    fn value_in(&self, solution: &Model) -> Option<i64> {
        let unused_bits = 64 - self.get_size();
        Some(((solution.eval(self, true)?.as_u64()? << unused_bits) as i64) >> unused_bits)
    }
}

impl Number for Int {
    fn solver() -> Solver {
        Solver::new()
    }

    fn constant(value: i64, _: Interval) -> Int {
        Int::from_i64(value)
    }

    fn unknown(_: Interval) -> Int {
        Int::fresh_const("value")
    }

    fn resized(&self, _: Interval) -> Int {
        self.clone()
    }

    fn equal(&self, other: &Int) -> Bool {
        self.eq(other)
    }

    fn less(&self, other: &Int) -> Bool {
        self.lt(other)
    }

    fn arithmetic(&self, operator: Operator, other: &Int) -> Int {
        // Z3's remainder is never negative, but ours has the sign of the dividend.
        let towards_zero = |divide: fn(&Int, &Int) -> Int| {
            let negated = divide(&self.unary_minus(), other).unary_minus();
            self.lt(Int::from_i64(0)).ite(&negated, &divide(self, other))
        };
        match operator {
            Operator::Add => self + other,
            Operator::Subtract => self - other,
            Operator::Multiply => self * other,
            Operator::Divide => towards_zero(|a, b| a.div(b)),
            Operator::Remainder => towards_zero(|a, b| a.modulo(b)),
            _ => {
                let [left, right] = [self, other].map(|side| BV::from_int(side, 64));
                left.arithmetic(operator, &right).to_int(true)
            }
        }
    }

    fn value_in(&self, solution: &Model) -> Option<i64> {
        solution.eval(self, true)?.as_i64()
    }
}
