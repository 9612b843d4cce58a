//! Refutes a formula one case at a time, by the values of the small scalar variables.
//!
//! Deadlock freedom has a different reason for each content of the shared channels. In one query the
//! instances for all those reasons would pile up and slow each other down. So a query that has grown
//! is replaced, and its successor is told only which cases are closed.

use itertools::Itertools;

use super::draining::drain;
use super::query::Query;
use crate::control::Stopped;
use crate::first_order::{Meaning, Theory};
use crate::kernel::first_order::{Case, Refutation};
use crate::term::Term;

const MOST_INSTANCES: usize = 60;
/// A case that needs more is put off until `draining` has done what it can.
const MOST_LESSONS_UNDRAINED: usize = 150;
const MOST_VALUES: u64 = 32;

/// A query with one counterexample, and the flag of that, where it could not be refuted.
pub type Open<'a> = Box<(Query<'a>, Term)>;

/// Refutes the one counterexample of each `new` query.
pub fn refute<'a>(
    new: impl Fn() -> Query<'a>,
) -> Result<Result<Vec<Refutation<'a>>, Open<'a>>, Stopped> {
    let mut refutations: Vec<Refutation> = Vec::new();
    let mut is_drained = false;
    loop {
        let (mut query, goal) = open(new(), &refutations);
        if !is_drained {
            query.most_lessons = query.most_lessons.min(MOST_LESSONS_UNDRAINED);
        }
        let pivots =
            pivots(query.theory).map(|p| (p, query.grounding().ground(p, &[]))).collect_vec();

        while query.instances.len() < MOST_INSTANCES {
            if !query.check(&[goal])? {
                query.refutation.cases.push(Case::new());
                refutations.push(query.refutation);
                return Ok(Ok(refutations));
            }
            let case = pivots.iter().map(|&(pivot, term)| (pivot, query.value(term))).collect_vec();
            let conditions = query.refutation.conditions(&case);
            if !query.refutes(&[&[goal], &conditions[..]].concat())? {
                if is_drained || !query.is_weary {
                    return Ok(Err(Box::new((query, goal))));
                }
                break;
            }
            let needed = case.into_iter().zip(conditions).filter(|part| query.needed(part.1));
            let case = needed.map(|part| part.0).collect_vec();
            log::trace!("a case of {} values is closed", case.len());
            exclude(&mut query, goal, &case);
            query.refutation.cases.push(case);
        }
        let is_too_hard = query.is_weary;
        refutations.extend(Some(query.refutation).filter(|r| !r.cases.is_empty()));
        if is_too_hard {
            drain(&new, &mut refutations)?;
            is_drained = true;
        }
    }
}

/// The query for the cases that the `earlier` refutations leave, and the flag of its counterexample.
pub fn open<'a>(mut query: Query<'a>, earlier: &[Refutation]) -> (Query<'a>, Term) {
    let goal = query.refutation.state(0);
    query.refutation.cases.clear();
    for case in earlier.iter().flat_map(|refutation| &refutation.cases) {
        // So that a quantifier among them gets its instances.
        case.iter().for_each(|&(pivot, _)| _ = query.grounding().formula(goal, pivot, &[]));
        exclude(&mut query, goal, case);
    }
    (query, goal)
}

fn pivots(theory: &Theory) -> impl Iterator<Item = Term> {
    let Theory { terms, vocabulary, .. } = theory;
    let is_small = |term, sort: Option<_>| {
        terms.range(term).size() <= MOST_VALUES
            && sort.is_none_or(|sort| !vocabulary.sorts[sort].is_abstract)
    };
    let small = vocabulary.entries.iter().filter(move |entry| is_small(entry.term, entry.sort));
    small
        .filter(|entry| matches!(&entry.meaning, Meaning::Apply(_, indices) if indices.is_empty()))
        .map(|entry| entry.term)
}

fn exclude(query: &mut Query, goal: Term, case: &Case) {
    let conditions = query.refutation.conditions(case);
    query.forbid(&[&conditions[..], &[goal]].concat());
}
