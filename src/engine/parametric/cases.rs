//! Refutes a formula one case at a time, by the values of the small scalar variables.
//!
//! Deadlock freedom has a different reason for each content of the shared channels. In one query the
//! instances for all those reasons would pile up and slow each other down. So a query that has grown
//! is replaced, and its successor is told only which cases are closed.

use itertools::Itertools;

use super::query::Query;
use crate::control::Stopped;
use crate::first_order::{Meaning, Theory};
use crate::term::Term;

const MOST_INSTANCES: usize = 60;
const MOST_VALUES: u64 = 32;

/// Terms of the theory, with their values.
type Case = Vec<(Term, i64)>;

/// `None` if the formula is impossible, given what each `new` query assumes. Otherwise a query, and a
/// flag for the formula that it has not refuted.
pub fn unrefuted<'a>(
    formula: Term,
    new: impl Fn() -> Query<'a>,
) -> Result<Option<(Query<'a>, Term)>, Stopped> {
    let mut closed: Vec<Case> = Vec::new();
    loop {
        let mut query = new();
        let goal = query.solver.flag();
        query.assume(goal, formula, &[]);
        let pivots =
            pivots(query.theory).map(|pivot| (pivot, query.ground(pivot, &[]))).collect_vec();
        closed.iter().for_each(|case| exclude(&mut query, goal, case));
        while query.instances.len() < MOST_INSTANCES {
            if !query.solver.check(&[goal])? {
                return Ok(None);
            }
            let case =
                pivots.iter().map(|&(pivot, term)| (pivot, query.solver.value(term))).collect_vec();
            let conditions = conditions(&mut query, &case);
            if !query.refutes(&[&[goal], &conditions[..]].concat())? {
                return Ok(Some((query, goal)));
            }
            let needed =
                case.into_iter().zip(conditions).filter(|part| query.solver.needed(part.1));
            let case = needed.map(|part| part.0).collect_vec();
            log::trace!("a case of {} values is closed", case.len());
            exclude(&mut query, goal, &case);
            closed.push(case);
        }
    }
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

fn conditions(query: &mut Query, case: &Case) -> Vec<Term> {
    let condition = |&(pivot, value): &(Term, i64)| {
        let term = query.ground(pivot, &[]);
        query.solver.terms.is(term, value)
    };
    case.iter().map(condition).collect()
}

fn exclude(query: &mut Query, goal: Term, case: &Case) {
    let conditions = conditions(query, case);
    query.solver.assert_any(conditions.into_iter().chain([goal]).map(|condition| !condition));
}
