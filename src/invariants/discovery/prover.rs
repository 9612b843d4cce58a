//! The queries of a round.

use std::sync::Mutex;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::candidates::{Candidates, Fact, FactId, Threat};
use super::cube::Cube;
use super::refine::Discovery;
use crate::control::Stopped;
use crate::encode::Frame;
use crate::model::{PropertyId, State};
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
        let mut solver = discovery.solvers.solver(Workload::Frugal);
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

    /// Where the action fires, and where it then breaks the fact, given that the fact holds.
    pub fn breach(&mut self, fact: &Fact, id: ActionId) -> [Term; 2] {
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
        [*fires, broken]
    }

    pub fn violation(&mut self, property: PropertyId) -> Term {
        let system = self.discovery.system;
        !self.frame.view(&system.terms).apply(&mut self.solver.terms, system.safe[property])
    }

    /// States that meet a guard and a condition, one of which meets the candidates too.
    pub fn threat(
        &mut self,
        candidates: &Mutex<Candidates>,
        [guard, condition]: [Term; 2],
        victim: Option<(FactId, ActionId)>,
    ) -> Result<Option<Threat>, Stopped> {
        let both = self.solver.terms.and([guard, condition]);
        if both == Term::FALSE {
            return Ok(None);
        }
        self.catch_up(candidates);
        let Some(state) = self.example(both)? else { return Ok(None) };
        let reasons = |terms| self.solver.terms.reasons(terms, &state);
        let cube = Cube::around(self.discovery.system, &state, reasons(vec![guard, condition]));
        let core = reasons(vec![condition]);
        Ok(Some(Threat { cube, example: state.into(), victim, core }))
    }

    /// A state in one cube and not in the other, which departs little from the initial one.
    pub fn plain_state(&mut self, inside: &Cube, outside: &Cube) -> Result<Option<State>, Stopped> {
        let [inside, outside] =
            [inside, outside].map(|cube| cube.term(&mut self.solver.terms, &|s| self.frame.0[s]));
        let condition = self.solver.terms.and([inside, !outside]);
        self.example(condition)
    }

    fn example(&mut self, condition: Term) -> Result<Option<State>, Stopped> {
        let is_possible = self.solver.check(&self.solver.terms.conjuncts(condition))?;
        Ok(is_possible.then(|| self.frame.read(&mut self.solver)))
    }

    fn catch_up(&mut self, candidates: &Mutex<Candidates>) {
        let candidates = candidates.lock().unwrap();
        let new = &candidates.all.raw
            [std::mem::replace(&mut self.facts_asserted, candidates.all.len())..];
        let new = new.iter().filter(|c| c.is_alive).map(|c| c.fact.clone()).collect_vec();
        drop(candidates);
        for fact in new {
            let fact = fact.term(&mut self.solver.terms, &|slot| self.frame.0[slot]);
            self.solver.assert(fact);
        }
    }
}
