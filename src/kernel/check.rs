//! Gives the obligations of an argument to a solver, on all cores.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, channel};

use itertools::Itertools;
use varisat::{ExtendFormula, Lit};

use super::Argument;
use super::circuit::{Aig, Bit, Net, Netlist, Query};
use crate::control::Control;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Judge {
    Varisat,
    Z3,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Ruling {
    Holds,
    Fails(String),
    Undecided,
}

/// Gives the number of obligations at once, and then a ruling on each as it comes.
pub fn check(argument: Arc<Argument>, judge: Judge, cores: usize) -> (usize, Receiver<Ruling>) {
    let (obligations, next) = (argument.obligations(), AtomicUsize::new(0));
    let (count, control, (rulings, receiver)) = (obligations.len(), Control::new(cores), channel());
    control.clone().spawn(move || {
        control.on_every_core(|| {
            while let Some(obligation) = obligations.get(next.fetch_add(1, Ordering::Relaxed)) {
                let ruling = judge.rule(argument.query(obligation));
                log::debug!("done: {}", argument.describe(obligation));
                if rulings.send(ruling.unwrap_or(Ruling::Undecided)).is_err() {
                    break;
                }
            }
        })
    });
    (count, receiver)
}

impl Judge {
    pub fn name(self) -> &'static str {
        match self {
            Judge::Varisat => "varisat",
            Judge::Z3 => "z3",
        }
    }

    fn rule(self, mut query: Query) -> Option<Ruling> {
        let failures = query.failures();
        let Query { netlist, premise, cases } = &mut query;
        if !self.is_any_possible(netlist, *premise, &failures)? {
            return Some(Ruling::Holds);
        }
        let case = &cases[self.first_possible(netlist, *premise, &failures)?];
        let misses = case.goals.chunks(1).map(|goal| case.failure(netlist, goal)).collect_vec();
        let (name, _) = case.goals[self.first_possible(netlist, *premise, &misses)?];
        Some(Ruling::Fails(format!("`{name}` can be false {}", case.setting)))
    }

    /// By bisection. One of `options` must be possible.
    fn first_possible(self, netlist: &mut Netlist, premise: Net, options: &[Net]) -> Option<usize> {
        let (mut low, mut high) = (0, options.len());
        while low + 1 < high {
            let middle = low.midpoint(high);
            match self.is_any_possible(netlist, premise, &options[low..middle])? {
                true => high = middle,
                false => low = middle,
            }
        }
        Some(low)
    }

    /// `None` if the solver gives up.
    fn is_any_possible(self, netlist: &mut Netlist, premise: Net, options: &[Net]) -> Option<bool> {
        match self {
            Judge::Varisat => ask_varisat(netlist, premise, options),
            #[cfg(feature = "z3")]
            Judge::Z3 => ask_z3(netlist, premise, options),
            #[cfg(not(feature = "z3"))]
            Judge::Z3 => unreachable!("the command line refuses a solver that is not built in"),
        }
    }
}

fn ask_varisat(netlist: &Netlist, premise: Net, options: &[Net]) -> Option<bool> {
    let literal = |bit: Bit| Lit::from_dimacs(bit.dimacs());
    let (mut aig, mut solver) = (Aig::new(netlist, &netlist.variables), varisat::Solver::new());
    solver.add_clause(&[literal(aig.bits(premise)[0])]);
    let mut defined = 0;
    for &option in options {
        let option = literal(aig.bits(option)[0]);
        for clause in aig.clauses(defined) {
            solver.add_clause(&clause.into_iter().map(literal).collect_vec());
        }
        defined = aig.gate_count();
        solver.assume(&[option]);
        if solver.solve().ok()? {
            return Some(true);
        }
    }
    Some(false)
}

#[cfg(feature = "z3")]
fn ask_z3(netlist: &mut Netlist, premise: Net, options: &[Net]) -> Option<bool> {
    let any = netlist.or(options.iter().copied());
    let (condition, solver) = (netlist.and([premise, any]), z3::Solver::new_for_logic("QF_FD")?);
    solver.from_string(super::circuit::Smt(netlist).problem(condition));
    match solver.check() {
        z3::SatResult::Unsat => Some(false),
        // Z3 drops what it cannot parse, without a word.
        z3::SatResult::Sat if condition == Net::TRUE || !solver.get_assertions().is_empty() => {
            Some(true)
        }
        _ => None,
    }
}
