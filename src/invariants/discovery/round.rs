//! One worker's share of a round, in which every candidate is checked against every action.
//!
//! The solver keeps a withdrawn fact until it is replaced, so only a round with no withdrawal
//! shows that the candidates are inductive.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use itertools::Itertools;

use super::candidates::{Basis, Candidates, Fact, FactId, Threat};
use super::prover::Prover;
use super::refine::Discovery;
use super::sampler::Sampler;
use super::timid::Objection;
use crate::control::Stopped;
use crate::model::PropertyId;
use crate::term::Term;

/// A solver is replaced once it holds this many withdrawn facts.
const MOST_STALE: usize = 64;

pub struct Round<'a> {
    pub discovery: &'a Discovery<'a>,
    pub candidates: Mutex<Candidates>,
    /// The properties that the facts have yet to imply in this round.
    pub goals: Mutex<Vec<PropertyId>>,
    /// Without one, nothing is learnt: a fact that breaks is just withdrawn.
    pub deadline: Option<Instant>,
    /// Whether a goal has been left for a more patient round.
    pub falls_short: AtomicBool,
    pub busy: AtomicUsize,
}

enum Task {
    Preserve(FactId),
    Imply(PropertyId),
}

impl Round<'_> {
    pub fn work(&self) -> Result<(), Stopped> {
        let mut sampler = self.discovery.survey.sampler();
        let mut prover: Option<Prover> = None;
        while !self.is_late() {
            self.busy.fetch_add(1, Ordering::SeqCst);
            let task = self.next_task();
            let outcome = task.as_ref().map_or(Ok(()), |task| {
                let withdrawals = self.candidates.lock().unwrap().withdrawals;
                prover.take_if(|prover| withdrawals > prover.withdrawals + MOST_STALE);
                let prover = prover.get_or_insert_with(|| Prover::new(self.discovery, withdrawals));
                match *task {
                    Task::Preserve(fact) => self.preserve(fact, prover, &mut sampler),
                    Task::Imply(property) => self.imply(property, prover, &mut sampler),
                }
            });
            let others = self.busy.fetch_sub(1, Ordering::SeqCst) - 1;
            outcome?;
            match task {
                Some(_) => {}
                None if others == 0 && self.candidates.lock().unwrap().unchecked.is_empty() => {
                    break;
                }
                None => self.discovery.solvers.control.pause()?,
            }
        }
        Ok(())
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    fn is_alive(&self, id: FactId) -> bool {
        self.candidates.lock().unwrap().all[id].is_alive
    }

    fn next_task(&self) -> Option<Task> {
        let fact = self.candidates.lock().unwrap().unchecked.pop();
        fact.map(Task::Preserve).or_else(|| self.goals.lock().unwrap().pop().map(Task::Imply))
    }

    fn preserve(
        &self,
        id: FactId,
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<(), Stopped> {
        let fact = self.candidates.lock().unwrap().all[id].fact.clone();
        let writers = fact.slots().into_iter().map(|slot| &self.discovery.writers[slot]);
        for &action in writers.kmerge().dedup() {
            if !self.is_alive(id) || self.is_late() {
                return Ok(());
            }
            let breach = prover.breach(&fact, action);
            while self.is_alive(id)
                && !self.is_late()
                && let Some(threat) = prover.threat(&self.candidates, breach, Some((id, action)))?
            {
                match self.deadline {
                    Some(_) => self.avert(threat, prover, sampler)?,
                    None => drop(self.candidates.lock().unwrap().withdraw(id)),
                }
            }
        }
        self.candidates.lock().unwrap().all[id].is_checked = !self.is_late();
        Ok(())
    }

    fn imply(
        &self,
        property: PropertyId,
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<(), Stopped> {
        let (discovery, violation) = (self.discovery, [Term::TRUE, prover.violation(property)]);
        if discovery.has_abandoned(property) {
            return Ok(());
        }
        let Some(threat) = prover.threat(&self.candidates, violation, None)? else { return Ok(()) };
        let successes = self.candidates.lock().unwrap().roots();
        if let Some(fact) = discovery.beyond_hull(&threat).find(|fact| threat.concerns(fact)) {
            self.propose(fact, |_| Basis::Hull, threat);
        } else if discovery.patience.allows_root(successes.len()) {
            match discovery.root(&threat, (property, &successes), prover, sampler)? {
                Ok(cube) => {
                    self.propose(Fact::Never(cube), |id| Basis::Guess(id, property), threat)
                }
                Err(Objection::Reached(sample)) => discovery.abandon(property, sample),
                Err(Objection::Exhausted) => discovery.patience.note_failure(Vec::new()),
            }
        } else {
            self.falls_short.store(true, Ordering::Relaxed);
            return Ok(());
        }
        // The new fact is checked before the next violation is sought.
        self.goals.lock().unwrap().push(property);
        Ok(())
    }

    /// `basis` is given the new fact's number.
    pub(super) fn propose(&self, fact: Fact, basis: impl Fn(FactId) -> Basis, purpose: Threat) {
        let mut candidates = self.candidates.lock().unwrap();
        if purpose.victim.is_none_or(|(victim, _)| candidates.all[victim].is_alive) {
            let id = candidates.all.next_idx();
            log::trace!("{id:?} proposed as {:?}: {}", basis(id), self.discovery.describe(&fact));
            if basis(id) != Basis::Hull {
                self.discovery.patience.note_guess();
            }
            candidates.propose(fact, basis(id), Some(purpose));
        }
    }
}
