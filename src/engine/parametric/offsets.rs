//! How the model's quantifiers come by their indices, where that is not simply by their variable.
//!
//! A formula about `queue[j + 1]` says something of the cell `x` only in its instance for `x - 1`.
//! Likewise for one member of a union, or a loop over other numbers than the array's.

use itertools::Itertools;

use crate::first_order::{Function, Meaning, SortId, Theory};
use crate::model::Operator::{Add, Subtract};
use crate::term::{Node, Term};

/// An index of the `dimension` is `shift`, plus or minus a variable of the `sort`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Offset {
    pub dimension: SortId,
    pub sort: SortId,
    pub is_mirrored: bool,
    /// Terms without variables, and whether each is subtracted.
    pub shift: Vec<(Term, bool)>,
}

pub fn offsets(theory: &Theory) -> Vec<Offset> {
    let sorts = &theory.vocabulary.sorts;
    let cells = theory.vocabulary.entries.iter().filter_map(|entry| match &entry.meaning {
        Meaning::Apply(Function::Value(id) | Function::Defined(id), indices) => {
            Some(indices.iter().zip(theory.model.variables[*id].dimensions()))
        }
        _ => None,
    });
    let indices = cells.flatten().map(|(&index, dimension)| (index, sorts.of(dimension))).unique();
    let is_news = |offset: &Offset| {
        sorts[offset.sort].is_abstract
            && (offset.sort != offset.dimension || !offset.shift.is_empty())
    };
    let all = indices.filter_map(|(index, dimension)| offset(theory, index, dimension));
    all.filter(is_news).unique().collect()
}

fn offset(theory: &Theory, mut index: Term, dimension: SortId) -> Option<Offset> {
    let Theory { terms, vocabulary, .. } = theory;
    let is_fixed = |term| vocabulary.free_variables(terms, [term]).is_empty();
    let (mut shift, mut is_mirrored) = (Vec::new(), false);
    loop {
        match terms.node(index) {
            Node::Binary(operator @ (Add | Subtract), left, right) if is_fixed(right) => {
                shift.push((right, is_mirrored != (operator == Subtract)));
                index = left;
            }
            Node::Binary(operator @ (Add | Subtract), left, right) if is_fixed(left) => {
                shift.push((left, is_mirrored));
                (index, is_mirrored) = (right, is_mirrored != (operator == Subtract));
            }
            Node::Symbol(symbol) => {
                let entry = &vocabulary.entries[symbol];
                let sort = entry.sort.filter(|_| matches!(entry.meaning, Meaning::Variable(_)))?;
                return Some(Offset { dimension, sort, is_mirrored, shift });
            }
            _ => return None,
        }
    }
}
