//! Chooses the engines for a request, and shares the cores among them.

mod audit;
mod certificate;
mod concrete;
mod counter;
mod discovery;
mod few_components;
mod larger_instances;
mod lemmas;
mod lifting;
mod liveness;
mod pigeonholes;
mod portfolio;
mod probe;
mod recall;
mod small_instances;
mod smallest;
mod unexpanded;

use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Instant;

pub use audit::Claimed;
use concrete::Compiled;
use portfolio::{Options, Portfolio, launch};
use probe::Prober;
use recall::Demands;

use crate::board::{Board, Event, Goal, Strategy};
use crate::control::{Control, memory};
use crate::diagnostic::{Diagnostic, Result};
use crate::first_order::Sizes;
use crate::model::{ConstantId, Model, PropertyId};
use crate::solver::SolverFactory;
use crate::system::System;

/// For enumerated states, unless the user says: beside the other engines, and alone.
const SHARED_BYTES: usize = 1 << 30;
const SOLE_BYTES: usize = 8 << 30;

/// Reads the model again with other values for some constants; `None` if they do not suit it.
pub type Resize = Arc<dyn Fn(&Sizes) -> Option<Model> + Send + Sync>;

pub struct Request {
    pub model: Arc<Model>,
    pub resize: Resize,
    /// Its sizes are yet to be filled in, from `for_all`.
    pub goal: Goal,
    pub for_all: Vec<ConstantId>,
    pub strategy: Strategy,
    pub solvers: SolverFactory,
    pub memory_bytes: Option<usize>,
    pub uses_symmetry: bool,
    /// Whether to look for invariants beyond the written ones.
    pub discovers: bool,
    /// Whether those are to be saved, which a proof by enumeration would not allow.
    pub needs_lemmas: bool,
    /// The lemmas of an earlier run, as conditions in the syntax of facts.
    pub remembered: Vec<String>,
    /// Whether it only serves another run, which looks for quantified lemmas itself.
    pub is_auxiliary: bool,
}

/// Engines at work.
pub struct Run {
    pub board: Arc<Board>,
    pub events: Receiver<Event>,
    /// How many times `Event::Idle` will come.
    pub launches: usize,
    pub control: Control,
    model: Arc<Model>,
    /// If files are to be written of a proof that expands the model.
    system: Option<Arc<System>>,
    prober: Prober,
}

/// Translates the model and sets the engines on it. The board's events tell the rest.
pub fn start(request: Request, started: Instant) -> Result<Run> {
    let (has_pigeonholes, counts) = (pigeonholes::apply(&request), counter::applies(&request));
    let tries_few = few_components::apply(&request);
    let theory = if has_pigeonholes { None } else { unexpanded::theory(&request)? };
    let Request {
        model,
        resize,
        goal,
        strategy,
        solvers,
        memory_bytes,
        uses_symmetry,
        discovers,
        ..
    } = request;
    let sizes = theory.as_ref().map_or(Sizes::new(), |theory| theory.sizes.clone());
    let (mut board, events) = Board::new(&model, Goal { sizes, ..goal }, started);
    board.remembered = request.remembered;
    let (board, control) = (Arc::new(board), solvers.control.clone());
    let is_temporal = |&id: &PropertyId| model.properties[id].claim.temporal().is_some();
    let users = 1 + usize::from(board.goal.properties.iter().any(is_temporal));
    let budget = |default| memory_bytes.unwrap_or(memory::budget(default, users));
    let temporal =
        Options { strategy, solvers, memory_bytes: budget(SOLE_BYTES), uses_symmetry, discovers };
    let memory_bytes = match strategy {
        Strategy::Auto if request.needs_lemmas => 0,
        Strategy::Auto if model.multisets.is_empty() => {
            memory_bytes.unwrap_or(memory::budget(SHARED_BYTES, users + 1))
        }
        Strategy::Auto => memory_bytes.unwrap_or(memory::budget(SOLE_BYTES, users + 1)),
        _ => budget(SOLE_BYTES),
    };
    let writes_files = board.goal.needs_certificate || request.needs_lemmas;
    let expands_first =
        writes_files || !has_pigeonholes && strategy != Strategy::Auto && strategy.uses_solvers();
    let system = (theory.is_none() && expands_first).then(|| System::expand(model.clone()));
    let system =
        system.filter(|system| system.is_ok() || !has_pigeonholes).transpose()?.map(Arc::new);
    let compiled =
        Arc::new(system.as_ref().map_or_else(|| Compiled::new(model.clone()), Compiled::of));
    let options = Options { memory_bytes, ..temporal.clone() };
    let portfolio = Portfolio::new(compiled.clone(), board.clone(), options);
    *portfolio.resize.lock().unwrap() = (!request.is_auxiliary).then(|| resize.clone());
    let (options, demands) =
        (temporal.clone(), Demands { is_unexpanded: theory.is_some(), writes_files });
    let prober =
        Prober { model: model.clone(), resize: resize.clone(), options, board: board.clone() };
    if tries_few {
        few_components::launch(&portfolio, prober.clone());
    }
    if counts {
        counter::launch(&portfolio, resize.clone(), request.memory_bytes);
    }
    match has_pigeonholes {
        true => portfolio.discover_by_pigeonholes(),
        false => recall::launch(&portfolio, resize.clone(), demands),
    }
    match (theory, &system) {
        (Some(theory), _) => unexpanded::launch(theory, resize, portfolio),
        (None, Some(system)) => portfolio.launch(system.clone()),
        (None, None) => {
            portfolio.launch_unexpanded(compiled.replayer().map_err(Diagnostic::clone)?)
        }
    }
    let launches = 1 + usize::from(liveness::launch(compiled, board.clone(), temporal));
    Ok(Run { board, events, launches, control, model, system, prober })
}

/// For the states of a search that has the machine to itself.
pub fn enumeration_budget(asked: Option<usize>) -> usize {
    asked.unwrap_or(memory::budget(SOLE_BYTES, 1))
}
