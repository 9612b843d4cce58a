//! What counts have in common, stated with a few named members.
//!
//! The difference between two counts is what the named members make of it, unless some other
//! member is counted by just one of them. Comparing a count with "nobody" and "everybody" gives
//! its bounds and witnesses; comparing it with itself after a rule gives the rule's effect.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::completion::{Completion, Name};
use super::query::Query;
use crate::first_order::{Meaning, SortId};
use crate::model::Operator;
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    Nobody,
    Everybody,
    /// Into `Query::closures`.
    Closure(usize),
}

/// A count, by its number among the closures, and what it is compared with.
pub type Pair = (usize, Counted);

/// For each pair compared so far, the members named.
pub type Tallies = FxHashMap<Pair, Vec<Term>>;

/// A count as a solution has it.
pub struct Reading {
    pub claimed: i64,
    pub members: Vec<i64>,
}

impl Query<'_> {
    pub fn counted_sort(&self, closure: usize) -> Option<SortId> {
        let Meaning::Count(variable, _) = self.closure(closure).0 else { return None };
        Some(self.theory.vocabulary.sort_of(*variable))
    }

    /// The members that are missing from the pair's tally, if a new one would rule the solution out.
    pub fn missing_from_tally(
        &mut self,
        completion: &mut Completion,
        pair: Pair,
    ) -> Option<Vec<Name>> {
        let sort = self.counted_sort(pair.0)?;
        let [left, right] =
            [Counted::Closure(pair.0), pair.1].map(|c| self.read(completion, sort, c));
        let unexplained = |reading: &Reading| reading.claimed - reading.members.len() as i64;
        let is_wrong = match pair.1 {
            Counted::Everybody => unexplained(&left) > unexplained(&right),
            _ => unexplained(&left) != unexplained(&right),
        };
        let named = self.tallies.get(&pair).cloned();
        let known = named.iter().flatten().map(|&term| self.solver.value(term)).collect_vec();
        let is_missing = |value: &i64| {
            left.members.contains(value) != right.members.contains(value) && !known.contains(value)
        };
        let missing = completion.members[sort].iter().filter(|member| is_missing(member.0));
        let missing = missing.map(|member| *member.1).collect_vec();
        (is_wrong && (named.is_none() || !missing.is_empty())).then_some(missing)
    }

    pub fn tally(&mut self, pair: Pair, more: Vec<Term>, generation: u32) {
        let sort = self.counted_sort(pair.0).expect("a count");
        let named = self.tallies.entry(pair).or_default();
        named.extend(more);
        let named = named.clone();
        let mut explained = Term::FALSE;
        for (position, &member) in named.iter().enumerate() {
            let is_new = self.is_other_member(member, &named[..position], sort);
            let [surplus, deficit] = self.disagreement(pair, member, is_new);
            let share = self.solver.terms.binary(Operator::Subtract, surplus, deficit);
            explained = self.solver.terms.binary(Operator::Add, explained, share);
        }
        let [left, right] = [Counted::Closure(pair.0), pair.1].map(|c| self.total(sort, c));
        let expected = self.solver.terms.binary(Operator::Add, right, explained);
        let witness = self.member(sort, generation);
        let is_new = self.is_other_member(witness, &named, sort);
        let [surplus, deficit] = self.disagreement(pair, witness, is_new);
        for (smaller, larger, reason) in [(expected, left, surplus), (left, expected, deficit)] {
            let differs = self.solver.terms.binary(Operator::Less, smaller, larger);
            self.solver.assert_if(differs, reason);
        }
    }

    fn is_other_member(&mut self, member: Term, others: &[Term], sort: SortId) -> Term {
        let terms = &mut self.solver.terms;
        let mut conditions = others.iter().map(|&other| !terms.equal(member, other)).collect_vec();
        conditions.push(terms.between(member, self.bounds[sort]));
        terms.and(conditions)
    }

    /// Where `premise` holds and only the first of the pair counts `member`; and only the second.
    fn disagreement(&mut self, pair: Pair, member: Term, premise: Term) -> [Term; 2] {
        let [left, right] = [Counted::Closure(pair.0), pair.1].map(|counted| {
            let Counted::Closure(closure) = counted else {
                return (counted == Counted::Everybody).into();
            };
            let (&Meaning::Count(variable, condition), mut bindings, _) = self.closure(closure)
            else {
                unreachable!("only counts are tallied")
            };
            bindings.push((variable, member));
            self.formula(premise, condition, &bindings)
        });
        [[left, !right], [!left, right]]
            .map(|[one, other]| self.solver.terms.and([premise, one, other]))
    }

    fn total(&mut self, sort: SortId, counted: Counted) -> Term {
        let [low, high] = self.bounds[sort];
        match counted {
            Counted::Nobody => Term::FALSE,
            Counted::Everybody => {
                let span = self.solver.terms.binary(Operator::Subtract, high, low);
                self.solver.terms.binary(Operator::Add, span, Term::TRUE)
            }
            Counted::Closure(closure) => self.closures[closure],
        }
    }

    fn read(&mut self, completion: &mut Completion, sort: SortId, counted: Counted) -> Reading {
        let members = match counted {
            Counted::Nobody => Vec::new(),
            Counted::Everybody => completion.members[sort].keys().copied().collect(),
            Counted::Closure(closure) => {
                let (&Meaning::Count(variable, condition), bindings, _) = self.closure(closure)
                else {
                    unreachable!("only counts are tallied")
                };
                let values = self.values(&bindings);
                completion.failures(&[variable], !condition, &values).map(|t| t[0].1).collect()
            }
        };
        let total = self.total(sort, counted);
        Reading { claimed: self.solver.value(total), members }
    }
}
