//! The independent queries that a proof by induction comes down to.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::circuit::{Case, Circuit, Net, Query, State, Subject, safe_states};
use crate::model::PropertyId;
use crate::system::{ActionId, Slot, System};
use crate::term::{Term, Terms};

/// Says that the facts together are an inductive invariant.
pub struct Argument<'a> {
    system: &'a System,
    terms: &'a Terms,
    facts: &'a [Term],
    /// If set, so many of the first facts are known to be inductive, and the ranges too.
    settled: Option<usize>,
    /// For each slot, the positions of the facts that depend on it.
    readers: std::sync::OnceLock<IndexVec<Slot, Vec<usize>>>,
}

impl<'a> Argument<'a> {
    pub fn new(system: &'a System, terms: &'a Terms, facts: &'a [Term]) -> Self {
        Argument { system, terms, facts, settled: None, readers: Default::default() }
    }

    pub(super) fn beyond(self, settled: usize) -> Self {
        Argument { settled: Some(settled), ..self }
    }

    /// That each action preserves the facts and the ranges. There is a case for each.
    pub fn preservation(&self, actions: &[ActionId]) -> Query {
        let (system, mut circuit) = (self.system, Circuit::over(self.system, self.terms));
        let (mut any, premise) = self.allowed_state(&mut circuit);
        let case = |&id: &ActionId| {
            let action = &system.actions[id];
            let condition = circuit.value(&mut any, action.fires);
            // With what the guard fixes put in, most facts read the same before and after.
            let mut before = circuit.with_values(&any, action.preconditions(self.terms));
            let (mut after, fits) = circuit.after(&mut before, action);
            let mut goals =
                Vec::from_iter(self.settled.is_none().then_some((Subject::Range, fits)));
            for &position in action.updates.iter().flat_map(|u| &self.readers()[u.0]).unique() {
                let fact = self.facts[position];
                let kept = circuit.value(&mut after, fact);
                if kept != Net::TRUE && kept != circuit.value(&mut before, fact) {
                    goals.push((Subject::Fact(fact), kept));
                }
            }
            Case::new(format!("after `{}`", system.action_name(id)), condition, goals)
        };
        let cases = actions.iter().map(case).collect();
        Query { netlist: circuit.lowering.netlist, premise, cases }
    }

    /// That the first `k` states of each run meet the property.
    pub fn base(&self, property: PropertyId, k: usize) -> Query {
        Query::bounded(self.system, &[property], k - 1)
    }

    /// That on a path of `k` + 1 distinct states that meet the facts, the last meets the property
    /// if the others do.
    pub fn step(&self, property: PropertyId, k: usize) -> Query {
        let (safe, mut circuit) =
            (safe_states(self.system, property), Circuit::over(self.system, self.terms));
        let known: FxHashSet<Term> = self.facts.iter().copied().collect();
        let mut parts = self.terms.conjuncts(safe);
        parts.retain(|part| !known.contains(part));
        if parts.is_empty() {
            return Query { netlist: circuit.lowering.netlist, premise: Net::TRUE, cases: vec![] };
        }
        let (mut state, is_allowed) = self.allowed_state(&mut circuit);
        let (mut premises, mut path) = (vec![is_allowed], Vec::new());
        for step in 0..k {
            premises.push(circuit.value(&mut state, safe));
            let next = circuit.next_state(&mut state, &format!("@{step}"));
            path.push(std::mem::replace(&mut state, next));
            premises.push(circuit.lowering.all(&mut state, self.facts.iter().copied()));
            premises.extend(path.iter().map(|earlier| circuit.differ(earlier, &state)));
        }
        let setting = match k {
            0 => "in a state that meets the invariant".to_owned(),
            _ => format!("in step {k} of a path on which it held until then"),
        };
        let goal = |part| (Subject::Property(property), circuit.value(&mut state, part));
        let case = Case::new(setting, Net::TRUE, parts.into_iter().map(goal).collect());
        let mut netlist = circuit.lowering.netlist;
        Query { premise: netlist.and(premises), netlist, cases: vec![case] }
    }

    /// Any state, and the condition that it is in range and meets the facts.
    fn allowed_state(&self, circuit: &mut Circuit) -> (State, Net) {
        let mut state = circuit.any_state("@0");
        let facts = circuit.lowering.all(&mut state, self.facts.iter().copied());
        let parts = [circuit.is_in_range(&state), facts];
        (state, circuit.lowering.netlist.and(parts))
    }

    fn readers(&self) -> &IndexVec<Slot, Vec<usize>> {
        self.readers.get_or_init(|| {
            let mut readers = index_vec![Vec::new(); self.system.slots.len()];
            for (position, &fact) in self.facts.iter().enumerate().skip(self.settled.unwrap_or(0)) {
                self.terms.support([fact]).into_iter().for_each(|s| readers[s].push(position));
            }
            readers
        })
    }
}
