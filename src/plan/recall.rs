//! Proofs from the lemmas of an earlier run, which may have been about another text.
//!
//! They join a copy of the model that only this worker sees. So they are checked like any claim, and
//! the other engines and the reports go on as if there were none.

use std::sync::Arc;
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::Resize;
use super::portfolio::Portfolio;
use crate::board::{Board, Context, Engine, Strategy};
use crate::control::Stopped;
use crate::engine::parametric::{Care, search};
use crate::explain::vacuity;
use crate::first_order::{Sizes, Theory};
use crate::invariants::houdini::inductive_subset;
use crate::kernel::{Judge, Proof, first_order};
use crate::lang::facts;
use crate::machine::Program;
use crate::model::{Model, PropertyId};
use crate::solver::SolverFactory;
use crate::system::System;

/// As a multiple of the usual turn, and for how long. Lemmas that still hold are soon checked.
const SHARE: f64 = 12.0;
const URGENCY: Duration = Duration::from_secs(20);
/// The other engines wait this long at most, so that no search begins for what is at hand.
const HEAD_START: Duration = Duration::from_millis(250);

/// What the proofs must be like.
#[derive(Clone, Copy)]
pub struct Demands {
    /// The planner has chosen not to expand the model.
    pub is_unexpanded: bool,
    pub writes_files: bool,
}

/// Returns soon; the board's events tell the rest.
pub fn launch(portfolio: &Arc<Portfolio>, resize: Resize, demands: Demands) {
    let Portfolio { board, options, .. } = &**portfolio;
    let is_inductive = matches!(options.strategy, Strategy::Auto | Strategy::Kind);
    if board.remembered.is_empty() || !is_inductive {
        return;
    }
    let control = options.solvers.control.urgent_child(SHARE, URGENCY);
    let (at_work, end) = channel::<()>();
    portfolio.spawn_with(control, move |portfolio, control| {
        let _until_the_end = at_work;
        let Portfolio { board, options, compiled, .. } = &**portfolio;
        let mut model = (*compiled.model).clone();
        let mut lemmas = board.remembered.clone();
        lemmas.retain(|lemma| join(lemma, &mut model, &board.goal.sizes));
        if lemmas.is_empty() {
            return Ok(());
        }
        let solvers = SolverFactory { control: control.clone(), ..options.solvers.clone() };
        Recall { board, model: Arc::new(model), lemmas, resize, solvers, demands }.run()
    });
    let _ = end.recv_timeout(HEAD_START);
}

/// Adds the lemma, unless it makes no sense in the model or only at some of the `sizes`.
fn join(lemma: &str, model: &mut Model, sizes: &Sizes) -> bool {
    let (count, constants) = (model.properties.len(), model.constants.clone());
    let fits = facts::add_guess(lemma, model).is_ok()
        && model.properties.len() == count + 1
        && sizes.iter().all(|size| model.constants[size.0].is_symbolic);
    if !fits {
        model.properties.truncate(count);
        model.constants = constants;
    }
    fits
}

struct Recall<'a> {
    board: &'a Board,
    /// Its last properties are the `lemmas`.
    model: Arc<Model>,
    lemmas: Vec<String>,
    resize: Resize,
    solvers: SolverFactory,
    demands: Demands,
}

impl Recall<'_> {
    fn run(&self) -> Result<(), Stopped> {
        // The second way is for a model that the first cannot translate.
        match self.demands {
            Demands { is_unexpanded: true, .. } => self.unexpanded()?,
            // At one size, the files of a proof speak of single cells.
            Demands { writes_files: true, .. } => self.expanded()?,
            _ if self.model.multisets.is_empty() => self.expanded()? || self.unexpanded()?,
            _ => self.unexpanded()? || self.expanded()?,
        };
        Ok(())
    }

    /// False if the model is too large to expand.
    fn expanded(&self) -> Result<bool, Stopped> {
        let Ok(program) = Program::new(&self.model) else { return Ok(false) };
        let Ok(system) = System::expand_beside(&Arc::new(program), &self.solvers.control)? else {
            return Ok(false);
        };
        let unheard = Board::new(&self.model, self.board.goal.clone(), Instant::now()).0;
        let context = Context::new(Arc::new(system), Arc::new(unheard), self.solvers.clone());
        let houdini = inductive_subset(&context)?;
        let implied = |&id: &PropertyId| context.implied(&houdini.invariant, id);
        let proofs = context.control().map(&self.board.unrefuted(), implied);
        let proofs = proofs.into_iter().flatten_ok().try_collect()?;
        self.post(proofs, self.those(|id| houdini.first_dropped(id).is_none()));
        Ok(true)
    }

    /// False if the model lies outside the fragment.
    fn unexpanded(&self) -> Result<bool, Stopped> {
        let (board, control) = (self.board, &self.solvers.control);
        let sizes = board.goal.sizes.iter().map(|size| size.0).collect_vec();
        let theory = Theory::new(self.model.clone(), &sizes).ok();
        let Some(theory) = theory.filter(|theory| theory.sizes == board.goal.sizes) else {
            return Ok(false);
        };
        let (outcome, evidence) = search(&theory, &board.open(), &self.solvers, Care::Exact)?;
        let holds = |id: PropertyId| outcome.failures[id].is_none();
        if !board.unrefuted().into_iter().any(holds) {
            return Ok(true);
        }
        let resize = |sizes: &Sizes| {
            let mut model = (self.resize)(sizes)?;
            self.lemmas.iter().try_for_each(|lemma| facts::add_guess(lemma, &mut model)).ok()?;
            Some(model)
        };
        let (claims, refutations) = (&evidence.claims, evidence.refutations);
        match first_order::prove(&theory, claims, refutations, &resize, Judge::Cadical, control) {
            Ok(proofs) => {
                vacuity::warn_of_dead_rules(board, &self.model, &outcome.dead_rules);
                self.post(proofs, self.those(holds));
            }
            Err(rejection) => log::info!("the remembered lemmas prove nothing: {rejection}"),
        }
        control.checkpoint().map(|()| true)
    }

    fn those(&self, holds: impl Fn(PropertyId) -> bool) -> Vec<String> {
        let ids = (self.model.properties.len() - self.lemmas.len()..).map(PropertyId::new);
        let held = self.lemmas.iter().zip(ids).filter(|&(_, id)| holds(id));
        held.map(|(lemma, _)| lemma.clone()).collect()
    }

    fn post(&self, mut proofs: Vec<Proof>, held: Vec<String>) {
        let (board, wanted) = (self.board, self.board.unrefuted());
        proofs.retain(|proof| wanted.contains(&proof.property()));
        if proofs.is_empty() || held.is_empty() {
            return;
        }
        board.recalled.get_or_init(|| held);
        proofs.into_iter().for_each(|proof| board.prove(Engine::Kind, proof));
    }
}
