//! CaDiCaL, the default solver.

use cadical_sys::{CaDiCal, Status};

use super::blast::{ClauseSink, Literal};
use super::sat::SatSolver;
use super::{SolverFactory, Workload};

pub fn new(factory: &SolverFactory, workload: Workload) -> CaDiCal {
    let tuning: &[(&str, i32)] = match workload {
        // Each query brings in old variables again, which would undo their elimination.
        Workload::ManyEasy => &[("inprocessing", 0), ("ilb", 1), ("walk", 0)],
        Workload::Frugal | Workload::Arithmetic => {
            &[("inprocessing", 0), ("ilb", 1), ("walk", 0), ("forcephase", 1)]
        }
        Workload::FewHard => &[],
        Workload::Hunt => &[("stabilizeonly", 1), ("inprocessing", 0), ("walk", 0)],
    };
    let seed = (factory.seed % 1_000_000_007) as i32;
    let mut solver = CaDiCal::new();
    for &(option, value) in [("seed", seed), ("lucky", 0), ("phase", 0)].iter().chain(tuning) {
        assert!(solver.set(option, value), "CaDiCaL has an option {option}");
    }
    solver.connect_terminator(factory.control.clone());
    solver
}

impl ClauseSink for CaDiCal {
    fn add_clause(&mut self, clause: &[Literal]) {
        for literal in clause {
            self.add(literal.dimacs());
        }
        self.add(0);
    }
}

impl SatSolver for CaDiCal {
    fn solve(&mut self, assumptions: &[Literal], conflicts: Option<u32>) -> Option<bool> {
        for assumption in assumptions {
            self.assume(assumption.dimacs());
        }
        if let Some(conflicts) = conflicts {
            self.limit("conflicts", conflicts.try_into().unwrap_or(i32::MAX));
        }
        match CaDiCal::solve(self) {
            Status::SATISFIABLE => Some(true),
            Status::UNSATISFIABLE => Some(false),
            Status::UNKNOWN => None,
        }
    }

    fn is_true(&mut self, literal: Literal) -> bool {
        (self.val(literal.dimacs().abs()) > 0) == (literal.dimacs() > 0)
    }

    fn needed(&mut self, assumption: Literal) -> bool {
        self.failed(assumption.dimacs())
    }
}
