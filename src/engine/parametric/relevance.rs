//! Lets the invariants into a query one by one, those first that speak of the same variables as the goal.
//!
//! Most goals need few of them. Each that takes part asks for instances about every member that is
//! named, and those name further members.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::first_order::Theory;
use crate::model::{Claim, Code, PropertyId, VariableId};
use crate::term::Term;

/// The invariant that a formula stems from. `None` for the step, which always takes part.
pub type Origin = Option<PropertyId>;

pub struct Relevance {
    /// The state variables of each invariant.
    subjects: Vec<(PropertyId, FxHashSet<VariableId>)>,
    hypotheses: FxHashMap<Term, PropertyId>,
    /// Of each closure.
    origins: FxHashMap<usize, Vec<Origin>>,
    /// Those that take no part yet, the likeliest first.
    waiting: Vec<PropertyId>,
}

impl Relevance {
    pub fn new(theory: &Theory, claims: &[PropertyId]) -> Relevance {
        let model = &theory.model;
        let subject = |&id: &PropertyId| {
            let Claim::Invariant(condition) = &model.properties[id].claim else { return None };
            let read = Code::Expr(condition).descendants().filter_map(|code| code.accesses()[0]);
            let variables = read.map(|place| place.variable);
            Some((id, variables.filter(|&v| model.variables[v].is_state()).collect()))
        };
        let parts = |&id: &PropertyId| {
            theory.terms.conjuncts(theory.invariants[id]).into_iter().map(move |part| (part, id))
        };
        Relevance {
            subjects: claims.iter().filter_map(subject).collect(),
            hypotheses: claims.iter().flat_map(parts).collect(),
            origins: FxHashMap::default(),
            waiting: Vec::new(),
        }
    }

    /// For a goal that is no invariant, all take part.
    pub fn focus_on_claim(&mut self, goal: PropertyId) {
        self.waiting.clear();
        if let Some((_, variables)) = self.subjects.iter().find(|(id, _)| *id == goal).cloned() {
            self.focus_on(&variables);
            self.admit(goal);
        }
    }

    pub fn focus_on(&mut self, variables: &FxHashSet<VariableId>) {
        let distance = |own: &FxHashSet<VariableId>| {
            own.symmetric_difference(variables).count() * 1000 / own.union(variables).count().max(1)
        };
        let nearest = self.subjects.iter().sorted_by_key(|(_, own)| (distance(own), own.len()));
        self.waiting = nearest.map(|(id, _)| *id).collect();
    }

    pub fn admit(&mut self, invariant: PropertyId) {
        self.waiting.retain(|&id| id != invariant);
    }

    /// The `closures` occur in `source`, which is a hypothesis or else stems from `parent`.
    pub fn note(&mut self, source: Term, closures: &[usize], parent: Origin) {
        let origin = parent.or(self.hypotheses.get(&source).copied());
        closures.iter().for_each(|&closure| self.origins.entry(closure).or_default().push(origin));
    }

    /// The likeliest of the closure's origins, with its place if it is waiting.
    pub fn origin(&self, closure: usize) -> (Option<usize>, Origin) {
        let place = |origin: Origin| self.waiting.iter().position(|&id| Some(id) == origin);
        let origins = self.origins.get(&closure).into_iter().flatten();
        origins.map(|&origin| (place(origin), origin)).min().unwrap_or_default()
    }
}
