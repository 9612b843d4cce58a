//! What the search has found. Harvests enter it in the order of their states, so it comes out the
//! same on any number of cores.

use fixedbitset::FixedBitSet;
use serde::Serialize;

use super::expander::{Batch, Harvest};
use super::store::{Store, hash};
use crate::machine::Outcome;
use crate::model::{Asymmetry, InstanceId, PropertyId};

/// The insertions that it takes for memory to answer.
const LEAD: usize = 8;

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

/// The graph of the expanded states. An edge may lead beyond them.
#[derive(Default)]
pub struct Edges {
    /// For each state and one more, its first edge.
    pub offsets: Vec<u32>,
    pub targets: Vec<u32>,
    pub steps: Vec<InstanceId>,
    /// For each atom, where it is true, and whether it has met a run-time error.
    pub labels: Vec<(FixedBitSet, bool)>,
}

pub struct Ledger {
    pub store: Store,
    /// For each state, the one from which it was found.
    pub parents: Option<Vec<u32>>,
    pub edges: Option<Edges>,
    /// But for its `states`.
    pub census: Census,
    /// The states below this number have been handed to workers, and those below the next are back.
    issued: usize,
    pub expanded: usize,
    /// The first state that is deeper than `census.depth`.
    pub level_end: usize,
    pub violations: Vec<(PropertyId, usize)>,
    pub asymmetry: Option<Asymmetry>,
}

impl Edges {
    pub fn bytes(&self) -> usize {
        (self.offsets.len() + 2 * self.targets.len()) * size_of::<u32>()
            + self.labels.len() * self.offsets.len() / 8
    }
}

impl Ledger {
    pub fn new(starts: &[Vec<u64>], keeps_parents: bool, edges: Option<Edges>) -> Ledger {
        let mut store = Store::new();
        store.reserve(starts.len());
        starts.iter().for_each(|start| _ = store.insert(start, hash(start)));
        Ledger {
            store,
            parents: keeps_parents.then(|| vec![0; starts.len()]),
            edges,
            census: Census::default(),
            issued: 0,
            expanded: 0,
            level_end: starts.len(),
            violations: Vec::new(),
            asymmetry: None,
        }
    }

    pub fn bytes(&self) -> usize {
        let parents = self.parents.as_ref().map_or(0, |parents| size_of_val(&parents[..]));
        self.store.bytes() + parents + self.edges.as_ref().map_or(0, Edges::bytes)
    }

    /// States and edges are numbered in 32 bits.
    pub fn exceeds(&self, bytes: usize) -> bool {
        let edges = self.edges.as_ref().map_or(0, |edges| edges.targets.len());
        self.bytes() > bytes || self.store.len() > Store::CAPACITY / 2 || edges > Store::CAPACITY
    }

    /// The states that wait to be handed out, of the first `limit`.
    pub fn waiting(&self, limit: usize) -> usize {
        self.store.len().min(limit).saturating_sub(self.issued)
    }

    pub fn issue(&mut self, count: usize) -> Batch {
        let words = Vec::with_capacity(count * self.store.get(self.issued).len());
        let mut batch = Batch { first: self.issued, words, ends: Vec::with_capacity(count) };
        self.issued += count;
        for number in batch.first..self.issued {
            batch.words.extend(self.store.get(number).iter().copied());
            batch.ends.push(batch.words.len() as u32);
        }
        batch
    }

    pub fn enter(&mut self, harvest: Harvest) {
        self.asymmetry = self.asymmetry.take().or(harvest.asymmetry);
        if self.asymmetry.is_some() {
            return;
        }
        self.census.transitions += harvest.transitions;
        self.census.deadlocks += harvest.deadlocks;
        self.census.errors += harvest.errors;
        self.violations.extend(harvest.violations);
        if let Some(edges) = &mut self.edges {
            let atoms = edges.labels.len();
            for (atom, (label, has_faulted)) in edges.labels.iter_mut().enumerate() {
                label.grow(self.expanded + harvest.degrees.len());
                for (state, &value) in
                    (self.expanded..).zip(harvest.labels[atom..].iter().step_by(atoms))
                {
                    label.set(state, value == Outcome::Fired);
                    *has_faulted |= value == Outcome::Faulted;
                }
            }
        }
        self.store.reserve(harvest.successors.len());
        let ahead =
            |position: usize| harvest.successors.get(position).map(|successor| successor.hash);
        (0..2 * LEAD).filter_map(ahead).for_each(|hash| self.store.prefetch_buckets(hash));
        let (mut successors, mut start) = (harvest.successors.iter().enumerate(), 0);
        for degree in harvest.degrees {
            if self.expanded == self.level_end {
                self.level_end = self.store.len();
                self.census.depth += 1;
            }
            for (position, successor) in successors.by_ref().take(degree as usize) {
                ahead(position + 2 * LEAD).inspect(|&hash| self.store.prefetch_buckets(hash));
                ahead(position + LEAD).inspect(|&hash| self.store.prefetch_state(hash));
                let end = successor.end as usize;
                let state = &harvest.words[std::mem::replace(&mut start, end)..end];
                let number = self.store.insert(state, successor.hash);
                if let Some(parents) =
                    self.parents.as_mut().filter(|parents| parents.len() == number)
                {
                    parents.push(self.expanded as u32);
                }
                if let Some(edges) = &mut self.edges {
                    edges.targets.push(number as u32);
                    edges.steps.push(successor.step);
                }
            }
            self.edges.iter_mut().for_each(|edges| edges.offsets.push(edges.targets.len() as u32));
            self.expanded += 1;
        }
    }
}
