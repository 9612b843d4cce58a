//! Lemmas for many components, from those that are discovered for a few.
//!
//! Facts of a small instance get quantifiers, and those that hold with one component more go to
//! the proof without expansion. If that fails, the larger instance supplies what is missing. They
//! are guesses throughout: only that proof counts.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::small_instances::SmallInstances;
use super::{Options, unexpanded};
use crate::board::{Board, Context, Engine, Strategy, Verdict};
use crate::control::Stopped;
use crate::engine::parametric::{Care, Outcome, search};
use crate::first_order::{Sizes, Theory};
use crate::invariants::discovered_lemmas;
use crate::invariants::houdini::{Houdini, inductive_subset};
use crate::lang::facts;
use crate::model::{ConstantId, Model, PropertyId};
use crate::solver::{SolverFactory, SolverKind};
use crate::system::System;

/// The sizes at which facts are discovered.
const SMALL: std::ops::RangeInclusive<i64> = 3..=5;
/// For discovery at all of them. The user is waiting to hear why the induction failed.
const BUDGET: Duration = Duration::from_secs(8);

/// If lemmas are found that prove every open property, the outcome for the model's own properties.
pub fn run(small: &SmallInstances) -> Result<Option<Outcome>, Stopped> {
    let SmallInstances { theory, board, options, .. } = *small;
    let open_sizes = theory.sizes.iter().map(|size| size.0).collect_vec();
    let is_large = |&size: &ConstantId| theory.model.constants[size].value > SMALL.end() + 1;
    let varied = match &open_sizes[..] {
        [] => theory.replicating_constants().filter(is_large).collect(),
        sizes => sizes.to_vec(),
    };
    // Z3, which open sizes bring along, is several times slower on one instance.
    let solvers = SolverFactory { kind: SolverKind::Cadical, ..options.solvers.clone() };
    let mut lift = Lift { small, solvers, varied, lemmas: Vec::new(), budget: BUDGET };
    if lift.varied.is_empty() {
        return Ok(None);
    }
    // What the declarations suggest comes first, as it takes no search.
    let suggested = lift.suggestions().into_iter().map(Source::Suggested);
    for source in suggested.chain(SMALL.map(Source::Instance)) {
        let care = match source {
            Source::Suggested(guesses) => match lift.adopt(guesses)? {
                true => Care::Brief,
                false => continue,
            },
            Source::Instance(size) if lift.discover(size)? && lift.sift(size + 1)?.is_some() => {
                Care::Exact
            }
            Source::Instance(_) => break,
        };
        board.progress(Engine::Kind, format!("induction with {} guesses", lift.lemmas.len()));
        let model = Arc::new(lift.with_lemmas((*theory.model).clone()));
        let Ok(stronger) = Theory::new(model, &open_sizes) else { break };
        let (mut outcome, evidence) = search(&stronger, &board.open(), &options.solvers, care)?;
        let failures = outcome.failures.raw.split_off(theory.model.properties.len());
        let mut proved = Vec::new();
        for (lemma, failure) in lift.lemmas.iter().zip(failures) {
            match failure {
                Some(failure) => log::debug!("{lemma}: {failure:?}"),
                None => proved.push(lemma.clone()),
            }
        }
        if board.unrefuted().iter().all(|&id| outcome.failures[id].is_none()) {
            let resize = |sizes: &Sizes| {
                let mut model = (small.resize)(sizes)?;
                lift.lemmas
                    .iter()
                    .try_for_each(|lemma| facts::add_guess(lemma, &mut model))
                    .ok()?;
                Some(model)
            };
            board.lifted.get_or_init(|| proved);
            let proofs = unexpanded::check(small, &stronger, evidence, &resize);
            return Ok(unexpanded::post(small, proofs)?.then_some(outcome));
        }
    }
    Ok(None)
}

enum Source {
    Suggested(Vec<String>),
    /// Discovery at this size.
    Instance(i64),
}

