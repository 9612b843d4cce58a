//! Binary AIGER 1.9 (Biere, Heljanko and Wieringa, 2011).

use itertools::Itertools;

use super::Notes;
use super::machine::Machine;
use crate::kernel::circuit::{Aig, Bit, Net, Netlist};

pub fn write(machine: &Machine, notes: &Notes) -> Vec<u8> {
    let (netlist, inputs) = (&machine.netlist, machine.inputs());
    let latches = machine.latches.keys().copied().collect_vec();
    let mut aig = Aig::new(netlist, &[&inputs[..], &latches].concat());
    let mut lines = String::new();
    for latch in machine.latches.values() {
        for (Bit(next), Bit(reset)) in aig.bits(latch.next).iter().zip(&*aig.bits(latch.reset)) {
            lines += &format!("{next} {reset}\n");
        }
    }
    lines.extend(machine.bad.iter().map(|&(_, bad)| format!("{}\n", aig.bits(bad)[0].0)));

    let (inputs, latches) = (bit_names(netlist, &inputs), bit_names(netlist, &latches));
    let counts =
        [aig.last_node(), inputs.len(), latches.len(), 0, aig.gate_count(), machine.bad.len()];
    let mut bytes = format!("aig {}\n{lines}", counts.iter().join(" ")).into_bytes();
    for (Bit(output), operands) in aig.gates() {
        let [Bit(greater), Bit(lesser)] = operands.try_into().expect("no gate is wide");
        push_number(&mut bytes, output - greater);
        push_number(&mut bytes, greater - lesser);
    }
    // ABC wants no two symbols alike, and a property may be named as a variable is.
    let bad = machine.bad.iter().zip(0..).map(|((name, _), n)| format!("bad{n}:{name}")).collect();
    for (kind, names) in [('i', inputs), ('l', latches), ('b', bad)] {
        for (position, name) in names.iter().enumerate() {
            bytes.extend(format!("{kind}{position} {name}\n").bytes());
        }
    }
    bytes.extend(format!("c\n{}", notes.after("")).bytes());
    bytes
}

fn bit_names(netlist: &Netlist, variables: &[Net]) -> Vec<String> {
    let names =
        |&net| (0..netlist.width(net)).map(move |bit| format!("{}#{bit}", netlist.name(net)));
    variables.iter().flat_map(names).collect()
}

/// Seven bits to a byte, the lowest first.
fn push_number(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}
