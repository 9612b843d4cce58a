//! Random runs.

use std::sync::Arc;

use fastrand::Rng;

use super::Walk;
use super::crowd::Crowd;
use crate::machine::{Machine, Outcome, Program};
use crate::model::{InstanceId, PropertyId};

/// Walks from a random initial state, one step at a time.
pub struct Walker {
    machine: Machine,
    random: Rng,
    walk: Walk,
    /// Each walk favours other steps. Uniform choice would rarely hold a message back for
    /// long, and that is where races are.
    taste: u64,
    /// The base-two logarithm of the greatest weight, plus one.
    spread: u64,
    /// If it is set, its weights replace those of single instances.
    crowd: Option<Arc<Crowd>>,
    changed_cells: Vec<usize>,
    candidates: Vec<InstanceId>,
    untried: Vec<(InstanceId, u64)>,
}

impl Walker {
    /// `None` if there is no initial state.
    pub fn new(program: &Arc<Program>, seed: u64) -> Option<Self> {
        program.starts.states.first()?;
        let mut walker = Walker {
            machine: Machine::new(program),
            random: Rng::with_seed(seed),
            walk: Walk::default(),
            taste: 0,
            spread: 1,
            crowd: None,
            changed_cells: Vec::new(),
            candidates: Vec::new(),
            untried: Vec::new(),
        };
        walker.restart();
        Some(walker)
    }

    pub fn restart(&mut self) {
        let program = self.machine.program().clone();
        self.walk.start = self.random.usize(..program.starts.states.len());
        self.resume(&program.starts.states[self.walk.start].1);
    }

    /// Begins a walk at any state. The start of its `walk` then means nothing.
    pub fn resume(&mut self, state: &[i64]) {
        self.walk.steps.clear();
        self.machine.load(state);
        (self.taste, self.spread) = (self.random.u64(..), self.random.u64(1..=8));
    }

    /// Begins with the first steps of an earlier walk.
    pub fn retrace(&mut self, walk: &Walk, length: usize) {
        let program = self.machine.program().clone();
        self.resume(&program.starts.states[walk.start].1);
        self.walk.start = walk.start;
        for &step in &walk.steps[..length] {
            self.fire(step);
        }
    }

    /// In ascending order, the steps that may have been possible instead of the last.
    pub fn alternatives(&self) -> &[InstanceId] {
        &self.candidates
    }

    /// By the last step.
    pub fn changed_cells(&self) -> &[usize] {
        &self.changed_cells
    }

    /// Favours other steps from here on: by their kind in the crowd, or without one singly.
    pub fn change_taste(&mut self, crowd: Option<Arc<Crowd>>) {
        (self.taste, self.crowd) = (self.random.u64(..), crowd);
    }

    pub fn state(&self) -> &[i64] {
        self.machine.state()
    }

    pub fn walk(&self) -> &Walk {
        &self.walk
    }

    /// In steps.
    pub fn length(&self) -> usize {
        self.walk.steps.len()
    }

    pub fn violates(&mut self, property: PropertyId) -> bool {
        self.machine.violates(property)
    }

    /// Takes a random step; false if none fires.
    pub fn step(&mut self) -> bool {
        self.step_where(|_| true)
    }

    /// As `step`, among those whose successor is welcome.
    pub fn step_where(&mut self, is_welcome: impl Fn(&[i64]) -> bool) -> bool {
        self.machine.find_candidates(&mut self.candidates);
        let weighed = self.candidates.iter().map(|&step| {
            let liking = match &self.crowd {
                Some(crowd) => crowd.liking(step, self.taste),
                None => Rng::with_seed(self.taste ^ step.index() as u64).u64(..self.spread),
            };
            (step, 1 << liking)
        });
        self.untried.clear();
        self.untried.extend(weighed);
        let mut total: u64 = self.untried.iter().map(|entry| entry.1).sum();
        while total > 0 {
            let mut draw = self.random.u64(..total);
            let is_drawn =
                |entry: &(_, u64)| draw.checked_sub(entry.1).map(|rest| draw = rest).is_none();
            let drawn = self.untried.iter().position(is_drawn).expect("a draw below the sum");
            let (step, weight) = self.untried.swap_remove(drawn);
            total -= weight;
            let outcome = self.machine.fire_candidate(step);
            if self.conclude(step, outcome, &is_welcome) {
                return true;
            }
        }
        false
    }

    /// False if the step does not fire.
    pub fn fire(&mut self, step: InstanceId) -> bool {
        let outcome = self.machine.fire(step);
        self.conclude(step, outcome, |_| true)
    }

    fn conclude(
        &mut self,
        step: InstanceId,
        outcome: Outcome,
        is_welcome: impl Fn(&[i64]) -> bool,
    ) -> bool {
        if outcome != Outcome::Fired
            || self.machine.is_pruned()
            || !is_welcome(self.machine.state())
        {
            self.machine.undo();
            return false;
        }
        self.changed_cells.clear();
        self.changed_cells.extend(self.machine.changes().map(|change| change.0));
        self.machine.commit();
        self.walk.steps.push(step);
        true
    }
}
