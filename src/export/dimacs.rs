//! DIMACS CNF.

use itertools::Itertools;

use super::Notes;
use crate::kernel::circuit::{Bit, Cnf, Net, Netlist};

pub fn write(netlist: &Netlist, condition: Net, notes: &Notes) -> String {
    let list = |bits: &[Bit]| bits.iter().map(|bit| bit.dimacs()).join(" ");
    let (mut text, mut clauses) = (notes.after("c "), Vec::new());
    let mut cnf = Cnf::new(netlist, |clause| clauses.push(list(clause) + " 0\n"));
    for &variable in &netlist.variables {
        text +=
            &format!("c bits of {}: {}\n", netlist.name(variable), list(&cnf.aig.bits(variable)));
    }
    cnf.assert(condition);
    let variables = cnf.aig.last_node() + 1;
    text += &format!("p cnf {variables} {}\n", clauses.len());
    text.extend(clauses);
    text
}
