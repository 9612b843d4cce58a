//! One worker's share of a round, in which every candidate is checked against every action.
//!
//! The solver keeps a withdrawn fact until it is replaced, so only a round with no withdrawal
//! shows that the candidates are inductive.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use itertools::Itertools;

use super::candidates::{Basis, Candidate, Candidates, Fact, FactId, Threat};
use super::cube::Cube;
use super::guess::Objection;
use super::prover::Prover;
use super::refine::Discovery;
use super::sampler::{Harm, Sampler};
use crate::control::Stopped;
use crate::model::PropertyId;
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
    /// Without one, nothing is learnt: a fact that breaks is just withdrawn.
    pub deadline: Option<Instant>,
    /// How many roots have proved too hard to defend.
    pub setbacks: AtomicUsize,
    /// Whether a goal has been left for a more patient round.
    pub falls_short: AtomicBool,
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
                && let Some(threat) = prover.threat(&self.candidates, breach, Some((id, action)))?
            {
                match self.deadline {
                    Some(_) => self.avert(threat, prover, sampler)?,
                    None => drop(self.candidates.lock().unwrap().withdraw(id)),
                }
            }
        }
        self.candidates.lock().unwrap().all[id].is_checked = true;
        Ok(())
    }

    fn imply(
        &self,
        property: PropertyId,
        prover: &mut Prover,
        sampler: &mut Sampler,
    ) -> Result<(), Stopped> {
        let (discovery, violation) = (self.discovery, prover.violation(property));
        if discovery.has_abandoned(property) {
            return Ok(());
        }
        let Some(threat) = prover.threat(&self.candidates, [Term::TRUE, violation], None)? else { return Ok(()) };
        if let Some((fact, true)) = discovery.beyond_hull(&threat) {
            self.propose(fact, |_| Basis::Hull, threat);
        } else if self.setbacks.load(Ordering::Relaxed) >= (knob("SETBACKS", 30.0) as usize) * (1 + self.candidates.lock().unwrap().roots().len()) || discovery.largest_family == 0 {
            self.falls_short.store(true, Ordering::Relaxed);
            return Ok(());
        } else {
            let models = self.candidates.lock().unwrap().roots();
            match discovery.root(&threat, (property, &models), prover, sampler)? {
                Ok(cube) => self.propose(Fact::Never(cube), |id| Basis::Guess(id, property), threat),
                Err(Objection::Reached(sample)) => discovery.abandon(property, sample),
                Err(Objection::Exhausted) => _ = self.setbacks.fetch_add(1, Ordering::Relaxed),
            }
        }
        // The new fact is checked before the next violation is sought.
        self.goals.lock().unwrap().push(property);
        Ok(())
    }

    /// Proposes a fact that excludes the threat, or else withdraws its victim and goes on with the
    /// threats that this exposes.
    fn avert(&self, threat: Threat, prover: &mut Prover, sampler: &mut Sampler) -> Result<(), Stopped> {
        let mut pending = vec![threat];
        while let Some(threat) = pending.pop() {
            let Some((id, action)) = threat.victim else { continue };
            let candidates = self.candidates.lock().unwrap();
            let Candidate { fact, basis, is_alive, .. } = candidates.all[id].clone();
            if !is_alive || !candidates.admit(&threat.example) {
                continue;
            }
            drop(candidates);
            match (self.discovery.beyond_hull(&threat), basis) {
                (Some((fact, true)), _) | (Some((fact, _)), Basis::Hull) => {
                    self.propose(fact, |_| Basis::Hull, threat);
                }
                (_, Basis::Hull) => {
                    let states = self.discovery.absorb(&threat.example, action, sampler);
                    log::trace!("absorbed: {}", self.discovery.describe(&fact));
                    pending.extend(self.candidates.lock().unwrap().outgrow(&states));
                    pending.extend(self.give_up(id));
                }
                (_, Basis::Guess(root, property)) => {
                    let lineage = self.candidates.lock().unwrap().lineage(id);
                    let harm = Harm { property, cubes: lineage.into_iter().map(|c| c.1).collect() };
                    let core = match knob("CORE", 1.0) as usize { 1 => threat.core.clone(), _ => [threat.core.clone(), fact.slots()].concat() };
                    match self.discovery.guess((&threat.cube, &core), &harm, prover, sampler)? {
                        Ok(cube) if self.has_room(root, &cube) => self.propose(Fact::Never(cube), |_| basis, threat),
                        Ok(_) => pending.extend(self.give_up(self.culprit(id, root, sampler))),
                        Err(objection) => {
                            if let Objection::Reached(sample) = objection {
                                sampler.fire(sample, action);
                            }
                            pending.extend(self.give_up(id));
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn has_room(&self, root: FactId, newcomer: &Cube) -> bool {
        let (family, patience) = (self.candidates.lock().unwrap().family(root), self.discovery.largest_family);
        let literals = family.iter().chain([newcomer]).flat_map(|cube| &cube.0);
        let spread = literals.map(|l| self.discovery.components.of_slot[l.slot]).unique().count();
        family.len() < patience && spread <= knob("UNION", 4.0) as usize + (patience / knob("FAMILY", 300.0) as usize).ilog2() as usize
    }

    /// Whom to blame if the family has no room to defend the victim.
    fn culprit(&self, victim: FactId, root: FactId, sampler: &mut Sampler) -> FactId {
        if let Some(ancestor) = self.false_ancestor(victim, sampler) {
            log::trace!("overgrown: Some");
            return ancestor;
        }
        let mut candidates = self.candidates.lock().unwrap();
        candidates.all[root].strikes += 1;
        if victim != root && candidates.all[root].strikes < knob("STRIKES", 6.0) as usize {
            log::trace!("strike");
            return victim;
        }
        if let Candidate { is_alive: true, fact, .. } = &candidates.all[root] && let Some(cube) = fact.cube() {
            log::trace!("overgrown: None");
            *self.discovery.failures.lock().unwrap().entry(self.discovery.shape(cube)).or_default() += 1;
            self.setbacks.fetch_add(1, Ordering::Relaxed);
        }
        root
    }

    /// `basis` is given the new fact's number.
    fn propose(&self, fact: Fact, basis: impl Fn(FactId) -> Basis, purpose: Threat) {
        let mut candidates = self.candidates.lock().unwrap();
        let basis = basis(candidates.all.next_idx());
        log::trace!("proposed: {basis:?} {} {}", if purpose.victim.is_none() { "ROOT" } else { "" }, self.discovery.describe(&fact));
        if purpose.victim.is_none_or(|(victim, _)| candidates.all[victim].is_alive) {
            candidates.propose(fact, basis, Some(purpose));
        }
    }

    fn give_up(&self, id: FactId) -> Option<Threat> {
        let mut candidates = self.candidates.lock().unwrap();
        if candidates.all[id].is_alive {
            log::trace!("withdrawn: {}", self.discovery.describe(&candidates.all[id].fact));
            self.discovery.give_up(&candidates.all[id].fact);
        }
        candidates.withdraw(id)
    }

    /// A guess that is hard to defend may be false.
    fn false_ancestor(&self, id: FactId, sampler: &mut Sampler) -> Option<FactId> {
        let lineage = self.candidates.lock().unwrap().lineage(id);
        let steps = knob("ANCESTOR", 20000.0) as usize / lineage.len().max(1);
        let is_false = |(_, cube): &(FactId, Cube)| {
            let known = self.discovery.samples.read().unwrap().first_in(cube);
            known.or_else(|| sampler.approach(cube, &self.discovery.components, steps)).is_some()
        };
        lineage.into_iter().rev().find(is_false).map(|ancestor| ancestor.0)
    }
}
