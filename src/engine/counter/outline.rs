//! What the executor needs to know of a model's code in advance.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::anatomy::Anatomy;
use super::{Applies, Unsupported};
use crate::model::{BinderId, Claim, Code, Expr, Operator, PropertyId, VariableId};

pub struct Outline {
    /// Whether a binder selects a slot in a multiset of the state.
    pub is_slot: IndexVec<BinderId, bool>,
    pub serves_sorting: IndexVec<VariableId, bool>,
    /// The written loops and quantifiers over scalarsets whose rounds may bear on each other.
    doubtful: FxHashSet<BinderId>,
}

impl Outline {
    pub fn new(anatomy: &Anatomy, properties: &[PropertyId]) -> Applies<Outline> {
        let model = anatomy.model;
        let conditions = properties.iter().filter_map(|&id| match &model.properties[id].claim {
            Claim::Invariant(condition) => Some(Code::Expr(condition)),
            _ => None,
        });
        let statements = model.rules.iter().flat_map(|rule| &rule.body).map(Code::Statement);
        let code: Vec<Code> = Code::among(statements.chain(conditions)).collect();
        let mut is_slot = index_vec![false; model.binders.len()];
        let places = code.iter().flat_map(|part| part.accesses()).flatten();
        for place in places.filter(|place| anatomy.in_bag[place.variable].is_some()) {
            let mut slot = place.indices.last().expect("the slot is an index");
            while let Expr::Block(_, checked) = slot {
                slot = checked;
            }
            if let Expr::Binder(binder) = slot {
                is_slot[*binder] = true;
            }
        }
        let is_a_slot = |expr: &Expr| matches!(expr, Expr::Binder(binder) if is_slot[*binder]);
        let compares_slots = |part: &Code| matches!(part, Code::Expr(Expr::Binary(Operator::Equal, sides, _)) if sides.iter().any(is_a_slot));
        if code.iter().any(compares_slots) {
            return Err(Unsupported("the indices of a multiset are compared"));
        }
        let mut serves_sorting = index_vec![false; model.variables.len()];
        model.multisets.iter().flat_map(|set| set.changes).for_each(|id| serves_sorting[id] = true);
        let doubtful = model.symmetry.loops.iter().filter(|(_, written)| !written.commutes);
        Ok(Outline { is_slot, serves_sorting, doubtful: doubtful.map(|pair| *pair.0).collect() })
    }

    /// Whether the order of its rounds plainly does not matter.
    pub fn is_pure(&self, binder: BinderId) -> bool {
        !self.is_slot[binder] && !self.doubtful.contains(&binder)
    }
}
