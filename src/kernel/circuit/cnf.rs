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
            let signed = |operand: Bit| if bit.is_negated() { !operand } else { operand };
            if let Some([test, yes, no]) = self.as_choice(operands) {
                (self.take)(&[!bit, !test, signed(yes)]);
                (self.take)(&[!bit, test, signed(no)]);
                pending.extend([test, !test, signed(yes), signed(no)]);
                continue;
            }
            match bit.is_negated() {
                true => (self.take)(&Vec::from_iter(operands.iter().map(|&b| !b).chain([!bit]))),
                false => operands.iter().for_each(|&operand| (self.take)(&[!bit, operand])),
            }
            pending.extend(operands.iter().copied().map(signed));
        }
    }

    /// Reads `!(t & !y) & !(!t & !n)` as `t ? y : n`, which needs no inner gates.
    fn as_choice(&self, operands: &[Bit]) -> Option<[Bit; 3]> {
        let &[left, right] = operands else { return None };
        let (&[a, b], &[c, d]) = (self.aig.operands(left), self.aig.operands(right)) else {
            return None;
        };
        let mut pairings = [[a, b, c, d], [a, b, d, c], [b, a, c, d], [b, a, d, c]].into_iter();
        let [test, yes, _, no] = pairings.find(|pairing| pairing[0] == !pairing[2])?;
        (left.is_negated() && right.is_negated()).then_some([test, !yes, !no])
    }
}
