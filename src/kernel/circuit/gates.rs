//! Interned gates over bit-vectors. A condition is a vector of one bit.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::model::Operator;

index_vec::define_index_type! { pub struct Net = u32; }

impl Net {
    pub const FALSE: Net = Net::from_raw_unchecked(0);
    pub const TRUE: Net = Net::from_raw_unchecked(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gate {
    pub kind: Kind,
    /// All older than the gate.
    pub operands: SmallVec<[Net; 4]>,
    pub width: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Constant(u64),
    /// With a unique name that every format can hold.
    Variable(Box<str>),
    Not,
    /// Of two or more conditions.
    And,
    Select,
    ZeroExtend,
    SignExtend,
    Truncate,
    /// On operands of one width, which but for `Equal` are signed and have two bits or more.
    Binary(Operator),
}

pub struct Netlist {
    gates: IndexSet<Gate, FxBuildHasher>,
    names: FxHashSet<String>,
    pub variables: Vec<Net>,
}

impl Netlist {
    pub fn new() -> Netlist {
        let (gates, names, variables) = Default::default();
        let mut netlist = Netlist { gates, names, variables };
        assert_eq!([netlist.constant(0, 1), netlist.constant(1, 1)], [Net::FALSE, Net::TRUE]);
        netlist
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn gate(&self, net: Net) -> &Gate {
        &self.gates[net.index()]
    }

    pub fn width(&self, net: Net) -> u32 {
        self.gate(net).width
    }

    pub fn as_constant(&self, net: Net) -> Option<u64> {
        match self.gate(net).kind {
            Kind::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    /// `text`, less what would end a name or start a comment in some format.
    pub fn plain(text: &str) -> String {
        text.replace(|c: char| !c.is_ascii_graphic() || matches!(c, '|' | '\\' | ';'), "_")
    }

    pub fn variable(&mut self, name: &str, width: u32) -> Net {
        let mut name = Netlist::plain(name);
        while !self.names.insert(name.clone()) {
            name.push('\'');
        }
        let net = self.add(Kind::Variable(name.into()), &[], width);
        self.variables.push(net);
        net
    }

    /// The low bits of `value` in two's complement.
    pub fn constant(&mut self, value: i64, width: u32) -> Net {
        self.add(Kind::Constant(value as u64 & u64::MAX >> (64 - width)), &[], width)
    }

    pub fn not(&mut self, condition: Net) -> Net {
        match self.gate(condition) {
            &Gate { kind: Kind::Constant(bit), .. } => [Net::TRUE, Net::FALSE][bit as usize],
            Gate { kind: Kind::Not, operands, .. } => operands[0],
            _ => self.add(Kind::Not, &[condition], 1),
        }
    }

    pub fn and(&mut self, conditions: impl IntoIterator<Item = Net>) -> Net {
        let mut operands: SmallVec<[Net; 16]> =
            conditions.into_iter().filter(|&net| net != Net::TRUE).collect();
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => Net::TRUE,
            [first] | [first @ Net::FALSE, ..] => first,
            _ => self.add(Kind::And, &operands, 1),
        }
    }

    pub fn or(&mut self, conditions: impl IntoIterator<Item = Net>) -> Net {
        let negations: SmallVec<[Net; 16]> =
            conditions.into_iter().map(|net| self.not(net)).collect();
        let none = self.and(negations);
        self.not(none)
    }

    pub fn select(&mut self, condition: Net, yes: Net, no: Net) -> Net {
        match condition {
            Net::FALSE => no,
            _ if condition == Net::TRUE || yes == no => yes,
            _ => self.add(Kind::Select, &[condition, yes, no], self.width(yes)),
        }
    }

    pub fn resize(&mut self, net: Net, is_signed: bool, width: u32) -> Net {
        let unused = 64 - self.width(net);
        match self.as_constant(net) {
            Some(bits) if is_signed => self.constant((bits << unused) as i64 >> unused, width),
            Some(bits) => self.constant(bits as i64, width),
            None if width == self.width(net) => net,
            None if width < self.width(net) => self.add(Kind::Truncate, &[net], width),
            None if is_signed => self.add(Kind::SignExtend, &[net], width),
            None => self.add(Kind::ZeroExtend, &[net], width),
        }
    }

    pub fn binary(&mut self, operator: Operator, left: Net, right: Net) -> Net {
        assert_eq!(self.width(left), self.width(right));
        let is_test = matches!(operator, Operator::Equal | Operator::Less);
        let width = if is_test { 1 } else { self.width(left) };
        self.add(Kind::Binary(operator), &[left, right], width)
    }

    pub fn equal(&mut self, left: Net, right: Net) -> Net {
        match (self.as_constant(left), self.as_constant(right)) {
            _ if left == right => Net::TRUE,
            (Some(_), Some(_)) => Net::FALSE,
            _ => self.binary(Operator::Equal, left, right),
        }
    }

    pub fn is(&mut self, net: Net, value: i64) -> Net {
        let constant = self.constant(value, self.width(net));
        self.equal(net, constant)
    }

    fn add(&mut self, kind: Kind, operands: &[Net], width: u32) -> Net {
        Net::new(self.gates.insert_full(Gate { kind, operands: operands.into(), width }).0)
    }
}
