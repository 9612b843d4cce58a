//! From gates to an and-inverter graph.

use std::iter::{repeat, repeat_n};
use std::ops::Not;
use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::{Gate, Kind, Net, Netlist};
use crate::model::Operator;

/// As in AIGER: twice the number of a node, plus one if negated. Node 0 is false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(pub usize);

impl Bit {
    const FALSE: Bit = Bit(0);
    pub const TRUE: Bit = Bit(1);

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn dimacs(self) -> isize {
        let variable = (self.0 / 2 + 1) as isize;
        if self.is_negated() { -variable } else { variable }
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

type Operands = SmallVec<[Bit; 2]>;

pub struct Aig<'a> {
    netlist: &'a Netlist,
    /// The bits of the variables, which are the nodes from 1 on. The gates follow.
    leaves: usize,
    /// The greatest operand first.
    gates: IndexSet<Operands, FxBuildHasher>,
    /// Whether a gate may have more than two operands, which suits solvers but not AIGER.
    pub has_wide_gates: bool,
    /// By net, the least significant bit first.
    words: Vec<Option<Rc<[Bit]>>>,
}

impl<'a> Aig<'a> {
    /// `variables` are all those of the netlist, in the order in which to number them.
    pub fn new(netlist: &'a Netlist, variables: &[Net]) -> Self {
        let (mut leaves, mut words) = (0, vec![None; netlist.len()]);
        for &variable in variables {
            let width = netlist.width(variable) as usize;
            words[variable.index()] =
                Some((1..=width).map(|bit| Bit(2 * (leaves + bit))).collect());
            leaves += width;
        }
        Aig { netlist, leaves, gates: IndexSet::default(), has_wide_gates: false, words }
    }

    pub fn gate_count(&self) -> usize {
        self.gates.len()
    }

    pub fn last_node(&self) -> usize {
        self.leaves + self.gates.len()
    }

    /// Each gate's output, and its operands.
    pub fn gates(&self) -> impl Iterator<Item = (Bit, &[Bit])> {
        (self.leaves + 1..).zip(&self.gates).map(|(node, operands)| (Bit(2 * node), &operands[..]))
    }

    /// Those of the gate that gives `bit` or its negation; none for a variable or a constant.
    pub fn operands(&self, bit: Bit) -> &[Bit] {
        (bit.0 / 2).checked_sub(self.leaves + 1).map_or(&[], |gate| &self.gates[gate])
    }

    pub fn bits(&mut self, net: Net) -> Rc<[Bit]> {
        if let Some(known) = &self.words[net.index()] {
            return known.clone();
        }
        let Gate { kind, operands, width } = self.netlist.gate(net);
        let (width, x) = (*width as usize, operands.iter().map(|&n| self.bits(n)).collect_vec());
        let extend = |fill| x[0].iter().copied().chain(repeat(fill)).take(width).collect();
        let bits: Vec<Bit> = match *kind {
            Kind::Constant(value) => (0..width).map(|i| Bit((value >> i & 1) as usize)).collect(),
            Kind::Variable(_) => unreachable!("variables have their bits from the start"),
            Kind::Not => vec![!x[0][0]],
            Kind::And => vec![self.all(x.iter().map(|operand| operand[0]).collect())],
            Kind::Select => self.select(x[0][0], &x[1], &x[2]),
            Kind::ZeroExtend | Kind::Truncate => extend(Bit::FALSE),
            Kind::SignExtend => extend(sign(&x[0])),
            Kind::Binary(operator) => self.binary(operator, &x[0], &x[1]),
        };
        self.words[net.index()].insert(bits.into()).clone()
    }

    fn binary(&mut self, operator: Operator, left: &[Bit], right: &[Bit]) -> Vec<Bit> {
        let (width, pairs) = (left.len(), left.iter().copied().zip(right.iter().copied()));
        match operator {
            Operator::BitAnd => pairs.map(|(a, b)| self.and(a, b)).collect(),
            Operator::BitOr => pairs.map(|(a, b)| self.or(a, b)).collect(),
            Operator::BitXor => pairs.map(|(a, b)| self.xor(a, b)).collect(),
            Operator::Equal => {
                let differences = self.binary(Operator::BitXor, left, right);
                vec![self.all(differences.into_iter().map(Not::not).collect())]
            }
            Operator::Less => {
                let magnitude = self.is_below(&left[..width - 1], &right[..width - 1]);
                vec![self.majority(sign(left), !sign(right), magnitude)]
            }
            Operator::Add => self.sum(left, right, Bit::FALSE),
            Operator::Subtract => self.sum(left, right, Bit::TRUE),
            Operator::Multiply => (0..width).fold(vec![Bit::FALSE; width], |product, place| {
                let row = shifted_left(left, place).into_iter().map(|a| self.and(a, right[place]));
                let row = row.collect_vec();
                self.sum(&product, &row, Bit::FALSE)
            }),
            Operator::Divide => self.divide(left, right).0,
            Operator::Remainder => self.divide(left, right).1,
            // A legal distance has five bits.
            Operator::ShiftLeft | Operator::ShiftRight => {
                (0..width.min(5)).fold(left.to_vec(), |word, power| {
                    let moved = match operator {
                        Operator::ShiftLeft => shifted_left(&word, 1 << power),
                        _ => (0..width).map(|i| word[(i + (1 << power)).min(width - 1)]).collect(),
                    };
                    self.select(right[power], &moved, &word)
                })
            }
        }
    }

