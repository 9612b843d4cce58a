//! Linear equations over indicators and counters.

use itertools::Itertools;

use super::cube::Cube;
use crate::model::Operator;
use crate::system::Slot;
use crate::term::{Term, Terms};

/// The summands add up to zero in the states that meet the condition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Equation {
    pub condition: Cube,
    pub summands: Vec<Summand>,
}

/// The coefficient, times the counter if there is one, in the states of the cubes; elsewhere zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Summand {
    pub coefficient: i64,
    pub counter: Option<Slot>,
    pub cubes: Vec<Cube>,
}

impl Summand {
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.cubes.iter().flat_map(|cube| &cube.0).map(|literal| literal.slot).chain(self.counter)
    }

    pub fn value(&self, value_of: impl Fn(Slot) -> i64 + Copy) -> i64 {
        match self.cubes.iter().any(|cube| cube.contains(value_of)) {
            true => self.coefficient * self.counter.map_or(1, value_of),
            false => 0,
        }
    }

    /// Whether it is added, and its size.
    pub fn term(&self, terms: &mut Terms, slots: &impl Fn(Slot) -> Term) -> (bool, Term) {
        let cases = self.cubes.iter().map(|cube| cube.term(terms, slots)).collect_vec();
        let (applies, factor) = (terms.or(cases), terms.constant(self.coefficient.abs()));
        let amount =
            terms.binary(Operator::Multiply, self.counter.map_or(Term::TRUE, slots), factor);
        (self.coefficient > 0, terms.if_then_else(applies, amount, Term::FALSE))
    }
}

impl Equation {
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        let tested = self.condition.0.iter().map(|literal| literal.slot);
        self.summands.iter().flat_map(Summand::slots).chain(tested)
    }

    /// Whatever the condition says.
    pub fn balances(&self, value_of: impl Fn(Slot) -> i64 + Copy) -> bool {
        self.summands.iter().map(|summand| summand.value(value_of)).sum::<i64>() == 0
    }

    pub fn term(&self, terms: &mut Terms, slots: &impl Fn(Slot) -> Term) -> Term {
        let summands = self.summands.iter().map(|summand| summand.term(terms, slots)).collect_vec();
        let (applies, balances) = (self.condition.term(terms, slots), balance(terms, &summands));
        terms.implies(applies, balances)
    }

    /// Where it is false after a step, given that it is true before. Mostly only what changes needs
    /// adding up.
    pub fn breach(
        &self,
        terms: &mut Terms,
        before: &impl Fn(Slot) -> Term,
        after: &impl Fn(Slot) -> Term,
    ) -> Term {
        let (applied, applies) =
            (self.condition.term(terms, before), self.condition.term(terms, after));
        let mut changes = Vec::new();
        for summand in self.summands.iter().filter(|s| s.slots().any(|s| before(s) != after(s))) {
            let ((is_added, old), new) = (summand.term(terms, before), summand.term(terms, after));
            changes.extend([(!is_added, old), new].into_iter().filter(|_| old != new.1));
        }
        let is_kept = balance(terms, &changes);
        let holds_anew = if applied == applies { Term::TRUE } else { self.term(terms, after) };
        let holds = terms.if_then_else(applied, is_kept, holds_anew);
        terms.and([applies, !holds])
    }
}

/// That what is added equals what is taken away.
fn balance(terms: &mut Terms, summands: &[(bool, Term)]) -> Term {
    let [added, taken] = [true, false].map(|sign| {
        let side = summands.iter().filter(|summand| summand.0 == sign);
        side.fold(Term::FALSE, |sum, summand| terms.binary(Operator::Add, sum, summand.1))
    });
    terms.equal(added, taken)
}
