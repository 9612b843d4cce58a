//! Finds the largest inductive part of the model's invariants and lemmas (Houdini; Flanagan and
//! Leino, 2001): check them together, drop what breaks, repeat.
//!
//! The unit is a conjunct of an expanded invariant, so the true part of a false lemma still helps.
//! All invariants take part, asked for or not, so a verdict does not depend on what else is asked.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use crate::board::{Context, Engine};
use crate::control::Stopped;
use crate::kernel::Invariant;
use crate::model::{Claim, PropertyId};
use crate::system::ActionId;
use crate::term::{Term, Terms};

/// What is left of the candidates, and how the others fell.
pub struct Houdini {
    pub invariant: Arc<Invariant>,
    /// In the order of their fall.
    pub dropped: IndexMap<Term, Dropped>,
    /// Each invariant and lemma with its conjuncts.
    pub claims: IndexMap<PropertyId, Vec<Term>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dropped {
    /// 0 if the fact is false initially. In round 1, all the other candidates were assumed.
    pub round: usize,
    pub action: Option<ActionId>,
}

impl Houdini {
    /// The first of the claim's conjuncts to fall.
    pub fn first_dropped(&self, claim: PropertyId) -> Option<(Term, Dropped)> {
        let fall = |part: &Term| Some((*part, *self.dropped.get(part)?));
        self.claims.get(&claim)?.iter().filter_map(fall).min_by_key(|&(_, fall)| fall)
    }
}

/// Posts nothing but progress.
pub fn inductive_subset(context: &Context) -> Result<Houdini, Stopped> {
    let system = &context.system;
    let properties = &system.model.properties;
    let is_invariant = |&id: &PropertyId| matches!(properties[id].claim, Claim::Invariant(_));
    let parts = |id| (id, system.terms.conjuncts(system.safe[id]));
    let claims: IndexMap<_, _> = properties.indices().filter(is_invariant).map(parts).collect();
    let facts = claims.values().flatten().copied().unique().collect();
    let (invariant, dropped) = largest_inductive(context, None, system.terms.clone(), facts)?;
    Ok(Houdini { invariant, dropped, claims })
}

/// What is inductive of the `facts`, with those of `base`, and how the others fell.
pub fn largest_inductive(
    context: &Context,
    base: Option<&Invariant>,
    terms: Terms,
    mut facts: Vec<Term>,
) -> Result<(Arc<Invariant>, IndexMap<Term, Dropped>), Stopped> {
    let (terms, mut dropped, mut round) = (Arc::new(terms), IndexMap::new(), 0);
    loop {
        context.board.progress(Engine::Kind, format!("checking {} candidate facts", facts.len()));
        let breaches = match context.invariant(base, terms.clone(), &facts)? {
            Ok(invariant) => return Ok((invariant, dropped)),
            Err(breaches) => breaches,
        };
        round += usize::from(breaches[0].action.is_some());
        for breach in breaches {
            dropped.entry(breach.fact).or_insert(Dropped { round, action: breach.action });
        }
        facts.retain(|fact| !dropped.contains_key(fact));
    }
}
