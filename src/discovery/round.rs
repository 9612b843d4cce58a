//! One worker's share of a round, in which every candidate is checked against every action.
//!
//! The solver keeps a withdrawn fact until it is replaced, so only a round with no withdrawal
//! shows that the candidates are inductive.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use itertools::Itertools;

use super::candidates::{Basis, Candidate, Candidates, Fact, FactId, Threat, Victim};
use super::cube::Cube;
use super::guess::Answer;
use super::prover::Prover;
use super::refine::Discovery;
use super::sampler::Sampler;
use crate::control::Stopped;
use crate::model::PropertyId;
use crate::system::ActionId;
use crate::term::Term;

/// A solver is replaced once it holds this many withdrawn facts.
const MOST_STALE: usize = 64;

pub fn knob(name: &str, default: f64) -> f64 {
    static KNOBS: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars().filter_map(|(k, v)| Some((k, v.parse().ok()?))).collect()
    });
    KNOBS.iter().find(|k| k.0 == name).map_or(default, |k| k.1)
}

pub struct Round<'a> {
    pub discovery: &'a Discovery<'a>,
    pub candidates: Mutex<Candidates>,
    /// The properties that the facts have yet to imply in this round.
    pub goals: Mutex<Vec<PropertyId>>,
    /// If not, a fact that breaks is just withdrawn.
    pub learns: bool,
    pub deadline: Option<Instant>,
    /// The first fact to be proposed in this round.
    pub first_new: FactId,
    pub busy: AtomicUsize,
}

enum Task {
    Preserve(FactId),
    Imply(PropertyId),
}

