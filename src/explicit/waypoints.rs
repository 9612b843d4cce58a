//! Unusual states that random runs have come to, each with the way there.
//!
//! A state is kept if it has a pair of values that no earlier one has had (Lipovetzky and Geffner, 2012), or not
//! with so few ways to go on.
//! Runs go on from the latest finds, and so get far in few steps.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::{Walk, Walker, mix};
use crate::control::{Control, Stopped};
use crate::machine::Program;
use crate::model::{InstanceId, State};

const TABLE_BITS: u32 = 23;
/// With more ways to go on, a state is far from a deadlock.
const FEW_WAYS: usize = 4;
const LONGEST_RUN: usize = 60;
/// In all the kept states together.
const MOST_CELLS: usize = 20_000_000;

struct Waypoint {
    state: State,
    /// The one that the steps lead on from. An initial state is its own.
    parent: usize,
    steps: Vec<InstanceId>,
}

pub struct Waypoints {
    /// The initial states come first.
    all: Vec<Waypoint>,
    walker: Walker,
    random: Rng,
    /// By hash, whether each pair has been seen.
    pairs: Vec<bool>,
}

impl Waypoints {
    /// `None` if there is no initial state.
    pub fn new(program: &Arc<Program>, seed: u64) -> Option<Waypoints> {
        let starts = program.starts.states.iter().enumerate();
        let start = |(parent, (_, state)): (usize, &(_, State))| Waypoint {
            state: state.clone(),
            parent,
            steps: Vec::new(),
        };
        Some(Waypoints {
            all: starts.map(start).collect(),
            walker: Walker::new(program, seed)?,
            random: Rng::with_seed(!seed),
            pairs: vec![false; 1 << TABLE_BITS],
        })
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn state(&self, number: usize) -> &State {
        &self.all[number].state
    }

    pub fn walk(&self, mut number: usize) -> Walk {
        let mut legs = Vec::new();
        while self.all[number].parent != number {
            legs.push(&self.all[number].steps);
            number = self.all[number].parent;
        }
        Walk { start: number, steps: legs.into_iter().rev().flatten().copied().collect() }
    }

    /// One at random, and more likely a late find.
    pub fn draw(&mut self) -> usize {
        let latest = (self.all.len() >> self.random.u32(..5)).max(1);
        self.all.len() - 1 - self.random.usize(..latest)
    }

    /// Takes about so many random steps.
    pub fn explore(&mut self, steps: usize, control: &Control) -> Result<(), Stopped> {
        let mut taken = 0;
        while taken < steps && self.all.len() * self.all[0].state.len() < MOST_CELLS {
            control.checkpoint()?;
            let (mut parent, mut known) = (self.draw(), 0);
            self.walker.resume(&self.all[parent].state);
            while self.walker.length() < LONGEST_RUN && self.walker.step() {
                if self.is_novel() {
                    let steps = self.walker.walk().steps[known..].to_vec();
                    self.all.push(Waypoint { state: self.walker.state().to_vec(), parent, steps });
                    (parent, known) = (self.all.len() - 1, self.walker.length());
                }
            }
            taken += self.walker.length() + 1;
        }
        Ok(())
    }

    fn is_novel(&mut self) -> bool {
        let ways = mix(self.walker.alternatives().len().min(FEW_WAYS) as u64 + 7);
        let (state, usual) = (self.walker.state(), &self.all[0].state);
        let hash = |cell: usize| mix((cell as u64) << 32 ^ state[cell] as u64);
        let changed = self
            .walker
            .changed_cells()
            .iter()
            .map(|&cell| hash(cell).wrapping_add(ways))
            .collect_vec();
        let mut is_novel = false;
        for other in (0..state.len()).filter(|&cell| state[cell] != usual[cell]).map(hash) {
            for own in &changed {
                let seen = &mut self.pairs[(own.wrapping_add(other) >> (64 - TABLE_BITS)) as usize];
                is_novel |= !std::mem::replace(seen, true);
            }
        }
        is_novel
    }
}
