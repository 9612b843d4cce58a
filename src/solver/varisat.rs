//! Varisat, a solver in pure Rust. It cannot be interrupted.

use varisat::{ExtendFormula, Lit};

use super::blast::{ClauseSink, Literal};
use super::sat::SatSolver;
use crate::control::Control;

pub struct Varisat {
    solver: varisat::Solver<'static>,
    /// The last solution, by variable index.
    solution: Vec<bool>,
    control: Control,
}

impl Varisat {
    pub fn new(control: &Control) -> Varisat {
        Varisat { solver: varisat::Solver::new(), solution: Vec::new(), control: control.clone() }
    }
}

fn convert(literal: &Literal) -> Lit {
    Lit::from_dimacs(literal.dimacs() as isize)
}

impl ClauseSink for Varisat {
    fn add_clause(&mut self, clause: &[Literal]) {
        self.solver.add_clause(&clause.iter().map(convert).collect::<Vec<_>>());
    }
}

impl SatSolver for Varisat {
    fn solve(&mut self, assumptions: &[Literal], _: Option<u32>) -> Option<bool> {
        self.solver.assume(&assumptions.iter().map(convert).collect::<Vec<_>>());
        let satisfiable = self.control.uninterruptible(|| self.solver.solve()).ok()?;
        self.solution.clear();
        for literal in self.solver.model().unwrap_or_default() {
            self.solution.resize(self.solution.len().max(literal.index() + 1), false);
            self.solution[literal.index()] = literal.is_positive();
        }
        Some(satisfiable)
    }

    fn is_true(&mut self, literal: Literal) -> bool {
        let literal = convert(&literal);
        self.solution.get(literal.index()).copied().unwrap_or(false) == literal.is_positive()
    }

    fn needed(&mut self, assumption: Literal) -> bool {
        self.solver.failed_core().is_some_and(|core| core.contains(&convert(&assumption)))
    }
}
