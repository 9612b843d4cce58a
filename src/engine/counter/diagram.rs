//! Sets of crowds, as decision diagrams. A *crowd* is a multiset of local states.
//!
//! A diagram has a level for each member of the crowd, and has a path for every order of the members. So
//! any of them can be taken from the top, and a node stands for little more than what is left to count.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use itertools::{EitherOrBoth, Itertools};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::anatomy::Holders;
use super::local::{LocalId, Locals};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Crowds(u32);

impl Crowds {
    pub const NONE: Crowds = Crowds(0);
    /// Just the crowd with no members.
    pub const NOBODY: Crowds = Crowds(1);
}

/// The state of one member, and what the others can be beside it.
pub type Edge = (LocalId, Crowds);
pub type Edges = SmallVec<[Edge; 64]>;

/// A bit for each value. The last stands for all from there on.
pub type Sums = u64;
pub const GREATEST_SUM: u32 = Sums::BITS - 1;

/// What a result is remembered by. Those with a number take a function that the number must determine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Operation {
    #[default]
    Closure,
    Union(Crowds),
    Minus(Crowds),
    Put(LocalId),
    Without(LocalId),
    Rename(u32),
    Purge(u32),
    Widen(u32),
    NotNaming(u8),
    Sums(u32),
    WithSum(u32, u8),
    IsSymmetric,
    /// That no member leads anywhere from this branch of a decision tree.
    IsIdle(u32),
}

const FEWEST_REMEMBERED: usize = 1 << 12;
const MOST_REMEMBERED: usize = 1 << 23;

pub struct Diagrams {
    edges: Vec<Edge>,
    /// By node, where its edges end, and whom the local states in it and below it name.
    nodes: Vec<(u32, Holders)>,
    unique: HashTable<Crowds>,
    /// A newer result takes the place of an older one.
    results: Vec<(Operation, Crowds, u64)>,
}

impl Default for Diagrams {
    fn default() -> Diagrams {
        let results = vec![Default::default(); FEWEST_REMEMBERED];
        Diagrams { edges: Vec::new(), nodes: vec![(0, 0); 2], unique: HashTable::new(), results }
    }
}

impl Diagrams {
    pub fn bytes(&self) -> usize {
        8 * self.edges.len() + 16 * self.nodes.len()
    }

    /// In the order of their local states.
    #[inline]
    pub fn edges(&self, crowds: Crowds) -> &[Edge] {
        edges(&self.edges, &self.nodes, crowds)
    }

    #[inline]
    pub fn names(&self, crowds: Crowds) -> Holders {
        self.nodes[crowds.0 as usize].1
    }

    /// The edges may come in any order, and several may have one local state.
    pub fn node(&mut self, mut edges: Edges, locals: &Locals) -> Crowds {
        edges.retain(|edge| edge.1 != Crowds::NONE);
        if !edges.is_sorted_by(|a, b| a.0 < b.0) {
            edges.sort_unstable();
            edges.dedup_by(|later, kept| {
                later.0 == kept.0 && {
                    kept.1 = self.union(kept.1, later.1, locals);
                    true
                }
            });
        }
        self.intern(&edges, locals)
    }

    /// What the others can be, beside a member in this state.
    #[inline]
    pub fn take(&self, crowds: Crowds, local: LocalId) -> Crowds {
        let edges = self.edges(crowds);
        edges.binary_search_by_key(&local, |edge| edge.0).map_or(Crowds::NONE, |at| edges[at].1)
    }

    /// With one more member.
    pub fn put(&mut self, crowds: Crowds, local: LocalId, locals: &Locals) -> Crowds {
        if crowds == Crowds::NONE {
            return crowds;
        }
        self.remembered(Operation::Put(local), crowds, |this| {
            let mut edges = this.below(crowds, |this, rest| this.put(rest, local, locals));
            match edges.binary_search_by_key(&local, |edge| edge.0) {
                // By symmetry, the old edge's crowds are among these.
                Ok(at) => edges[at].1 = crowds,
                Err(at) => edges.insert(at, (local, crowds)),
            }
            this.intern(&edges, locals)
        })
    }

    pub fn union(&mut self, one: Crowds, other: Crowds, locals: &Locals) -> Crowds {
        let (least, greatest) = (one.min(other), one.max(other));
        if least == greatest || least == Crowds::NONE {
            return greatest;
        }
        self.remembered(Operation::Union(least), greatest, |this| {
            this.merge(one, other, locals, Diagrams::union)
        })
    }

