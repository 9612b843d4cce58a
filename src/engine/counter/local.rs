//! Local states: the cells of one member or of the global part, and the elements of multisets that it owns.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::anatomy::{Holder, Holders};
use super::coding::{NAMED, OWN};

index_vec::define_index_type! { pub struct LocalId = u32; }

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Element {
    pub bag: usize,
    pub parts: Box<[i64]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Local {
    pub cells: Vec<i64>,
    pub elements: Vec<Element>,
}

impl Local {
    fn rename(&mut self, name: impl Fn(Holder) -> Holder) {
        let parts = self.elements.iter_mut().flat_map(|element| &mut element.parts);
        for value in self.cells.iter_mut().chain(parts).filter(|v| (NAMED..OWN).contains(v)) {
            *value = NAMED + name((*value - NAMED) as Holder) as i64;
        }
        self.elements.sort_unstable();
    }
}

/// The other members that a local state names.
pub struct Names {
    pub all: Holders,
    pub in_order: SmallVec<[u8; 8]>,
    /// The same for those that differ only in whom they name.
    pub shape: usize,
}

/// The new number of each member, in four bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Renaming(u64);

impl Renaming {
    pub fn to_positions(order: &[u8]) -> Renaming {
        Renaming((0..).zip(order).map(|(new, &old): (u64, _)| new << (4 * old)).sum())
    }

    pub fn of(self, member: Holder) -> Holder {
        (self.0 >> (4 * member) & 15) as Holder
    }

    /// What it does to these members. `None` if that is nothing.
    #[inline]
    pub fn among(self, mut members: Holders) -> Option<Renaming> {
        let mut mask = 0;
        while members != 0 {
            mask |= 15 << (4 * members.trailing_zeros());
            members &= members - 1;
        }
        ((self.0 ^ 0xfedc_ba98_7654_3210) & mask != 0).then_some(Renaming(self.0 & mask))
    }
}

#[derive(Default)]
pub struct Locals {
    all: IndexSet<Local, FxBuildHasher>,
    names: Vec<Names>,
    shapes: IndexSet<Local, FxBuildHasher>,
    renamed: FxHashMap<(LocalId, Renaming), LocalId>,
}

impl Locals {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn get(&self, id: LocalId) -> &Local {
        &self.all[id.index()]
    }

    #[inline]
    pub fn names(&self, id: LocalId) -> &Names {
        &self.names[id.index()]
    }

    pub fn intern(&mut self, mut local: Local) -> LocalId {
        local.elements.sort_unstable();
        let (number, is_new) = self.all.insert_full(local);
        if is_new {
            let mut local = self.all[number].clone();
            let values = local.cells.iter().chain(local.elements.iter().flat_map(|e| &e.parts));
            let named = values.filter(|value| (NAMED..OWN).contains(value));
            let in_order: SmallVec<[u8; 8]> =
                named.map(|value| (value - NAMED) as u8).unique().collect();
            local.rename(|_| 0);
            let all = in_order.iter().fold(0, |all, &member| all | (1_u32 << member));
            self.names.push(Names { all, in_order, shape: self.shapes.insert_full(local).0 });
        }
        LocalId::new(number)
    }

    #[inline]
    pub fn rename(&mut self, id: LocalId, renaming: Renaming) -> LocalId {
        let Some(renaming) = renaming.among(self.names(id).all) else { return id };
        if let Some(&known) = self.renamed.get(&(id, renaming)) {
            return known;
        }
        let mut local = self.get(id).clone();
        local.rename(|member| renaming.of(member));
        let renamed = self.intern(local);
        self.renamed.insert((id, renaming), renamed);
        renamed
    }
}
