//! Slots as variables of binary decision diagrams, and terms as the sets where they may take each
//! value. What would be too large to represent exactly is taken to be possible.

use std::collections::BTreeMap;
use std::rc::Rc;

use biodivine_lib_bdd::{Bdd, BddPartialValuation, BddVariable, BddVariableSet, op_function};
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::system::{Slot, System};
use crate::term::{Node, Term};
use crate::topology::Components;

/// A slot with more values is not tracked. So each value is a class of its own in a cube.
const MOST_VALUES: u64 = 64;
const MOST_SLOTS: usize = 5000;
pub const MOST_NODES: usize = 20_000;

/// Each value with where the term may have it. `None` if it may have any.
type Cases = Option<Rc<BTreeMap<i64, Bdd>>>;

#[derive(Clone, Copy)]
pub enum Time {
    Now,
    Next,
}

pub struct Encoding<'a> {
    pub system: &'a System,
    pub variables: BddVariableSet,
    /// By `Time`. A slot that is not tracked has none.
    bits: IndexVec<Slot, Vec<[BddVariable; 2]>>,
    known: FxHashMap<Term, Cases>,
}

impl<'a> Encoding<'a> {
    pub fn new(system: &'a System, components: &Components) -> Self {
        let order = components.all.iter().flat_map(|component| &component.slots);
        let tracked = order.filter(|&&slot| system.range(slot).size() <= MOST_VALUES);
        let (mut bits, mut count) = (index_vec![Vec::new(); system.slots.len()], 0);
        for &slot in tracked.take(MOST_SLOTS) {
            for _ in 0..system.range(slot).size().next_power_of_two().ilog2() {
                bits[slot].push([count, count + 1].map(BddVariable::from_index));
                count += 2;
            }
        }
        let variables = BddVariableSet::new_anonymous(count as u16);
        Encoding { system, variables, bits, known: FxHashMap::default() }
    }

    pub fn tracked(&self, slots: impl IntoIterator<Item = Slot>) -> Vec<Slot> {
        slots.into_iter().filter(|&slot| !self.bits[slot].is_empty()).collect()
    }

    pub fn bits(&self, slots: &[Slot], time: Time) -> Vec<BddVariable> {
        slots.iter().flat_map(|&slot| &self.bits[slot]).map(|bit| bit[time as usize]).collect()
    }

    pub fn code(&self, slot: Slot, value: i64, time: Time) -> Vec<(BddVariable, bool)> {
        let offset = value - self.system.range(slot).low;
        let bits = self.bits[slot].iter().enumerate();
        bits.map(|(place, bit)| (bit[time as usize], offset >> place & 1 == 1)).collect()
    }

    pub fn point(&self, code: &[(BddVariable, bool)]) -> Bdd {
        self.variables.mk_conjunctive_clause(&BddPartialValuation::from_values(code))
    }

    pub fn among(&self, slot: Slot, values: impl Iterator<Item = i64>, time: Time) -> Bdd {
        let points = values.map(|value| self.point(&self.code(slot, value, time)));
        points.fold(self.variables.mk_false(), |all, point| all.or(&point))
    }

    /// That the slots' next values are their present ones.
    pub fn unchanged(&self, slots: &[Slot]) -> Bdd {
        let bits = slots.iter().flat_map(|&slot| &self.bits[slot]);
        let same = bits.map(|bit| bit.map(|b| self.variables.mk_var(b))).map(|[a, b]| a.iff(&b));
        same.fold(self.variables.mk_true(), |all, one| all.and(&one))
    }

    pub fn may_be(&mut self, term: Term, value: i64) -> Bdd {
        match self.cases(term) {
            Some(cases) => cases.get(&value).cloned().unwrap_or_else(|| self.variables.mk_false()),
            None => self.variables.mk_true(),
        }
    }

    /// That the slot's next value may be that of `term`.
    pub fn may_become(&mut self, slot: Slot, term: Term) -> Bdd {
        let mut all = self.variables.mk_false();
        for value in self.system.range(slot).values() {
            let next = self.point(&self.code(slot, value, Time::Next));
            let case = both(&next, &self.may_be(term, value));
            all = self.either(&all, &case);
        }
        all
    }

    fn either(&self, left: &Bdd, right: &Bdd) -> Bdd {
        let exact = Bdd::binary_op_with_limit(MOST_NODES, left, right, op_function::or);
        exact.unwrap_or_else(|| self.variables.mk_true())
    }

    fn cases(&mut self, term: Term) -> Cases {
        if !self.known.contains_key(&term) {
            let cases = self.list(term).map(|list| {
                let mut cases = BTreeMap::new();
                for (value, set) in list.into_iter().filter(|case| !case.1.is_false()) {
                    let known = cases.entry(value).or_insert_with(|| self.variables.mk_false());
                    *known = self.either(known, &set);
                }
                Rc::new(cases)
            });
            self.known.insert(term, cases.filter(|cases| cases.len() as u64 <= 2 * MOST_VALUES));
        }
        self.known[&term].clone()
    }

    /// A value may be listed more than once.
    fn list(&mut self, term: Term) -> Option<Vec<(i64, Bdd)>> {
        let (system, everywhere) = (self.system, self.variables.mk_true());
        Some(match system.terms.node(term) {
            Node::Constant(value) => vec![(value, everywhere)],
            Node::Symbol(slot) if self.bits[slot].is_empty() => return None,
            Node::Symbol(slot) => {
                let case = |value| (value, self.point(&self.code(slot, value, Time::Now)));
                system.range(slot).values().map(case).collect()
            }
            Node::Not(inner) => vec![(0, self.may_be(inner, 1)), (1, self.may_be(inner, 0))],
            Node::And(operands) => {
                let holds =
                    operands.iter().fold(everywhere, |all, &t| both(&all, &self.may_be(t, 1)));
                operands.iter().map(|&t| (0, self.may_be(t, 0))).chain([(1, holds)]).collect()
            }
            Node::OneOf(low, cases) => {
                (low..).zip(cases).map(|(value, &case)| (value, self.may_be(case, 1))).collect()
            }
            Node::IfThenElse(condition, yes, no) => {
                let mut all = Vec::new();
                for (truth, side) in [(1, yes), (0, no)] {
                    let taken = self.may_be(condition, truth);
                    all.extend(self.cases(side)?.iter().map(|(&v, set)| (v, both(set, &taken))));
                }
                all
            }
            Node::Binary(operator, left, right) => {
                let (left, right) = (self.cases(left)?, self.cases(right)?);
                let case = |((&a, x), (&b, y))| (operator.total(a, b), both(x, y));
                left.iter().cartesian_product(right.iter()).map(case).collect()
            }
        })
    }
}

/// A superset of the intersection.
pub fn both(left: &Bdd, right: &Bdd) -> Bdd {
    let exact = Bdd::binary_op_with_limit(MOST_NODES, left, right, op_function::and);
    exact.unwrap_or_else(|| left.clone())
}
