//! The plain transition relation: exactly one action fires in a step.
//!
//! What does not change is stated by explanatory frame axioms, as in SAT planning: a slot gains
//! or loses a value only through an action that can do just that.

use index_vec::IndexVec;
use indexmap::IndexMap;

use super::unrolling::Step;
use super::{Frame, Relation};
use crate::solver::{MAX_ONE_HOT, Solver};
use crate::system::{ActionId, Slot, System};
use crate::term::{Term, Terms};

#[derive(Clone, Debug)]
pub struct Interleaving {
    writers: IndexMap<Slot, Vec<Writer>>,
}

#[derive(Clone, Copy, Debug)]
struct Writer {
    action: ActionId,
    /// The slot's value before the action, if the guard fixes it.
    before: Option<i64>,
    after: Term,
}

impl Interleaving {
    pub fn new(system: &System) -> Interleaving {
        let mut writers: IndexMap<Slot, Vec<Writer>> = IndexMap::new();
        for (id, action) in system.actions.iter_enumerated() {
            let preconditions = action.preconditions(&system.terms);
            for &(slot, after) in &action.updates {
                let before = preconditions.iter().find(|pinned| pinned.0 == slot).map(|p| p.1);
                writers.entry(slot).or_default().push(Writer { action: id, before, after });
            }
        }
        Interleaving { writers }
    }
}

impl Relation for Interleaving {
    fn step(&self, system: &System, solver: &mut Solver, from: &Frame) -> Step {
        let mut view = from.view(&system.terms);
        let mut chosen: IndexVec<ActionId, Term> = IndexVec::new();
        for action in &system.actions {
            let fires = view.apply(&mut solver.terms, action.fires);
            let flag = if fires == Term::FALSE { fires } else { solver.flag() };
            solver.assert_if(flag, fires);
            chosen.push(flag);
        }
        let mut next = from.clone();
        for (&slot, writers) in &self.writers {
            let live = writers.iter().filter(|writer| chosen[writer.action] != Term::FALSE);
            let translate = |writer: &Writer| Write {
                chosen: chosen[writer.action],
                before: writer.before,
                after: view.apply(&mut solver.terms, writer.after),
            };
            let writes: Vec<Write> = live.map(translate).collect();
            if !writes.is_empty() {
                next.0[slot] = solver.symbol(system.range(slot));
                relate(solver, from.0[slot], next.0[slot], &writes);
            }
        }
        let choices: Vec<_> =
            chosen.into_iter_enumerated().filter(|c| c.1 != Term::FALSE).collect();
        let any = at_most_one(solver, &choices.iter().map(|&(_, flag)| flag).collect::<Vec<_>>());
        solver.assert(any);
        Step { next, choices }
    }
}

/// A `Writer` in one step.
struct Write {
    chosen: Term,
    before: Option<i64>,
    after: Term,
}

impl Write {
    fn may_bring(&self, terms: &Terms, value: i64) -> bool {
        terms.range(self.after).contains(value) && self.before != Some(value)
    }

    fn may_remove(&self, terms: &Terms, value: i64) -> bool {
        self.before.is_none_or(|before| before == value)
            && terms.as_constant(self.after) != Some(value)
    }
}

/// Ties the `new` value of a slot to the `old` one.
fn relate(solver: &mut Solver, old: Term, new: Term, writes: &[Write]) {
    for write in writes {
        let written = solver.terms.equal(new, write.after);
        solver.assert_if(write.chosen, written);
    }
    let range = solver.terms.range(new);
    if range.size() > MAX_ONE_HOT {
        let kept = solver.terms.equal(new, old);
        return solver.assert_any(writes.iter().map(|write| write.chosen).chain([kept]));
    }
    for value in range.values() {
        let (was, is) = (solver.terms.is(old, value), solver.terms.is(new, value));
        let causes = |test: fn(&Write, &Terms, i64) -> bool| -> Vec<Term> {
            writes.iter().filter(|w| test(w, &solver.terms, value)).map(|w| w.chosen).collect()
        };
        let (bringers, removers) = (causes(Write::may_bring), causes(Write::may_remove));
        solver.assert_any(bringers.into_iter().chain([was, !is]));
        solver.assert_any(removers.into_iter().chain([!was, is]));
    }
}

/// Allows at most one of `flags`, by a tree of small groups, and gives their disjunction.
fn at_most_one(solver: &mut Solver, flags: &[Term]) -> Term {
    const GROUP: usize = 6;
    if flags.len() > GROUP {
        let groups: Vec<Term> = flags.chunks(GROUP).map(|g| at_most_one(solver, g)).collect();
        return at_most_one(solver, &groups);
    }
    for (position, &first) in flags.iter().enumerate() {
        for &second in &flags[..position] {
            solver.assert_any([!first, !second]);
        }
    }
    // A symbol, because nested disjunctions would be flattened.
    let any = solver.flag();
    flags.iter().for_each(|&flag| solver.assert_any([!flag, any]));
    solver.assert_any(flags.iter().copied().chain([!any]));
    any
}
