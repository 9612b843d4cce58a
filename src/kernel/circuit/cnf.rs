//! From an and-inverter graph to clauses, on demand.

use fixedbitset::FixedBitSet;

use super::{Aig, Bit, Net, Netlist};

pub struct Cnf<'a, F> {
    pub aig: Aig<'a>,
    /// The bits that imply their definitions. The converse is needed only of their negations
    /// (Plaisted and Greenbaum, 1986).
    is_defined: FixedBitSet,
    take: F,
}

impl<'a, F: FnMut(&[Bit])> Cnf<'a, F> {
    /// `take` gets each clause.
    pub fn new(netlist: &'a Netlist, mut take: F) -> Self {
        take(&[Bit::TRUE]);
        let mut aig = Aig::new(netlist, &netlist.variables);
        aig.has_wide_gates = true;
        Cnf { aig, is_defined: FixedBitSet::new(), take }
    }

    /// Needs no gate for a conjunction of disjunctions.
    pub fn assert(&mut self, condition: Net) {
        let mut pending = self.aig.bits(condition).to_vec();
        while let Some(bit) = pending.pop() {
            let clause = match (self.aig.operands(bit), bit.is_negated()) {
                ([], _) => vec![bit],
                (operands, true) => operands.iter().map(|&operand| !operand).collect(),
                (operands, false) => {
                    pending.extend(operands);
                    continue;
                }
            };
            self.define(clause.clone());
            (self.take)(&clause);
        }
    }

    /// One that implies that the condition has this value.
    pub fn literal(&mut self, condition: Net, value: bool) -> Bit {
        let bit = self.aig.bits(condition)[0];
        let bit = if value { bit } else { !bit };
        self.define(vec![bit]);
        bit
    }

    fn define(&mut self, mut pending: Vec<Bit>) {
        self.is_defined.grow(2 * (self.aig.last_node() + 1));
        while let Some(bit) = pending.pop() {
            let operands = self.aig.operands(bit);
            if operands.is_empty() || self.is_defined.put(bit.0) {
                continue;
            }
            if bit.is_negated() && self.as_choice(bit).is_none() {
                (self.take)(&Vec::from_iter(operands.iter().map(|&b| !b).chain([!bit])));
                pending.extend(operands.iter().map(|&operand| !operand));
                continue;
            }
            // A choice within a conjunction, as in an equation, needs no variable of its own.
            let whole = std::slice::from_ref(&bit);
            for &part in if self.as_choice(bit).is_some() { whole } else { operands } {
                if let Some([test, yes, no]) = self.as_choice(part) {
                    (self.take)(&[!bit, !test, yes]);
                    (self.take)(&[!bit, test, no]);
                    pending.extend([test, !test, yes, no]);
                } else {
                    (self.take)(&[!bit, part]);
                    pending.push(part);
                }
            }
        }
    }

    /// Reads `!(t & !y) & !(!t & !n)` as `t ? y : n`, which needs no inner gates.
    fn as_choice(&self, bit: Bit) -> Option<[Bit; 3]> {
        let &[left, right] = self.aig.operands(bit) else { return None };
        let (&[a, b], &[c, d]) = (self.aig.operands(left), self.aig.operands(right)) else {
            return None;
        };
        let mut pairings = [[a, b, c, d], [a, b, d, c], [b, a, c, d], [b, a, d, c]].into_iter();
        let [test, yes, _, no] = pairings.find(|pairing| pairing[0] == !pairing[2])?;
        let choice = if bit.is_negated() { [test, yes, no] } else { [test, !yes, !no] };
        (left.is_negated() && right.is_negated()).then_some(choice)
    }
}
