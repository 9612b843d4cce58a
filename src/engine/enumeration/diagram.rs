//! The reachable states as an inductive invariant, so that enumeration can give a certificate.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use crate::board::Context;
use crate::control::Stopped;
use crate::explicit::Search;
use crate::kernel::Invariant;
use crate::model::State;
use crate::term::{Term, Terms};

/// States times their size.
const MAX_CELLS: usize = 10_000_000;
/// The time to check a diagram grows faster than its size.
const MAX_TERMS: usize = 50_000;

/// `None` if the states of the finished search are too many to write down.
pub fn invariant(context: &Context, search: &Search) -> Result<Option<Arc<Invariant>>, Stopped> {
    let system = &context.system;
    if search.expanded().saturating_mul(system.slots.len()) > MAX_CELLS {
        return Ok(None);
    }
    let states = (0..search.expanded()).map(|n| search.stored(n)).sorted().collect_vec();
    let mut terms = system.terms.clone();
    let is_reachable = diagram(&mut terms, &system.slots.raw, &states, 0);
    if terms.len() - system.terms.len() > MAX_TERMS {
        return Ok(None);
    }
    let facts = terms.conjuncts(is_reachable);
    Ok(Some(context.invariant(None, terms, &facts)?.expect("no step leaves the reachable states")))
}

/// That the slots from `first` on are as in one of `states`, which are sorted and agree before
/// that. Interning shares equal tails, as in a decision diagram.
fn diagram(terms: &mut Terms, slots: &[Term], states: &[State], first: usize) -> Term {
    let Some(&slot) = slots.get(first) else { return (!states.is_empty()).into() };
    let mut edges: IndexMap<Term, Vec<Term>> = IndexMap::new();
    for group in states.chunk_by(|a, b| a[first] == b[first]) {
        let tail = diagram(terms, slots, group, first + 1);
        edges.entry(tail).or_default().push(terms.is(slot, group[0][first]));
    }
    let branch = |(tail, values): (Term, Vec<Term>)| {
        let is_any = values.len() as u64 == terms.range(slot).size();
        let test = if is_any { Term::TRUE } else { terms.or(values) };
        terms.and([test, tail])
    };
    let branches = edges.into_iter().map(branch).collect_vec();
    terms.or(branches)
}
