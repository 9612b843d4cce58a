//! The cells of the state that a rule instance may read or write, as its code shows.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Program;
use super::instruction::{Address, Instruction, Register};
use crate::model::InstanceId;

impl Program {
    /// `None` if they come to more than `budget` cells and instructions, or if a rule sorts.
    pub fn footprints(&self, mut budget: usize) -> Option<IndexVec<InstanceId, Vec<u32>>> {
        self.entries.iter().map(|&[entry, _]| self.footprint(entry, &mut budget)).collect()
    }

    fn footprint(&self, entry: Address, budget: &mut usize) -> Option<Vec<u32>> {
        use Instruction::*;
        let is_state = |register: &Register| (*register as usize) < self.layout.state_size();
        let (mut pending, mut seen, mut cells) = (vec![entry], FxHashSet::default(), Vec::new());
        while let Some(address) = pending.pop() {
            if !seen.insert(address) {
                continue;
            }
            let (mut instruction, before) = (self.code[address as usize], cells.len());
            match instruction {
                Sort => return None,
                Stop(_) | Jump(_) | Call { .. } | Return { .. } => {}
                Move { from, .. } | Check { value: from, .. } | Load { offset: from, .. } => {
                    cells.push(from)
                }
                Store { cell: left, from: right }
                | StoreAt { offset: left, from: right, .. }
                | Add { sum: left, index: right, .. }
                | Compute { left, right, .. } => cells.extend([left, right]),
                IfEqual(test) | IfUnequal(test) | IfLess(test) | IfAtLeast(test) | Next(test) => {
                    cells.extend([test.left, test.right]);
                }
            }
            if let Load { base, .. } | StoreAt { base, .. } = instruction
                && is_state(&base)
            {
                cells.extend(
                    base..self.layout.cells(self.layout.owner(base as usize)).end as Register,
                );
            }
            *budget = budget.checked_sub(1 + cells.len() - before)?;
            pending.extend(instruction.target().copied());
            pending.extend(
                (!matches!(instruction, Stop(_) | Jump(_) | Return { .. })).then_some(address + 1),
            );
        }
        Some(cells.into_iter().filter(is_state).sorted().dedup().collect())
    }
}
