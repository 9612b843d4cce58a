//! Takes each goal up the ladder of sizes until its lemmas need no more mending, and shares the time
//! among the goals and the sampling.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::fact::Fact;
use super::family::Family;
use super::guess::Guesser;
use super::jury::Jury;
use super::lemma::LemmaId;
use super::prover::Subject;
use super::scout::Scout;
use super::signature::Origin;
use super::stage::{Stage, Standing};
use super::symbolic::Symbolic;
use super::text;
use super::universe::Universe;
use crate::control::{Control, Stopped};
use crate::diagnostic;
use crate::machine::Program;
use crate::model::{Claim, PropertyId};
use crate::solver::SolverFactory;
use crate::system::System;
use crate::term::{Term, Terms};

/// A goal begins anew after so many guesses, and then after ever more. One early mistake can lead far.
const PATIENCE: f64 = 100.0;
const PATIENCE_GROWTH: f64 = 1.3;
const TURN: Duration = Duration::from_millis(100);
/// Random steps at each size: at first, and at least in each later turn.
const FIRST_STEPS: usize = 6000;
/// Of the time, to take in new samples and judge the lemmas by them.
const PURGING_SHARE: f64 = 0.15;
/// As a multiple of the usual turn.
const SCOUT_SHARE: f64 = 8.0;

pub struct Search<'a> {
    family: Family<'a>,
    solvers: SolverFactory,
    guesser: Guesser,
    /// By rung, once a goal has come to it.
    stages: Vec<Option<Stage>>,
    goals: Vec<Goal>,
    started: Instant,
    purging: Duration,
}

struct Goal {
    property: PropertyId,
    rung: usize,
    lemma: LemmaId,
    spent: Duration,
    /// How often it has begun anew, and how many guesses it has had since.
    restarts: u32,
    guesses: usize,
    /// Whether each instance of a lemma is checked, and not one for all.
    is_thorough: bool,
    /// Whether it has needed a guess on this rung.
    is_mended: bool,
    is_ready: bool,
}

/// Lemmas that are inductive at a small size, and imply some properties there.
pub struct Findings {
    pub properties: Vec<PropertyId>,
    facts: Vec<Arc<Fact>>,
    universe: Arc<Universe>,
}

impl<'a> Search<'a> {
    /// `None` if the model has no small size that runs.
    pub fn new(
        mut family: Family<'a>,
        properties: &[PropertyId],
        solvers: SolverFactory,
    ) -> Result<Option<Self>, Stopped> {
        let (started, mut jury) = (
            Instant::now(),
            Jury::new(Scout::start(solvers.control.child(SCOUT_SHARE), solvers.seed)),
        );
        while jury.oracles.len() < 3.min(family.rungs.len()) {
            match family.oracle(&family.rungs[jury.oracles.len()], solvers.seed) {
                Some(oracle) => jury.add_size(oracle, FIRST_STEPS, &solvers.control)?,
                None => _ = family.rungs.remove(jury.oracles.len()),
            }
        }
        if jury.oracles.is_empty() {
            return Ok(None);
        }
        let guesser = Guesser::new(jury);
        let stages = family.rungs.iter().map(|_| None).collect();
        let (goals, purging) = (Vec::new(), Duration::ZERO);
        let mut search = Search { family, solvers, guesser, stages, goals, started, purging };
        let rung = usize::from(search.stages.len() > 1 && std::env::var_os("Q_LOW").is_none());
        let is_safety = |&&id: &&PropertyId| {
            let claim = &search.family.model.properties[id].claim;
            matches!(claim, Claim::Invariant(_) | Claim::DeadlockFree | Claim::NoError)
        };
        for &property in properties.iter().filter(is_safety).collect_vec() {
            let Some(stage) = search.stage(rung)? else { return Ok(None) };
            let (lemma, spent) = (stage.add_goal(property, Vec::new()), Duration::ZERO);
            let [is_thorough, is_mended, is_ready] = [false, true, false];
            search.goals.push(Goal {
                property,
                rung,
                lemma,
                spent,
                restarts: 0,
                guesses: 0,
                is_thorough,
                is_mended,
                is_ready,
            });
        }
        Ok(Some(search))
    }

