//! Sampling, guessing and checking in turn, until the guesses are inductive.

use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::candidates::{Basis, Candidate, Candidates, Fact, Threat};
use super::cube::Cube;
use super::hull::Hull;
use super::patience::Patience;
use super::round::Round;
use super::sampler::Sampler;
use super::survey::Survey;
use crate::control::Stopped;
use crate::explicit::Run;
use crate::machine::Machine;
use crate::model::PropertyId;
use crate::solver::SolverFactory;
use crate::system::{ActionId, Slot, System};
use crate::term::{Term, Terms};

pub struct Discovery<'a> {
    pub(super) system: &'a System,
    /// What may be taken for granted.
    pub(super) proved: (&'a Terms, &'a [Term]),
    pub(super) solvers: &'a SolverFactory,
    pub(super) survey: Survey<'a>,
    pub(super) writers: IndexVec<Slot, Vec<ActionId>>,
    pub(super) hull: Mutex<Hull>,
    candidates: Candidates,
    pub(super) patience: Patience,
    /// Properties that the facts cannot imply, each with a sample that seems to violate it.
    abandoned: Mutex<IndexMap<PropertyId, usize>>,
    /// Whether to pass over sampled violations, so that the facts corner them for a solver.
    pub corners_violations: bool,
    /// How many samples have been checked for violations.
    samples_checked: usize,
    last_round: Progress,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The candidates are inductive, and imply the goals that were not abandoned.
    Done,
    /// They are inductive, but a goal calls for more patience.
    Stuck,
    Unfinished,
}

impl<'a> Discovery<'a> {
    /// The system must have an initial state.
    pub fn new(
        system: &'a Arc<System>,
        proved: (&'a Terms, &'a [Term]),
        solvers: &'a SolverFactory,
    ) -> Result<Self, Stopped> {
        let mut writers = index_vec![Vec::new(); system.slots.len()];
        for (id, action) in system.actions.iter_enumerated() {
            action.updates.iter().for_each(|&(slot, _)| writers[slot].push(id));
        }
        let survey = Survey::new(system, solvers.seed, &solvers.control)?;
        Ok(Discovery {
            system,
            proved,
            solvers,
            writers,
            hull: Mutex::new(Hull::new(system.clone(), &survey.components, survey.views.clone())),
            survey,
            candidates: Candidates::default(),
            patience: Patience::default(),
            abandoned: Mutex::default(),
            corners_violations: false,
            samples_checked: 0,
            last_round: Progress::Unfinished,
        })
    }

    /// One round, or as much of it as there is time for.
    pub fn refine(
        &mut self,
        goals: Vec<PropertyId>,
        deadline: Instant,
    ) -> Result<Progress, Stopped> {
        if self.last_round == Progress::Stuck {
            self.patience = self.patience.greater();
        }
        let is_emboldened = self.last_round == Progress::Stuck && self.patience.is_bold();
        if is_emboldened || self.samples_checked == 0 {
            self.survey.extend()?;
        }
        self.update_candidates(self.samples_checked);
        self.look_for_violations(goals.clone());
        let candidates = std::mem::take(&mut self.candidates);
        (self.candidates, self.last_round) = self.round(candidates, goals, Some(deadline))?;
        Ok(self.last_round)
    }

    /// The facts, as terms of an extension of the proved facts' arena. Unless they are known to be
    /// inductive, those that are not are left out (Houdini).
    pub fn harvest(&self, mut progress: Progress) -> Result<(Terms, Vec<Term>), Stopped> {
        let mut candidates = self.candidates.clone();
        while progress == Progress::Unfinished {
            (candidates, progress) = self.round(candidates, Vec::new(), None)?;
        }
        let mut terms = self.proved.0.clone();
        let facts = candidates.alive().map(|(_, f)| f.term(&mut terms, &|s| self.system.slots[s]));
        let facts = facts.collect();
        Ok((terms, facts))
    }

    /// A run that the sampling has come across, to a state that violates the property.
    pub fn violation(&self, property: PropertyId) -> Option<Run> {
        let (sample, samples) =
            (*self.abandoned.lock().unwrap().get(&property)?, self.survey.samples.read().unwrap());
        let is_safe = self.system.holds(self.system.safe[property], &samples.state(sample));
        (!is_safe).then(|| samples.run_to(sample))
    }

    pub fn summary(&self) -> String {
        let (facts, samples) =
            (self.candidates.alive().count(), self.survey.samples.read().unwrap().len());
        format!("{facts} guesses from {samples} sampled states")
    }

    pub(super) fn abandon(&self, property: PropertyId, sample: usize) {
        self.abandoned.lock().unwrap().entry(property).or_insert(sample);
    }

    pub(super) fn has_abandoned(&self, property: PropertyId) -> bool {
        self.abandoned.lock().unwrap().contains_key(&property)
    }

