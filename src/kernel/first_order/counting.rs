//! What counts have in common, stated with a few named members.
//!
//! The difference between two counts is what the named members make of it, unless some other
//! member is counted by just one of them. Comparing a count with "nobody" and "everybody" gives
//! its bounds and witnesses; comparing it with itself after a rule gives the rule's effect.

use itertools::Itertools;

use super::Grounding;
use crate::first_order::{Meaning, SortId};
use crate::model::Operator;
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    Nobody,
    Everybody,
    Closure(usize),
}

/// A count, by its number among the closures, and what it is compared with.
pub type Pair = (usize, Counted);

impl Grounding<'_> {
    pub fn counted_sort(&self, closure: usize) -> Option<SortId> {
        let Meaning::Count(variable, _) = self.closure(closure).0 else { return None };
        Some(self.theory().vocabulary.sort_of(*variable))
    }

    /// Gives the other member.
    pub fn tally(&mut self, pair: Pair, named: &[Term]) -> Term {
        let sort = self.counted_sort(pair.0).expect("a count");
        if let Counted::Closure(other) = pair.1 {
            assert_eq!(self.counted_sort(other), Some(sort), "both count the same sort");
        }
        let mut explained = Term::FALSE;
        for (position, &member) in named.iter().enumerate() {
            let [surplus, deficit] = self.disagreement(pair, member, &named[..position], sort);
            let share = self.terms.binary(Operator::Subtract, surplus, deficit);
            explained = self.terms.binary(Operator::Add, explained, share);
        }
        let [left, right] = [Counted::Closure(pair.0), pair.1].map(|c| self.total(sort, c));
        let expected = self.terms.binary(Operator::Add, right, explained);
        let witness = self.member(sort);
        let [surplus, deficit] = self.disagreement(pair, witness, named, sort);
        for (smaller, larger, reason) in [(expected, left, surplus), (left, expected, deficit)] {
            let differs = self.terms.binary(Operator::Less, smaller, larger);
            self.assert_if(differs, reason);
        }
        witness
    }

    pub fn total(&mut self, sort: SortId, counted: Counted) -> Term {
        let [low, high] = self.bounds(sort);
        match counted {
            Counted::Nobody => Term::FALSE,
            Counted::Everybody => {
                let span = self.terms.binary(Operator::Subtract, high, low);
                self.terms.binary(Operator::Add, span, Term::TRUE)
            }
            Counted::Closure(closure) => self.closure(closure).2,
        }
    }

    /// Where `member` is none of the `others`, and only the first of the pair counts it; and only
    /// the second.
    fn disagreement(
        &mut self,
        pair: Pair,
        member: Term,
        others: &[Term],
        sort: SortId,
    ) -> [Term; 2] {
        let bounds = self.bounds(sort);
        let mut conditions = others.iter().map(|&o| !self.terms.equal(member, o)).collect_vec();
        conditions.push(self.terms.between(member, bounds));
        let is_new = self.terms.and(conditions);
        let [left, right] = [Counted::Closure(pair.0), pair.1].map(|counted| {
            let Counted::Closure(closure) = counted else {
                return (counted == Counted::Everybody).into();
            };
            let (&Meaning::Count(variable, condition), mut bindings, _) = self.closure(closure)
            else {
                unreachable!("both are counts")
            };
            bindings.push((variable, member));
            self.formula(is_new, condition, &bindings)
        });
        [[left, !right], [!left, right]].map(|[one, other]| self.terms.and([is_new, one, other]))
    }
}
