//! Two's-complement arithmetic. Operands have one width, the least significant bit first.

use std::iter::{once, repeat_n};

use itertools::Itertools;

use super::gates::{ClauseSink, Gates, Literal};
use crate::model::{MAX_SHIFT, Operator};

/// A distance is legal if it fits in this many bits.
const DISTANCE_BITS: usize = (MAX_SHIFT + 1).ilog2() as usize;

pub type Bits = Vec<Literal>;

pub fn constant_bits(value: i64, width: usize) -> Bits {
    (0..width).map(|bit| Literal::from((value >> bit.min(63)) & 1 == 1)).collect()
}

fn sign(bits: &[Literal]) -> Literal {
    bits[bits.len() - 1]
}

fn inverted(bits: &[Literal]) -> Bits {
    bits.iter().map(|&bit| !bit).collect()
}

impl<S: ClauseSink> Gates<S> {
    /// `Operator::total`, modulo 2 to the width.
    pub fn apply(&mut self, operator: Operator, left: &[Literal], right: &[Literal]) -> Bits {
        let pairs = left.iter().copied().zip(right.iter().copied());
        match operator {
            Operator::Add => self.add(left, right, Literal::FALSE).0,
            Operator::Subtract => self.add(left, &inverted(right), Literal::TRUE).0,
            Operator::Multiply => self.multiply(left, right),
            Operator::Divide | Operator::Remainder => {
                let (quotient, remainder) = self.divide(left, right);
                let is_defined = self.or(right.iter().copied());
                let result = if operator == Operator::Divide { quotient } else { remainder };
                self.zero_unless(is_defined, &result)
            }
            Operator::BitAnd => pairs.map(|(a, b)| self.and([a, b])).collect(),
            Operator::BitOr => pairs.map(|(a, b)| self.or([a, b])).collect(),
            Operator::BitXor => pairs.map(|(a, b)| self.xor(a, b)).collect(),
            Operator::ShiftLeft => self.shift(left, right, |bits, distance| {
                repeat_n(Literal::FALSE, distance).chain(bits.iter().copied()).collect()
            }),
            Operator::ShiftRight => self.shift(left, right, |bits, distance| {
                bits.iter().copied().chain(repeat_n(sign(bits), distance)).skip(distance).collect()
            }),
            Operator::Equal => {
                let same: Bits = pairs.dedup().map(|(a, b)| !self.xor(a, b)).collect();
                vec![self.and(same), Literal::FALSE]
            }
            Operator::Less => vec![self.less(left, right), Literal::FALSE],
        }
    }

    pub fn less(&mut self, left: &[Literal], right: &[Literal]) -> Literal {
        let mut less = Literal::FALSE;
        for (bit, (&a, &b)) in left.iter().zip(right).enumerate() {
            if 0 < bit && bit + 1 < left.len() && (a, b) == (left[bit - 1], right[bit - 1]) {
                continue;
            }
            let differ = self.xor(a, b);
            less = self.select(differ, if bit + 1 == left.len() { a } else { b }, less);
        }
        less
    }

    pub fn select_bits(&mut self, condition: Literal, yes: &[Literal], no: &[Literal]) -> Bits {
        yes.iter().zip(no).map(|(&yes, &no)| self.select(condition, yes, no)).collect()
    }

    /// The sum, and the carry out of it.
    fn add(&mut self, left: &[Literal], right: &[Literal], mut carry: Literal) -> (Bits, Literal) {
        let mut sum = Bits::new();
        for (&a, &b) in left.iter().zip(right) {
            let differ = self.xor(a, b);
            sum.push(self.xor(differ, carry));
            carry = self.select(differ, carry, a);
        }
        (sum, carry)
    }

    fn multiply(&mut self, left: &[Literal], right: &[Literal]) -> Bits {
        let mut product = constant_bits(0, left.len());
        for (shift, &factor) in right.iter().enumerate() {
            let row = left[..left.len() - shift].iter().map(|&bit| self.and([bit, factor]));
            let row: Bits = repeat_n(Literal::FALSE, shift).chain(row).collect();
            product = self.add(&product, &row, Literal::FALSE).0;
        }
        product
    }

    /// Quotient and remainder, by restoring division of the magnitudes.
    fn divide(&mut self, left: &[Literal], right: &[Literal]) -> (Bits, Bits) {
        let dividend = self.negated_if(sign(left), left);
        let divisor = inverted(&self.negated_if(sign(right), right));
        let mut remainder = constant_bits(0, left.len());
        let mut quotient = remainder.clone();
        for bit in (0..left.len()).rev() {
            let shifted: Bits = once(dividend[bit]).chain(remainder).take(left.len()).collect();
            let (difference, fits) = self.add(&shifted, &divisor, Literal::TRUE);
            remainder = self.select_bits(fits, &difference, &shifted);
            quotient[bit] = fits;
        }
        let signs_differ = self.xor(sign(left), sign(right));
        (self.negated_if(signs_differ, &quotient), self.negated_if(sign(left), &remainder))
    }

    fn negated_if(&mut self, condition: Literal, bits: &[Literal]) -> Bits {
        let flipped: Bits = bits.iter().map(|&bit| self.xor(condition, bit)).collect();
        self.add(&flipped, &constant_bits(0, bits.len()), condition).0
    }

    fn zero_unless(&mut self, condition: Literal, bits: &[Literal]) -> Bits {
        bits.iter().map(|&bit| self.and([condition, bit])).collect()
    }

    /// A barrel shifter.
    fn shift(
        &mut self,
        bits: &[Literal],
        distance: &[Literal],
        shifted: impl Fn(&[Literal], usize) -> Bits,
    ) -> Bits {
        // The sign is always among the excess.
        let (legal, excess) = distance.split_at(DISTANCE_BITS.min(distance.len() - 1));
        let result = legal.iter().enumerate().fold(bits.to_vec(), |bits, (power, &chosen)| {
            self.select_bits(chosen, &shifted(&bits, 1 << power), &bits)
        });
        let is_defined = self.and(inverted(excess));
        self.zero_unless(is_defined, &result)
    }
}
