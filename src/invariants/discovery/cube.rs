//! Sets of states that restrict each of a few slots to a set of values.

use itertools::Itertools;

use crate::system::{Slot, System};
use crate::term::{Interval, Term, Terms};
use crate::topology::{ComponentId, Components};

/// A slot's values, in at most 64 classes. Only the first and last class can have several members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Classes {
    /// The greatest member of class 0.
    base: i64,
    last: u32,
}

impl Classes {
    pub fn new(range: Interval) -> Classes {
        let last = (range.size() - 1).min(63);
        Classes { base: (-1).clamp(range.low, range.high - last as i64), last: last as u32 }
    }

    pub fn of(self, value: i64) -> u32 {
        (value - self.base).clamp(0, self.last.into()) as u32
    }

    pub fn all(self) -> u64 {
        u64::MAX >> (63 - self.last)
    }

    fn term(self, terms: &mut Terms, value: Term, class: u32) -> Term {
        match class {
            0 => terms.below(value, self.base + 1),
            _ if class == self.last => !terms.below(value, self.base + i64::from(class)),
            _ => terms.is(value, self.base + i64::from(class)),
        }
    }
}

/// That a slot's value is in one of some classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    pub slot: Slot,
    pub classes: Classes,
    pub members: u64,
}

impl Literal {
    pub fn new(system: &System, slot: Slot, value: i64) -> Literal {
        let classes = Classes::new(system.range(slot));
        Literal { slot, classes, members: 1 << classes.of(value) }
    }

    pub fn negated(self) -> Literal {
        Literal { members: self.classes.all() & !self.members, ..self }
    }

    pub fn only(self, class: u32) -> Literal {
        Literal { members: 1 << class, ..self }
    }

    pub fn admits(self, value: i64) -> bool {
        self.members >> self.classes.of(value) & 1 == 1
    }

    pub fn members(self) -> impl Iterator<Item = u32> {
        (0..=self.classes.last).filter(move |class| self.members >> class & 1 == 1)
    }

    /// Names the members or the others, whichever are fewer.
    pub fn term(self, terms: &mut Terms, value: Term) -> Term {
        if self.negated().members.count_ones() < self.members.count_ones() {
            return !self.negated().term(terms, value);
        }
        let cases = self.members().map(|class| self.classes.term(terms, value, class));
        let cases = cases.collect_vec();
        terms.or(cases)
    }
}

/// Sorted by slot, each at most once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cube(pub Vec<Literal>);

impl Cube {
    /// The states that agree with `state` on `slots`.
    pub fn around(system: &System, state: &[i64], slots: Vec<Slot>) -> Cube {
        let slots = slots.into_iter().sorted().dedup();
        Cube(slots.map(|slot| Literal::new(system, slot, state[slot.index()])).collect())
    }

    pub fn contains(&self, value_of: impl Fn(Slot) -> i64) -> bool {
        self.0.iter().all(|literal| literal.admits(value_of(literal.slot)))
    }

    pub fn includes(&self, other: &Cube) -> bool {
        self.0.iter().all(|wide| {
            let narrow = other.0.iter().find(|narrow| narrow.slot == wide.slot);
            narrow.is_some_and(|narrow| narrow.members & !wide.members == 0)
        })
    }

    pub fn by_component(&self, components: &Components) -> Vec<(ComponentId, Vec<Literal>)> {
        let groups = self.0.iter().copied().into_group_map_by(|l| components.of_slot[l.slot]);
        groups.into_iter().sorted_by_key(|group| group.0).collect()
    }

    pub fn conditions(&self, terms: &mut Terms, slots: &impl Fn(Slot) -> Term) -> Vec<Term> {
        self.0.iter().map(|literal| literal.term(terms, slots(literal.slot))).collect()
    }

    pub fn term(&self, terms: &mut Terms, slots: &impl Fn(Slot) -> Term) -> Term {
        let conditions = self.conditions(terms, slots);
        terms.and(conditions)
    }
}
