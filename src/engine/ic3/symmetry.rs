//! Exchanges of two like components.
//!
//! Nothing is taken for granted: IC3 checks each image of a clause as it would any clause. So a
//! model that is only nearly symmetric, such as one that broadcasts in order, still profits.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::atom::{Atom, Cube};
use crate::model::Domain;
use crate::system::{Slot, System};

/// A longer array is more likely a table than a row of components.
const MOST_COMPONENTS: usize = 32;

pub struct Symmetry {
    swaps: Vec<Swap>,
    /// For each slot, the index type that it holds values of.
    holds: IndexVec<Slot, Option<usize>>,
}

/// Of the value `lower` of an index type with the next one.
struct Swap {
    index_type: usize,
    lower: i64,
    slots: IndexVec<Slot, Slot>,
}

impl Symmetry {
    pub fn new(system: &System) -> Symmetry {
        let (model, layout) = (&system.model, &system.layout);
        let owner = |slot: Slot| &model.variables[layout.owner(slot.index())];
        let identity = |domain: &Domain| Arc::as_ptr(&domain.high.formula);
        let dimensions =
            model.variables.iter().filter(|v| v.is_state()).flat_map(|v| v.dimensions());
        let types = dimensions.filter(|d| d.size() <= MOST_COMPONENTS).unique_by(|d| identity(d));
        let types = types.collect_vec();
        let type_of = |domain: &Domain| types.iter().position(|t| identity(t) == identity(domain));
        let mut swaps = Vec::new();
        for (index_type, domain) in types.iter().enumerate() {
            for lower in domain.low.value..domain.high.value {
                let image = |slot: Slot| {
                    let indices = layout.indices(model, slot.index());
                    let (mut cell, mut stride) = (slot.index() as i64, 1);
                    for (dimension, &index) in
                        owner(slot).dimensions().rev().zip(indices.iter().rev())
                    {
                        if type_of(dimension) == Some(index_type) {
                            cell += (exchange(index, lower) - index) * stride;
                        }
                        stride *= dimension.size() as i64;
                    }
                    Slot::new(cell as usize)
                };
                swaps.push(Swap {
                    index_type,
                    lower,
                    slots: system.slots.indices().map(image).collect(),
                });
            }
        }
        Symmetry {
            swaps,
            holds: system.slots.indices().map(|s| type_of(&owner(s).domain)).collect(),
        }
    }

    pub fn holds_an_index(&self, slot: Slot) -> bool {
        self.holds[slot].is_some()
    }

    pub fn images(&self, cube: &Cube) -> impl Iterator<Item = Cube> {
        self.swaps.iter().map(move |swap| {
            let image = |atom: &Atom| {
                let is_renamed = self.holds[atom.slot] == Some(swap.index_type);
                let value = if is_renamed { exchange(atom.value, swap.lower) } else { atom.value };
                Atom { slot: swap.slots[atom.slot], value, ..*atom }
            };
            cube.iter().map(image).sorted().collect()
        })
    }
}

fn exchange(value: i64, lower: i64) -> i64 {
    if (lower..=lower + 1).contains(&value) { 2 * lower + 1 - value } else { value }
}
