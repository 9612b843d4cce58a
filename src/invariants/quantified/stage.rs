//! The induction at one small size: checks the lemmas that a goal rests on, and defends them.

use std::sync::Arc;
use std::time::Instant;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::fact::Fact;
use super::guess::{Guess, Guesser};
use super::lemma::{Duty, LemmaId, Lemmas};
use super::prover::{Prover, Subject};
use super::scout::Suspects;
use super::text;
use crate::control::Stopped;
use crate::model::PropertyId;
use crate::solver::SolverFactory;

/// A solver is replaced once past queries have left more terms in it than this, and than it needs.
const MOST_LITTER: usize = 10_000;
/// Of the newest samples, to judge an invariant of the model by.
const SAMPLES_FOR_A_PROPERTY: usize = 500;

pub struct Stage {
    pub subject: Arc<Subject>,
    pub lemmas: Lemmas,
    /// For each lemma, how many samples of each size have confirmed it.
    confirmed: IndexVec<LemmaId, Vec<usize>>,
    goals: Vec<LemmaId>,
    /// What has served at a smaller size.
    inherited: Vec<LemmaId>,
    prover: Prover,
    solvers: SolverFactory,
    pub guesses: usize,
    pub mistakes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Settled,
    Unsettled,
    Lost,
}

impl Stage {
    pub fn new(subject: Subject, solvers: SolverFactory) -> Stage {
        let (subject, (lemmas, confirmed)) = (Arc::new(subject), Default::default());
        let prover = Prover::new(subject.clone(), &solvers);
        Stage {
            subject,
            lemmas,
            confirmed,
            goals: Vec::new(),
            inherited: Vec::new(),
            prover,
            solvers,
            guesses: 0,
            mistakes: 0,
        }
    }

    /// Gives the goal's own lemma.
    pub fn add_goal(&mut self, property: PropertyId, guesses: Vec<Fact>) -> LemmaId {
        let goal = self.adopt(Fact::Property(property));
        let guesses = guesses.into_iter().map(|fact| self.adopt(fact)).collect_vec();
        self.inherited.extend(guesses);
        self.goals.push(goal);
        goal
    }

    fn adopt(&mut self, fact: Fact) -> LemmaId {
        if let Some(id) = self.lemmas.find(&fact).filter(|&id| self.lemmas.all[id].is_alive) {
            return id;
        }
        self.prover.assume(self.lemmas.all.next_idx(), &fact);
        self.confirmed.push(Vec::new());
        self.lemmas.add(fact)
    }

    /// Unless it is `thorough`, one instance of each lemma stands for all.
    pub fn pursue(
        &mut self,
        goal: LemmaId,
        thorough: bool,
        guesser: &mut Guesser,
        deadline: Instant,
    ) -> Result<Standing, Stopped> {
        while self.lemmas.all[goal].is_alive {
            let Some(id) = self.next(goal, thorough) else { return Ok(Standing::Settled) };
            if Instant::now() > deadline {
                return Ok(Standing::Unsettled);
            }
            self.check(id, guesser, deadline)?;
        }
        Ok(Standing::Lost)
    }

    /// Gives up the cubes that the goal rests on, unless they have been shown inductive.
    pub fn restart(&mut self, goal: LemmaId) {
        let mut doubtful = self.lemmas.unsettled(&[goal]);
        doubtful.retain(|&id| matches!(&*self.lemmas.all[id].fact, Fact::Never(cube) if cube.literals.len() > 1));
        doubtful.retain(|id| !self.inherited.contains(id));
        doubtful.into_iter().for_each(|id| self.forget(id));
        self.forget_orphans(1);
    }

    /// The cubes that a goal rests on, unless they have been shown inductive.
    pub fn suspects(&self, goal: LemmaId) -> Suspects {
        let suspect = |id: LemmaId| match &*self.lemmas.all[id].fact {
            Fact::Never(cube) => Some((cube.clone(), self.lemmas.all[id].burden)),
            _ => None,
        };
        self.lemmas.unsettled(&[goal]).into_iter().filter_map(suspect).collect()
    }

