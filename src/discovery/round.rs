//! One worker's share of a round, in which every candidate is checked against every action.
//!
//! The solver keeps a withdrawn fact until it is replaced, so only a round with no withdrawal
//! shows that the candidates are inductive.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::candidates::{Candidates, Fact, FactId, Threat, Victim};
use super::cube::Cube;
use super::equation::balance;
use super::generalise::{Guess, generalise};
use super::refine::Discovery;
use super::sampler::Sampler;
use crate::control::Stopped;
use crate::encode::Frame;
use crate::model::PropertyId;
use crate::solver::{Solver, Workload};
use crate::system::{ActionId, Slot};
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
                && let Some(cube) = prover.find(&self.candidates, breaks)?
            {
                if !self.learns {
                    self.candidates.lock().unwrap().withdraw(id);
                } else if self
                    .avert(Threat { cube, victim: Victim::Fact(id, action) }, sampler)
                    .is_some()
                {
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
            let Some(cube) = prover.find(&self.candidates, bad)? else { break };
            let Some(deferred) =
                self.avert(Threat { cube, victim: Victim::Property(property) }, sampler)
            else {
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
        let (discovery, mut next) = (self.discovery, Some(threat));
        while let Some(threat) = next.take() {
            if matches!(threat.victim, Victim::Fact(id, _) if !self.candidates.lock().unwrap().all[id].is_alive)
            {
                continue;
            }
            next = match (self.guess(&threat.cube, sampler), threat.victim) {
                (Ok(Guess { cube, surprise }), victim) if surprise < discovery.threshold => {
                    let Some(ancestor) = self.false_ancestor(victim, sampler) else {
                        self.candidates.lock().unwrap().deferrals += 1;
                        log::trace!(
                            "deferred ({surprise:.1}): {}",
                            discovery.describe(&Fact::Never(cube.clone()))
                        );
                        return Some(cube);
                    };
                    self.withdraw(ancestor)
                }
                (Ok(Guess { cube, surprise }), _) if !discovery.has_given_up(&cube) => {
                    log::trace!(
                        "proposed ({surprise:.1}): {}",
                        discovery.describe(&Fact::Never(cube.clone()))
                    );
                    self.candidates.lock().unwrap().propose(Fact::Never(cube), Some(threat));
                    None
                }
                (guess, Victim::Property(property)) => {
                    discovery.abandon(property, guess.err());
                    None
                }
                (guess, Victim::Fact(id, action)) => {
                    guess.err().and_then(|sample| sampler.fire(sample, action));
                    self.withdraw(id)
                }
            };
        }
        None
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

    /// A cube around this one that seems unreachable, or else a sample in this one.
    fn guess(&self, cube: &Cube, sampler: &mut Sampler) -> Result<Guess, usize> {
        loop {
            let samples = self.discovery.samples.read().unwrap();
            if let Some(sample) = samples.first_in(cube) {
                return Err(sample);
            }
            let guess = generalise(&samples, cube, &mut sampler.random);
            drop(samples);
            let steps = knob("APPROACH", 10000.0) / (guess.surprise / 30.0).clamp(1.0, 10.0);
            if guess.surprise < self.discovery.threshold
                || sampler
                    .approach(&guess.cube, &self.discovery.components, steps as usize)
                    .is_none()
            {
                let is_rejected = self.discovery.has_given_up(&guess.cube);
                return Ok(if is_rejected {
                    Guess { cube: cube.clone(), surprise: 0.0 }
                } else {
                    guess
                });
            }
        }
    }
}

type Updates = Vec<(Slot, Term)>;

/// A solver that knows the candidates to hold in one state.
struct Prover<'a> {
    discovery: &'a Discovery<'a>,
    solver: Solver,
    /// Its symbols are the solver's first, and so are numbered like the slots.
    frame: Frame,
    /// For each action met so far, where it fires and what it writes.
    actions: IndexVec<ActionId, Option<(Term, Updates)>>,
    facts_asserted: usize,
    /// How many the round had seen when the solver was new.
    withdrawals: usize,
}

impl<'a> Prover<'a> {
    fn new(discovery: &'a Discovery<'a>, withdrawals: usize) -> Self {
        let mut solver = discovery.solvers.solver(if knob("FRUGAL", 1.0) > 0.0 {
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
    fn breach(&mut self, fact: &Fact, id: ActionId) -> Term {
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
            // Only what changes needs adding up.
            Fact::Always(equation) => {
                let mut changes = Vec::new();
                for summand in equation.0.iter().filter(|s| s.slots().any(|s| written(s).is_some()))
                {
                    let (is_added, old) = summand.term(terms, &before);
                    changes.extend([(!is_added, old), summand.term(terms, &after)]);
                }
                !balance(terms, &changes)
            }
        };
        terms.and([*fires, broken])
    }

    /// A cube of states that meet `condition`, one of which meets the candidates too.
    fn find(
        &mut self,
        candidates: &Mutex<Candidates>,
        condition: Term,
    ) -> Result<Option<Cube>, Stopped> {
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
        Ok(Some(Cube::around(self.discovery.system, &state, slots)))
    }
}
