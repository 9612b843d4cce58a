//! Which actions test and write each slot, and how.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::system::{ActionId, Slot, System};
use crate::term::{Evaluator, Term};

pub struct Usage<'a> {
    pub system: &'a System,
    pub initial: Vec<i64>,
    pub names: IndexVec<Slot, String>,
    by_name: BTreeMap<String, Slot>,
    pub slots: IndexVec<Slot, SlotUsage>,
    /// The slots that each guard reads, sorted.
    pub tested: IndexVec<ActionId, Vec<Slot>>,
}

/// Each list is in order.
#[derive(Clone, Default)]
pub struct SlotUsage {
    pub writers: Vec<ActionId>,
    /// The actions whose guard asks for the initial value.
    pub need_initial: Vec<ActionId>,
    /// The actions whose guard rules it out.
    pub need_other: Vec<ActionId>,
}

impl<'a> Usage<'a> {
    pub fn new(system: &'a System) -> Self {
        let lowest = || system.slots.indices().map(|slot| system.range(slot).low).collect();
        let initial = system.starts.first().map_or_else(lowest, |(_, state)| state.clone());
        let mut slots = index_vec![SlotUsage::default(); system.slots.len()];
        let mut tested = IndexVec::new();
        // Guards share most of their conjuncts.
        let mut supports: FxHashMap<Term, Vec<Slot>> = FxHashMap::default();
        let mut evaluator = Evaluator::default();
        for (id, action) in system.actions.iter_enumerated() {
            let mut read = Vec::new();
            for part in system.terms.conjuncts(action.enabled) {
                let support = supports.entry(part).or_insert_with(|| system.terms.support([part]));
                read.extend_from_slice(support);
                let [slot] = support[..] else { continue };
                if !evaluator.holds(&system.terms, part, &mut |slot| initial[slot.index()]) {
                    slots[slot].need_other.push(id);
                } else if system.terms.as_assignment(part).is_some() {
                    slots[slot].need_initial.push(id);
                }
            }
            tested.push(read.into_iter().sorted_unstable().dedup().collect());
            action.updates.iter().for_each(|&(slot, _)| slots[slot].writers.push(id));
        }
        let names: IndexVec<Slot, String> =
            system.slots.indices().map(|slot| system.slot_name(slot)).collect();
        let by_name = names.iter().cloned().zip(names.indices()).collect();
        Usage { system, initial, names, by_name, slots, tested }
    }

    /// Whether the action puts the slot back to its initial value.
    pub fn empties(&self, action: ActionId, slot: Slot) -> bool {
        let after = self.system.actions[action].update(slot);
        after.and_then(|term| self.system.terms.as_constant(term))
            == Some(self.initial[slot.index()])
    }

    /// The actions that write any of `slots`, in order.
    pub fn writers(&self, slots: &[Slot]) -> Vec<ActionId> {
        let each = slots.iter().flat_map(|&slot| &self.slots[slot].writers);
        each.copied().sorted().dedup().collect()
    }

    pub fn starting_with(&self, prefix: String) -> impl Iterator<Item = Slot> {
        let from_prefix = self.by_name.range(prefix.clone()..);
        from_prefix.take_while(move |(name, _)| name.starts_with(&prefix)).map(|(_, &slot)| slot)
    }

    /// The records around the slot, outermost first: `a[0]` and `a[0].b` for `a[0].b.c`.
    pub fn records(&self, slot: Slot) -> impl DoubleEndedIterator<Item = &str> {
        let name = &self.names[slot];
        name.match_indices('.').map(|(end, _)| &name[..end])
    }
}
