//! Binary operators on exact integers.
//!
//! `Operator::exact` is the one table of what they mean. A model's code faults where it has no
//! entry; terms, facts, encodings and exports take 0 there.

/// The greatest distance by which a value may be shifted.
pub const MAX_SHIFT: i64 = 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Truncates towards zero.
    Divide,
    /// Takes the sign of the dividend.
    Remainder,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    /// Keeps the sign.
    ShiftRight,
    Equal,
    Less,
}

impl Operator {
    #[cfg_attr(not(test), allow(dead_code))]
    pub const ALL: [Operator; 12] = {
        use Operator::*;
        [
            Add, Subtract, Multiply, Divide, Remainder, BitAnd, BitOr, BitXor, ShiftLeft,
            ShiftRight, Equal, Less,
        ]
    };

    #[inline]
    fn exact(self, left: i64, right: i64) -> Result<i128, &'static str> {
        use Operator::*;
        let (wide_left, wide_right) = (i128::from(left), i128::from(right));
        Ok(match self {
            Divide | Remainder if right == 0 => return Err("division by zero"),
            ShiftLeft | ShiftRight if !(0..=MAX_SHIFT).contains(&right) => {
                return Err("shift by less than 0 or more than 31");
            }
            Add => wide_left + wide_right,
            Subtract => wide_left - wide_right,
            Multiply => wide_left * wide_right,
            // Dividing in 128 bits is slow, and only -1 can take a quotient beyond 64.
            Divide => left.checked_div(right).map_or(-wide_left, i128::from),
            Remainder => left.wrapping_rem(right).into(),
            BitAnd => wide_left & wide_right,
            BitOr => wide_left | wide_right,
            BitXor => wide_left ^ wide_right,
            ShiftLeft => wide_left << right,
            ShiftRight => wide_left >> right,
            Equal => (left == right).into(),
            Less => (left < right).into(),
        })
    }

    /// The result in a model's code, or why that faults.
    #[inline]
    pub fn apply(self, left: i64, right: i64) -> Result<i64, &'static str> {
        self.exact(left, right)?.try_into().or(Err("arithmetic overflow"))
    }

    /// The result as a term: 0 for a division or remainder by 0, and for a shift outside
    /// `0..=MAX_SHIFT`. It saturates, so that an overflow cannot pass for a small number.
    #[inline]
    pub fn total(self, left: i64, right: i64) -> i64 {
        self.exact(left, right)
            .map_or(0, |exact| exact.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }

    /// Whether the table has an entry for each right operand from `low` to `high`.
    pub fn is_defined_for(self, low: i64, high: i64) -> bool {
        [low, high, 0.clamp(low, high)].into_iter().all(|right| self.exact(0, right).is_ok())
    }
}

#[cfg(test)]
mod tests {
    use super::Operator::*;

    #[test]
    fn code_faults_where_a_term_is_zero_or_saturated() {
        for (operator, left, right, total, faults) in [
            (Divide, -7, 2, -3, false),
            (Remainder, -7, 2, -1, false),
            (Remainder, 7, -2, 1, false),
            (Remainder, i64::MIN, -1, 0, false),
            (ShiftLeft, -3, 31, -3 << 31, false),
            (ShiftRight, -7, 1, -4, false),
            (BitAnd, -3, 6, 4, false),
            (Divide, 7, 0, 0, true),
            (Remainder, 7, 0, 0, true),
            (ShiftLeft, 1, 32, 0, true),
            (ShiftRight, -7, -1, 0, true),
            (ShiftRight, -7, 32, 0, true),
            (Divide, i64::MIN, -1, i64::MAX, true),
            (Multiply, 1 << 40, -1 << 40, i64::MIN, true),
        ] {
            let case = format!("{left} {operator:?} {right}");
            assert_eq!(operator.total(left, right), total, "{case}");
            assert_eq!(operator.apply(left, right).ok(), (!faults).then_some(total), "{case}");
        }
    }
}