impl<'a> Round<'a> {
    pub fn work(&self) -> Result<(), Stopped> {
        let mut sampler = self.discovery.sampler();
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

    fn is_wanted(&self, id: FactId) -> bool {
        let mut candidates = self.candidates.lock().unwrap();
        if candidates.is_orphan(id, self.first_new) {
            candidates.withdraw(id);
        }
        candidates.all[id].is_alive
    }

    fn next_task(&self) -> Option<Task> {
        let mut candidates = self.candidates.lock().unwrap();
        let fact = match knob("BFS", 0.0) > 0.0 && !candidates.unchecked.is_empty() {
            true => Some(candidates.unchecked.remove(0)),
            false => candidates.unchecked.pop(),
        };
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
        let mut deferrals = 0;
        for &action in writers.kmerge().dedup() {
            let breaks = prover.breach(&fact, action);
            while breaks != Term::FALSE
                && self.is_wanted(id)
                && !self.is_late()
                && let Some(threat) =
                    prover.find(&self.candidates, breaks, Victim::Fact(id, action))?
            {
                if !self.learns {
                    self.candidates.lock().unwrap().withdraw(id);
                } else if self.avert(threat, sampler).is_some() {
                    deferrals += 1;
                    break;
                }
            }
            if deferrals == knob("DEFER", 8.0) as usize {
                break;
            }
        }
        self.candidates.lock().unwrap().all[id].is_checked = deferrals == 0 && !self.is_late();
        Ok(())
    }

    fn imply(
        &self,
        property: PropertyId,
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<(), Stopped> {
        let system = self.discovery.system;
        let mut bad = !prover
            .frame
            .view(&system.terms)
            .apply(&mut prover.solver.terms, system.safe[property]);
        for _ in 0..knob("GOAL", 10.0) as usize {
            if self.discovery.has_abandoned(property) {
                break;
            }
            let Some(threat) = prover.find(&self.candidates, bad, Victim::Property(property))?
            else {
                break;
            };
            let Some(deferred) = self.avert(threat, sampler) else {
                // The new fact is checked before the next violation is sought.
                self.goals.lock().unwrap().push(property);
                break;
            };
            let deferred = deferred.term(&mut prover.solver.terms, &|slot| prover.frame.0[slot]);
            bad = prover.solver.terms.and([bad, !deferred]);
        }
        Ok(())
    }

    /// Proposes a fact that excludes the threat, or else withdraws its victim. Gives the best guess
    /// instead if that is not yet convincing enough: better ones often make it needless.
    fn avert(&self, threat: Threat, sampler: &mut Sampler) -> Option<Cube> {
        let (mut pending, mut deferred) = (vec![threat], None);
        while let Some(threat) = pending.pop() {
            let candidates = self.candidates.lock().unwrap();
            let is_moot = !candidates.admit(&threat.example);
            let victim = match threat.victim {
                Victim::Fact(id, action) => Some((id, action, candidates.all[id].clone())),
                Victim::Property(_) => None,
            };
            drop(candidates);
            match victim {
                _ if is_moot => {}
                Some((.., Candidate { is_alive: false, .. })) => {}
                Some((id, action, Candidate { basis: Basis::Hull, .. })) => {
                    pending.extend(self.defend_hull(threat, id, action, sampler));
                }
                _ => match self.defend_guess(threat, sampler) {
                    Ok(exposed) => pending.extend(exposed),
                    Err(cube) => deferred = Some(cube),
                },
            }
        }
        deferred
    }

    /// Gives the threats that are exposed again.
    fn defend_hull(
        &self,
        threat: Threat,
        victim: FactId,
        action: ActionId,
        sampler: &mut Sampler,
    ) -> Vec<Threat> {
        if let Some((fact, _)) = self.discovery.beyond_hull(&threat) {
            self.propose(fact, Basis::Hull, threat);
            return Vec::new();
        }
        let states = self.discovery.absorb(&threat.example, action, sampler);
        log::trace!("absorbed: {} {}", states.len(), self.discovery.describe(&self.candidates.lock().unwrap().all[victim].fact));
        let mut exposed = self.candidates.lock().unwrap().outgrow(&states);
        if self.candidates.lock().unwrap().all[victim].is_alive {
            exposed.extend(self.withdraw(victim));
        }
        exposed
    }

    /// Gives the threat that is exposed again, if any; or the guess that is put off.
    fn defend_guess(&self, threat: Threat, sampler: &mut Sampler) -> Result<Option<Threat>, Cube> {
        Ok(match (self.discovery.answer(&threat, sampler), threat.victim) {
            (Answer::Exclude(fact, basis), _) => {
                self.propose(fact, basis, threat);
                None
            }
            (Answer::Unconvincing(cube), victim) => {
                let Some(ancestor) = self.false_ancestor(victim, sampler) else {
                    self.candidates.lock().unwrap().deferrals += 1;
                    log::trace!("deferred: {}", self.discovery.describe(&Fact::Never(cube.clone())));
                    return Err(cube);
                };
                self.withdraw(ancestor)
            }
            (Answer::Concede(sample), Victim::Property(property)) => {
                self.discovery.abandon(property, sample);
                None
            }
            (Answer::Concede(sample), Victim::Fact(id, action)) => {
                sample.and_then(|sample| sampler.fire(sample, action));
                self.withdraw(id)
            }
        })
    }

    fn propose(&self, fact: Fact, basis: Basis, purpose: Threat) {
        log::trace!("proposed: {basis:?} {}", self.discovery.describe(&fact));
        self.candidates.lock().unwrap().propose(fact, basis, Some(purpose));
    }

    fn withdraw(&self, id: FactId) -> Option<Threat> {
        let mut candidates = self.candidates.lock().unwrap();
        log::trace!("withdrawn: {}", self.discovery.describe(&candidates.all[id].fact));
        self.discovery.give_up(&candidates.all[id].fact);
        candidates.withdraw(id)
    }

    /// A fact that needs a weak guess is suspect itself.
    fn false_ancestor(&self, victim: Victim, sampler: &mut Sampler) -> Option<FactId> {
        let lineage = self.candidates.lock().unwrap().lineage(victim);
        let steps = knob("ANCESTOR", 3000.0) as usize / lineage.len().max(1);
        let is_false = |(_, cube): &(FactId, Cube)| {
            let known = self.discovery.samples.read().unwrap().first_in(cube);
            known.or_else(|| sampler.approach(cube, &self.discovery.components, steps)).is_some()
        };
        lineage.into_iter().rev().find(is_false).map(|ancestor| ancestor.0)
    }
}
