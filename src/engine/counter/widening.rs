//! Guesses from a small size which local states of the crowd can stand in for each other.
//!
//! Left to itself, the search finds that one member can be in a rare state, then that two can, and so on. The
//! diagrams on the way are far larger than the last. More states than are reachable do no harm to a proof.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::diagram::{Crowds, Diagrams, Operation};
use super::local::{LocalId, Locals};
use super::search::Search;
use super::skeleton::Skeleton;

/// In a smaller crowd, states are alike by chance.
const FEWEST_IN_CROWD: usize = 2;

type Class = SmallVec<[LocalId; 8]>;

#[derive(Default)]
pub struct Widening {
    /// The number of each skeleton's partition.
    skeletons: FxHashMap<Skeleton, usize>,
    /// Each has the states that are like some other, in order, with their classes.
    partitions: IndexSet<Vec<(LocalId, Class)>, FxBuildHasher>,
}

impl Widening {
    /// Two states are alike if the rest of the crowd can be the same beside either.
    pub fn of(search: &Search) -> Widening {
        let (size, mut widening) =
            (search.space.trees.abstraction.anatomy.size, Widening::default());
        for (skeleton, reached) in search
            .skeletons
            .iter()
            .filter(|(skeleton, _)| skeleton.len() + FEWEST_IN_CROWD <= size + 1)
        {
            let edges = search
                .space
                .diagrams
                .edges(reached.crowds)
                .iter()
                .map(|&(local, rest)| (rest, local));
            let classes = edges.into_group_map().into_values().filter(|class| class.len() > 1);
            let members =
                classes.flat_map(|all| all.iter().map(|&own| (own, all[..].into())).collect_vec());
            let partition = widening.partitions.insert_full(members.sorted().collect()).0;
            widening.skeletons.insert(skeleton.clone(), partition);
        }
        widening
    }

    pub fn apply(
        &self,
        skeleton: &Skeleton,
        crowds: Crowds,
        diagrams: &mut Diagrams,
        locals: &mut Locals,
    ) -> Crowds {
        let Some(&number) = self.skeletons.get(skeleton) else { return crowds };
        let partition = &self.partitions[number];
        diagrams.map(Operation::Widen(number as u32), crowds, locals, &mut |_, local| {
            let found = partition.binary_search_by_key(&local, |entry| entry.0);
            found.map_or(smallvec![local], |at| partition[at].1.clone())
        })
    }
}
