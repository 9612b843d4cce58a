//! From the terms and actions of a system to gates.
//!
//! A value is as wide as its range needs, and has a sign only if that range goes below zero.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Net, Netlist};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Claim, Operator, PropertyId};
use crate::system::{Action, Slot, System};
use crate::term::{Interval, Node, Term};

/// Roughly the most gates in one circuit.
const MAX_UNROLLED: usize = 20_000_000;

pub struct Circuit<'a> {
    system: &'a System,
    pub netlist: Netlist,
}

pub struct State {
    /// By slot.
    pub cells: Vec<Net>,
    lowered: FxHashMap<Term, Net>,
}

impl State {
    pub fn new(cells: Vec<Net>) -> State {
        State { cells, lowered: FxHashMap::default() }
    }
}

/// Where `property` holds. A start rule that faults leaves no state to blame, so all take it.
pub fn safe_states(system: &System, property: PropertyId) -> Term {
    match system.model.properties[property].claim {
        Claim::NoError if system.faulty_start.is_some() => Term::FALSE,
        _ => system.safe[property],
    }
}

pub fn check_start(system: &System) -> Result<()> {
    if system.starts.is_empty() {
        return Err(Diagnostic::new("every start state has a run-time error")
            .note("see it with `prove --property no-error`"));
    }
    Ok(())
}

/// Refuses what would not fit in memory. `extra` is the gates that each step adds to its own.
pub fn check_unrolling(system: &System, steps: usize, extra: usize) -> Result<()> {
    let step = (system.terms.len() + system.slots.len()).saturating_add(extra);
    if steps.saturating_mul(step) > MAX_UNROLLED {
        return Err(Diagnostic::new(format!("{steps} steps of this model are too many to unroll")));
    }
    Ok(())
}

fn width(range: Interval) -> u32 {
    (range.signed_width() - u32::from(range.low >= 0)).max(1)
}

impl<'a> Circuit<'a> {
    /// The system must have passed `check_start`.
    pub fn new(system: &'a System) -> Self {
        Circuit { system, netlist: Netlist::new() }
    }

    /// A variable for each slot, with `suffix` after its name. It may be out of range.
    pub fn any_state(&mut self, suffix: &str) -> State {
        let system = self.system;
        let cell = |slot| {
            let name = system.slot_name(slot) + suffix;
            self.netlist.variable(&name, width(system.range(slot)))
        };
        State::new(system.slots.indices().map(cell).collect())
    }

    pub fn is_in_range(&mut self, state: &State) -> Net {
        let test = |(slot, &cell)| {
            let (range, size) = (self.system.range(Slot::new(slot)), self.netlist.width(cell));
            let low = if range.low < 0 { -1 << (size - 1) } else { 0 };
            self.within(cell, Interval::new(low, low + (1 << size) - 1), range)
        };
        let tests = state.cells.iter().enumerate().map(test).collect_vec();
        self.netlist.and(tests)
    }

    /// The initial state that the variable `start` numbers, or else the first.
    pub fn initial_state(&mut self, suffix: &str) -> State {
        let system = self.system;
        let chosen = match system.starts.len() {
            1 => vec![Net::TRUE],
            count => self.choice(&format!("start{suffix}"), count),
        };
        let cell = |slot: Slot| {
            let (size, first) = (width(system.range(slot)), system.starts[0].1[slot.index()]);
            let mut cell = self.netlist.constant(first, size);
            for ((_, start), &is_chosen) in system.starts.iter().zip(&chosen) {
                if start[slot.index()] != first {
                    let value = self.netlist.constant(start[slot.index()], size);
                    cell = self.netlist.select(is_chosen, value, cell);
                }
            }
            cell
        };
        State::new(system.slots.indices().map(cell).collect())
    }

    /// The state after the action that the variable `rule` numbers, or the same if that does not
    /// fire. Every state thus has a successor, and no violation can hide at the end of a run.
    pub fn next_state(&mut self, state: &mut State, suffix: &str) -> State {
        let (actions, mut cells) = (&self.system.actions, state.cells.clone());
        let chosen = self.choice(&format!("rule{suffix}"), actions.len());
        for (action, is_chosen) in actions.iter().zip(chosen) {
            let fires = self.value(state, action.fires);
            let is_taken = self.netlist.and([is_chosen, fires]);
            for &(slot, update) in &action.updates {
                let value = self.sized(state, update, width(self.system.range(slot)));
                cells[slot.index()] = self.netlist.select(is_taken, value, cells[slot.index()]);
            }
        }
        State::new(cells)
    }

    /// The state after `action`, where it fires, and whether its cells can hold their new values.
    pub fn after(&mut self, state: &mut State, action: &Action) -> (State, Net) {
        let (mut cells, mut fits) = (state.cells.clone(), Vec::new());
        for &(slot, update) in &action.updates {
            let (value, range) = (self.value(state, update), self.system.range(slot));
            fits.push(self.within(value, self.system.terms.range(update), range));
            cells[slot.index()] = self.sized(state, update, width(range));
        }
        (State::new(cells), self.netlist.and(fits))
    }

    pub fn differ(&mut self, first: &State, second: &State) -> Net {
        let pairs = first.cells.iter().zip(&second.cells);
        let same = pairs.map(|(&a, &b)| self.netlist.equal(a, b)).collect_vec();
        let all_same = self.netlist.and(same);
        self.netlist.not(all_same)
    }

    pub fn all(&mut self, state: &mut State, conditions: impl IntoIterator<Item = Term>) -> Net {
        let nets = conditions.into_iter().map(|term| self.value(state, term)).collect_vec();
        self.netlist.and(nets)
    }

    pub fn value(&mut self, state: &mut State, term: Term) -> Net {
        if let Some(&net) = state.lowered.get(&term) {
            return net;
        }
        let terms = &self.system.terms;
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
            Node::Binary(Operator::Equal, left, right) => {
                let common = width(terms.range(left).hull(terms.range(right)));
                let [left, right] = [left, right].map(|side| self.sized(state, side, common));
                self.netlist.equal(left, right)
            }
            Node::Binary(operator, left, right) => {
                let hull = terms.range(term).hull(terms.range(left)).hull(terms.range(right));
                let ample = hull.signed_width().max(2);
                let [left, right] = [left, right].map(|side| self.sized(state, side, ample));
                let result = self.netlist.binary(operator, left, right);
                self.netlist.resize(result, true, size)
            }
        };
        state.lowered.insert(term, net);
        net
    }

    fn sized(&mut self, state: &mut State, term: Term, size: u32) -> Net {
        let net = self.value(state, term);
        self.netlist.resize(net, self.system.terms.range(term).low < 0, size)
    }

    /// That `net`, whose value is in `possible`, is in `allowed`.
    fn within(&mut self, net: Net, possible: Interval, allowed: Interval) -> Net {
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

    /// A new variable, as the condition that it is 0, that it is 1, and so on.
    fn choice(&mut self, name: &str, count: usize) -> Vec<Net> {
        let size = width(Interval::new(0, count.saturating_sub(1) as i64));
        let variable = self.netlist.variable(name, size);
        let is = |number| {
            let number = self.netlist.constant(number, size);
            self.netlist.equal(variable, number)
        };
        (0..count as i64).map(is).collect()
    }
}