    pub fn minus(&mut self, one: Crowds, other: Crowds, locals: &Locals) -> Crowds {
        match (one, other) {
            _ if one == other => Crowds::NONE,
            (Crowds::NONE, _) | (_, Crowds::NONE) => one,
            _ => self.remembered(Operation::Minus(other), one, |this| {
                this.merge(one, other, locals, Diagrams::minus)
            }),
        }
    }

    /// Lets each member take any of the states that `images` lists for it. Those must be interned.
    pub fn map(
        &mut self,
        operation: Operation,
        crowds: Crowds,
        locals: &mut Locals,
        images: &mut impl FnMut(&mut Locals, LocalId) -> SmallVec<[LocalId; 8]>,
    ) -> Crowds {
        if crowds <= Crowds::NOBODY {
            return crowds;
        }
        self.remembered(operation, crowds, |this| {
            let mut edges = Edges::new();
            for (local, rest) in
                this.below(crowds, |d, rest| d.map(operation, rest, locals, images))
            {
                edges.extend(images(locals, local).into_iter().map(|image| (image, rest)));
            }
            this.node(edges, locals)
        })
    }

    /// The values that the sum of the members' weights takes.
    pub fn sums(
        &mut self,
        key: u32,
        crowds: Crowds,
        weight: &mut impl FnMut(LocalId) -> u32,
    ) -> Sums {
        if crowds <= Crowds::NOBODY {
            return crowds.0.into();
        } else if let Some(known) = self.recall(Operation::Sums(key), crowds) {
            return known;
        }
        let mut sums = 0;
        for (local, rest) in Edges::from_slice(self.edges(crowds)) {
            let shifted =
                u128::from(self.sums(key, rest, weight)) << weight(local).min(GREATEST_SUM);
            sums |= shifted as Sums | Sums::from(shifted >> Sums::BITS != 0) << GREATEST_SUM;
        }
        self.remember(Operation::Sums(key), crowds, sums);
        sums
    }

    /// Those in which it has this value, which must be below `GREATEST_SUM`.
    pub fn with_sum(
        &mut self,
        (key, sum): (u32, u32),
        crowds: Crowds,
        locals: &Locals,
        weight: &mut impl FnMut(LocalId) -> u32,
    ) -> Crowds {
        match self.sums(key, crowds, weight) {
            sums if sums >> sum & 1 == 0 => Crowds::NONE,
            sums if sums == 1 << sum => crowds,
            _ => self.remembered(Operation::WithSum(key, sum as u8), crowds, |this| {
                let mut edges = Edges::from_slice(this.edges(crowds));
                for (local, rest) in &mut edges {
                    *rest = match sum.checked_sub(weight(*local)) {
                        Some(left) => this.with_sum((key, left), *rest, locals, weight),
                        None => Crowds::NONE,
                    };
                }
                this.node(edges, locals)
            }),
        }
    }

    /// Adds the other orders to a diagram that has only some.
    pub fn symmetrised(&mut self, crowds: Crowds, locals: &Locals) -> Crowds {
        if self.is_symmetric(crowds) {
            return crowds;
        }
        let edges = self.below(crowds, |this, rest| this.symmetrised(rest, locals));
        edges.into_iter().fold(Crowds::NONE, |all, (local, rest)| {
            let more = self.put(rest, local, locals);
            self.union(all, more, locals)
        })
    }

