//! Writes down the proofs that the kernel has accepted.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Run;
use crate::board::Verdict;
use crate::certificate::{Identity, Statement};
use crate::kernel::Basis;
use crate::lang::facts;
use crate::model::Role;
use crate::source::Source;
use crate::system::System;
use crate::term::{Substitution, Term};

impl Run {
    /// One certificate for all that was asked, or why there is none.
    ///
    /// Its invariant is the conjunction of those in the proofs. That is inductive since each is, and
    /// a stronger invariant takes nothing from an induction that rests on it.
    pub fn certificate(
        &self,
        model: Identity,
        invariants: &[String],
        lemmas: &[Source],
    ) -> Result<String, String> {
        let (mut inductive, mut proves) = (Vec::new(), IndexMap::new());
        for &id in &self.board.goal.properties {
            let (property, finding) = (&self.model.properties[id], self.board.finding(id));
            let name = &property.name;
            let k = match (property.role, &finding.verdict) {
                // Its trace is the evidence.
                (Role::Goal, _) if finding.is_favourable(Role::Goal) == Some(true) => continue,
                (Role::Goal, _) => return Err(format!("the goal `{name}` was not reached")),
                (_, Verdict::Proved(proof)) => match proof.basis() {
                    Basis::Induction { invariant, k } => {
                        inductive.push(invariant.clone());
                        *k
                    }
                    Basis::FirstOrder => 0,
                    _ => {
                        return Err(format!(
                            "the proof of `{name}` has no invariant to write down"
                        ));
                    }
                },
                _ => return Err(format!("`{name}` is not proved; --property can leave it out")),
            };
            proves.insert(name.clone(), k);
        }
        if proves.is_empty() {
            return Err("only goals were asked for, and their traces are the evidence".to_owned());
        }
        let statement = Statement::new(model, invariants.to_vec(), proves);
        let Some(system) = &self.system else {
            let sizes = self.board.goal.sizes.iter();
            let sizes = sizes.map(|&(id, least)| (self.model.constants[id].name.clone(), least));
            let found = self.discovered_lemmas().map(|text| Source { name: "found".into(), text });
            return Ok(statement.with_lemmas(sizes.collect(), lemmas.iter().chain(&found)));
        };
        let (mut terms, mut conditions) = (system.terms.clone(), Vec::new());
        for (source, facts) in inductive.iter().map(|invariant| invariant.facts()) {
            let mut copy = Substitution::new(source, &system.slots);
            conditions.extend(facts.iter().map(|&fact| copy.apply(&mut terms, fact)));
        }
        Ok(statement.with_body(&facts::print(&system.model, &terms, &named(system, conditions))))
    }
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
