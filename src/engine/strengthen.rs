//! Finds the largest inductive part of the model's invariants and lemmas (Houdini; Flanagan and
//! Leino, 2001): check them together, drop what breaks, repeat.
//!
//! The unit is a conjunct of an expanded invariant, so the true part of a false lemma still helps.
//! All invariants take part, asked for or not, so a verdict does not depend on what else is asked.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Context;
use super::invariant::{Breach, Invariant};
use super::{Engine, Event, simulate};
use crate::control::Stopped;
use crate::model::{Claim, PropertyId};
use crate::term::Term;

/// Random steps spent on showing that a dropped lemma is false, and not just unproved.
const REFUTATION_STEPS: usize = 100_000;

pub fn strengthen(context: &Context) -> Result<Invariant, Stopped> {
    let system = &context.system;
    let properties = &system.model.properties;
    let is_invariant = |&id: &PropertyId| matches!(properties[id].claim, Claim::Invariant(_));
    let parts = |id| (id, system.terms.conjuncts(system.safe[id]));
    let claims: Vec<_> = properties.indices().filter(is_invariant).map(parts).collect();
    let mut facts: Vec<Term> =
        claims.iter().flat_map(|(_, parts)| parts).copied().unique().collect();
    let terms = Arc::new(system.terms.clone());
    // Each dropped fact's first breach, and how many facts fell before it.
    let mut dropped: FxHashMap<Term, (usize, Breach)> = FxHashMap::default();
    let invariant = loop {
        context.board.progress(Engine::Kind, format!("checking {} candidate facts", facts.len()));
        match Invariant::check(context, terms.clone(), facts.clone())? {
            Ok(invariant) => break invariant,
            Err(breaches) => {
                let broken: FxHashSet<Term> = breaches.iter().map(|breach| breach.fact).collect();
                facts.retain(|fact| !broken.contains(fact));
                for breach in breaches {
                    let order = dropped.len();
                    dropped.entry(breach.fact).or_insert((order, breach));
                }
            }
        }
    };
    let mut doubtful = Vec::new();
    for (id, parts) in claims {
        let is_helper = properties[id].is_lemma() && !context.board.goal.properties.contains(&id);
        match parts.iter().filter_map(|part| dropped.get(part)).min_by_key(|(order, _)| order) {
            None if is_helper => context.board.prove(id, Engine::Kind),
            None => {}
            Some((_, breach)) => {
                context.board.obstruct(id, describe(context, breach));
                doubtful.extend(is_helper.then_some(id));
            }
        }
    }
    simulate::refute_some(context, doubtful, REFUTATION_STEPS, context.solvers.seed)?;
    context.board.send(Event::LemmasChecked);
    Ok(invariant)
}

fn describe(context: &Context, breach: &Breach) -> String {
    match breach.action {
        None => "it is false in an initial state".to_owned(),
        Some(action) => format!(
            "`{}` breaks it from a state that may be unreachable",
            context.system.action_name(action)
        ),
    }
}
