//! Models and proof obligations in the formats of other tools.

mod aiger;
mod btor2;
mod dimacs;
mod machine;
mod netlist;
mod obligations;
mod promela;
mod smt;
#[cfg(test)]
mod tests;

pub use obligations::{Obligation, of_induction, of_refutations};

use self::machine::Machine;
use self::smt::Smt;
use crate::diagnostic::{Diagnostic, Result, printable};
use crate::kernel::circuit::Query;
use crate::model::PropertyId;
use crate::system::System;

const VERSION: u32 = 1;
/// Roughly the most gates in one circuit.
const MAX_UNROLLED: usize = 20_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Binary AIGER 1.9, for hardware model checkers
    Aiger,
    /// BTOR2, for word-level model checkers
    Btor2,
    /// SMT-LIB 2 over bit-vectors, unrolled to a depth
    Smt2,
    /// Clauses for a SAT solver, unrolled to a depth
    Dimacs,
    /// Promela, for Spin
    Promela,
}

impl Format {
    pub fn extension(self) -> &'static str {
        match self {
            Format::Aiger => "aig",
            Format::Btor2 => "btor2",
            Format::Smt2 => "smt2",
            Format::Dimacs => "cnf",
            Format::Promela => "pml",
        }
    }

    pub fn is_unrolled(self) -> bool {
        matches!(self, Format::Smt2 | Format::Dimacs)
    }

    /// The transition relation with `properties`. Only an unrolled format heeds `depth`.
    pub fn relation(
        self,
        system: &System,
        properties: &[PropertyId],
        depth: usize,
        title: &str,
    ) -> Result<Vec<u8>> {
        check_start(system)?;
        let mut notes = Vec::new();
        if self.is_unrolled() {
            check_unrolling(system, depth, 0)?;
            notes.push(format!("satisfiable if a run of up to {depth} transitions violates:"));
            notes.extend(
                properties.iter().map(|&p| format!("  {}", system.model.properties[p].name)),
            );
        }
        let actions = system.actions.indices();
        notes.extend(actions.map(|id| format!("rule {}: {}", id.index(), system.action_name(id))));
        let notes = Notes::new(title, notes);
        Ok(match self {
            Format::Aiger => aiger::write(&Machine::new(system, properties), &notes),
            Format::Btor2 => btor2::write(&Machine::new(system, properties), &notes).into(),
            Format::Promela => promela::write(system, properties, &notes)?.into(),
            Format::Smt2 | Format::Dimacs => {
                self.query(Query::bounded(system, properties, depth), &notes)
            }
        })
    }

    pub fn obligation(self, query: Query, statement: &str, title: &str) -> Vec<u8> {
        self.query(query, &Notes::new(title, vec![format!("unsatisfiable if {statement}")]))
    }

    fn query(self, mut query: Query, notes: &Notes) -> Vec<u8> {
        let (refutation, netlist) = (query.refutation(), query.netlist);
        match self {
            Format::Aiger => aiger::write(&Machine::combinational(netlist, refutation), notes),
            Format::Btor2 => {
                btor2::write(&Machine::combinational(netlist, refutation), notes).into()
            }
            Format::Smt2 => {
                let problem = Smt(&netlist).problem(refutation);
                format!("{}(set-logic QF_BV)\n{problem}(check-sat)\n", notes.after("; ")).into()
            }
            Format::Dimacs => dimacs::write(&netlist, refutation, notes).into(),
            Format::Promela => unreachable!("the command line refuses obligations in Promela"),
        }
    }
}

pub fn check_start(system: &System) -> Result<()> {
    if system.starts.is_empty() {
        return Err(Diagnostic::new("every start state has a run-time error")
            .note("see it with `prove --property no-error`"));
    }
    Ok(())
}

/// Refuses what would not fit in memory. `extra` is the gates that each step adds to its own.
pub fn check_unrolling(system: &System, steps: usize, extra: usize) -> Result<()> {
    let step = (system.terms.len() + system.slots.len()).saturating_add(extra);
    if steps.saturating_mul(step) > MAX_UNROLLED {
        return Err(Diagnostic::new(format!("{steps} steps of this model are too many to unroll")));
    }
    Ok(())
}

/// The comment of a file.
struct Notes(Vec<String>);

impl Notes {
    fn new(title: &str, others: Vec<String>) -> Notes {
        Notes([vec![format!("dhccp-bmc export, version {VERSION}"), title.into()], others].concat())
    }

    fn after(&self, prefix: &str) -> String {
        self.0.iter().map(|note| format!("{prefix}{}\n", printable(note))).collect()
    }
}
