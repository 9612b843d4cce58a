//! Random runs.

use fastrand::Rng;

use super::{Run, Stepper};
use crate::model::PropertyId;
use crate::system::{ActionId, System};

/// Walks from a random initial state, one step at a time.
pub struct Walker<'a> {
    stepper: Stepper<'a>,
    random: Rng,
    run: Run,
    state: Vec<u64>,
    enabled: Vec<ActionId>,
    /// Each walk favours other actions. Uniform choice would rarely hold a message back for
    /// long, and that is where races are.
    taste: u64,
    /// The base-two logarithm of the greatest weight, plus one.
    spread: u64,
    untried: Vec<(ActionId, u64)>,
    next: Vec<u64>,
}

impl<'a> Walker<'a> {
    /// `None` if there is no initial state.
    pub fn new(system: &'a System, seed: u64) -> Option<Self> {
        system.starts.first()?;
        let mut walker = Walker {
            stepper: Stepper::new(system),
            random: Rng::with_seed(seed),
            run: Run { start: 0, actions: Vec::new() },
            state: Vec::new(),
            enabled: Vec::new(),
            taste: 0,
            spread: 1,
            untried: Vec::new(),
            next: Vec::new(),
        };
        walker.restart();
        Some(walker)
    }

    pub fn restart(&mut self) {
        let starts = &self.stepper.system.starts;
        self.run.start = self.random.usize(..starts.len());
        self.resume(&self.stepper.packing.pack(&starts[self.run.start].1));
    }

    /// Begins a walk at a packed state. The start of its `run` then means nothing.
    pub fn resume(&mut self, state: &[u64]) {
        self.run.actions.clear();
        state.clone_into(&mut self.state);
        (self.taste, self.spread) = (self.random.u64(..), self.random.u64(1..=8));
        self.arrive();
    }

    pub fn state(&self) -> &[u64] {
        &self.state
    }

    pub fn run(&self) -> &Run {
        &self.run
    }

    pub fn violates(&mut self, property: PropertyId) -> bool {
        self.stepper.violates(property, &self.enabled)
    }

    /// Fires a random action; false if none fires.
    pub fn step(&mut self) -> bool {
        self.step_where(|_| true)
    }

    /// As `step`, among the actions whose successor is welcome.
    pub fn step_where(&mut self, is_welcome: impl Fn(&[u64]) -> bool) -> bool {
        let weighed = self.enabled.iter().map(|&action| {
            let liking = Rng::with_seed(self.taste ^ action.index() as u64).u64(..self.spread);
            (action, 1 << liking)
        });
        self.untried.clear();
        self.untried.extend(weighed);
        while !self.untried.is_empty() {
            let mut draw = self.random.u64(..self.untried.iter().map(|entry| entry.1).sum::<u64>());
            let is_drawn =
                |entry: &(_, u64)| draw.checked_sub(entry.1).map(|rest| draw = rest).is_none();
            let drawn = self.untried.iter().position(is_drawn).expect("a draw below the sum");
            let (action, _) = self.untried.swap_remove(drawn);
            if self.take(action, &is_welcome) {
                return true;
            }
        }
        false
    }

    /// False if the action does not fire.
    pub fn fire(&mut self, action: ActionId) -> bool {
        self.enabled.contains(&action) && self.take(action, |_| true)
    }

    fn take(&mut self, action: ActionId, is_welcome: impl Fn(&[u64]) -> bool) -> bool {
        if self.stepper.faults(action) {
            return false;
        }
        self.next.clear();
        self.stepper.fire(action, &mut self.next);
        if !is_welcome(&self.next) {
            return false;
        }
        std::mem::swap(&mut self.state, &mut self.next);
        self.run.actions.push(action);
        self.arrive();
        true
    }

    fn arrive(&mut self) {
        self.stepper.load(&self.state);
        self.stepper.find_enabled(&mut self.enabled);
    }
}
