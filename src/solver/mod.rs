//! One incremental solver over terms, with CaDiCaL, varisat or Z3 behind it.

mod blast;
mod cadical;
mod compressed;
mod sat;
#[cfg(test)]
mod tests;
mod varisat;
#[cfg(feature = "z3")]
mod z3;

pub use blast::MAX_ONE_HOT;

use crate::control::{Control, Stopped};
use crate::term::{Evaluator, Interval, Node, Symbol, Term, Terms};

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
        let mut backend = self.backend(workload);
        if workload == Workload::Arithmetic {
            let small = sat::Blasted::within(cadical::new(self, workload), compressed::SMALL);
            backend = Box::new(compressed::Compressed::new(Box::new(small), backend));
        }
        let (terms, evaluator) = Default::default();
        Solver { terms, evaluator, backend, control: self.control.clone(), symbols: Vec::new() }
    }

    fn backend(&self, workload: Workload) -> Box<dyn Backend> {
        match self.kind {
            SolverKind::Cadical => Box::new(sat::Blasted::new(cadical::new(self, workload))),
            SolverKind::Varisat => Box::new(sat::Blasted::new(varisat::Varisat::default())),
            #[cfg(feature = "z3")]
            SolverKind::Z3 => Box::new(z3::Z3::new(self.seed, workload)),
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

/// A growing set of constraints, and the arena in which they are written.
pub struct Solver {
    /// Symbols must be made by [`Solver::symbol`].
    pub terms: Terms,
    backend: Box<dyn Backend>,
    evaluator: Evaluator,
    symbols: Vec<Term>,
    control: Control,
}

impl Solver {
    pub fn symbol(&mut self, range: Interval) -> Term {
        let symbol = self.terms.symbol(range);
        self.symbols.push(symbol);
        symbol
    }

    /// As `symbol`, with a hint at the value to try first.
    pub fn symbol_near(&mut self, range: Interval, preferred: i64) -> Term {
        let symbol = self.symbol(range);
        self.backend.prefer(symbol, preferred);
        symbol
    }

    pub fn flag(&mut self) -> Term {
        self.symbol(Interval::BOOLEAN)
    }

    pub fn assert(&mut self, condition: Term) {
        self.assert_if(Term::TRUE, condition);
    }

    /// Asserts an implication as a clause for each conjunct, which needs no gates.
    pub fn assert_if(&mut self, premise: Term, conclusion: Term) {
        for conjunct in self.terms.conjuncts(conclusion) {
            let mut clause = vec![!premise];
            match self.terms.node(!conjunct) {
                Node::And(negated) => clause.extend(negated.iter().map(|&operand| !operand)),
                _ => clause.push(conjunct),
            }
            self.assert_any(clause);
        }
    }

    pub fn assert_any(&mut self, conditions: impl IntoIterator<Item = Term>) {
        let clause: Vec<Term> = conditions.into_iter().filter(|&c| c != Term::FALSE).collect();
        if !clause.contains(&Term::TRUE) {
            self.backend.add_clause(&self.terms, &clause);
        }
    }

    /// Whether the constraints and the assumptions have a solution.
    pub fn check(&mut self, assumptions: &[Term]) -> Result<bool, Stopped> {
        self.run(assumptions, None)?.ok_or(Stopped)
    }

    /// As `check`, but gives `None` after about so many conflicts. Varisat never gives up.
    pub fn try_check(
        &mut self,
        assumptions: &[Term],
        conflicts: u32,
    ) -> Result<Option<bool>, Stopped> {
        self.run(assumptions, Some(conflicts))
    }

    fn run(&mut self, assumptions: &[Term], limit: Option<u32>) -> Result<Option<bool>, Stopped> {
        self.control.checkpoint()?;
        self.evaluator.reset();
        Ok(self.backend.check(&self.terms, assumptions, limit))
    }

    /// The term's value in the solution just found. Nothing may be asserted in between.
    pub fn value(&mut self, term: Term) -> i64 {
        self.evaluator.value(&self.terms, term, &mut |symbol: Symbol| {
            let symbol = self.symbols[symbol.index()];
            self.backend.value(&self.terms, symbol).unwrap_or(self.terms.range(symbol).low)
        })
    }

    pub fn holds(&mut self, condition: Term) -> bool {
        self.value(condition) != 0
    }

    /// Whether the refutation just found used this assumption.
    pub fn needed(&mut self, assumption: Term) -> bool {
        self.backend.needed(assumption)
    }
}
