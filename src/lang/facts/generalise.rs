//! From a fact about particular components to guesses about all of them.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::printer::Printer;
use super::text::{Binding, Text};
use super::vocabulary::Vocabulary;
use crate::model::{ConstantId, Domain, Model};
use crate::term::{Node, Symbol, Term, Terms};

const NAMES: [&str; 7] = ["i", "j", "k", "l", "m", "n", "x"];
/// A condition on this many components in a row is taken to be about every one.
const CROWD: usize = 3;

/// A size, and one of the values that it allows.
type Index = (ConstantId, i64);

/// Conditions with quantifiers over the `sizes`, each of which says as much as one of the `facts`.
pub fn generalise(
    model: &Model,
    sizes: &[ConstantId],
    terms: &Terms,
    facts: &[Term],
) -> Vec<String> {
    let vocabulary = Vocabulary::new(model);
    let names = free_names(&vocabulary);
    let printer = Printer::new(vocabulary, terms);
    let mut generaliser = Generaliser { printer, sizes, names, values_are_indices: true };
    let mut guesses = IndexSet::new();
    // In `owner = 1` the number names a component. In `sharers = 1` it does not.
    for values_are_indices in [true, false] {
        generaliser.values_are_indices = values_are_indices;
        guesses.extend(facts.iter().filter_map(|&fact| generaliser.guess(fact)));
    }
    guesses.into_iter().collect()
}

/// For bound variables.
pub(super) fn free_names(vocabulary: &Vocabulary) -> Vec<&'static str> {
    NAMES.into_iter().filter(|&name| !vocabulary.cells.contains(name)).collect()
}

struct Generaliser<'a> {
    printer: Printer<'a>,
    sizes: &'a [ConstantId],
    /// The last is for `exists`.
    names: Vec<&'static str>,
    values_are_indices: bool,
}

/// One way to meet a clause, repeated for many components.
struct Crowd {
    /// Of any one of them.
    alternative: String,
    members: Vec<(Index, Term)>,
}

impl Generaliser<'_> {
    /// `None` if it speaks of too many components, or is too bulky.
    fn guess(&mut self, fact: Term) -> Option<String> {
        let mut excluded = self.printer.terms.conjuncts(!fact);
        let crowds = self.crowds(&excluded)?;
        excluded.retain(|&part| crowds.iter().flat_map(|c| &c.members).all(|m| m.1 != part));
        let named = self.indices(&excluded).into_iter().collect_vec();
        let (&any, names) = self.names.split_last()?;
        let bound = named.iter().copied().zip(names.get(..named.len())?.iter().copied());
        let bound = bound.collect_vec();
        let exists = |crowd: &Crowd| {
            let is_left_out = |(index, _): &&(Index, &str)| {
                index.0 == crowd.members[0].0.0 && crowd.members.iter().all(|m| m.0 != *index)
            };
            let others = bound.iter().filter(is_left_out).map(|b| format!("{any} != {} & ", b.1));
            Text::atom(format!("(exists {any}: {}{})", others.format(""), crowd.alternative))
        };
        let alternatives = crowds.iter().map(exists).collect();
        let pairs = bound.iter().tuple_combinations().filter(|(a, b)| a.0.0 == b.0.0);
        let distinct = pairs.map(|(a, b)| Text::atom(format!("{} != {}", a.1, b.1))).collect();
        self.rename(&excluded, &bound);
        let body = self.printer.alone(|p| p.clause(distinct, &excluded, alternatives))?.string;
        Some(match &bound[..] {
            [] => body,
            _ => format!("forall {}: {body}", bound.iter().map(|b| b.1).format(", ")),
        })
    }

    fn crowds(&mut self, excluded: &[Term]) -> Option<Vec<Crowd>> {
        let mut alike = IndexMap::<String, Vec<_>>::new();
        for &part in excluded {
            if let Ok(index) = self.indices(&[part]).into_iter().exactly_one() {
                self.rename(&[part], &[(index, self.names.last()?)]);
                let text = self.printer.alone(|printer| printer.condition(!part))?;
                alike.entry(text.at_least(Binding::And).string).or_default().push((index, part));
            }
        }
        let crowds = alike.into_iter().map(|(alternative, members)| Crowd { alternative, members });
        Some(crowds.filter(|crowd| crowd.members.len() >= CROWD).collect())
    }

    /// The components that the terms speak of.
    fn indices(&self, roots: &[Term]) -> BTreeSet<Index> {
        let cells = self.printer.terms.support(roots.iter().copied()).into_iter();
        let subscripts = cells.flat_map(|cell| self.subscripts(cell)).flatten();
        subscripts.chain(self.pointers(roots).into_iter().map(|pointer| pointer.1)).collect()
    }

    /// For each dimension of the cell's array, the component that it selects, if any.
    fn subscripts(&self, cell: Symbol) -> Vec<Option<Index>> {
        let vocabulary = &self.printer.vocabulary;
        let values = vocabulary.layout.indices(vocabulary.model, cell.index());
        let dimensions = vocabulary.variable(cell.index()).dimensions();
        dimensions.zip(values).map(|(dimension, value)| self.index(dimension, value)).collect()
    }

    /// The cells that are compared with the number of a component, and that component.
    fn pointers(&self, roots: &[Term]) -> Vec<(Symbol, Index)> {
        let Printer { terms, vocabulary, .. } = &self.printer;
        let pointer = |(left, value)| {
            let Node::Symbol(cell) = terms.node(left) else { return None };
            Some((cell, self.index(&vocabulary.variable(cell.index()).domain, value)?))
        };
        let parts = terms.parts(roots.iter().copied().filter(|_| self.values_are_indices));
        parts.filter_map(|part| terms.as_equation(part)).filter_map(pointer).collect()
    }

    fn index(&self, domain: &Domain, value: i64) -> Option<Index> {
        let size = domain.constants().find(|constant| self.sizes.contains(constant))?;
        // In a union, only the first member's values are numbered as in its own arrays.
        let end = domain.members.get(1).map_or(domain.high.value + 1, |second| second.value);
        (domain.low.value..end).contains(&value).then_some((size, value))
    }

    /// Has the printer use the `bound` names in these terms.
    fn rename(&mut self, roots: &[Term], bound: &[(Index, &'static str)]) {
        let name = |index| bound.iter().find(|b| b.0 == index).map(|b| b.1);
        let cells = self.printer.terms.support(roots.iter().copied()).into_iter();
        let names = |cell| self.subscripts(cell).into_iter().map(|i| name(i?)).collect();
        let subscripts = cells.map(|cell| (cell.index(), names(cell))).collect();
        let pointers = self.pointers(roots).into_iter();
        let values = pointers.filter_map(|(cell, i)| Some(((cell.index(), i.1), name(i)?)));
        let vocabulary = &mut self.printer.vocabulary;
        (vocabulary.bound_subscripts, vocabulary.bound_values) = (subscripts, values.collect());
    }
}
