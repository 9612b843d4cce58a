//! Gates in the notation of SMT-LIB 2, where a vector of one bit is a `Bool`.

use itertools::Itertools;

use crate::kernel::circuit::{Gate, Kind, Net, Netlist};
use crate::model::Operator;

/// The name of each variable must hold an `@`, which sets it apart from keywords and gates.
#[derive(Clone, Copy)]
pub struct Smt<'a>(pub &'a Netlist);

impl Smt<'_> {
    /// Declares every variable, and asserts `condition`.
    ///
    /// All is in one `let` nest, as Z3 4.8 takes exponential time over shared terms in a
    /// `define-fun`.
    pub fn problem(self, condition: Net) -> String {
        let declare = |&net: &Net| match self.0.width(net) {
            1 => format!("(declare-const {} Bool)\n", self.name(net)),
            width => format!("(declare-const {} (_ BitVec {width}))\n", self.name(net)),
        };
        let mut gates = self.0.cone([condition]);
        gates.retain(|&net| !self.0.gate(net).operands.is_empty());
        let bind = |&net: &Net| format!("(let (({} {}))\n", self.name(net), self.definition(net));
        let mut text: String = self.0.variables.iter().map(declare).collect();
        text += "(assert\n";
        text.extend(gates.iter().map(bind));
        text + &self.name(condition) + &")".repeat(gates.len()) + ")\n"
    }

    fn name(self, net: Net) -> String {
        match self.0.gate(net) {
            Gate { kind: Kind::Constant(bit), width: 1, .. } => (*bit == 1).to_string(),
            Gate { kind: Kind::Constant(bits), width, .. } => format!("(_ bv{bits} {width})"),
            Gate { kind: Kind::Variable(name), .. } => format!("|{name}|"),
            _ => format!("n{}", net.index()),
        }
    }

    fn definition(self, net: Net) -> String {
        let Gate { kind, operands, width } = self.0.gate(net);
        let list = operands.iter().map(|&operand| self.name(operand)).join(" ");
        let extend = |how: &str| match self.0.width(operands[0]) {
            1 => format!("((_ {how}_extend {}) (ite {list} #b1 #b0))", width - 1),
            narrow => format!("((_ {how}_extend {}) {list})", width - narrow),
        };
        match kind {
            Kind::Constant(_) | Kind::Variable(_) => self.name(net),
            Kind::Not => format!("(not {list})"),
            Kind::And => format!("(and {list})"),
            Kind::Select => format!("(ite {list})"),
            Kind::ZeroExtend => extend("zero"),
            Kind::SignExtend => extend("sign"),
            Kind::Truncate if *width == 1 => format!("(= ((_ extract 0 0) {list}) #b1)"),
            Kind::Truncate => format!("((_ extract {} 0) {list})", width - 1),
            Kind::Binary(operator) => format!("({} {list})", function(*operator)),
        }
    }
}

fn function(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "bvadd",
        Operator::Subtract => "bvsub",
        Operator::Multiply => "bvmul",
        Operator::Divide => "bvsdiv",
        Operator::Remainder => "bvsrem",
        Operator::BitAnd => "bvand",
        Operator::BitOr => "bvor",
        Operator::BitXor => "bvxor",
        Operator::ShiftLeft => "bvshl",
        Operator::ShiftRight => "bvashr",
        Operator::Equal => "=",
        Operator::Less => "bvslt",
    }
}
