//! Inductive invariants. The only way to make one is to pass the check in this file.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Context;
use crate::control::Stopped;
use crate::encode::{Frame, Unrolling};
use crate::model::PropertyId;
use crate::solver::Workload;
use crate::system::{ActionId, Slot};
use crate::term::{Evaluator, Term, Terms};

/// Conditions that hold initially and that, taken together, every action preserves.
#[derive(Clone, Debug)]
pub struct Invariant {
    /// Extends the system's arena.
    terms: Arc<Terms>,
    facts: Vec<Term>,
}

/// Why a candidate is not part of an inductive invariant.
#[derive(Clone, Debug)]
pub struct Breach {
    pub fact: Term,
    /// What makes it false, from a state that meets all the candidates. `None` if it is false
    /// in an initial state.
    pub action: Option<ActionId>,
}

impl Invariant {
    /// Checks `facts` in new solvers, with a query for each action and each fact that it may change.
    pub fn check(
        context: &Context,
        terms: Arc<Terms>,
        facts: Vec<Term>,
    ) -> Result<Result<Invariant, Vec<Breach>>, Stopped> {
        let candidate = Invariant { terms, facts };
        let mut breaches = candidate.initial_breaches(context);
        if breaches.is_empty() {
            let readers = candidate.readers(context);
            let next_action = AtomicUsize::new(0);
            let work = || candidate.step_breaches(context, &readers, &next_action);
            for found in context.control().on_every_core(work) {
                breaches.extend(found?);
            }
            breaches.sort_by_key(|breach| breach.action);
        }
        Ok(if breaches.is_empty() { Ok(candidate) } else { Err(breaches) })
    }

    /// As `check`, for this invariant with more facts. `terms` must extend its arena.
    pub fn extend(
        &self,
        context: &Context,
        terms: Terms,
        more: Vec<Term>,
    ) -> Result<Result<Invariant, Vec<Breach>>, Stopped> {
        let facts = self.facts.iter().copied().chain(more).unique().collect();
        Invariant::check(context, Arc::new(terms), facts)
    }

    pub fn facts(&self) -> (&Terms, &[Term]) {
        (&self.terms, &self.facts)
    }

    /// Those of `properties` that hold in every state that meets the invariant.
    pub fn implied(
        &self,
        context: &Context,
        properties: impl IntoIterator<Item = PropertyId>,
        mut on_implied: impl FnMut(PropertyId),
    ) -> Result<(), Stopped> {
        let known: FxHashSet<Term> = self.facts.iter().copied().collect();
        let is_known = |&property: &PropertyId| {
            self.terms.conjuncts(context.system.safe[property]).iter().all(|c| known.contains(c))
        };
        let (immediate, others): (Vec<_>, Vec<_>) = properties.into_iter().partition(is_known);
        immediate.into_iter().for_each(&mut on_implied);
        for property in others {
            let mut state = context.unrolling(self, Workload::FewHard, Frame::free);
            let safe = state.safe(property, 0);
            state.solver.assert(!safe);
            if !state.solver.check(&[])? {
                on_implied(property);
            }
        }
        Ok(())
    }

    fn initial_breaches(&self, context: &Context) -> Vec<Breach> {
        let mut evaluator = Evaluator::default();
        let mut breaches = Vec::new();
        for (_, state) in &context.system.starts {
            evaluator.reset();
            for &fact in &self.facts {
                if !evaluator.holds(&self.terms, fact, &mut |slot| state[slot.index()]) {
                    breaches.push(Breach { fact, action: None });
                }
            }
        }
        breaches
    }

    /// For each slot, the facts that depend on it.
    fn readers(&self, context: &Context) -> IndexVec<Slot, Vec<Term>> {
        let mut readers = index_vec![Vec::new(); context.system.slots.len()];
        for &fact in &self.facts {
            self.terms.support([fact]).into_iter().for_each(|slot| readers[slot].push(fact));
        }
        readers
    }

    /// Takes actions off the shared counter until none is left.
    fn step_breaches(
        &self,
        context: &Context,
        readers: &IndexVec<Slot, Vec<Term>>,
        next_action: &AtomicUsize,
    ) -> Result<Vec<Breach>, Stopped> {
        let mut breaches = Vec::new();
        loop {
            let mut before = context.unrolling(self, Workload::ManyEasy, Frame::free);
            // The terms of past queries slow a solver down, until a new one is cheaper.
            let worn_out = before.solver.terms.len() * 3 + 2000;
            while before.solver.terms.len() < worn_out {
                let action = ActionId::new(next_action.fetch_add(1, Ordering::Relaxed));
                let Some(updates) = context.system.actions.get(action).map(|a| &a.updates) else {
                    return Ok(breaches);
                };
                let touched = updates.iter().flat_map(|&(slot, _)| &readers[slot]).unique();
                let intact =
                    touched.filter(|&&fact| breaches.iter().all(|b: &Breach| b.fact != fact));
                let facts = intact.copied().collect();
                breaches.extend(self.breaches_by(context, &mut before, action, facts)?);
            }
        }
    }

    fn breaches_by(
        &self,
        context: &Context,
        before: &mut Unrolling,
        id: ActionId,
        facts: Vec<Term>,
    ) -> Result<Vec<Breach>, Stopped> {
        let (system, action) = (&*context.system, &context.system.actions[id]);
        let (frame, solver) = (before.frame(0).clone(), &mut before.solver);
        let fires = frame.view(&system.terms).apply(&mut solver.terms, action.fires);
        let guard = solver.terms.conjuncts(fires);
        // With what the guard fixes put in, most facts read the same before and after.
        let mut frame = frame;
        for (slot, value) in action.preconditions(&system.terms) {
            frame.0[slot] = solver.terms.constant(value);
        }
        let after = frame.after(system, action, &mut solver.terms);
        let (mut old, mut new) = (frame.view(&self.terms), after.view(&self.terms));
        let mut breaches = Vec::new();
        for fact in facts {
            let kept = new.apply(&mut solver.terms, fact);
            if kept != Term::TRUE
                && kept != old.apply(&mut solver.terms, fact)
                && solver.check(&[&guard[..], &solver.terms.conjuncts(!kept)].concat())?
            {
                breaches.push(Breach { fact, action: Some(id) });
            }
        }
        Ok(breaches)
    }
}
