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
    weights: Vec<u32>,
    cumulative: Vec<u64>,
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
            weights: vec![1; system.actions.len()],
            cumulative: Vec::new(),
        };
        walker.restart();
        Some(walker)
    }

    pub fn restart(&mut self) {
        let starts = &self.stepper.system.starts;
        self.run.start = self.random.usize(..starts.len());
        self.run.actions.clear();
        self.state = self.stepper.packing.pack(&starts[self.run.start].1);
        let spread = self.random.u32(..8);
        self.weights.fill_with(|| 1 << self.random.u32(..=spread));
        self.arrive();
    }

    pub fn run(&self) -> &Run {
        &self.run
    }

    pub fn violates(&mut self, property: PropertyId) -> bool {
        self.stepper.violates(property, &self.enabled)
    }

    /// Fires a random action; false if none fires.
    pub fn step(&mut self) -> bool {
        let mut total = 0;
        self.cumulative.clear();
        for &action in &self.enabled {
            if !self.stepper.faults(action) {
                total += u64::from(self.weights[action.index()]);
            }
            self.cumulative.push(total);
        }
        if total == 0 {
            return false;
        }
        let draw = self.random.u64(..total);
        let action = self.enabled[self.cumulative.partition_point(|&sum| sum <= draw)];
        self.run.actions.push(action);
        self.state.clear();
        self.stepper.fire(action, &mut self.state);
        self.arrive();
        true
    }

    fn arrive(&mut self) {
        self.stepper.load(&self.state);
        self.stepper.find_enabled(&mut self.enabled);
    }
}
