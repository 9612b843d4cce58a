//! A proof by induction, and the independent obligations that it comes down to.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;

use super::circuit::{Case, Circuit, Net, Query, State, check_start, check_unrolling, safe_states};
use crate::diagnostic::Result;
use crate::model::PropertyId;
use crate::system::{ActionId, Slot, System};
use crate::term::Term;

/// The goal that no cell leaves the range which every obligation assumes of it.
const IN_RANGE: &str = "every value is in range";

/// Says that the facts together are an inductive invariant, and that given this each claim is
/// k-inductive.
pub struct Argument {
    pub system: System,
    /// Each conjunct, with the first invariant that has it.
    facts: IndexMap<Term, PropertyId>,
    /// For each slot, the positions of the facts that depend on it.
    readers: IndexVec<Slot, Vec<usize>>,
    /// Each property with its `k`.
    pub claims: Vec<(PropertyId, usize)>,
}

pub enum Obligation {
    /// The facts hold in every initial state.
    Initial,
    /// These instances of one rule preserve the facts.
    Rule(Vec<ActionId>),
    /// The first `k` states of each run meet the property.
    Base(PropertyId, usize),
    /// On a path of `k` + 1 distinct states that meet the facts, the last meets the property if
    /// the others do.
    Step(PropertyId, usize),
}

impl Argument {
    pub fn new(
        system: System,
        invariants: &[PropertyId],
        claims: Vec<(PropertyId, usize)>,
    ) -> Result<Argument> {
        check_start(&system)?;
        for &(_, k) in &claims {
            check_unrolling(&system, k, (k / 2).saturating_mul(system.slots.len()))?;
        }
        let mut facts = IndexMap::new();
        for &id in invariants {
            for conjunct in system.terms.conjuncts(system.safe[id]) {
                facts.entry(conjunct).or_insert(id);
            }
        }
        let mut readers = index_vec![Vec::new(); system.slots.len()];
        for (position, &fact) in facts.keys().enumerate() {
            system.terms.support([fact]).into_iter().for_each(|slot| readers[slot].push(position));
        }
        Ok(Argument { system, facts, readers, claims })
    }

    pub fn obligations(&self) -> Vec<Obligation> {
        let mut obligations = vec![Obligation::Initial];
        for &(property, k) in &self.claims {
            obligations.extend((k > 0).then_some(Obligation::Base(property, k)));
            obligations.push(Obligation::Step(property, k));
        }
        let mut rules: IndexMap<&str, Vec<ActionId>> = IndexMap::new();
        for action in self.system.actions.indices() {
            rules.entry(self.rule_name(action)).or_default().push(action);
        }
        obligations.extend(rules.into_values().map(Obligation::Rule));
        obligations
    }

    pub fn describe(&self, obligation: &Obligation) -> String {
        match *obligation {
            Obligation::Initial => "the invariant holds initially".to_owned(),
            Obligation::Rule(ref actions) => {
                format!("rule `{}` preserves the invariant", self.rule_name(actions[0]))
            }
            Obligation::Step(id, 0) => format!("the invariant implies `{}`", self.name(id)),
            Obligation::Step(id, k) => format!("`{}` is {k}-inductive", self.name(id)),
            Obligation::Base(id, k) => format!("`{}` holds before step {k}", self.name(id)),
        }
    }

    pub fn query(&self, obligation: &Obligation) -> Query<'_> {
        match *obligation {
            Obligation::Initial => self.initial(),
            Obligation::Rule(ref actions) => self.preservation(actions),
            Obligation::Base(property, k) => Query::bounded(&self.system, &[property], k - 1),
            Obligation::Step(property, k) => self.step(property, k),
        }
    }

    fn initial(&self) -> Query<'_> {
        let (system, mut circuit) = (&self.system, Circuit::new(&self.system));
        let mut state = circuit.initial_state("@0");
        let mut cells = system.starts.iter().flat_map(|(_, start)| start.iter().enumerate());
        let fits = cells.all(|(slot, &value)| system.range(Slot::new(slot)).contains(value));
        let mut goals = vec![(IN_RANGE, if fits { Net::TRUE } else { Net::FALSE })];
        goals.extend((0..self.facts.len()).map(|fact| self.goal(&mut circuit, &mut state, fact)));
        let case = Case { setting: "in an initial state".to_owned(), condition: Net::TRUE, goals };
        Query { netlist: circuit.netlist, premise: Net::TRUE, cases: vec![case] }
    }

    fn preservation(&self, actions: &[ActionId]) -> Query<'_> {
        let mut circuit = Circuit::new(&self.system);
        let (mut before, premise) = self.allowed_state(&mut circuit);
        let case = |&id: &ActionId| {
            let action = &self.system.actions[id];
            let condition = circuit.value(&mut before, action.fires);
            let (mut after, fits) = circuit.after(&mut before, action);
            let touched = action.updates.iter().flat_map(|&(slot, _)| &self.readers[slot]).unique();
            let mut goals = vec![(IN_RANGE, fits)];
            goals.extend(touched.map(|&fact| self.goal(&mut circuit, &mut after, fact)));
            Case { setting: format!("after `{}`", self.system.action_name(id)), condition, goals }
        };
        let cases = actions.iter().map(case).collect();
        Query { netlist: circuit.netlist, premise, cases }
    }

    fn step(&self, property: PropertyId, k: usize) -> Query<'_> {
        let (safe, mut circuit) = (safe_states(&self.system, property), Circuit::new(&self.system));
        let (mut state, is_allowed) = self.allowed_state(&mut circuit);
        let (mut premises, mut path) = (vec![is_allowed], Vec::new());
        for step in 0..k {
            premises.push(circuit.value(&mut state, safe));
            let next = circuit.next_state(&mut state, &format!("@{step}"));
            path.push(std::mem::replace(&mut state, next));
            premises.push(circuit.all(&mut state, self.facts.keys().copied()));
            premises.extend(path.iter().map(|earlier| circuit.differ(earlier, &state)));
        }
        let setting = match k {
            0 => "in a state that meets the invariant".to_owned(),
            _ => format!("in step {k} of a path on which it held until then"),
        };
        let case = |part| {
            let goals = vec![(self.name(property), circuit.value(&mut state, part))];
            Case { setting: setting.clone(), condition: Net::TRUE, goals }
        };
        let cases = self.system.terms.conjuncts(safe).into_iter().map(case).collect();
        Query { premise: circuit.netlist.and(premises), netlist: circuit.netlist, cases }
    }

    /// Any state, and the condition that it is in range and meets the facts.
    fn allowed_state(&self, circuit: &mut Circuit) -> (State, Net) {
        let mut state = circuit.any_state("@0");
        let parts =
            [circuit.is_in_range(&state), circuit.all(&mut state, self.facts.keys().copied())];
        (state, circuit.netlist.and(parts))
    }

    fn goal(&self, circuit: &mut Circuit, state: &mut State, fact: usize) -> (&str, Net) {
        let (&condition, &owner) = self.facts.get_index(fact).expect("a position among the facts");
        (self.name(owner), circuit.value(state, condition))
    }

    pub fn name(&self, property: PropertyId) -> &str {
        &self.system.model.properties[property].name
    }

    fn rule_name(&self, action: ActionId) -> &str {
        &self.system.model.rules[self.system.actions[action].instance.rule].name
    }
}
