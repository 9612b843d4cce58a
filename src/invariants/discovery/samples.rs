//! Reachable states, indexed so that finding those in a cube takes a few bit-set operations.

use std::hash::BuildHasher;

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::cube::{Classes, Cube, Literal};
use super::packing::Packing;
use crate::explicit::Run;
use crate::model::State;
use crate::system::{ActionId, Slot, System};

/// Columns grow by this many samples at a time.
const GROWTH: usize = 4096;

/// How a sample was reached: from an earlier one.
#[derive(Clone, Debug)]
pub struct Origin {
    pub sample: usize,
    pub actions: Vec<ActionId>,
}

pub struct Samples {
    pub packing: Packing,
    states: Vec<u64>,
    /// `None` for the initial states, which come first.
    origins: Vec<Option<Origin>>,
    hashes: FxHashSet<u64>,
    /// The sizes of the columns.
    counts: IndexVec<Slot, [usize; 64]>,
    /// For each class of each slot, the samples that are in it.
    columns: IndexVec<Slot, (Classes, Vec<FixedBitSet>)>,
}

impl Samples {
    pub fn new(system: &System) -> Samples {
        let column = |slot| (Classes::new(system.range(slot)), vec![FixedBitSet::new(); 64]);
        let columns = system.slots.indices().map(column).collect();
        let packing = Packing::new(system);
        let mut samples = Samples {
            packing,
            states: Vec::new(),
            origins: Vec::new(),
            hashes: FxHashSet::default(),
            counts: index_vec![[0; 64]; system.slots.len()],
            columns,
        };
        for (_, state) in &system.starts {
            samples.store(&samples.packing.pack(state), None);
        }
        samples
    }

    pub fn len(&self) -> usize {
        self.origins.len()
    }

    pub fn packed(&self, sample: usize) -> &[u64] {
        &self.states[sample * self.packing.words..][..self.packing.words]
    }

    pub fn value(&self, sample: usize, slot: Slot) -> i64 {
        self.packing.fields[slot].get(self.packed(sample))
    }

    pub fn state(&self, sample: usize) -> State {
        self.columns.indices().map(|slot| self.value(sample, slot)).collect()
    }

    /// Whether the state is, most likely, a sample already.
    pub fn has(&self, state: &[u64]) -> bool {
        self.hashes.contains(&FxBuildHasher.hash_one(state))
    }

    pub fn add(&mut self, state: &[u64], origin: Origin) -> usize {
        self.store(state, Some(origin));
        self.len() - 1
    }

    pub fn run_to(&self, mut sample: usize) -> Run {
        let mut actions = Vec::new();
        while let Some(origin) = &self.origins[sample] {
            actions.extend(origin.actions.iter().rev());
            sample = origin.sample;
        }
        actions.reverse();
        Run { start: sample, actions }
    }

    /// The values that the slot has been seen to take.
    pub fn seen(&self, slot: Slot) -> Literal {
        let (classes, columns) = &self.columns[slot];
        let members =
            columns.iter().rfold(0, |set, column| set << 1 | u64::from(!column.is_empty()));
        Literal { slot, classes: *classes, members }
    }

    /// May be shorter than the other sets.
    pub fn column(&self, slot: Slot, class: u32) -> &FixedBitSet {
        &self.columns[slot].1[class as usize]
    }

    /// Of all samples, those that the literal admits.
    pub fn share(&self, literal: Literal) -> f64 {
        let counts = literal.members().map(|class| self.counts[literal.slot][class as usize]);
        counts.sum::<usize>() as f64 / self.len() as f64
    }

    pub fn admitted_by(&self, literal: Literal) -> FixedBitSet {
        let mut admitted = FixedBitSet::with_capacity(self.len().next_multiple_of(GROWTH));
        let is_wide = literal.negated().members.count_ones() < literal.members.count_ones();
        let classes = if is_wide { literal.negated() } else { literal }.members();
        classes.for_each(|class| admitted.union_with(self.column(literal.slot, class)));
        if is_wide {
            admitted.toggle_range(..self.len());
        }
        admitted
    }

    pub fn meeting(&self, literals: impl IntoIterator<Item = Literal>) -> FixedBitSet {
        let mut meeting = FixedBitSet::with_capacity(self.len().next_multiple_of(GROWTH));
        meeting.insert_range(..self.len());
        literals.into_iter().for_each(|literal| meeting.intersect_with(&self.admitted_by(literal)));
        meeting
    }

    pub fn first_in(&self, cube: &Cube) -> Option<usize> {
        self.meeting(cube.0.iter().copied()).minimum()
    }

    fn store(&mut self, state: &[u64], origin: Option<Origin>) {
        let sample = self.len();
        self.hashes.insert(FxBuildHasher.hash_one(state));
        for (slot, (classes, columns)) in self.columns.iter_mut_enumerated() {
            let class = classes.of(self.packing.fields[slot].get(state)) as usize;
            self.counts[slot][class] += 1;
            let column = &mut columns[class];
            if column.len() <= sample {
                column.grow((sample + 1).next_multiple_of(GROWTH));
            }
            column.insert(sample);
        }
        self.states.extend_from_slice(state);
        self.origins.push(origin);
    }
}
