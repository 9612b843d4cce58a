//! The queries of a round.

use std::sync::Mutex;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::candidates::{Candidates, Fact, Threat, Victim};
use super::cube::Cube;
use super::refine::Discovery;
use crate::control::Stopped;
use crate::encode::Frame;
use crate::solver::{Solver, Workload};
use crate::system::{ActionId, Slot};
use crate::term::Term;

type Updates = Vec<(Slot, Term)>;

/// A solver that knows the candidates to hold in one state.
pub struct Prover<'a> {
    discovery: &'a Discovery<'a>,
    pub solver: Solver,
    /// Its symbols are the solver's first, and so are numbered like the slots.
    pub frame: Frame,
    /// For each action met so far, where it fires and what it writes.
    actions: IndexVec<ActionId, Option<(Term, Updates)>>,
    facts_asserted: usize,
    /// How many the round had seen when the solver was new.
    pub withdrawals: usize,
}

impl<'a> Prover<'a> {
    pub fn new(discovery: &'a Discovery<'a>, withdrawals: usize) -> Self {
        let mut solver = discovery.solvers.solver(if super::knob("FRUGAL", 1.0) > 0.0 {
            Workload::Frugal
        } else {
            Workload::ManyEasy
        });
        let frame = Frame::free(discovery.system, &mut solver);
        let (terms, proved) = discovery.proved;
        let mut view = frame.view(terms);
        for &fact in proved {
            let fact = view.apply(&mut solver.terms, fact);
            solver.assert(fact);
        }
        let actions = index_vec![None; discovery.system.actions.len()];
        Prover { discovery, solver, frame, actions, facts_asserted: 0, withdrawals }
    }

    /// Where the action breaks the fact, given that the fact holds.
    pub fn breach(&mut self, fact: &Fact, id: ActionId) -> Term {
        let (system, terms, frame) = (self.discovery.system, &mut self.solver.terms, &self.frame);
        let (fires, updates) = &*self.actions[id].get_or_insert_with(|| {
            let (action, mut view) = (&system.actions[id], frame.view(&system.terms));
            let updates = action.updates.iter().map(|&(slot, new)| (slot, view.apply(terms, new)));
            let updates = updates.collect();
            (view.apply(terms, action.fires), updates)
        });
        let written = |slot: Slot| updates.iter().find(|update| update.0 == slot).map(|u| u.1);
        let (before, after) =
            (|slot: Slot| frame.0[slot], |slot| written(slot).unwrap_or(frame.0[slot]));
        let broken = match fact {
            Fact::Never(cube) => cube.term(terms, &after),
            Fact::Always(equation) => equation.breach(terms, &before, &after),
        };
        terms.and([*fires, broken])
    }

    /// States that meet `condition`, one of which meets the candidates too.
    pub fn find(
        &mut self,
        candidates: &Mutex<Candidates>,
        condition: Term,
        victim: Victim,
    ) -> Result<Option<Threat>, Stopped> {
        let candidates = candidates.lock().unwrap();
        let new = &candidates.all.raw
            [std::mem::replace(&mut self.facts_asserted, candidates.all.len())..];
        let new = new.iter().filter(|c| c.is_alive).map(|c| c.fact.clone()).collect_vec();
        drop(candidates);
        for fact in new {
            let fact = fact.term(&mut self.solver.terms, &|slot| self.frame.0[slot]);
            self.solver.assert(fact);
        }
        if !self.solver.check(&self.solver.terms.conjuncts(condition))? {
            return Ok(None);
        }
        let state = self.frame.read(&mut self.solver);
        let slots = self.solver.terms.reasons(vec![condition], &state);
        let cube = Cube::around(self.discovery.system, &state, slots);
        Ok(Some(Threat { cube, example: state.into(), victim }))
    }
}
