//! How the model's quantifiers come by their indices, where that is not simply by their variable.
//!
//! A formula about `queue[j + 1]` says something of the cell `x` only in its instance for `x - 1`.
//! Likewise for one member of a union, or a loop over other numbers than the array's. And one about
//! `owner = j` speaks of the owner only in its instance for that value, which may be of a wider sort.

use itertools::Itertools;

use crate::first_order::{Function, Meaning, SortId, Theory};
use crate::model::Operator::{Add, Equal, Subtract};
use crate::model::VariableId;
use crate::term::{Node, Symbol, Term};

/// An index of the array's `dimension` is made from a variable of the `sort`, or else a value that its
/// cells are compared with.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Offset {
    pub array: VariableId,
    pub dimension: SortId,
    pub is_value: bool,
    pub sort: SortId,
    pub shift: Shift,
}

/// A sum, plus or minus a variable.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Shift {
    pub is_mirrored: bool,
    /// Terms without variables, and whether each is subtracted.
    pub amounts: Vec<(Term, bool)>,
}

/// A variable may stand for another, and that for a third. Further ones seldom matter.
const LONGEST_CHAIN: usize = 2;

pub fn offsets(theory: &Theory) -> Vec<Offset> {
    let (vocabulary, mut indices, mut values) = (&theory.vocabulary, Vec::new(), Vec::new());
    for entry in &vocabulary.entries {
        match &entry.meaning {
            Meaning::Apply(Function::Value(id) | Function::Defined(id), cell) => {
                let dimensions = theory.model.variables[*id].dimensions();
                indices
                    .extend(cell.iter().zip(dimensions.map(|all| (*id, vocabulary.sorts.of(all)))));
            }
            Meaning::At(given, _) => values.extend(given.iter().copied()),
            _ => {}
        }
    }
    let values = values.into_iter().unique().into_group_map();
    let direct = indices.into_iter().unique().filter_map(|(&index, dimension)| {
        Some((dimension, Shift::default().into_variable(theory, index)?))
    });
    let mut found = direct.collect_vec();
    for _ in 0..LONGEST_CHAIN {
        let further = found.iter().flat_map(|(dimension, (shift, variable))| {
            let terms = values.get(variable).into_iter().flatten();
            terms.filter_map(|&term| Some((*dimension, shift.clone().into_variable(theory, term)?)))
        });
        found = found.iter().cloned().chain(further).unique().collect();
    }
    let indices = found.into_iter().map(|found| (false, found));
    let all = indices.chain(comparisons(theory).into_iter().map(|found| (true, found)));
    let offsets = all.filter_map(|(is_value, ((array, dimension), (shift, variable)))| {
        let sort = vocabulary.entries[variable].sort?;
        let is_news = sort != dimension || shift != Shift::default();
        (is_news && vocabulary.sorts[sort].is_abstract).then_some(Offset {
            array,
            dimension,
            is_value,
            sort,
            shift,
        })
    });
    offsets.unique().collect()
}

/// The arrays of unions, with the sorts of their values, that a quantified formula equates with a variable.
fn comparisons(theory: &Theory) -> Vec<((VariableId, SortId), (Shift, Symbol))> {
    let (Theory { terms, vocabulary, .. }, mut found) = (theory, Vec::new());
    let bodies = vocabulary.entries.iter().filter_map(|entry| match entry.meaning {
        Meaning::Forall(_, body) | Meaning::Count(_, body) => Some(body),
        _ => None,
    });
    for part in terms.parts(bodies) {
        let Node::Binary(Equal, left, right) = terms.node(part) else { continue };
        for (cell, other) in [(left, right), (right, left)] {
            let Some(variable) = Shift::default().into_variable(theory, other) else { continue };
            for entry in terms.support([cell]).into_iter().map(|symbol| &vocabulary.entries[symbol])
            {
                if let (Meaning::Apply(Function::Value(array), _), Some(sort)) =
                    (&entry.meaning, entry.sort)
                    && !theory.model.variables[*array].domain.members.is_empty()
                {
                    found.push(((*array, sort), variable.clone()));
                }
            }
        }
    }
    found
}

impl Shift {
    /// With `term` in place of its variable, if that is a variable plus or minus something fixed.
    fn into_variable(mut self, theory: &Theory, mut term: Term) -> Option<(Shift, Symbol)> {
        let Theory { terms, vocabulary, .. } = theory;
        let is_fixed = |term| vocabulary.free_variables(terms, [term]).is_empty();
        loop {
            match terms.node(term) {
                Node::Binary(operator @ (Add | Subtract), left, right) if is_fixed(right) => {
                    self.amounts.push((right, self.is_mirrored != (operator == Subtract)));
                    term = left;
                }
                Node::Binary(operator @ (Add | Subtract), left, right) if is_fixed(left) => {
                    self.amounts.push((left, self.is_mirrored));
                    self.is_mirrored ^= operator == Subtract;
                    term = right;
                }
                Node::Symbol(symbol) => {
                    let is_variable =
                        matches!(vocabulary.entries[symbol].meaning, Meaning::Variable(_));
                    return is_variable.then_some((self, symbol));
                }
                _ => return None,
            }
        }
    }
}
