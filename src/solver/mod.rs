//! One incremental solver over terms, with CaDiCaL, varisat or Z3 behind it.

mod blast;
mod cadical;
mod compressed;
mod constraints;
mod sat;
#[cfg(test)]
mod tests;
mod varisat;
#[cfg(feature = "z3")]
mod z3;

pub use blast::MAX_ONE_HOT;
pub use constraints::Constraints;

use crate::control::{Control, Stopped};
use crate::term::{Interval, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum SolverKind {
    Cadical,
    Varisat,
    Z3,
}

impl SolverKind {
    pub fn is_built_in(self) -> bool {
        self != SolverKind::Z3 || cfg!(feature = "z3")
    }
}

/// What kind of queries to expect. Only a hint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workload {
    ManyEasy,
    /// Many and easy, and a solution should depart little from the preferred values.
    Frugal,
    /// As `Frugal`, and about numbers too large to be worth their bits.
    Arithmetic,
    FewHard,
    /// Few and hard, and only a solution is of much use.
    Hunt,
}

#[derive(Clone, Debug)]
pub struct SolverFactory {
    pub kind: SolverKind,
    pub seed: u64,
    pub control: Control,
}

impl SolverFactory {
    pub fn solver(&self, workload: Workload) -> Solver {
        Solver { terms: Terms::default(), constraints: self.constraints(workload) }
    }

    pub fn constraints(&self, workload: Workload) -> Constraints {
        let mut backend = self.backend(workload);
        if workload == Workload::Arithmetic {
            // The fewest bits are tried first.
            for bits in [14, 9] {
                let bounds = Interval::new(-(1 << bits), (1 << bits) - 1);
                let small = sat::Blasted::within(cadical::new(self, workload), bounds);
                backend = Box::new(compressed::Compressed::new(Box::new(small), bounds, backend));
            }
        }
        Constraints::new(backend, self.control.clone())
    }

    fn backend(&self, workload: Workload) -> Box<dyn Backend> {
        match self.kind {
            SolverKind::Cadical => Box::new(sat::Blasted::new(cadical::new(self, workload))),
            SolverKind::Varisat => {
                Box::new(sat::Blasted::new(varisat::Varisat::new(&self.control)))
            }
            #[cfg(feature = "z3")]
            SolverKind::Z3 => Box::new(z3::Z3::new(self, workload)),
            #[cfg(not(feature = "z3"))]
            SolverKind::Z3 => {
                unreachable!("the command line refuses a solver that is not built in")
            }
        }
    }
}

trait Backend {
    fn add_clause(&mut self, terms: &Terms, conditions: &[Term]);

    fn prefer(&mut self, _symbol: Term, _value: i64) {}

    fn keep_to_ends(&mut self, _symbol: Term) {}

    /// Whether there is a solution; `None` if interrupted, or after about so many conflicts.
    fn check(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
        conflicts: Option<u32>,
    ) -> Option<bool>;

    /// A symbol's value in the last solution; `None` if nothing constrains it.
    fn value(&mut self, terms: &Terms, symbol: Term) -> Option<i64>;

    /// Whether the last refutation used this assumption.
    fn needed(&mut self, assumption: Term) -> bool;
}

/// Constraints, and the arena in which they are written.
pub struct Solver {
    pub terms: Terms,
    constraints: Constraints,
}

impl Solver {
    pub fn symbol(&mut self, range: Interval) -> Term {
        self.terms.symbol(range)
    }

    /// As `symbol`, with a hint at the value to try first.
    pub fn symbol_near(&mut self, range: Interval, preferred: i64) -> Term {
        let symbol = self.symbol(range);
        self.constraints.prefer(symbol, preferred);
        symbol
    }

    pub fn flag(&mut self) -> Term {
        self.symbol(Interval::BOOLEAN)
    }

    pub fn assert(&mut self, condition: Term) {
        self.assert_if(Term::TRUE, condition);
    }

    pub fn assert_if(&mut self, premise: Term, conclusion: Term) {
        self.constraints.assert_if(&self.terms, premise, conclusion);
    }

    pub fn assert_any(&mut self, conditions: impl IntoIterator<Item = Term>) {
        self.constraints.assert_any(&self.terms, conditions);
    }

    /// Whether the constraints and the assumptions have a solution.
    pub fn check(&mut self, assumptions: &[Term]) -> Result<bool, Stopped> {
        self.constraints.check(&self.terms, assumptions, None)?.ok_or(Stopped)
    }

    /// As `check`, but gives `None` after about so many conflicts. Varisat never gives up.
    pub fn try_check(
        &mut self,
        assumptions: &[Term],
        conflicts: u32,
    ) -> Result<Option<bool>, Stopped> {
        self.constraints.check(&self.terms, assumptions, Some(conflicts))
    }

    pub fn value(&mut self, term: Term) -> i64 {
        self.constraints.value(&self.terms, term)
    }

    pub fn holds(&mut self, condition: Term) -> bool {
        self.value(condition) != 0
    }

    pub fn needed(&mut self, assumption: Term) -> bool {
        self.constraints.needed(assumption)
    }
}
