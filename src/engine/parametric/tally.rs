//! Chooses the members by which the kernel is to compare two counts.

use itertools::Itertools;

use super::completion::{Completion, Name};
use super::query::Query;
use crate::first_order::{Meaning, SortId};
use crate::kernel::first_order::{Counted, Pair};
use crate::term::Term;

/// A count as a solution has it.
pub struct Reading {
    pub claimed: i64,
    pub members: Vec<i64>,
}

impl Query<'_> {
    /// The members that are missing from the pair's tally, if a new one would rule the solution out.
    pub fn missing_from_tally(
        &mut self,
        completion: &mut Completion,
        pair: Pair,
    ) -> Option<Vec<Name>> {
        let sort = self.grounding().counted_sort(pair.0)?;
        let [left, right] =
            [Counted::Closure(pair.0), pair.1].map(|c| self.read(completion, sort, c));
        let unexplained = |reading: &Reading| reading.claimed - reading.members.len() as i64;
        let is_wrong = match pair.1 {
            Counted::Everybody => unexplained(&left) > unexplained(&right),
            _ => unexplained(&left) != unexplained(&right),
        };
        let named = self.tallies.get(&pair).cloned();
        let known = named.iter().flatten().map(|&term| self.value(term)).collect_vec();
        let is_missing = |value: &i64| {
            left.members.contains(value) != right.members.contains(value) && !known.contains(value)
        };
        let missing = completion.members[sort].iter().filter(|member| is_missing(member.0));
        let missing = missing.map(|member| *member.1).collect_vec();
        (is_wrong && (named.is_none() || !missing.is_empty())).then_some(missing)
    }

    pub fn tally(&mut self, pair: Pair, more: Vec<Term>, generation: u32) {
        let sort = self.grounding().counted_sort(pair.0).expect("a count");
        let named = self.tallies.entry(pair).or_default();
        named.extend(more);
        let named = named.clone();
        let witness = self.grounding().tally(pair, &named);
        self.name(sort, witness, generation);
    }

    fn read(&mut self, completion: &mut Completion, sort: SortId, counted: Counted) -> Reading {
        let members = match counted {
            Counted::Nobody => Vec::new(),
            Counted::Everybody => completion.members[sort].keys().copied().collect(),
            Counted::Closure(closure) => {
                let (&Meaning::Count(variable, condition), bindings, _) =
                    self.grounding().closure(closure)
                else {
                    unreachable!("only counts are tallied")
                };
                let values = self.values(&bindings);
                completion.failures(&[variable], !condition, &values).map(|t| t[0].1).collect()
            }
        };
        let total = self.grounding().total(sort, counted);
        Reading { claimed: self.value(total), members }
    }
}
