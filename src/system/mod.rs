//! A model expanded at one size: a symbol for each state cell, an action for each rule instance.

mod bounds;
mod cells;
mod execute;
mod expand;
mod memory;
mod progress;
mod ranges;
mod rounds;
mod samples;

use std::sync::{Arc, OnceLock};

use index_vec::IndexVec;
use itertools::Itertools;

pub use execute::{Budget, Executor};
pub use memory::{Content, Memory};
pub use samples::Samples;

use crate::machine::Program;
use crate::model::{Instance, Layout, Model, PropertyId, Starts, State};
use crate::term::{Evaluator, Interval, Symbol, Term, Terms};

index_vec::define_index_type! { pub struct ActionId = u32; }

/// State cell `n` of the layout is symbol `n` of `System::terms`, which has no others.
pub type Slot = Symbol;

#[derive(Clone, Debug)]
pub struct System {
    pub model: Arc<Model>,
    pub layout: Layout,
    pub terms: Terms,
    /// Each slot as a term. No action that fires takes it out of that term's range, which for a
    /// wide variable may be much narrower than the declared one.
    pub slots: IndexVec<Slot, Term>,
    /// The distinct initial states, each with a start rule that gives it.
    pub starts: Vec<(Instance, State)>,
    /// The first start rule that faults.
    pub faulty_start: Option<Instance>,
    /// The rule instances in order, less those whose guard is plainly false.
    pub actions: IndexVec<ActionId, Action>,
    /// For each property, the states that do not violate it.
    pub safe: IndexVec<PropertyId, Term>,
    program: OnceLock<Arc<Program>>,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub instance: Instance,
    /// Where the instance is not blocked.
    pub enabled: Term,
    /// Where it faults, if it is enabled.
    pub faults: Term,
    /// `enabled` and not `faults`.
    pub fires: Term,
    /// Where it keeps the state from being a deadlock. Implies `enabled`, and mostly is that term.
    pub progresses: Term,
    /// Simultaneous, sorted by slot, and meaningful only where the action fires.
    pub updates: Vec<(Slot, Term)>,
}

impl System {
    /// The same model, compiled to run on concrete states.
    pub fn program(&self) -> &Arc<Program> {
        self.program.get_or_init(|| {
            let starts = Starts { states: self.starts.clone(), faulty: self.faulty_start.clone() };
            Arc::new(Program::watching(&self.model, starts, &[]))
        })
    }

    pub fn action_of(&self, instance: &Instance) -> Option<ActionId> {
        self.actions.binary_search_by(|action| action.instance.cmp(instance)).ok()
    }

    pub fn range(&self, slot: Slot) -> Interval {
        self.terms.range(self.slots[slot])
    }

    pub fn holds(&self, condition: Term, state: &[i64]) -> bool {
        Evaluator::default().holds(&self.terms, condition, &mut |slot| state[slot.index()])
    }

    /// The slots that bear, however indirectly, on the property or on which actions fire.
    pub fn cone(&self, property: PropertyId) -> Vec<Slot> {
        let guards = self.actions.iter().map(|action| action.fires);
        let mut roots = guards.chain([self.safe[property]]).collect_vec();
        loop {
            let slots = self.terms.support(roots.iter().copied());
            let updates = self.actions.iter().flat_map(|action| &action.updates);
            roots.extend(updates.filter(|u| slots.binary_search(&u.0).is_ok()).map(|u| u.1));
            if self.terms.support(roots.iter().copied()).len() == slots.len() {
                return slots;
            }
        }
    }

    /// The slots in which `state` differs from the first initial state.
    pub fn unlike_the_start(&self, state: &[i64]) -> impl Iterator<Item = Slot> {
        let start = self.starts.first().map(|(_, state)| state);
        self.slots.indices().filter(move |s| start.is_none_or(|v| v[s.index()] != state[s.index()]))
    }

    pub fn slot_name(&self, slot: Slot) -> String {
        self.layout.name(&self.model, slot.index())
    }

    pub fn show(&self, slot: Slot, value: i64) -> String {
        self.layout.show(&self.model, slot.index(), value)
    }

    pub fn action_name(&self, action: ActionId) -> String {
        let instance = &self.actions[action].instance;
        self.model.instance_name(&self.model.rules[instance.rule], &instance.arguments)
    }
}

impl Action {
    pub fn update(&self, slot: Slot) -> Option<Term> {
        let position = self.updates.binary_search_by_key(&slot, |&(slot, _)| slot).ok()?;
        Some(self.updates[position].1)
    }

    /// The slots that the action reads or writes.
    pub fn footprint(&self, terms: &Terms) -> Vec<Slot> {
        let read = terms.support(self.updates.iter().map(|update| update.1).chain([self.fires]));
        read.into_iter().merge(self.updates.iter().map(|update| update.0)).dedup().collect()
    }

    /// Those of `values` that the guard's conditions on `slot` alone allow it before the action.
    pub fn allowed(&self, terms: &Terms, slot: Slot, values: Interval) -> Vec<i64> {
        let mut conditions = terms.conjuncts(self.fires);
        conditions.retain(|&condition| terms.support([condition]) == [slot]);
        let mut evaluator = Evaluator::default();
        let is_allowed = |&value: &i64| {
            evaluator.reset();
            conditions.iter().all(|&condition| evaluator.holds(terms, condition, &mut |_| value))
        };
        values.values().filter(is_allowed).collect()
    }

    /// The slots that must have one particular value for the action to fire.
    pub fn preconditions(&self, terms: &Terms) -> Vec<(Slot, i64)> {
        terms.conjuncts(self.fires).into_iter().filter_map(|c| terms.as_assignment(c)).collect()
    }
}