    /// The sum, or where `subtracts` the difference.
    fn sum(&mut self, left: &[Bit], right: &[Bit], subtracts: Bit) -> Vec<Bit> {
        let mut carry = subtracts;
        let column = |(&a, &b)| {
            let b = self.xor(b, subtracts);
            let half = self.xor(a, b);
            let digit = self.xor(half, carry);
            carry = self.majority(a, b, carry);
            digit
        };
        left.iter().zip(right).map(column).collect()
    }

    /// Without signs.
    fn is_below(&mut self, left: &[Bit], right: &[Bit]) -> Bit {
        left.iter().zip(right).fold(Bit::FALSE, |borrow, (&a, &b)| self.majority(!a, b, borrow))
    }

    /// Long division of the magnitudes, with the signs put back.
    fn divide(&mut self, left: &[Bit], right: &[Bit]) -> (Vec<Bit>, Vec<Bit>) {
        let zero = vec![Bit::FALSE; left.len()];
        let [dividend, divisor] = [left, right].map(|word| self.sum(&zero, word, sign(word)));
        let (mut quotient, mut rest) = (zero.clone(), zero.clone());
        for place in (0..left.len()).rev() {
            rest = shifted_left(&rest, 1);
            rest[0] = dividend[place];
            quotient[place] = !self.is_below(&rest, &divisor);
            let reduced = self.sum(&rest, &divisor, Bit::TRUE);
            rest = self.select(quotient[place], &reduced, &rest);
        }
        let is_negative = self.xor(sign(left), sign(right));
        (self.sum(&zero, &quotient, is_negative), self.sum(&zero, &rest, sign(left)))
    }

    fn select(&mut self, condition: Bit, yes: &[Bit], no: &[Bit]) -> Vec<Bit> {
        yes.iter().zip(no).map(|(&yes, &no)| self.choose(condition, yes, no)).collect()
    }

    fn choose(&mut self, condition: Bit, yes: Bit, no: Bit) -> Bit {
        match (yes, no) {
            _ if yes == no => yes,
            (Bit::TRUE, _) => self.or(condition, no),
            (_, Bit::TRUE) => self.or(!condition, yes),
            _ => {
                let (first, second) = (self.and(condition, yes), self.and(!condition, no));
                self.or(first, second)
            }
        }
    }

    fn majority(&mut self, a: Bit, b: Bit, c: Bit) -> Bit {
        let (either, both) = (self.or(a, b), self.and(a, b));
        let carried = self.and(either, c);
        self.or(both, carried)
    }

    fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, !b, b)
    }

    fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    fn and(&mut self, a: Bit, b: Bit) -> Bit {
        self.all(smallvec![a, b])
    }

    fn all(&mut self, mut operands: Operands) -> Bit {
        operands.retain(|bit| *bit != Bit::TRUE);
        operands.sort_unstable_by(|a, b| b.cmp(a));
        operands.dedup();
        match operands[..] {
            [] => Bit::TRUE,
            [only] | [.., only @ Bit::FALSE] => only,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => Bit::FALSE,
            [_, _, _, ..] if !self.has_wide_gates => {
                operands.iter().rfold(Bit::TRUE, |all, &bit| self.and(all, bit))
            }
            _ => Bit(2 * (self.leaves + 1 + self.gates.insert_full(operands).0)),
        }
    }
}

fn sign(word: &[Bit]) -> Bit {
    word[word.len() - 1]
}

fn shifted_left(word: &[Bit], distance: usize) -> Vec<Bit> {
    repeat_n(Bit::FALSE, distance).chain(word.iter().copied()).take(word.len()).collect()
}