    /// Goes on until there are lemmas worth a try, for some of the properties that are still `open`.
    /// One that stays open after its try is taken further. `None` once nothing more can be done.
    pub fn next(
        &mut self,
        open: impl Fn() -> Vec<PropertyId>,
        report: impl Fn(String),
    ) -> Result<Option<Findings>, Stopped> {
        let open_now = open();
        self.goals.retain(|goal| open_now.contains(&goal.property));
        for at in (0..self.goals.len()).rev().filter(|&at| self.goals[at].is_ready).collect_vec() {
            self.goals[at].is_ready = false;
            if std::mem::replace(&mut self.goals[at].is_thorough, true) && !self.promote(at)? {
                self.goals.remove(at);
            }
        }
        let mut due = None;
        loop {
            let open = open();
            self.goals.retain(|goal| open.contains(&goal.property));
            let waiting = self.goals.iter().enumerate().filter(|(_, goal)| !goal.is_ready);
            let next = waiting.min_by_key(|(_, goal)| goal.spent).map(|(at, _)| at);
            match next.filter(|_| due.is_none_or(|due| Instant::now() < due)) {
                Some(at) => self.take_turn(at)?,
                None if self.goals.is_empty() => return Ok(None),
                None if self.confirm() => return self.findings().map(Some),
                None => due = None,
            }
            // The others get a while to catch up, as one proof of all is cheaper than one of each.
            if self.goals.iter().any(|goal| goal.is_ready) {
                due.get_or_insert_with(|| Instant::now() + self.started.elapsed().max(10 * TURN));
            }
            report(self.summary());
        }
    }

    fn summary(&self) -> String {
        let stages = || self.stages.iter().flatten();
        let guesses: usize = stages().map(|stage| stage.guesses).sum();
        let samples: usize = self.guesser.jury.counts().into_iter().sum();
        log::trace!("{:?}", self.guesser.jury.counts());
        format!("{guesses} guesses about any few components, from {samples} sampled states")
    }

    fn take_turn(&mut self, at: usize) -> Result<(), Stopped> {
        let (goal, started) = (&mut self.goals[at], Instant::now());
        let stage = self.stages[goal.rung].as_mut().expect("the goal is on it");
        let guesses = stage.guesses;
        let standing =
            stage.pursue(goal.lemma, goal.is_thorough, &mut self.guesser, started + TURN)?;
        self.guesser.jury.scout.suspect(stage.suspects(goal.lemma));
        goal.spent += started.elapsed();
        goal.guesses += stage.guesses - guesses;
        if standing == Standing::Unsettled
            && goal.guesses as f64
                > super::knob("Q_PAT", PATIENCE) * PATIENCE_GROWTH.powi(goal.restarts as i32)
        {
            log::info!(
                "{:.1?} restart after {} guesses, with {} lemmas",
                self.started.elapsed(),
                goal.guesses,
                stage.lemmas.closure(&[goal.lemma]).len()
            );
            stage.restart(goal.lemma);
            (goal.restarts, goal.guesses) = (goal.restarts + 1, 0);
            self.guesser.whim =
                fastrand::Rng::with_seed(self.guesser.whim ^ self.solvers.seed ^ 1).u64(..);
        }
        goal.is_mended |= stage.guesses > guesses;
        if standing != Standing::Unsettled {
            let (name, lemmas) = (
                &self.family.model.properties[goal.property].name,
                stage.lemmas.closure(&[goal.lemma]).len(),
            );
            log::info!(
                "{:.1?} {name}: {standing:?} on rung {}, {lemmas} lemmas; {} guesses, {} mistakes, {} queries, {:?} samples in {:.1?}",
                self.started.elapsed(),
                goal.rung,
                stage.guesses,
                stage.mistakes,
                stage.queries(),
                self.guesser.jury.counts(),
                self.purging
            );
        }
        let signature = &self.family.signature;
        let is_ordered = signature.fields.values().any(|field| !field.walks.is_empty())
            && signature.sorts.iter().any(|sort| matches!(sort.origin, Origin::Range(_)));
        match standing {
            Standing::Lost => _ = self.goals.remove(at),
            Standing::Settled if is_ordered && !goal.is_thorough => goal.is_thorough = true,
            Standing::Settled => self.goals[at].is_ready = !(goal.is_mended && self.promote(at)?),
            Standing::Unsettled => {}
        }
        if self.purging < self.started.elapsed().mul_f64(PURGING_SHARE) {
            self.purge();
        }
        Ok(())
    }

    /// False if there is no higher rung.
    fn promote(&mut self, at: usize) -> Result<bool, Stopped> {
        let Goal { property, rung, lemma, .. } = self.goals[at];
        let lemmas = &self.stages[rung].as_ref().expect("the goal is on it").lemmas;
        let facts = lemmas
            .closure(&[lemma])
            .into_iter()
            .sorted()
            .map(|id| (*lemmas.all[id].fact).clone())
            .collect_vec();
        let Some(stage) = self.stage(rung + 1)? else { return Ok(false) };
        let (lemma, goal) = (stage.add_goal(property, facts), &mut self.goals[at]);
        (goal.rung, goal.lemma, goal.is_mended, goal.is_thorough) = (rung + 1, lemma, false, false);
        Ok(true)
    }

