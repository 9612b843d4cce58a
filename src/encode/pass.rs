//! Many transitions in one step: a pass runs down a list of the actions, and each may fire.
//!
//! A pass may fire just one action, or none, so `n` passes cover every run of up to `n`
//! transitions, and with a good order many that are ten times as long. This is the serial or
//! "relaxed exists-step" semantics of SAT planning.
//!
//! The encoding is small because a slot is a literal for each value, and an action that takes it
//! from one value to another renames only those two.

use index_vec::IndexVec;
use itertools::Itertools;

use super::unrolling::Step;
use super::{Frame, Relation};
use crate::solver::{MAX_ONE_HOT, Solver};
use crate::system::{ActionId, Slot, System};
use crate::term::{Interval, Node, Term};

pub struct Pass {
    order: Vec<(ActionId, Vec<Update>)>,
}

struct Update {
    slot: Slot,
    value: Term,
    range: Interval,
    /// The values that the slot can have before. `None` if it has too many to list.
    before: Option<Vec<i64>>,
}

impl Pass {
    /// Keeps each slot within `ranges`, which must hold its initial values. For the claim of coverage,
    /// they must be the system's, and `order` must hold every action.
    pub fn new(system: &System, order: Vec<ActionId>, ranges: &IndexVec<Slot, Interval>) -> Pass {
        let updates = |id: ActionId| {
            let action = &system.actions[id];
            let update = |&(slot, value): &(Slot, Term)| {
                let range = Some(ranges[slot]).filter(|range| range.size() <= MAX_ONE_HOT);
                Update {
                    slot,
                    value,
                    range: ranges[slot],
                    before: range.map(|r| action.allowed(&system.terms, slot, r)),
                }
            };
            (id, action.updates.iter().map(update).collect())
        };
        Pass { order: order.into_iter().map(updates).collect() }
    }
}

impl Relation for Pass {
    fn step(&self, system: &System, solver: &mut Solver, from: &Frame) -> Step {
        let mut next = from.clone();
        let mut choices = Vec::new();
        for (action, updates) in &self.order {
            let mut view = next.view(&system.terms);
            let fires = view.apply(&mut solver.terms, system.actions[*action].fires);
            if fires == Term::FALSE {
                continue;
            }
            let chosen = solver.flag();
            solver.assert_if(chosen, fires);
            choices.push((*action, chosen));
            let values =
                updates.iter().map(|u| view.apply(&mut solver.terms, u.value)).collect_vec();
            for (update, value) in updates.iter().zip(values) {
                next.0[update.slot] =
                    update.apply(system, solver, chosen, next.0[update.slot], value);
            }
        }
        for (&old, &new) in from.0.iter().zip(&next.0) {
            if new != old {
                restate_exclusion(solver, new);
            }
        }
        Step { next, choices }
    }
}

impl Update {
    /// The slot's term after the action, which writes `new` over `old` if it is `chosen`.
    fn apply(
        &self,
        system: &System,
        solver: &mut Solver,
        chosen: Term,
        old: Term,
        new: Term,
    ) -> Term {
        let range = self.range;
        if range != system.range(self.slot) {
            let bounds = [range.low, range.high].map(|bound| solver.terms.constant(bound));
            let is_within = solver.terms.between(new, bounds);
            solver.assert_if(chosen, is_within);
        }
        let Some(before) = &self.before else {
            let result = solver.symbol(range);
            for (case, value) in [(chosen, new), (!chosen, old)] {
                let equal = solver.terms.equal(result, value);
                solver.assert_if(case, equal);
            }
            return result;
        };
        let mut case = |value| {
            let (was, becomes) = (solver.terms.is(old, value), solver.terms.is(new, value));
            match becomes {
                Term::FALSE if !before.contains(&value) => was,
                Term::TRUE if before[..] == [value] => was,
                _ => select(solver, chosen, becomes, was),
            }
        };
        if range == Interval::BOOLEAN {
            return case(1);
        }
        let cases: Vec<Term> = range.values().map(case).collect();
        solver.terms.one_of(range.low, &cases)
    }
}

/// `if_then_else` as a new symbol, which keeps the simplifier from flattening long chains.
fn select(solver: &mut Solver, condition: Term, yes: Term, no: Term) -> Term {
    match (yes, no) {
        _ if yes == no => return yes,
        (Term::TRUE, Term::FALSE) => return condition,
        (Term::FALSE, Term::TRUE) => return !condition,
        _ => {}
    }
    let result = solver.flag();
    // Where `yes` is a constant, `no` decides one direction whatever the condition.
    let unless = |known: bool| if known { Term::FALSE } else { condition };
    solver.assert_any([!condition, !yes, result]);
    solver.assert_any([!condition, yes, !result]);
    solver.assert_any([unless(yes == Term::TRUE), !no, result]);
    solver.assert_any([unless(yes == Term::FALSE), no, !result]);
    result
}

/// That a slot has exactly one value follows from the chain, but not by unit propagation.
fn restate_exclusion(solver: &mut Solver, slot: Term) {
    if let Node::OneOf(_, cases) = solver.terms.node(slot) {
        let cases = cases.to_vec();
        cases.iter().tuple_combinations().for_each(|(&a, &b)| solver.assert_any([!a, !b]));
        solver.assert_any(cases);
    }
}
