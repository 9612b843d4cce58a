//! Makes a back end of any SAT solver, by bit-blasting.

use super::Backend;
use super::blast::{Blaster, ClauseSink, Literal};
use crate::term::{Interval, Term, Terms};

pub trait SatSolver: ClauseSink {
    fn solve(&mut self, assumptions: &[Literal], conflicts: Option<u32>) -> Option<bool>;
    fn is_true(&mut self, literal: Literal) -> bool;
    fn needed(&mut self, assumption: Literal) -> bool;
}

pub struct Blasted<S>(Blaster<S>);

impl<S: SatSolver> Blasted<S> {
    pub fn new(solver: S) -> Self {
        Blasted(Blaster::new(solver))
    }

    /// Considers only the solutions in which every symbol is in `bounds`.
    pub fn within(solver: S, bounds: Interval) -> Self {
        let mut blaster = Blaster::new(solver);
        blaster.bounds = Some(bounds);
        Blasted(blaster)
    }

    fn literals(&mut self, terms: &Terms, conditions: &[Term]) -> Vec<Literal> {
        conditions.iter().map(|&condition| self.0.literal(terms, condition)).collect()
    }
}

impl<S: SatSolver> Backend for Blasted<S> {
    fn add_clause(&mut self, terms: &Terms, conditions: &[Term]) {
        let clause = self.literals(terms, conditions);
        self.0.gates.clause(clause);
    }

    fn prefer(&mut self, symbol: Term, value: i64) {
        self.0.preferences.insert(symbol, value);
    }

    fn keep_to_ends(&mut self, symbol: Term) {
        self.0.at_ends.insert(symbol);
    }

    fn check(&mut self, terms: &Terms, assumptions: &[Term], limit: Option<u32>) -> Option<bool> {
        let assumptions = self.literals(terms, assumptions);
        self.0.gates.sink.solve(&assumptions, limit)
    }

    fn value(&mut self, _: &Terms, symbol: Term) -> Option<i64> {
        let word = self.0.known_word(symbol)?;
        Some(word.decode(|literal| self.0.gates.sink.is_true(literal)))
    }

    fn needed(&mut self, assumption: Term) -> bool {
        self.0.known_literal(assumption).is_some_and(|literal| self.0.gates.sink.needed(literal))
    }
}
