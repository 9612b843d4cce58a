//! The reachable states as a graph. Once it is complete, the states themselves can be forgotten.

use std::hash::BuildHasher;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Halt;
use crate::control::Control;
use crate::explicit::Stepper;
use crate::kernel::StateGraph;
use crate::model::PropertyId;
use crate::system::ActionId;
use crate::temporal::Observed;
use crate::term::Term;

/// States expanded between two looks at the clock and the budget.
const BATCH: usize = 256;
/// States and edges are numbered in 32 bits.
const MOST_EDGES: usize = 3 << 30;

/// States are numbered breadth first, so the initial ones are those of `System::starts`.
pub struct Graph<'a> {
    pub(super) observed: &'a Observed,
    pub(super) control: &'a Control,
    budget: usize,
    /// For each expanded state and one more, its first edge.
    offsets: Vec<u32>,
    pub(super) targets: Vec<u32>,
    pub(super) actions: Vec<ActionId>,
    /// The expanded states in which each atom's terms hold.
    labels: IndexMap<Term, FixedBitSet>,
}

impl Graph<'_> {
    /// How many states are expanded. An edge may lead beyond them.
    pub fn size(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(super) fn starts(&self) -> Range<usize> {
        0..self.observed.system.starts.len().min(self.size())
    }

    #[inline]
    pub(super) fn edges(&self, state: usize) -> Range<usize> {
        self.offsets[state] as usize..self.offsets[state + 1] as usize
    }

    pub(super) fn atoms(&self, property: PropertyId) -> Vec<&FixedBitSet> {
        self.observed.atoms(property).iter().map(|[is_true, _]| &self.labels[is_true]).collect()
    }

    /// The graph must be complete.
    pub fn as_evidence(&self, property: PropertyId) -> StateGraph<'_> {
        let Graph { offsets, targets, actions, .. } = self;
        StateGraph { offsets, targets, actions, atoms: self.atoms(property) }
    }

    /// Whether an atom of the property meets a run-time error in some state.
    pub fn has_faulty_atom(&self, property: PropertyId) -> bool {
        self.observed.atoms(property).iter().any(|&[is_true, is_false]| {
            is_false != !is_true
                && self.labels[&is_true].union_count(&self.labels[&is_false]) < self.size()
        })
    }

    /// Whether so many `bytes` fit beside the graph.
    pub(super) fn afford(&self, bytes: usize) -> Result<(), Halt> {
        let own = (self.offsets.len() + 2 * self.targets.len()) * size_of::<u32>()
            + self.labels.len() * self.size() / 8;
        let fits = own.saturating_add(bytes) <= self.budget && self.targets.len() < MOST_EDGES;
        if fits { Ok(()) } else { Err(Halt::OutOfMemory) }
    }
}

pub struct Explorer<'a> {
    pub graph: Graph<'a>,
    stepper: Stepper<'a>,
    /// Packed, end to end.
    states: Vec<u64>,
    numbers: HashTable<u32>,
}

impl<'a> Explorer<'a> {
    pub fn new(observed: &'a Observed, control: &'a Control, budget: usize) -> Self {
        let needed = |[is_true, is_false]: [Term; 2]| {
            [is_true, if is_false == !is_true { is_true } else { is_false }]
        };
        let labels =
            observed.all_atoms().flat_map(needed).map(|t| (t, FixedBitSet::new())).collect();
        let (offsets, targets, actions) = (vec![0], Vec::new(), Vec::new());
        let mut explorer = Explorer {
            graph: Graph { observed, control, budget, offsets, targets, actions, labels },
            stepper: Stepper::new(&observed.system),
            states: Vec::new(),
            numbers: HashTable::new(),
        };
        for (_, state) in &observed.system.starts {
            explorer.number(&explorer.stepper.packing.pack(state));
        }
        explorer
    }

    pub fn is_complete(&self) -> bool {
        self.graph.size() == self.numbers.len()
    }

    /// Forgets the states, which leaves room to work on their graph.
    pub fn finish(self) -> Graph<'a> {
        self.graph
    }

    /// Goes on until at least `size` states are expanded, or all.
    pub fn grow(&mut self, size: usize) -> Result<(), Halt> {
        let (words, mut enabled, mut successors) = (self.stepper.packing.words, vec![], vec![]);
        while !self.is_complete() && self.graph.size() < size {
            self.graph.control.checkpoint()?;
            self.graph.afford(size_of_val(&self.states[..]) + self.numbers.allocation_size())?;
            let batch = self.graph.size()..self.numbers.len().min(self.graph.size() + BATCH);
            self.graph.labels.values_mut().for_each(|label| label.grow(batch.end));
            for state in batch {
                self.stepper.load(&self.states[state * words..][..words]);
                for (&term, label) in &mut self.graph.labels {
                    label.set(state, self.stepper.holds(term));
                }
                self.stepper.find_enabled(&mut enabled);
                enabled.retain(|&action| !self.stepper.faults(action));
                enabled.iter().for_each(|&action| self.stepper.fire(action, &mut successors));
                self.graph.actions.extend(&enabled);
                self.graph.offsets.push(self.graph.actions.len() as u32);
            }
            for successor in successors.chunks_exact(words) {
                let number = self.number(successor);
                self.graph.targets.push(number);
            }
            successors.clear();
        }
        Ok(())
    }

    fn number(&mut self, state: &[u64]) -> u32 {
        let stored = |&number: &u32| &self.states[number as usize * state.len()..][..state.len()];
        let hash = |state: &[u64]| FxBuildHasher.hash_one(state);
        let fresh = self.numbers.len() as u32;
        let entry = self.numbers.entry(hash(state), |n| stored(n) == state, |n| hash(stored(n)));
        let number = *entry.or_insert(fresh).get();
        if number == fresh {
            self.states.extend_from_slice(state);
        }
        number
    }
}