    /// The facts of the hull that exclude the threat's example, the plainest first.
    pub(super) fn beyond_hull(&self, threat: &Threat) -> impl Iterator<Item = Fact> + use<'_> {
        let facts = self.hull.lock().unwrap().excluding(&threat.example);
        facts.into_iter().filter(|fact| self.is_eligible(fact))
    }

    /// A fact of the hull can be false initially, because a cube lumps the large values of a slot.
    fn is_eligible(&self, fact: &Fact) -> bool {
        let mut starts = self.system.starts.iter().map(|start| &start.1);
        !self.patience.has_given_up(fact)
            && starts.all(|state| fact.holds(|slot| state[slot.index()]))
    }

    /// Whether the cube has a sample, or gets one within about so many random steps.
    pub(super) fn reaches(&self, cube: &Cube, steps: usize, sampler: &mut Sampler) -> bool {
        let known = self.survey.samples.read().unwrap().first_in(cube);
        known.or_else(|| sampler.approach(cube, &self.survey.components, steps)).is_some()
    }

    pub(super) fn describe(&self, fact: &Fact) -> String {
        let mut terms = self.system.terms.clone();
        let term = fact.term(&mut terms, &|slot| self.system.slots[slot]);
        let text = crate::lang::facts::print(&self.system.model, &terms, &[(String::new(), term)]);
        text.lines().skip(1).join(" ")
    }

    fn look_for_violations(&mut self, mut goals: Vec<PropertyId>) {
        // A violation among the first samples is too easy to need cornering.
        if self.corners_violations && self.samples_checked > 0 {
            goals.clear();
        }
        let samples = self.survey.samples.read().unwrap();
        let mut machine = Machine::new(self.system.program());
        for sample in std::mem::replace(&mut self.samples_checked, samples.len())..samples.len() {
            machine.load(&samples.state(sample));
            for property in goals.extract_if(.., |&mut goal| machine.violates(goal)) {
                self.abandon(property, sample);
            }
        }
    }

    /// Brings the candidates into line with the samples, of which `read` are old.
    fn update_candidates(&mut self, read: usize) {
        let (mut sampler, samples) = (self.survey.sampler(), self.survey.samples.read().unwrap());
        let unseen = self.system.slots.indices().map(|slot| samples.seen(slot).negated());
        let unseen =
            unseen.filter(|values| values.members != 0).map(|l| Fact::Never(Cube(vec![l])));
        let hull = self.hull.get_mut().unwrap();
        let states = (read..samples.len()).map(|sample| samples.state(sample));
        self.candidates.outgrow(&hull.absorb(states, &mut sampler));
        let equations = hull.equations().into_iter();
        let mut mined: IndexSet<Fact> =
            equations.chain(unseen).filter(|fact| self.is_eligible(fact)).collect();
        let mut is_outdated = |candidate: &Candidate| match (&candidate.purpose, &*candidate.fact) {
            (Some(_), Fact::Never(cube)) => samples.first_in(cube).is_some(),
            (Some(_), fact) => {
                mined.shift_remove(fact);
                false
            }
            (None, fact) => !mined.shift_remove(fact),
        };
        let alive =
            self.candidates.all.iter_enumerated().filter(|(_, candidate)| candidate.is_alive);
        for id in alive.filter(|(_, c)| is_outdated(c)).map(|(id, _)| id).collect_vec() {
            self.candidates.withdraw(id);
        }
        mined.into_iter().for_each(|fact| self.candidates.propose(fact, Basis::Hull, None));
    }

    /// Learns nothing without a deadline.
    fn round(
        &self,
        mut candidates: Candidates,
        goals: Vec<PropertyId>,
        deadline: Option<Instant>,
    ) -> Result<(Candidates, Progress), Stopped> {
        // Checks that a withdrawal has put in doubt are repeated only when all else is settled.
        if deadline.is_none()
            || candidates.alive().all(|(id, _)| candidates.all[id].is_checked)
                && candidates.withdrawals > 0
        {
            candidates.all.iter_mut().for_each(|candidate| candidate.is_checked = false);
            candidates.withdrawals = 0;
        }
        let alive = candidates.alive().map(|(id, _)| id).rev();
        candidates.unchecked = alive.filter(|&id| !candidates.all[id].is_checked).collect();
        let round = Round {
            discovery: self,
            candidates: Mutex::new(candidates),
            goals: Mutex::new(goals),
            deadline,
            falls_short: AtomicBool::new(false),
            busy: AtomicUsize::new(0),
        };
        self.solvers
            .control
            .on_every_core(|| round.work())
            .into_iter()
            .collect::<Result<(), _>>()?;
        let is_late = round.is_late();
        let candidates = round.candidates.into_inner().unwrap();
        let (alive, withdrawn) = (candidates.alive().count(), candidates.withdrawals);
        log::debug!("round: {alive} facts, {withdrawn} withdrawn, {} ever", candidates.all.len());
        let progress = if is_late || withdrawn > 0 {
            Progress::Unfinished
        } else if round.falls_short.into_inner() {
            Progress::Stuck
        } else {
            Progress::Done
        };
        Ok((candidates, progress))
    }
}
