//! What is declared to have no order, and where the code may rely on one all the same.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::{BinderId, Domain, VariableId};
use crate::source::Span;

index_vec::define_index_type! { pub struct ScalarsetId = u32; }

#[derive(Clone, Debug, Default)]
pub struct Symmetry {
    pub scalarsets: IndexVec<ScalarsetId, Scalarset>,
    /// The written loops and quantifiers over scalarsets. The rounds of any other loop commute.
    pub loops: FxHashMap<BinderId, Loop>,
    /// In the rules and in the properties that are no lemmas.
    pub asymmetries: Vec<Asymmetry>,
}

#[derive(Clone, Debug)]
pub struct Scalarset {
    pub name: String,
    pub size: usize,
    /// The first of those whose values mix with its own, and so must be renamed alike.
    pub leader: ScalarsetId,
}

#[derive(Clone, Copy, Debug)]
pub struct Loop {
    pub span: Span,
    /// Whether the text shows that no round bears on another, but by ending a quantifier.
    pub commutes: bool,
}

/// Code that tells apart what is declared to be alike.
#[derive(Clone, Debug)]
pub struct Asymmetry {
    /// `None` for the slots of a multiset, whose order any renaming may change.
    pub scalarsets: Option<Vec<ScalarsetId>>,
    pub reason: &'static str,
    pub span: Option<Span>,
}

/// A multiset in the state, or all those that differ only in their array indices. Its slots are
/// kept in descending order, with "undefined" lowest.
#[derive(Clone, Debug)]
pub struct Multiset {
    /// Defined in the slots that are in use. Its last index is the slot.
    pub mark: VariableId,
    /// The cells of one slot, each as a variable and a place among that variable's cells in the
    /// slot. Later ones weigh more in the order.
    pub cells: Vec<(VariableId, usize)>,
    /// The locals in which a rule counts its removals and additions, for the sorting.
    pub changes: [VariableId; 2],
}

impl Symmetry {
    /// The leader of each scalarset in the domain, with the value of that scalarset's first element.
    pub fn leaders(&self, domain: &Domain) -> impl Iterator<Item = (ScalarsetId, i64)> {
        domain.scalarsets.iter().map(|&(id, first)| (self.scalarsets[id].leader, first))
    }

    pub fn merge(&mut self, one: ScalarsetId, other: ScalarsetId) {
        let leaders = [one, other].map(|id| self.scalarsets[id].leader);
        for set in self.scalarsets.iter_mut().filter(|set| leaders.contains(&set.leader)) {
            set.leader = leaders[0].min(leaders[1]);
        }
    }
}