    /// Withdraws what new samples refute.
    pub fn purge(&mut self, guesser: &mut Guesser) {
        for id in self.lemmas.alive().map(|(id, _)| id).collect_vec() {
            self.stands(id, guesser);
        }
    }

    /// A small part of what the settled goals rest on that is enough for them.
    pub fn essence(&mut self, goals: &[LemmaId]) -> Result<Vec<LemmaId>, Stopped> {
        let (mut needed, mut is_needed) =
            (goals.to_vec(), index_vec![false; self.lemmas.all.len()]);
        goals.iter().for_each(|&goal| is_needed[goal] = true);
        let mut next = 0;
        while let Some(&id) = needed.get(next) {
            let lemma = &self.lemmas.all[id];
            for (duty, needs) in lemma.discharged.iter().sorted_by_key(|(_, needs)| needs.len()) {
                let mut missing =
                    needs.iter().copied().filter(|&need| !is_needed[need]).collect_vec();
                for doubted in missing.clone().into_iter().sorted().rev() {
                    let is_available = |l| is_needed[l] || l != doubted && missing.contains(&l);
                    if missing.contains(&doubted)
                        && let Ok(needs) =
                            self.prover.discharge(&lemma.fact, *duty, is_available)?
                    {
                        missing.retain(|need| needs.contains(need));
                    }
                }
                missing.iter().for_each(|&need| is_needed[need] = true);
                needed.extend(missing);
            }
            next += 1;
        }
        // An early guess may have been overtaken by a wider one.
        let is_cube = |id: LemmaId| matches!(*self.lemmas.all[id].fact, Fact::Never(_));
        for id in needed.clone().into_iter().sorted().filter(|&id| is_cube(id)) {
            let is_available = |other| other != id && is_needed[other] && is_cube(other);
            let duty = Duty { instance: 0, action: None };
            is_needed[id] =
                self.prover.discharge(&self.lemmas.all[id].fact, duty, is_available)?.is_err();
        }
        needed.retain(|&id| is_needed[id]);
        Ok(needed)
    }

    /// The lemma to check next, with its duties.
    fn next(&mut self, goal: LemmaId, thorough: bool) -> Option<LemmaId> {
        let needed = self.lemmas.closure(&[goal]);
        let is_property = |id: LemmaId| matches!(*self.lemmas.all[id].fact, Fact::Property(_));
        let is_open = |&id: &LemmaId| {
            !self.lemmas.all[id].open.is_empty() || self.lemmas.all[id].instances == 0
        };
        let has_more = |&id: &LemmaId| {
            let lemma = &self.lemmas.all[id];
            (thorough || is_property(id)) && lemma.instances < self.subject.instances(&lemma.fact)
        };
        let open = needed.iter().copied().filter(is_open);
        let open = if std::env::var_os("Q_BFS").is_some() { open.min() } else { open.max() };
        let id = open.or_else(|| needed.iter().copied().find(has_more))?;
        let lemma = &mut self.lemmas.all[id];
        if lemma.open.is_empty() {
            if lemma.instances < self.subject.instances(&lemma.fact) {
                lemma.open = self.subject.duties(&lemma.fact, lemma.instances);
            }
            lemma.instances += 1;
        }
        Some(id)
    }