struct Lift<'a> {
    small: &'a SmallInstances<'a>,
    solvers: SolverFactory,
    varied: Vec<ConstantId>,
    /// Conditions in the syntax of facts.
    lemmas: Vec<String>,
    budget: Duration,
}

impl Lift<'_> {
    fn suggestions(&self) -> [Vec<String>; 2] {
        let is_undefinable = |id| self.small.theory.undefinable.get(id) == Some(&true);
        let model = self.small.model(&self.sizes(*SMALL.start()));
        model.map(|model| facts::suggest(&model, &self.varied, is_undefinable)).unwrap_or_default()
    }

    /// Adds the guesses that hold in a small instance, and gives whether they are worth an attempt:
    /// some are new, and the invariants are inductive with them there.
    fn adopt(&mut self, guesses: Vec<String>) -> Result<bool, Stopped> {
        if guesses.is_empty() {
            return Ok(false);
        }
        let known = self.lemmas.clone();
        self.lemmas.extend(guesses);
        let Some(houdini) = self.sift(*SMALL.start())? else { return Ok(false) };
        let is_inductive = |&id: &PropertyId| houdini.first_dropped(id).is_none();
        Ok(self.lemmas != known && self.small.board.unrefuted().iter().all(is_inductive))
    }

    /// Adds guesses, if the instance can be proved in time.
    fn discover(&mut self, size: i64) -> Result<bool, Stopped> {
        let Some(system) = self.instance(size) else { return Ok(false) };
        let is_violated = |board: &Board| {
            let mut findings = board.goal.properties.iter().map(|&id| board.finding(id));
            findings.any(|finding| matches!(finding.verdict, Verdict::Violated(_)))
        };
        // A proof by enumeration would leave no facts.
        let options = Options {
            strategy: Strategy::Auto,
            solvers: self.solvers.clone(),
            memory_bytes: 0,
            uses_symmetry: false,
            discovers: true,
        };
        let started = Instant::now();
        let board = self.small.launch(system.clone(), options, self.budget, |board| {
            board.unrefuted().is_empty() || is_violated(board)
        })?;
        self.budget = self.budget.saturating_sub(started.elapsed());
        if !board.unrefuted().is_empty() || is_violated(&board) {
            return Ok(false);
        }
        let (terms, found) = discovered_lemmas(&system, &board, &self.solvers)?;
        self.lemmas.extend(facts::generalise(&system.model, &self.varied, &terms, &found));
        Ok(true)
    }

    /// Keeps the lemmas that are inductive in the instance and add to the earlier ones. `None` if
    /// there are none.
    fn sift(&mut self, size: i64) -> Result<Option<Houdini>, Stopped> {
        let Some(system) = self.instance(size) else { return Ok(None) };
        let goal = self.small.goal(Vec::new());
        let board = Arc::new(Board::new(&system.model, goal, Instant::now()).0);
        let houdini = inductive_subset(&Context::new(system, board, self.solvers.clone()))?;
        let mut ids = (self.small.theory.model.properties.len()..).map(PropertyId::new);
        let mut known = FxHashSet::default();
        self.lemmas.retain(|_| {
            let (id, before) = (ids.next().expect("a range without end"), known.len());
            houdini.first_dropped(id).is_none() && {
                known.extend(houdini.claims[&id].iter().copied());
                // What is plain at one size may take an induction for all.
                known.len() > before || houdini.claims[&id].is_empty()
            }
        });
        log::info!("{} guesses hold at size {size}", self.lemmas.len());
        Ok((!self.lemmas.is_empty()).then_some(houdini))
    }

    fn sizes(&self, size: i64) -> Sizes {
        self.varied.iter().map(|&constant| (constant, size)).collect()
    }

    fn instance(&mut self, size: i64) -> Option<Arc<System>> {
        let model = self.with_lemmas(self.small.model(&self.sizes(size))?);
        System::expand(Arc::new(model)).ok().map(Arc::new)
    }

    /// Forgets those that make no sense in the model.
    fn with_lemmas(&mut self, mut model: Model) -> Model {
        self.lemmas.retain(|condition| facts::add_guess(condition, &mut model).is_ok());
        model
    }
}
