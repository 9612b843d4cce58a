//! Where the multisets lie in a state.

use crate::model::{Layout, Model};

pub const NO_BAG: u32 = u32::MAX;

/// One multiset of the state.
pub struct Bag {
    /// Slot by slot, the weightiest cell first.
    pub cells: Vec<u32>,
    /// The cells in one slot.
    pub width: usize,
    /// The one that it is in an element of.
    pub outer: u32,
}

pub struct Bags {
    /// Those within the elements of another come before it.
    pub all: Vec<Bag>,
    /// For each cell of the state, the innermost that holds it, and its slot there.
    pub of_cell: Vec<(u32, u32)>,
}

impl Bags {
    pub fn new(model: &Model, layout: &Layout) -> Bags {
        let mut bags = Bags { all: Vec::new(), of_cell: vec![(NO_BAG, 0); layout.state_size()] };
        for multiset in &model.multisets {
            let slots = layout.cells(multiset.mark).len();
            let capacity =
                model.variables[multiset.mark].dimensions().last().map_or(1, |d| d.size());
            let cells_of = |slot: usize| {
                multiset.cells.iter().rev().map(move |&(variable, offset)| {
                    let cells = layout.cells(variable);
                    (cells.start + slot * (cells.len() / slots) + offset) as u32
                })
            };
            for first in (0..slots).step_by(capacity) {
                bags.add(
                    (first..first + capacity).flat_map(cells_of).collect(),
                    multiset.cells.len(),
                );
            }
        }
        bags
    }

    pub fn are_nested(&self) -> bool {
        self.all.iter().any(|bag| bag.outer != NO_BAG)
    }

    fn add(&mut self, cells: Vec<u32>, width: usize) {
        let number = self.all.len() as u32;
        for (position, &cell) in cells.iter().enumerate() {
            let (mut link, _) = self.of_cell[cell as usize];
            if link == NO_BAG {
                self.of_cell[cell as usize] = (number, (position / width) as u32);
            }
            while link != NO_BAG && link != number {
                let outer = &mut self.all[link as usize].outer;
                link = *outer;
                *outer = number.min(link);
            }
        }
        self.all.push(Bag { cells, width, outer: NO_BAG });
    }
}