    /// Goes through the lemma's duties until one calls for a guess.
    fn check(
        &mut self,
        id: LemmaId,
        guesser: &mut Guesser,
        deadline: Instant,
    ) -> Result<(), Stopped> {
        let fact = self.lemmas.all[id].fact.clone();
        let mut has_guessed = false;
        while let Some(&duty) =
            self.lemmas.all[id].open.last().filter(|_| Instant::now() < deadline)
        {
            self.refresh();
            let cti = match self.prover.discharge(&fact, duty, |_| true)? {
                Err(cti) => cti,
                Ok(needs) => {
                    self.lemmas.support(id, &needs);
                    let lemma = &mut self.lemmas.all[id];
                    lemma.open.pop();
                    lemma.discharged.extend((!needs.is_empty()).then_some((duty, needs)));
                    if has_guessed {
                        lemma.tidy();
                        break;
                    }
                    continue;
                }
            };
            if !self.stands(id, guesser) {
                break;
            }
            match guesser.guess(&self.subject, &cti) {
                Guess::Fact(guess)
                    if self.lemmas.find(&guess).is_none_or(|l| !self.lemmas.all[l].is_alive) =>
                {
                    let action = duty.action.map(|action| self.subject.system.action_name(action));
                    log::debug!(
                        "{:?} for {id:?} {action:?}: {}",
                        self.lemmas.all.next_idx(),
                        self.describe(&guess)
                    );
                    let guess = self.adopt(guess);
                    self.confirmed[guess] = guesser.jury.counts();
                    self.lemmas.defend(id, guess);
                    (has_guessed, self.guesses) = (true, self.guesses + 1);
                }
                Guess::Surprise if self.stands(id, guesser) => {}
                Guess::Surprise => break,
                _ => {
                    log::debug!("{id:?} cannot be defended: {}", self.describe(&fact));
                    guesser.reject(&fact);
                    self.withdraw(id);
                    break;
                }
            }
        }
        Ok(())
    }

    /// Withdraws the lemma, unless the samples that it has not yet faced confirm it.
    fn stands(&mut self, id: LemmaId, guesser: &mut Guesser) -> bool {
        if !self.lemmas.all[id].is_alive {
            return false;
        }
        let fact = self.lemmas.all[id].fact.clone();
        let (is_rejected, jury) = (guesser.has_rejected(&fact), &mut guesser.jury);
        let known = std::mem::replace(&mut self.confirmed[id], jury.counts());
        let is_false = match &*fact {
            _ if is_rejected => true,
            Fact::Never(cube) => jury.find(cube, &known).is_some(),
            Fact::Always(equation) => jury.find_imbalance(equation, &known).is_some(),
            Fact::Property(property) => jury.violates(*property, &known, SAMPLES_FOR_A_PROPERTY),
        };
        if is_false {
            log::debug!("{id:?} is false");
            guesser.reject(&fact);
            self.withdraw(id);
        }
        !is_false
    }

    fn withdraw(&mut self, id: LemmaId) {
        self.forget(id);
        self.mistakes += 1;
        // What was guessed for its sake is likely to be false too.
        self.forget_orphans(2);
    }

    /// Of the cubes with more literals than `spared`, those that nothing needs and that are not inductive.
    fn forget_orphans(&mut self, spared: usize) {
        let roots = self.goals.iter().chain(&self.inherited).copied();
        let needed =
            self.lemmas.closure(&roots.filter(|&id| self.lemmas.all[id].is_alive).collect_vec());
        let alive = self.lemmas.alive().map(|(id, _)| id).collect_vec();
        let is_orphan = |&id: &LemmaId| {
            matches!(&*self.lemmas.all[id].fact, Fact::Never(cube) if cube.literals.len() > spared)
                && !needed.contains(&id)
        };
        let orphans = self.lemmas.unsettled(&alive).into_iter().filter(is_orphan).collect_vec();
        orphans.into_iter().for_each(|id| self.forget(id));
    }

    fn forget(&mut self, id: LemmaId) {
        self.lemmas.withdraw(id);
        self.prover.retract(id);
    }

    fn refresh(&mut self) {
        if self.prover.litter > MOST_LITTER.max(self.prover.size() / 2) {
            let queries = self.prover.queries;
            self.prover = Prover::new(self.subject.clone(), &self.solvers);
            self.prover.queries = queries;
            self.lemmas.alive().for_each(|(id, lemma)| self.prover.assume(id, &lemma.fact));
        }
    }

    pub fn queries(&self) -> usize {
        self.prover.queries
    }

    fn describe(&self, fact: &Fact) -> String {
        text::condition(&self.subject.universe, fact).unwrap_or_else(|| format!("{fact:?}"))
    }
}
