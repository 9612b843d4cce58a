//! A growing set of constraints, over an arena that the caller keeps and passes to each call.

use super::Backend;
use crate::control::{Control, Stopped};
use crate::term::{Evaluator, Node, Term, Terms};

pub struct Constraints {
    backend: Box<dyn Backend>,
    evaluator: Evaluator,
    control: Control,
}

impl Constraints {
    pub(super) fn new(backend: Box<dyn Backend>, control: Control) -> Constraints {
        Constraints { backend, evaluator: Evaluator::default(), control }
    }

    pub fn prefer(&mut self, symbol: Term, value: i64) {
        self.backend.prefer(symbol, value);
    }

    /// Lets the solver pass over the values in the middle of a new symbol's range. A refutation is
    /// then only a guess.
    pub fn keep_to_ends(&mut self, symbol: Term) {
        self.backend.keep_to_ends(symbol);
    }

    /// Asserts an implication as a clause for each conjunct, which needs no gates.
    pub fn assert_if(&mut self, terms: &Terms, premise: Term, conclusion: Term) {
        for conjunct in terms.conjuncts(conclusion) {
            let mut clause = vec![!premise];
            match terms.node(!conjunct) {
                Node::And(negated) => clause.extend(negated.iter().map(|&operand| !operand)),
                _ => clause.push(conjunct),
            }
            self.assert_any(terms, clause);
        }
    }

    pub fn assert_any(&mut self, terms: &Terms, conditions: impl IntoIterator<Item = Term>) {
        let clause: Vec<Term> = conditions.into_iter().filter(|&c| c != Term::FALSE).collect();
        if !clause.contains(&Term::TRUE) {
            self.backend.add_clause(terms, &clause);
        }
    }

    /// Whether there is a solution under the assumptions; `None` if the solver gives up.
    pub fn check(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
        conflicts: Option<u32>,
    ) -> Result<Option<bool>, Stopped> {
        self.control.checkpoint()?;
        self.evaluator.reset();
        Ok(self.backend.check(terms, assumptions, conflicts))
    }

    /// The term's value in the solution just found. Nothing may be asserted in between.
    pub fn value(&mut self, terms: &Terms, term: Term) -> i64 {
        self.evaluator.value(terms, term, &mut |symbol| {
            let symbol = terms.of_symbol(symbol);
            self.backend.value(terms, symbol).unwrap_or(terms.range(symbol).low)
        })
    }

    /// Whether the refutation just found used this assumption.
    pub fn needed(&mut self, assumption: Term) -> bool {
        self.backend.needed(assumption)
    }
}
