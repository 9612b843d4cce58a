//! Finds the largest inductive part of the model's invariants and lemmas (Houdini; Flanagan and
//! Leino, 2001): check them together, drop what breaks, repeat.
//!
//! The unit is a conjunct of an expanded invariant, so the true part of a false lemma still helps.
//! All invariants take part, asked for or not, so a verdict does not depend on what else is asked.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::context::Context;
use super::invariant::Invariant;
use super::{Engine, Proof, obstacle, simulate};
use crate::control::Stopped;
use crate::model::{Claim, PropertyId};
use crate::system::ActionId;
use crate::term::Term;

/// Random steps spent on showing that a dropped lemma is false, and not just unproved.
const REFUTATION_STEPS: usize = 100_000;
/// The dropped lemmas that get a counterexample. Nobody repairs more in one go.
const MOST_EXPLAINED: usize = 12;

/// What is left of the candidates, and how the others fell.
pub struct Sifting {
    pub invariant: Arc<Invariant>,
    /// In the order of their fall.
    pub dropped: IndexMap<Term, Fall>,
    /// Each invariant and lemma with its conjuncts.
    pub claims: IndexMap<PropertyId, Vec<Term>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fall {
    /// 0 if the fact is false initially. In round 1, all the other candidates were assumed.
    pub round: usize,
    pub action: Option<ActionId>,
}

impl Sifting {
    /// The first of the claim's conjuncts to fall.
    pub fn first_fall(&self, claim: PropertyId) -> Option<(Term, Fall)> {
        let fall = |part: &Term| Some((*part, *self.dropped.get(part)?));
        self.claims.get(&claim)?.iter().filter_map(fall).min_by_key(|&(_, fall)| fall)
    }
}

/// Posts nothing but progress.
pub fn sift(context: &Context) -> Result<Sifting, Stopped> {
    let system = &context.system;
    let properties = &system.model.properties;
    let is_invariant = |&id: &PropertyId| matches!(properties[id].claim, Claim::Invariant(_));
    let parts = |id| (id, system.terms.conjuncts(system.safe[id]));
    let claims: IndexMap<_, _> = properties.indices().filter(is_invariant).map(parts).collect();
    let mut facts: Vec<Term> = claims.values().flatten().copied().unique().collect();
    let terms = Arc::new(system.terms.clone());
    let (mut dropped, mut round) = (IndexMap::new(), 0);
    loop {
        context.board.progress(Engine::Kind, format!("checking {} candidate facts", facts.len()));
        let breaches = match Invariant::check(context, terms.clone(), facts.clone())? {
            Ok(invariant) => return Ok(Sifting { invariant: invariant.into(), dropped, claims }),
            Err(breaches) => breaches,
        };
        round += usize::from(breaches[0].action.is_some());
        for breach in breaches {
            dropped.entry(breach.fact).or_insert(Fall { round, action: breach.action });
        }
        facts.retain(|fact| !dropped.contains_key(fact));
    }
}

/// Posts each lemma as proved, or as false, or with the step that breaks it. One that fell only
/// after others gets nothing, since repairing those may well repair it.
pub fn post_lemmas(context: &Context, sifting: &Sifting) -> Result<(), Stopped> {
    let (board, properties) = (&context.board, &context.system.model.properties);
    let is_helper =
        |&id: &PropertyId| properties[id].is_lemma() && !board.goal.properties.contains(&id);
    let helpers = sifting.claims.keys().copied().filter(is_helper);
    let (proved, mut doubtful): (Vec<_>, Vec<_>) =
        helpers.partition(|&id| sifting.first_fall(id).is_none());
    for id in proved {
        board.prove(id, Engine::Kind, Proof::by(&sifting.invariant, 0));
    }
    simulate::refute_some(context, doubtful.clone(), REFUTATION_STEPS, context.solvers.seed)?;
    doubtful.retain(|&id| {
        !board.finding(id).is_final && sifting.first_fall(id).is_some_and(|f| f.1.round <= 1)
    });
    doubtful.truncate(MOST_EXPLAINED);
    obstacle::post(context, sifting, doubtful)
}
