//! What IC3's cubes are made of.

use index_vec::IndexSlice;
use itertools::Itertools;

use crate::system::Slot;
use crate::term::{Term, Terms};

/// A conjunction, sorted.
pub type Cube = Vec<Atom>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    pub slot: Slot,
    pub comparison: Comparison,
    pub value: i64,
}

/// A quantity is pinned by two bounds, so that either can be dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Comparison {
    Is,
    AtLeast,
    AtMost,
}

impl Atom {
    pub fn holds(self, state: &[i64]) -> bool {
        let actual = state[self.slot.index()];
        match self.comparison {
            Comparison::Is => actual == self.value,
            Comparison::AtLeast => actual >= self.value,
            Comparison::AtMost => actual <= self.value,
        }
    }

    pub fn term(self, terms: &mut Terms, slots: &IndexSlice<Slot, [Term]>) -> Term {
        match self.comparison {
            Comparison::Is => terms.is(slots[self.slot], self.value),
            Comparison::AtLeast => !terms.below(slots[self.slot], self.value),
            Comparison::AtMost => terms.below(slots[self.slot], self.value + 1),
        }
    }
}

pub fn conjunction(terms: &mut Terms, slots: &IndexSlice<Slot, [Term]>, cube: &[Atom]) -> Term {
    let atoms = cube.iter().map(|atom| atom.term(terms, slots)).collect_vec();
    terms.and(atoms)
}

pub fn includes(wide: &[Atom], narrow: &[Atom]) -> bool {
    let mut rest = narrow.iter();
    wide.len() <= narrow.len() && wide.iter().all(|atom| rest.any(|other| other == atom))
}
