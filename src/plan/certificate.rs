//! Writes down the proofs that the engines have found.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::board::{Board, Proof, Verdict};
use crate::certificate::{Body, Identity, Statement};
use crate::lang::facts;
use crate::model::Role;
use crate::system::System;
use crate::term::{Substitution, Term};

/// One certificate for all that was asked, or why there is none.
///
/// Its invariant is the conjunction of those in the proofs. That is inductive since each is, and
/// a stronger invariant takes nothing from an induction that rests on it.
pub fn issue(
    system: &System,
    board: &Board,
    model: Identity,
    invariants: &[String],
) -> Result<String, String> {
    let (mut terms, mut conditions, mut proves) = (system.terms.clone(), vec![], IndexMap::new());
    for &id in &board.goal.properties {
        let (property, finding) = (&system.model.properties[id], board.finding(id));
        let name = &property.name;
        match (property.role, &finding.verdict) {
            // Its trace is the evidence.
            (Role::Goal, _) if finding.is_favourable(Role::Goal) == Some(true) => {}
            (Role::Goal, _) => return Err(format!("the goal `{name}` was not reached")),
            (_, Verdict::Proved(Proof::Induction { invariant, k })) => {
                let (source, facts) = invariant.facts();
                let mut copy = Substitution::new(source, &system.slots);
                conditions.extend(facts.iter().map(|&fact| copy.apply(&mut terms, fact)));
                proves.insert(name.clone(), *k);
            }
            (_, Verdict::Proved(_)) => {
                return Err(format!("the proof of `{name}` has no invariant to write down"));
            }
            _ => return Err(format!("`{name}` is not proved; --property can leave it out")),
        }
    }
    if proves.is_empty() {
        return Err("only goals were asked for, and their traces are the evidence".to_owned());
    }
    let body = facts::print(&system.model, &terms, &named(system, conditions));
    let invariants = invariants.to_vec();
    Ok(Statement { model, invariants, proves, body: Body::Facts }.write(&body))
}

/// Numbers the conditions within the lemma or property that they are part of, if any.
fn named(system: &System, conditions: Vec<Term>) -> Vec<(String, Term)> {
    let mut owners = FxHashMap::default();
    for (property, &safe) in system.model.properties.iter().zip(&system.safe) {
        for conjunct in system.terms.conjuncts(safe) {
            owners.entry(conjunct).or_insert(property.name.as_str());
        }
    }
    let mut counts = FxHashMap::default();
    let name = |condition| {
        let owner = owners.get(&condition).copied().unwrap_or("found");
        let number = counts.entry(owner).and_modify(|count| *count += 1).or_insert(1);
        (format!("{owner}/{number}"), condition)
    };
    conditions.into_iter().unique().map(name).collect()
}
