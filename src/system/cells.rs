//! The cells of a model of one size, while a rule is executed symbolically.

use index_vec::IndexSlice;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Content, Memory, Slot};
use crate::model::{Layout, Model, Operator, VariableId};
use crate::term::{Term, Terms};

/// How many times wider than its variable the range of a stored value may be.
const LOOSEST_RANGE: u64 = 1 << 12;

pub struct Cells<'a> {
    model: &'a Model,
    layout: &'a Layout,
    slots: &'a IndexSlice<Slot, [Term]>,
    /// Slots to which the guard so far leaves one value.
    pinned: FxHashMap<Slot, Term>,
    written: FxHashMap<usize, Content>,
}

impl<'a> Cells<'a> {
    pub fn new(model: &'a Model, layout: &'a Layout, slots: &'a IndexSlice<Slot, [Term]>) -> Self {
        Cells { model, layout, slots, pinned: FxHashMap::default(), written: FxHashMap::default() }
    }

    /// The new value of each slot that may have changed, sorted.
    pub fn updates(&self, terms: &mut Terms) -> Vec<(Slot, Term)> {
        let mut updates = Vec::new();
        for (&cell, content) in self.written.iter().sorted_by_key(|&(&cell, _)| cell) {
            let slot = Slot::new(cell);
            let Some(before) = self.before(slot) else { break };
            let undefined = terms.constant(self.undefined(cell));
            let after = terms.if_then_else(content.defined, content.value, undefined);
            if after != before && after != self.slots[slot] {
                updates.push((slot, after));
            }
        }
        updates
    }

    /// The cells that the indices may select, each with the condition under which they do.
    fn candidates(
        &self,
        terms: &mut Terms,
        variable: VariableId,
        indices: &[Term],
    ) -> Vec<(usize, Term)> {
        let mut found = vec![(0, Term::TRUE)];
        for (&index, dimension) in indices.iter().zip(self.model.variables[variable].dimensions()) {
            let (range, low) = (terms.range(index), dimension.low.value);
            let values = range.low.max(low)..=range.high.min(dimension.high.value);
            let extend = |((offset, chosen), value): ((usize, Term), i64)| {
                let matches = terms.is(index, value);
                (offset * dimension.size() + (value - low) as usize, terms.and([chosen, matches]))
            };
            found = found.into_iter().cartesian_product(values).map(extend).collect();
        }
        found.retain(|&(_, chosen)| chosen != Term::FALSE);
        found.iter_mut().for_each(|(offset, _)| *offset += self.layout.cells(variable).start);
        found
    }

    fn content(&self, terms: &mut Terms, cell: usize) -> Content {
        match (self.written.get(&cell), self.before(Slot::new(cell))) {
            (Some(&content), _) => content,
            (None, Some(value)) => {
                Content { value, defined: !terms.is(value, self.undefined(cell)) }
            }
            (None, None) => Content::UNDEFINED,
        }
    }

    /// The same value wherever the variable can hold it. Elsewhere the rule has faulted, and the
    /// range would only grow with each round of a loop.
    fn confined(&self, terms: &mut Terms, variable: VariableId, value: Term) -> Term {
        let domain = &self.model.variables[variable].domain;
        let span = domain.size().next_power_of_two() as u64;
        if terms.range(value).size() <= span.saturating_mul(LOOSEST_RANGE) {
            return value;
        }
        let [low, mask] = [domain.low.value, span as i64 - 1].map(|number| terms.constant(number));
        let distance = terms.binary(Operator::Subtract, value, low);
        let distance = terms.binary(Operator::BitAnd, distance, mask);
        terms.binary(Operator::Add, distance, low)
    }

    /// The slot's value before the rule; `None` for a local.
    fn before(&self, slot: Slot) -> Option<Term> {
        self.pinned.get(&slot).or(self.slots.get(slot)).copied()
    }

    fn undefined(&self, cell: usize) -> i64 {
        self.model.variables[self.layout.owner(cell)].undefined()
    }
}

impl Memory for Cells<'_> {
    fn assume(&mut self, terms: &mut Terms, condition: Term) {
        for conjunct in terms.conjuncts(condition) {
            if let Some((slot, value)) = terms.as_assignment(conjunct) {
                self.pinned.insert(slot, terms.constant(value));
            }
        }
    }

    fn read(&mut self, terms: &mut Terms, variable: VariableId, indices: &[Term]) -> Content {
        let mut candidates = self.candidates(terms, variable, indices).into_iter().rev();
        let Some((last, _)) = candidates.next() else { return Content::UNDEFINED };
        candidates.fold(self.content(terms, last), |rest, (cell, chosen)| {
            let content = self.content(terms, cell);
            Content::select(terms, chosen, content, rest)
        })
    }

    fn write(
        &mut self,
        terms: &mut Terms,
        variable: VariableId,
        indices: &[Term],
        new: Content,
        when: Term,
    ) {
        let new = Content { value: self.confined(terms, variable, new.value), ..new };
        for (cell, chosen) in self.candidates(terms, variable, indices) {
            let (condition, old) = (terms.and([when, chosen]), self.content(terms, cell));
            self.written.insert(cell, Content::select(terms, condition, new, old));
        }
    }
}