    fn stage(&mut self, rung: usize) -> Result<Option<&mut Stage>, Stopped> {
        let jury = &mut self.guesser.jury;
        if rung == jury.oracles.len()
            && let Some(sizes) = self.family.rungs.get(rung)
            && let Some(oracle) = self.family.oracle(sizes, self.solvers.seed)
        {
            jury.add_size(oracle, FIRST_STEPS, &self.solvers.control)?;
        }
        let Some(oracle) = jury.oracles.get(rung) else { return Ok(None) };
        if self.stages[rung].is_none()
            && let Ok(system) = expand(oracle.sampler.program(), &self.solvers.control)?
        {
            let subject = Subject::new(oracle.universe.clone(), Arc::new(system));
            self.stages[rung] = Some(Stage::new(subject, self.solvers.clone()));
        }
        Ok(self.stages[rung].as_mut())
    }

    fn purge(&mut self) {
        let started = Instant::now();
        self.guesser.jury.hear_scout();
        self.stages.iter_mut().flatten().for_each(|stage| stage.purge(&mut self.guesser));
        self.purging += started.elapsed();
    }

    /// Whether some goal is ready, although lemmas may have been withdrawn since it was found so.
    fn confirm(&mut self) -> bool {
        self.purge();
        for goal in self.goals.iter_mut().filter(|goal| goal.is_ready) {
            let lemmas = &self.stages[goal.rung].as_ref().expect("the goal is on it").lemmas;
            let is_sound =
                |&id: &LemmaId| lemmas.all[id].is_alive && lemmas.all[id].open.is_empty();
            goal.is_ready = lemmas.closure(&[goal.lemma]).iter().all(is_sound);
        }
        self.goals.iter().any(|goal| goal.is_ready)
    }

    fn findings(&mut self) -> Result<Findings, Stopped> {
        let (ready, mut facts) = (self.goals.iter().filter(|goal| goal.is_ready), Vec::new());
        for (rung, goals) in
            ready.clone().map(|goal| (goal.rung, goal.lemma)).sorted().chunk_by(|g| g.0).into_iter()
        {
            let stage = self.stages[rung].as_mut().expect("the goals are on it");
            let goals = goals.map(|goal| goal.1).collect_vec();
            let needed = stage.essence(&goals)?;
            log::info!(
                "{:.1?} {} lemmas are needed, of {}",
                self.started.elapsed(),
                needed.len(),
                stage.lemmas.closure(&goals).len()
            );
            facts.extend(needed.into_iter().sorted().map(|id| stage.lemmas.all[id].fact.clone()));
        }
        Ok(Findings {
            properties: ready.map(|goal| goal.property).collect(),
            facts: facts.into_iter().unique().collect(),
            universe: self.family.universe(self.family.model.clone()),
        })
    }
}

impl Findings {
    /// In the syntax of facts. The model's own invariants are left out.
    pub fn conditions(&self) -> Vec<String> {
        self.facts.iter().filter_map(|fact| text::condition(&self.universe, fact)).collect()
    }

    /// Each instance at the model's own size, in an extension of the system's arena.
    pub fn instances(&self, system: &System, terms: &mut Terms) -> Vec<Term> {
        let (universe, mut instances) = (&*self.universe, Vec::new());
        for fact in &self.facts {
            if let Fact::Property(id) = **fact {
                let is_invariant = matches!(system.model.properties[id].claim, Claim::Invariant(_));
                instances
                    .extend(terms.conjuncts(system.safe[id]).into_iter().filter(|_| is_invariant));
                continue;
            }
            for renaming in &universe.renamings(&fact.members()) {
                instances.push(
                    Symbolic { universe, terms, renaming }.fact(fact, &|cell| system.slots[cell]),
                );
            }
        }
        instances.into_iter().filter(|&instance| instance != Term::TRUE).unique().collect()
    }
}

fn expand(
    program: &Arc<Program>,
    control: &Control,
) -> Result<diagnostic::Result<System>, Stopped> {
    match program.model.unordered() {
        Some(model) => Ok(control.uninterruptible(|| System::expand(Arc::new(model)))),
        None => System::expand_beside(program, control),
    }
}
