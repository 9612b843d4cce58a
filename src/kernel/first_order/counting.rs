//! What counts have in common, stated with a few named members.
//!
//! The difference between one count and the sum of two others is what the named members make of it,
//! unless some other member is counted more often on one side. Comparing a count with "nobody" and
//! "everybody" gives its bounds and witnesses; comparing it with itself after a rule gives the
//! rule's effect.

use itertools::Itertools;

use super::Grounding;
use crate::first_order::{Meaning, SortId};
use crate::model::Operator;
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    Nobody,
    Everybody,
    /// A count, by its number among the closures.
    Closure(usize),
}

/// A whole, and the two parts that it is compared with.
pub type Balance = [Counted; 3];

impl Grounding<'_> {
    pub fn counted_sort(&self, closure: usize) -> Option<SortId> {
        let Meaning::Count(variable, _) = self.closure(closure).0 else { return None };
        Some(self.theory().vocabulary.sort_of(*variable))
    }

    /// Gives the other member.
    pub fn tally(&mut self, sort: SortId, balance: Balance, named: &[Term]) -> Term {
        let mut explained = Term::FALSE;
        for (position, &member) in named.iter().enumerate() {
            let [surplus, deficit, twice] =
                self.disagreement(balance, member, &named[..position], sort);
            let share = self.terms.binary(Operator::Subtract, surplus, deficit);
            let share = self.terms.binary(Operator::Subtract, share, twice);
            explained = self.terms.binary(Operator::Add, explained, share);
        }
        let [whole, one, other] = balance.map(|counted| self.total(sort, counted));
        let parts = self.terms.binary(Operator::Add, one, other);
        let expected = self.terms.binary(Operator::Add, parts, explained);
        let witness = self.member(sort);
        let [surplus, deficit, _] = self.disagreement(balance, witness, named, sort);
        for (smaller, larger, reason) in [(expected, whole, surplus), (whole, expected, deficit)] {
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
            Counted::Closure(closure) => {
                assert_eq!(self.counted_sort(closure), Some(sort), "all count the same sort");
                self.closure(closure).2
            }
        }
    }

    /// Where `member` is none of the `others`, and the whole counts it more often than the parts do;
    /// less often; and two times less.
    fn disagreement(
        &mut self,
        balance: Balance,
        member: Term,
        others: &[Term],
        sort: SortId,
    ) -> [Term; 3] {
        let bounds = self.bounds(sort);
        let mut conditions = others.iter().map(|&o| !self.terms.equal(member, o)).collect_vec();
        conditions.push(self.terms.between(member, bounds));
        let is_new = self.terms.and(conditions);
        let [whole, one, other] = balance.map(|counted| {
            let Counted::Closure(closure) = counted else {
                return (counted == Counted::Everybody).into();
            };
            let (&Meaning::Count(variable, condition), mut bindings, _) = self.closure(closure)
            else {
                unreachable!("all are counts")
            };
            bindings.push((variable, member));
            self.formula(is_new, condition, &bindings)
        });
        let (either, both) = (self.terms.or([one, other]), self.terms.and([one, other]));
        let exceed = self.terms.if_then_else(whole, both, either);
        [[whole, !either], [exceed, Term::TRUE], [!whole, both]]
            .map(|[first, second]| self.terms.and([is_new, first, second]))
    }
}
