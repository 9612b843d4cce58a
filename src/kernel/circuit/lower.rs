//! From terms to gates.
//!
//! A value is as wide as its range needs, and has a sign only if that range goes below zero.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::unary::{MOST_VALUES, Unary};
use super::{Net, Netlist};
use crate::model::{MAX_SHIFT, Operator};
use crate::term::{Interval, Node, Term, Terms};

pub struct Lowering<'a> {
    pub terms: &'a Terms,
    pub netlist: Netlist,
}

/// A value for each symbol.
pub struct State {
    pub cells: Vec<Net>,
    lowered: FxHashMap<Term, Net>,
    pub(super) unary: FxHashMap<Term, Unary>,
}

impl State {
    pub fn new(cells: Vec<Net>) -> State {
        State { cells, lowered: FxHashMap::default(), unary: FxHashMap::default() }
    }
}

pub fn width(range: Interval) -> u32 {
    (range.signed_width() - u32::from(range.low >= 0)).max(1)
}

impl Lowering<'_> {
    pub fn all(&mut self, state: &mut State, conditions: impl IntoIterator<Item = Term>) -> Net {
        let mut nets = SmallVec::<[Net; 16]>::new();
        for condition in conditions {
            match self.value(state, condition) {
                Net::FALSE => return Net::FALSE,
                net => nets.push(net),
            }
        }
        self.netlist.and(nets)
    }

    pub fn value(&mut self, state: &mut State, term: Term) -> Net {
        if let Some(&net) = state.lowered.get(&term) {
            return net;
        }
        let terms = self.terms;
        assert!(terms.range(term).is_exact(), "no value overflows");
        let size = width(terms.range(term));
        let net = match terms.node(term) {
            Node::Constant(value) => self.netlist.constant(value, size),
            Node::Symbol(slot) => state.cells[slot.index()],
            Node::Not(inner) => {
                let inner = self.value(state, inner);
                self.netlist.not(inner)
            }
            Node::And(operands) => self.all(state, operands.iter().copied()),
            Node::IfThenElse(condition, yes, no) => {
                let condition = self.value(state, condition);
                let [yes, no] = [yes, no].map(|side| self.sized(state, side, size));
                self.netlist.select(condition, yes, no)
            }
            Node::OneOf(low, cases) => {
                (low..).zip(cases).fold(self.netlist.constant(low, size), |rest, (value, &case)| {
                    let (case, value) =
                        (self.value(state, case), self.netlist.constant(value, size));
                    self.netlist.select(case, value, rest)
                })
            }
            Node::Binary(operator, left, right)
                if let Some(net) = self.compare(state, operator, [left, right]) =>
            {
                net
            }
            Node::Binary(Operator::Equal, left, right) => {
                let common = width(terms.range(left).hull(terms.range(right)));
                let [left, right] = [left, right].map(|side| self.sized(state, side, common));
                self.netlist.equal(left, right)
            }
            Node::Binary(operator, left, right) => {
                let hull = terms.range(term).hull(terms.range(left)).hull(terms.range(right));
                let ample = hull.signed_width().max(2);
                let is_defined = self.is_defined(state, operator, right);
                let [left, right] = [left, right].map(|side| self.sized(state, side, ample));
                let result = self.netlist.binary(operator, left, right);
                let (result, zero) =
                    (self.netlist.resize(result, true, size), self.netlist.constant(0, size));
                self.netlist.select(is_defined, result, zero)
            }
        };
        state.lowered.insert(term, net);
        net
    }

    /// Elsewhere the result is 0, whatever a gate makes of it.
    fn is_defined(&mut self, state: &mut State, operator: Operator, right: Term) -> Net {
        let (operand, range) = (self.value(state, right), self.terms.range(right));
        match operator {
            Operator::Divide | Operator::Remainder if range.contains(0) => {
                let is_zero = self.within(operand, range, Interval::point(0));
                self.netlist.not(is_zero)
            }
            Operator::ShiftLeft | Operator::ShiftRight => {
                self.within(operand, range, Interval::new(0, MAX_SHIFT))
            }
            _ => Net::TRUE,
        }
    }

    pub fn sized(&mut self, state: &mut State, term: Term, size: u32) -> Net {
        let net = self.value(state, term);
        self.netlist.resize(net, self.terms.range(term).low < 0, size)
    }

    /// That a variable of the range's width is within the range.
    pub fn is_in(&mut self, variable: Net, range: Interval) -> Net {
        if range.size() <= MOST_VALUES && !range.is_boolean() {
            let cases = range.values().map(|value| self.netlist.is(variable, value)).collect_vec();
            return self.netlist.or(cases);
        }
        let size = self.netlist.width(variable);
        let low = if range.low < 0 { -1 << (size - 1) } else { 0 };
        self.within(variable, Interval::new(low, low + (1 << size) - 1), range)
    }

    /// That `net`, whose value is in `possible`, is in `allowed`.
    pub fn within(&mut self, net: Net, possible: Interval, allowed: Interval) -> Net {
        let (netlist, size) = (&mut self.netlist, possible.hull(allowed).signed_width().max(2));
        let value = netlist.resize(net, possible.low < 0, size);
        let [low, high] = [allowed.low, allowed.high].map(|bound| netlist.constant(bound, size));
        let sides =
            [(possible.low < allowed.low, value, low), (allowed.high < possible.high, high, value)];
        let open = sides.into_iter().filter(|side| side.0);
        let excesses = open.map(|(_, a, b)| netlist.binary(Operator::Less, a, b)).collect_vec();
        let is_outside = netlist.or(excesses);
        netlist.not(is_outside)
    }
}
