//! The elements of a multiset that some code counts or removes, wherever they are kept.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::abstraction::Loose;
use super::anatomy::{Anatomy, Holder};
use super::local::{Element, Local, LocalId, Locals};

index_vec::define_index_type! { pub struct SelectionId = u32; }

/// Parts of an element, each with the value that it must have.
pub type Pattern = SmallVec<[(usize, i64); 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Selection {
    pub bag: usize,
    /// No two match the same element.
    pub patterns: Vec<Pattern>,
    /// A member that the code knew nothing of, and which so stands for any in the crowd.
    pub stranger: Holder,
}

impl Selection {
    pub fn takes_loose(&self, element: &Loose) -> bool {
        self.matches(element.bag, |part| element.parts[part].number)
    }

    fn matches(&self, bag: usize, part: impl Fn(usize) -> i64) -> bool {
        let fits = |pattern: &Pattern| pattern.iter().all(|&(at, value)| part(at) == value);
        bag == self.bag && self.patterns.iter().any(fits)
    }

    fn takes(&self, anatomy: &Anatomy, element: &Element, holder: Option<Holder>) -> bool {
        let (codings, holder) = (&anatomy.bags[self.bag].codings, holder.unwrap_or(self.stranger));
        self.matches(element.bag, |part| codings[part].meaning(element.parts[part], holder))
    }
}

/// A holder of `None` is one of the crowd.
#[derive(Default)]
pub struct Selections {
    all: IndexSet<Selection, FxBuildHasher>,
    counts: FxHashMap<(SelectionId, LocalId, Option<u8>), u32>,
}

impl Selections {
    pub fn intern(&mut self, selection: Selection) -> SelectionId {
        SelectionId::new(self.all.insert_full(selection).0)
    }

    pub fn get(&self, id: SelectionId) -> &Selection {
        &self.all[id.index()]
    }

    #[inline]
    pub fn count(
        &mut self,
        (anatomy, locals): (&Anatomy, &Locals),
        id: SelectionId,
        local: LocalId,
        holder: Option<Holder>,
    ) -> u32 {
        *self.counts.entry((id, local, holder.map(|holder| holder as u8))).or_insert_with(|| {
            let elements = locals.get(local).elements.iter();
            elements.filter(|e| self.all[id.index()].takes(anatomy, e, holder)).count() as u32
        })
    }

    /// Without those elements.
    pub fn purge(
        &mut self,
        (anatomy, locals): (&Anatomy, &mut Locals),
        id: SelectionId,
        local: LocalId,
        holder: Option<Holder>,
    ) -> LocalId {
        if self.count((anatomy, locals), id, local, holder) == 0 {
            return local;
        }
        let Local { cells, mut elements } = locals.get(local).clone();
        elements.retain(|element| !self.all[id.index()].takes(anatomy, element, holder));
        locals.intern(Local { cells, elements })
    }
}
