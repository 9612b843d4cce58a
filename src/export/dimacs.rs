//! DIMACS CNF.

use itertools::Itertools;

use super::Notes;
use crate::kernel::circuit::{Aig, Bit, Net, Netlist};

pub fn write(netlist: &Netlist, condition: Net, notes: &Notes) -> String {
    let list = |bits: Vec<Bit>| bits.into_iter().map(Bit::dimacs).join(" ");
    let (mut aig, mut text) = (Aig::new(netlist, &netlist.variables), notes.after("c "));
    for &variable in &netlist.variables {
        text += &format!("c bits of {}: {}\n", netlist.name(variable), list(aig.bits(variable)));
    }
    let assertion = aig.bits(condition);
    text += &format!("p cnf {} {}\n", aig.last_node() + 1, aig.clauses(0).count() + 1);
    text.extend(aig.clauses(0).chain([assertion]).map(|clause| list(clause) + " 0\n"));
    text
}
