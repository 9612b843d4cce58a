//! BTOR2 (Niemetz, Preiner, Wolf and Biere, 2018).

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Notes;
use super::machine::Machine;
use crate::kernel::circuit::{Gate, Kind, Net};
use crate::model::Operator;

pub fn write(machine: &Machine, notes: &Notes) -> String {
    let Machine { netlist, latches, bad } = machine;
    let (sorts, ids) = Default::default();
    let mut writer = Writer { machine, text: notes.after("; "), lines: 0, sorts, ids };
    // The format wants a reset value to come before its state.
    let resets = latches.values().map(|latch| latch.reset);
    let roots = latches.values().map(|latch| latch.next).chain(bad.iter().map(|bad| bad.1));
    for net in resets.chain(netlist.variables.iter().copied()).chain(netlist.cone(roots)).unique() {
        writer.define(net);
    }
    for (&state, latch) in latches {
        for (keyword, value) in [("init", latch.reset), ("next", latch.next)] {
            let operands = format!("{} {}", writer.ids[&state], writer.ids[&value]);
            writer.sorted(keyword, netlist.width(state), &operands);
        }
    }
    for (name, net) in bad {
        writer.line(&format!("bad {} {name}", writer.ids[net]));
    }
    writer.text
}

struct Writer<'a> {
    machine: &'a Machine,
    text: String,
    lines: usize,
    /// By width.
    sorts: FxHashMap<u32, usize>,
    ids: FxHashMap<Net, usize>,
}

impl Writer<'_> {
    fn define(&mut self, net: Net) {
        let Machine { netlist, latches, .. } = self.machine;
        let &Gate { ref kind, ref operands, width } = netlist.gate(net);
        let ids = operands.iter().map(|operand| self.ids[operand]).collect_vec();
        let list = ids.iter().join(" ");
        let extension = || format!("{list} {}", width - netlist.width(operands[0]));
        let id = match kind {
            Kind::Constant(bits) => {
                self.sorted("const", width, &format!("{bits:00$b}", width as usize))
            }
            Kind::Variable(name) if latches.contains_key(&net) => self.sorted("state", width, name),
            Kind::Variable(name) => self.sorted("input", width, name),
            Kind::Not => self.sorted("not", 1, &list),
            Kind::And => {
                ids[1..].iter().fold(ids[0], |a, b| self.sorted("and", 1, &format!("{a} {b}")))
            }
            Kind::Select => self.sorted("ite", width, &list),
            Kind::ZeroExtend => self.sorted("uext", width, &extension()),
            Kind::SignExtend => self.sorted("sext", width, &extension()),
            Kind::Truncate => self.sorted("slice", width, &format!("{list} {} 0", width - 1)),
            Kind::Binary(operator) => self.sorted(keyword(*operator), width, &list),
        };
        self.ids.insert(net, id);
    }

    fn sorted(&mut self, keyword: &str, width: u32, operands: &str) -> usize {
        if !self.sorts.contains_key(&width) {
            let sort = self.line(&format!("sort bitvec {width}"));
            self.sorts.insert(width, sort);
        }
        self.line(&format!("{keyword} {} {operands}", self.sorts[&width]))
    }

    fn line(&mut self, text: &str) -> usize {
        self.lines += 1;
        self.text += &format!("{} {text}\n", self.lines);
        self.lines
    }
}

fn keyword(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "add",
        Operator::Subtract => "sub",
        Operator::Multiply => "mul",
        Operator::Divide => "sdiv",
        Operator::Remainder => "srem",
        Operator::BitAnd => "and",
        Operator::BitOr => "or",
        Operator::BitXor => "xor",
        Operator::ShiftLeft => "sll",
        Operator::ShiftRight => "sra",
        Operator::Equal => "eq",
        Operator::Less => "slt",
    }
}
