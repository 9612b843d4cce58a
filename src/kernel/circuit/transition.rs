//! The states and steps of a system as gates.

use itertools::Itertools;

use super::lower::width;
use super::{Lowering, Net, Netlist, State};
use crate::model::{Claim, PropertyId};
use crate::system::{Action, Slot, System};
use crate::term::{Interval, Term, Terms};

pub struct Circuit<'a> {
    system: &'a System,
    pub lowering: Lowering<'a>,
}

/// Where `property` holds. A start rule that faults leaves no state to blame, so all take it.
pub fn safe_states(system: &System, property: PropertyId) -> Term {
    match system.model.properties[property].claim {
        Claim::NoError if system.faulty_start.is_some() => Term::FALSE,
        _ => system.safe[property],
    }
}

impl<'a> Circuit<'a> {
    pub fn new(system: &'a System) -> Self {
        Circuit::over(system, &system.terms)
    }

    /// `terms` extends the system's arena.
    pub fn over(system: &'a System, terms: &'a Terms) -> Self {
        Circuit { system, lowering: Lowering { terms, netlist: Netlist::new() } }
    }

    /// A variable for each slot, with `suffix` after its name. It may be out of range.
    pub fn any_state(&mut self, suffix: &str) -> State {
        let system = self.system;
        let cell = |slot| {
            let name = system.slot_name(slot) + suffix;
            self.lowering.netlist.variable(&name, width(system.range(slot)))
        };
        State::new(system.slots.indices().map(cell).collect())
    }

    pub fn is_in_range(&mut self, state: &State) -> Net {
        let test = |(slot, &cell)| self.lowering.is_in(cell, self.system.range(Slot::new(slot)));
        let tests = state.cells.iter().enumerate().map(test).collect_vec();
        self.lowering.netlist.and(tests)
    }

    /// The initial state that the variable `start` numbers, or else the first. There must be one.
    pub fn initial_state(&mut self, suffix: &str) -> State {
        let system = self.system;
        let chosen = match system.starts.len() {
            1 => vec![Net::TRUE],
            count => self.choice(&format!("start{suffix}"), count),
        };
        let cell = |slot: Slot| {
            let (size, first) = (width(system.range(slot)), system.starts[0].1[slot.index()]);
            let mut cell = self.lowering.netlist.constant(first, size);
            for ((_, start), &is_chosen) in system.starts.iter().zip(&chosen) {
                if start[slot.index()] != first {
                    let value = self.lowering.netlist.constant(start[slot.index()], size);
                    cell = self.lowering.netlist.select(is_chosen, value, cell);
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
            let is_taken = self.lowering.netlist.and([is_chosen, fires]);
            for &(slot, update) in &action.updates {
                let value = self.lowering.sized(state, update, width(self.system.range(slot)));
                cells[slot.index()] =
                    self.lowering.netlist.select(is_taken, value, cells[slot.index()]);
            }
        }
        State::new(cells)
    }

    /// The state after `action`, where it fires, and whether its cells can hold their new values.
    pub fn after(&mut self, state: &mut State, action: &Action) -> (State, Net) {
        let (mut after, mut fits) = (State::new(state.cells.clone()), Vec::new());
        for &(slot, update) in &action.updates {
            let (value, range) = (self.value(state, update), self.system.range(slot));
            fits.push(self.lowering.within(value, self.system.terms.range(update), range));
            after.cells[slot.index()] = self.lowering.sized(state, update, width(range));
            if self.lowering.is_small(update) && range.size() > 2 {
                after.unary.insert(self.system.slots[slot], self.lowering.unary(state, update));
            }
        }
        (after, self.lowering.netlist.and(fits))
    }

    pub fn differ(&mut self, first: &State, second: &State) -> Net {
        let pairs = first.cells.iter().zip(&second.cells);
        let same = pairs.map(|(&a, &b)| self.lowering.netlist.equal(a, b)).collect_vec();
        let all_same = self.lowering.netlist.and(same);
        self.lowering.netlist.not(all_same)
    }

    /// The state with these values put in.
    pub fn with_values(&mut self, state: &State, values: Vec<(Slot, i64)>) -> State {
        let (mut cells, netlist) = (state.cells.clone(), &mut self.lowering.netlist);
        for (slot, value) in values {
            cells[slot.index()] = netlist.constant(value, width(self.system.range(slot)));
        }
        State::new(cells)
    }

    pub fn value(&mut self, state: &mut State, term: Term) -> Net {
        self.lowering.value(state, term)
    }

    /// A new variable, as the condition that it is 0, that it is 1, and so on.
    fn choice(&mut self, name: &str, count: usize) -> Vec<Net> {
        let size = width(Interval::new(0, count.saturating_sub(1) as i64));
        let variable = self.lowering.netlist.variable(name, size);
        (0..count as i64).map(|number| self.lowering.netlist.is(variable, number)).collect()
    }
}
