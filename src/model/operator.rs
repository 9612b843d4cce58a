//! Binary operators on exact integers.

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
    /// The result, or why there is none.
    pub fn apply(self, left: i64, right: i64) -> Result<i64, &'static str> {
        use Operator::*;
        let result = match self {
            Divide | Remainder if right == 0 => return Err("division by zero"),
            ShiftLeft | ShiftRight if !(0..=MAX_SHIFT).contains(&right) => {
                return Err("shift by less than 0 or more than 31");
            }
            Add => left.checked_add(right),
            Subtract => left.checked_sub(right),
            Multiply => left.checked_mul(right),
            Divide => left.checked_div(right),
            Remainder => left.checked_rem(right),
            BitAnd => Some(left & right),
            BitOr => Some(left | right),
            BitXor => Some(left ^ right),
            ShiftLeft => left.checked_mul(1 << right),
            ShiftRight => Some(left >> right),
            Equal => Some((left == right).into()),
            Less => Some((left < right).into()),
        };
        result.ok_or("arithmetic overflow")
    }
}
