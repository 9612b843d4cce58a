//! Lemmas for a proof without expansion: those that the declarations suggest, and those that are
//! discovered at small sizes. They are guesses throughout: only that proof counts.

use std::sync::Arc;
use std::time::Instant;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::small_instances::SmallInstances;
use super::{discovery, unexpanded};
use crate::board::{Board, Context, Engine};
use crate::control::Stopped;
use crate::engine::parametric::{Care, Outcome, search};
use crate::first_order::{Sizes, Theory};
use crate::invariants::houdini::{Houdini, inductive_subset};
use crate::lang::facts;
use crate::model::{ConstantId, Model, PropertyId};
use crate::solver::{SolverFactory, SolverKind};
use crate::system::System;

/// The size at which suggestions are sifted.
const SMALL: i64 = 3;

/// If lemmas are found that prove something, the last outcome for the model's own properties.
pub fn run(small: &SmallInstances) -> Result<Option<Outcome>, Stopped> {
    let SmallInstances { theory, board, options, .. } = *small;
    let open = theory.sizes.iter().map(|size| size.0).collect_vec();
    let varied =
        if open.is_empty() { theory.replicating_constants().collect() } else { open.clone() };
    let mut lift = Lift { small, open: &open, varied, lemmas: Vec::new(), outcome: None };
    // What the declarations suggest comes first, as it takes no search.
    for guesses in lift.suggestions() {
        if !board.unrefuted().is_empty() && lift.adopt(guesses)? {
            lift.attempt(&board.open(), Care::Brief)?;
        }
    }
    if !board.unrefuted().is_empty() {
        discovery::search(
            (&theory.model, &small.resize, &open),
            board,
            &options.solvers,
            |found| {
                lift.lemmas = board
                    .discovered_lemmas()
                    .into_iter()
                    .chain(found.conditions())
                    .unique()
                    .collect();
                lift.attempt(&found.properties, Care::Exact)
            },
        )?;
    }
    Ok(lift.outcome)
}

struct Lift<'a> {
    small: &'a SmallInstances<'a>,
    open: &'a [ConstantId],
    varied: Vec<ConstantId>,
    /// Conditions in the syntax of facts.
    lemmas: Vec<String>,
    outcome: Option<Outcome>,
}

impl Lift<'_> {
    /// Posts what the lemmas prove.
    fn attempt(&mut self, wanted: &[PropertyId], care: Care) -> Result<(), Stopped> {
        let SmallInstances { theory, board, options, .. } = *self.small;
        board.progress(Engine::Kind, format!("induction with {} guesses", self.lemmas.len()));
        let model = Arc::new(self.with_lemmas((*theory.model).clone()));
        let Ok(stronger) = Theory::new(model, self.open) else { return Ok(()) };
        log::info!("induction with {} guesses", self.lemmas.len());
        log::debug!("{}", self.lemmas.join("\n"));
        let (mut outcome, evidence) = search(&stronger, wanted, &options.solvers, care)?;
        let failures = outcome.failures.raw.split_off(theory.model.properties.len());
        let mut proved = Vec::new();
        for (lemma, failure) in self.lemmas.iter().zip(failures) {
            match failure {
                Some(failure) => log::info!("{lemma}: {failure:?}"),
                None => proved.push(lemma.clone()),
            }
        }
        log::info!("{} guesses hold", proved.len());
        if board
            .unrefuted()
            .iter()
            .any(|&id| outcome.failures[id].is_none() && evidence.claims.contains(&id))
        {
            let resize = |sizes: &Sizes| {
                let mut model = (self.small.resize)(sizes)?;
                self.lemmas
                    .iter()
                    .try_for_each(|lemma| facts::add_guess(lemma, &mut model))
                    .ok()?;
                Some(model)
            };
            board.note_lemmas(proved);
            let proofs = unexpanded::check(self.small, &stronger, evidence, &resize);
            if unexpanded::post(self.small, proofs)? {
                self.outcome = Some(outcome);
            }
        }
        Ok(())
    }

    fn suggestions(&self) -> [Vec<String>; 2] {
        let is_undefinable = |id| self.small.theory.undefinable.get(id) == Some(&true);
        let model = self.small.model(&self.sizes());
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
        let Some(houdini) = self.sift()? else { return Ok(false) };
        let is_inductive = |&id: &PropertyId| houdini.first_dropped(id).is_none();
        Ok(self.lemmas != known && self.small.board.unrefuted().iter().all(is_inductive))
    }

    /// Keeps the lemmas that are inductive in the instance and add to the earlier ones. `None` if
    /// there are none.
    fn sift(&mut self) -> Result<Option<Houdini>, Stopped> {
        let Some(model) = self.small.model(&self.sizes()) else { return Ok(None) };
        let Ok(system) = System::expand(Arc::new(self.with_lemmas(model))) else { return Ok(None) };
        let board =
            Arc::new(Board::new(&system.model, self.small.goal(Vec::new()), Instant::now()).0);
        // Z3, which open sizes bring along, is several times slower on one instance.
        let solvers =
            SolverFactory { kind: SolverKind::Cadical, ..self.small.options.solvers.clone() };
        let houdini = inductive_subset(&Context::new(Arc::new(system), board, solvers))?;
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
        Ok((!self.lemmas.is_empty()).then_some(houdini))
    }

    fn sizes(&self) -> Sizes {
        self.varied.iter().map(|&constant| (constant, SMALL)).collect()
    }

    /// Forgets those that make no sense in the model.
    fn with_lemmas(&mut self, mut model: Model) -> Model {
        let explain = |condition: &str, error: &crate::diagnostic::Diagnostic| {
            log::info!("{condition}: {}", error.message)
        };
        self.lemmas
            .retain(|c| facts::add_guess(c, &mut model).inspect_err(|e| explain(c, e)).is_ok());
        model
    }
}