    /// Keeps only what the roots need, and gives them their new numbers.
    pub fn collect<'a>(&mut self, roots: impl Iterator<Item = &'a mut Crowds>, locals: &Locals) {
        let (old, mut copies) = (std::mem::take(self), FxHashMap::default());
        self.results.resize(old.results.len(), Default::default());
        roots.for_each(|root| *root = self.copy(&old, *root, &mut copies, locals));
    }

    #[inline]
    pub fn recall(&self, operation: Operation, crowds: Crowds) -> Option<u64> {
        let (own, of, result) = self.results[self.place(operation, crowds)];
        ((own, of) == (operation, crowds)).then_some(result)
    }

    #[inline]
    pub fn remember(&mut self, operation: Operation, crowds: Crowds, result: u64) {
        let place = self.place(operation, crowds);
        self.results[place] = (operation, crowds, result);
    }

    #[inline]
    pub fn remembered(
        &mut self,
        operation: Operation,
        crowds: Crowds,
        work: impl FnOnce(&mut Self) -> Crowds,
    ) -> Crowds {
        if let Some(known) = self.recall(operation, crowds) {
            return Crowds(known as u32);
        }
        let result = work(self);
        self.remember(operation, crowds, result.0.into());
        result
    }

    #[inline]
    fn place(&self, operation: Operation, crowds: Crowds) -> usize {
        FxBuildHasher.hash_one((operation, crowds)) as usize & (self.results.len() - 1)
    }

    /// The edges, with `change` applied to where they lead. Most lead to the same few nodes.
    fn below(
        &mut self,
        crowds: Crowds,
        mut change: impl FnMut(&mut Self, Crowds) -> Crowds,
    ) -> Edges {
        let (mut edges, mut recent) =
            (Edges::from_slice(self.edges(crowds)), [Default::default(); 16]);
        for (_, rest) in &mut edges {
            let (old, new): &mut (Crowds, Crowds) = &mut recent[rest.0 as usize % 16];
            if old != rest {
                (*old, *new) = (*rest, change(self, *rest));
            }
            *rest = *new;
        }
        edges
    }

    fn merge(
        &mut self,
        one: Crowds,
        other: Crowds,
        locals: &Locals,
        join: impl Fn(&mut Self, Crowds, Crowds, &Locals) -> Crowds,
    ) -> Crowds {
        let [ours, theirs] = [one, other].map(|crowds| Edges::from_slice(self.edges(crowds)));
        let (mut edges, mut recent) = (Edges::new(), [([Crowds::NONE; 2], Crowds::NONE); 16]);
        for both in ours.iter().merge_join_by(&theirs, |a, b| a.0.cmp(&b.0)) {
            let (local, pair) = match both {
                EitherOrBoth::Both(a, b) => (a.0, [a.1, b.1]),
                EitherOrBoth::Left(a) => (a.0, [a.1, Crowds::NONE]),
                EitherOrBoth::Right(b) => (b.0, [Crowds::NONE, b.1]),
            };
            let known = &mut recent[(pair[0].0 ^ pair[1].0.wrapping_mul(5)) as usize % 16];
            if known.0 != pair {
                *known = (pair, join(self, pair[0], pair[1], locals));
            }
            if known.1 != Crowds::NONE {
                edges.push((local, known.1));
            }
        }
        match edges {
            _ if edges == ours => one,
            _ if edges == theirs => other,
            _ => self.intern(&edges, locals),
        }
    }

    fn is_symmetric(&mut self, crowds: Crowds) -> bool {
        if crowds <= Crowds::NOBODY || self.recall(Operation::IsSymmetric, crowds).is_some() {
            return true;
        }
        let edges = Edges::from_slice(self.edges(crowds));
        let is_symmetric = edges.iter().all(|&(first, rest)| {
            let swapped =
                |&(second, last): &Edge| self.take(self.take(crowds, second), first) == last;
            self.edges(rest).iter().all(swapped) && self.is_symmetric(rest)
        });
        is_symmetric.then(|| self.remember(Operation::IsSymmetric, crowds, 1)).is_some()
    }

    fn copy(
        &mut self,
        old: &Diagrams,
        crowds: Crowds,
        copies: &mut FxHashMap<Crowds, Crowds>,
        locals: &Locals,
    ) -> Crowds {
        if let Some(&copy) = copies.get(&crowds).or((crowds <= Crowds::NOBODY).then_some(&crowds)) {
            return copy;
        }
        let edges =
            old.edges(crowds).iter().map(|&(l, rest)| (l, self.copy(old, rest, copies, locals)));
        let edges: Edges = edges.collect();
        *copies.entry(crowds).or_insert(self.intern(&edges, locals))
    }

    fn intern(&mut self, new: &[Edge], locals: &Locals) -> Crowds {
        if new.is_empty() {
            return Crowds::NONE;
        }
        let hash = FxBuildHasher.hash_one(new);
        if let Some(&known) = self.unique.find(hash, |&known| self.edges(known) == new) {
            return known;
        }
        let names = new.iter().fold(0, |all, e| all | locals.names(e.0).all | self.names(e.1));
        self.edges.extend_from_slice(new);
        self.nodes.push((self.edges.len() as u32, names));
        let crowds = Crowds(self.nodes.len() as u32 - 1);
        self.unique.insert_unique(hash, crowds, |&known| {
            FxBuildHasher.hash_one(edges(&self.edges, &self.nodes, known))
        });
        if (4 * self.nodes.len()).min(MOST_REMEMBERED) > self.results.len() {
            self.results.extend_from_within(..);
        }
        crowds
    }
}

#[inline]
fn edges<'a>(all: &'a [Edge], nodes: &[(u32, Holders)], Crowds(node): Crowds) -> &'a [Edge] {
    &all[nodes[(node as usize).saturating_sub(1)].0 as usize..nodes[node as usize].0 as usize]
}
