//! Lemmas for a proof without expansion: those that the declarations suggest, and those that are
//! discovered at small sizes. They are guesses throughout: only that proof counts.

use std::sync::Arc;
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use itertools::{Either, Itertools};
use rustc_hash::FxHashSet;

use super::discovery::{self, Discovery};
use super::portfolio::{Options, Portfolio};
use super::small_instances::SmallInstances;
use super::unexpanded;
use crate::board::{Board, Context, Engine};
use crate::control::Stopped;
use crate::engine::parametric::{Care, Outcome, search_among};
use crate::first_order::{Sizes, Theory};
use crate::invariants::houdini::{Houdini, inductive_subset};
use crate::invariants::quantified::Multisets;
use crate::lang::facts;
use crate::model::{ConstantId, Model, PropertyId};
use crate::solver::{SolverFactory, SolverKind};
use crate::system::System;

/// The size at which suggestions are sifted.
const SMALL: i64 = 3;

/// How long the lemmas for one property wait for those of the others, as each proof is costly.
const GRACE: Duration = Duration::from_secs(15);
/// How long the user waits to hear why the induction has failed. The search goes on after that.
const PATIENCE: Duration = Duration::from_secs(10);

/// If lemmas are found in time that prove something, the last outcome for the model's own properties.
pub fn run(theory: &Arc<Theory>, portfolio: &Arc<Portfolio>) -> Result<Option<Outcome>, Stopped> {
    let Some(resize) = portfolio.resize.lock().unwrap().take() else { return Ok(None) };
    let ((sender, receiver), theory) = (channel(), theory.clone());
    portfolio.spawn_with(portfolio.control(discovery::SHARE), move |portfolio, control| {
        let solvers =
            SolverFactory { control: control.clone(), ..portfolio.options.solvers.clone() };
        let options = &Options { solvers, ..portfolio.options.clone() };
        let outcome =
            seek(&SmallInstances { theory: &theory, resize, board: &portfolio.board, options })?;
        outcome.into_iter().for_each(|outcome| _ = sender.send(outcome));
        Ok(())
    });
    portfolio.options.solvers.control.wait_for(&receiver, PATIENCE)
}

fn seek(small: &SmallInstances) -> Result<Option<Outcome>, Stopped> {
    let SmallInstances { theory, board, options, ref resize } = *small;
    let open = theory.sizes.iter().map(|size| size.0).collect_vec();
    let varied =
        if open.is_empty() { theory.replicating_constants().collect() } else { open.clone() };
    let mut lift = Lift { small, open: &open, varied, lemmas: Vec::new(), outcome: None };
    // What the declarations suggest comes first, as it takes no search.
    for guesses in lift.suggestions() {
        if !board.unrefuted().is_empty() && lift.adopt(guesses)? {
            lift.attempt(&board.open(), |_| true, Care::Brief)?;
        }
    }
    if !board.unrefuted().is_empty() {
        let (model, solvers) = (&theory.model, &options.solvers);
        Discovery {
            model,
            resize,
            open: &open,
            multisets: Multisets::Slots,
            board,
            solvers,
            grace: GRACE,
        }
        .run(|found| {
            lift.lemmas = found.conditions();
            // Any other invariant that fell would cost a further round.
            let helpers = [found.premises(), board.open()].concat();
            let may_help =
                |id| helpers.contains(&id) || model.properties.get(id).is_none_or(|p| p.is_lemma());
            lift.attempt(&found.properties, may_help, Care::Exact)
        })?;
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
    /// Posts what the lemmas prove, and gives those that were the first to fall.
    fn attempt(
        &mut self,
        wanted: &[PropertyId],
        may_help: impl Fn(PropertyId) -> bool,
        care: Care,
    ) -> Result<Vec<String>, Stopped> {
        let SmallInstances { theory, board, options, .. } = *self.small;
        board.progress(Engine::Kind, format!("induction with {} guesses", self.lemmas.len()));
        let model = Arc::new(self.with_lemmas((*theory.model).clone()));
        let Ok(stronger) = Theory::new(model, self.open) else { return Ok(Vec::new()) };
        log::info!("induction with {} guesses", self.lemmas.len());
        let (mut outcome, evidence) =
            search_among(&stronger, wanted, may_help, &options.solvers, care)?;
        let failures = outcome.failures.raw.split_off(theory.model.properties.len());
        let (proved, fallen): (Vec<_>, Vec<_>) =
            self.lemmas.iter().cloned().zip(failures).partition_map(|pair| match pair {
                (lemma, None) => Either::Left(lemma),
                (lemma, Some(failure)) => Either::Right((failure.round, lemma)),
            });
        log::info!("{} guesses hold, and not {fallen:?}", proved.len());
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
            let proofs = unexpanded::check(self.small, &stronger, evidence, &resize);
            board.note_lemmas(proved, proofs.as_deref().unwrap_or_default());
            if unexpanded::post(self.small, proofs)? {
                self.outcome = Some(outcome);
            }
        }
        Ok(fallen
            .into_iter()
            .min_set_by_key(|pair| pair.0)
            .into_iter()
            .map(|pair| pair.1)
            .collect())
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
        self.lemmas.retain(|condition| facts::add_guess(condition, &mut model).is_ok());
        model
    }
}
