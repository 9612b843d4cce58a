//! The places in a graph at which a formula is true or false, where it may speak of the next step.
//!
//! A *label* has a bit for each state. If it depends on the next step, one for each edge follows,
//! and that of a state tells whether any of its edges has one, or else what holds at the dead end.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use crate::model::{InstanceId, Model, RuleTest, Verb};

#[derive(Clone, Copy)]
pub struct Positions<'a> {
    /// For each state and one more, its first edge.
    pub offsets: &'a [u32],
    pub actions: &'a [InstanceId],
}

impl Positions<'_> {
    #[inline]
    fn states(self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    fn edges(self, state: usize) -> Range<usize> {
        self.offsets[state] as usize..self.offsets[state + 1] as usize
    }

    /// The length of a label.
    pub fn count(self, by_step: bool) -> usize {
        self.states() + if by_step { self.actions.len() } else { 0 }
    }

    #[inline]
    pub fn is_by_step(self, label: &FixedBitSet) -> bool {
        label.len() > self.states()
    }

    /// For a run that leaves `state` by `edge`.
    #[inline]
    pub fn holds(self, label: &FixedBitSet, state: usize, edge: Option<usize>) -> bool {
        label[edge.filter(|_| self.is_by_step(label)).map_or(state, |edge| self.states() + edge)]
    }

    /// The label for a `test` of a state and an edge from it, or none at a dead end.
    pub fn label(self, by_step: bool, test: impl Fn(usize, Option<usize>) -> bool) -> FixedBitSet {
        let mut label = FixedBitSet::with_capacity(self.count(by_step));
        for state in 0..self.states() {
            let edges = self.edges(state);
            label.set(state, edges.is_empty() && test(state, None));
            for edge in edges.filter(|&edge| test(state, Some(edge))) {
                label.insert(state);
                if !by_step {
                    break;
                }
                label.insert(self.states() + edge);
            }
        }
        label
    }

    pub fn of_rules(self, model: &Model, test: &RuleTest) -> FixedBitSet {
        let is_covered: Vec<bool> =
            model.instances(&model.rules).map(|i| test.covers(&i)).collect();
        self.label(test.verb == Verb::Fires, |_, edge| {
            edge.is_some_and(|edge| is_covered[self.actions[edge].index()])
        })
    }
}
