//! Breadth-first enumeration of the reachable states.

use serde::Serialize;

use super::store::Store;
use super::{Run, Stepper};
use crate::model::{PropertyId, State};
use crate::system::{ActionId, System};

/// States expanded in one call of `advance`.
const BATCH: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Census {
    pub states: u64,
    /// One for each enabled rule instance in each state.
    pub transitions: u64,
    /// The greatest distance from an initial state.
    pub depth: usize,
    pub deadlocks: u64,
    /// Those of the transitions that end in a run-time error, and so lead nowhere.
    pub errors: u64,
}

pub struct Search<'a> {
    stepper: Stepper<'a>,
    store: Store,
    /// For each state, the one from which it was found. Empty unless runs are wanted.
    parents: Vec<u32>,
    keeps_runs: bool,
    expanded: usize,
    /// The first state that is deeper than `census.depth`.
    level_end: usize,
    census: Census,
    enabled: Vec<ActionId>,
    successors: Vec<u64>,
    origins: Vec<u32>,
}

impl<'a> Search<'a> {
    pub fn new(system: &'a System, keeps_runs: bool) -> Self {
        let stepper = Stepper::new(system);
        let mut store = Store::new(stepper.packing.words);
        for (_, state) in &system.starts {
            store.insert_all(&stepper.packing.pack(state), |_| {});
        }
        Search {
            parents: vec![0; if keeps_runs { store.len() } else { 0 }],
            keeps_runs,
            expanded: 0,
            level_end: store.len(),
            census: Census::default(),
            enabled: Vec::new(),
            successors: Vec::new(),
            origins: Vec::new(),
            stepper,
            store,
        }
    }

    pub fn census(&self) -> Census {
        Census { states: self.store.len() as u64, ..self.census }
    }

    pub fn state(&self, number: usize) -> State {
        self.stepper.packing.fields.iter().map(|field| field.get(self.store.get(number))).collect()
    }

    pub fn has_found(&self, state: &[i64]) -> bool {
        let system = self.stepper.system;
        system.slots.indices().all(|slot| system.range(slot).contains(state[slot.index()]))
            && self.store.contains(&self.stepper.packing.pack(state))
    }

    pub fn is_complete(&self) -> bool {
        self.expanded == self.store.len()
    }

    /// The greatest depth whose states have all been examined.
    pub fn covered_depth(&self) -> Option<usize> {
        self.census.depth.checked_sub((self.expanded < self.level_end).into())
    }

    pub fn exceeds(&self, bytes: usize) -> bool {
        self.store.bytes() + size_of_val(&self.parents[..]) > bytes
            || self.store.len() > Store::CAPACITY / 2
    }

    /// Examines a few more states, all of one depth. Moves each of the `watched` properties that
    /// one of them violates to the result, with a shortest run to it.
    pub fn advance(&mut self, watched: &mut Vec<PropertyId>) -> Vec<(PropertyId, Run)> {
        if self.expanded == self.level_end && !self.is_complete() {
            self.level_end = self.store.len();
            self.census.depth += 1;
        }
        let mut violations = Vec::new();
        for number in self.expanded..self.level_end.min(self.expanded + BATCH) {
            self.expand(number);
            let violated = |&mut p: &mut PropertyId| self.stepper.violates(p, &self.enabled);
            violations.extend(watched.extract_if(.., violated).map(|property| (property, number)));
        }
        self.store.insert_all(&self.successors, |position| {
            if self.keeps_runs {
                self.parents.push(self.origins[position]);
            }
        });
        self.successors.clear();
        self.origins.clear();
        violations.into_iter().map(|(property, number)| (property, self.run_to(number))).collect()
    }

    fn expand(&mut self, number: usize) {
        self.stepper.load(self.store.get(number));
        self.stepper.find_enabled(&mut self.enabled);
        self.expanded += 1;
        self.census.transitions += self.enabled.len() as u64;
        self.census.deadlocks += u64::from(self.stepper.is_deadlock(&self.enabled));
        for &action in &self.enabled {
            if self.stepper.faults(action) {
                self.census.errors += 1;
            } else {
                self.stepper.fire(action, &mut self.successors);
                self.origins.push(number as u32);
            }
        }
    }

    fn run_to(&mut self, mut number: usize) -> Run {
        let mut actions = Vec::new();
        while number >= self.stepper.system.starts.len() {
            let parent = self.parents[number] as usize;
            self.stepper.load(self.store.get(parent));
            self.stepper.find_enabled(&mut self.enabled);
            let leads_here = |&action: &ActionId| {
                let mut next = Vec::new();
                if !self.stepper.faults(action) {
                    self.stepper.fire(action, &mut next);
                }
                next == self.store.get(number)
            };
            actions.push(self.enabled.iter().copied().find(leads_here).expect("a parent's child"));
            number = parent;
        }
        actions.reverse();
        Run { start: number, actions }
    }
}
