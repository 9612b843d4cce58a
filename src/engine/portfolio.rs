//! Starts the engines of a strategy, each in a worker of its own.

use std::sync::Arc;

use super::context::Context;
use super::strengthen::{post_lemmas, sift};
use super::{
    Board, Engine, Event, Proof, bmc, enumerate, hunt, kinduction, obstacle, simulate, vacuity,
};
use crate::control::Stopped;
use crate::explicit::Trace;
use crate::model::Claim;
use crate::solver::SolverFactory;
use crate::system::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Strategy {
    /// All engines, sharing the cores
    Auto,
    /// Bounded model checking
    Bmc,
    /// k-induction
    Kind,
    /// Breadth-first enumeration
    Explicit,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub strategy: Strategy,
    pub solvers: SolverFactory,
    /// For the states that enumeration stores.
    pub memory_bytes: usize,
}

/// Returns at once; the board's events tell the rest.
pub fn launch(system: Arc<System>, board: Arc<Board>, options: Options) {
    let Options { strategy, solvers, memory_bytes } = options;
    let crew = Arc::new(Crew(Context { system, board, solvers }));
    vacuity::check_plainly(&crew.0);
    refute_faulty_start(&crew.0, strategy);
    match strategy {
        Strategy::Explicit => crew.spawn(move |crew| enumerate::run_alone(&crew.0, memory_bytes)),
        _ => crew.spawn(move |crew| run_symbolic(crew, strategy)),
    }
    if strategy == Strategy::Auto {
        crew.spawn(|crew| simulate::run(&crew.0));
        crew.spawn(move |crew| enumerate::run(&crew.0, memory_bytes).map(drop));
    }
}

fn run_symbolic(crew: &Arc<Crew>, strategy: Strategy) -> Result<(), Stopped> {
    let (context, board) = (&crew.0, &crew.0.board);
    let sifting = sift(context)?;
    let invariant = sifting.invariant.clone();
    post_lemmas(context, &sifting)?;
    vacuity::check_with_solver(context, &invariant)?;
    board.send(Event::LemmasChecked);
    invariant.implied(context, board.unrefuted(), |property| {
        match (strategy, board.goal.depth) {
            // The invariant holds in every frame, so each bound's query would be this same one.
            (Strategy::Bmc, Some(depth)) => board.cover(property, Engine::Bmc, depth),
            (Strategy::Bmc, None) => board.prove(property, Engine::Bmc, Proof::by(&invariant, 0)),
            _ => board.prove(property, Engine::Kind, Proof::by(&invariant, 0)),
        }
    })?;
    if board.open().is_empty() {
        return Ok(());
    }
    crew.spawn(move |crew| obstacle::post(&crew.0, &sifting, crew.0.board.unrefuted()));
    let hunters = match strategy {
        Strategy::Auto => 1,
        Strategy::Bmc => context.control().cores(),
        Strategy::Kind | Strategy::Explicit => 0,
    };
    for hunter in 0..hunters as u64 {
        let invariant = invariant.clone();
        crew.spawn(move |crew| hunt::run(&crew.0, &invariant, hunter));
    }
    match strategy {
        Strategy::Bmc => bmc::deepen(context, &invariant),
        _ => kinduction::run(context, &invariant),
    }
}

/// A start rule that faults gives no state in which an engine could see the error.
fn refute_faulty_start(context: &Context, strategy: Strategy) {
    let system = &context.system;
    let Some(start) = &system.faulty_start else { return };
    let engine = match strategy {
        Strategy::Bmc => Engine::Bmc,
        Strategy::Kind => Engine::Kind,
        Strategy::Auto | Strategy::Explicit => Engine::Explicit,
    };
    context.board.send(Event::Warning(
        "a start state has a run-time error; other verdicts cover only the remaining ones".into(),
    ));
    for (id, property) in system.model.properties.iter_enumerated() {
        if let Claim::NoError = property.claim {
            let trace = Trace::replay(system, start.clone(), vec![], &property.claim);
            context.board.refute(id, engine, trace.expect("the interpreter saw this fault"));
        }
    }
}

/// Held by every worker, so that the last one to end can say so.
struct Crew(Context);

impl Crew {
    fn spawn(
        self: &Arc<Self>,
        work: impl FnOnce(&Arc<Crew>) -> Result<(), Stopped> + Send + 'static,
    ) {
        let crew = self.clone();
        self.0.control().spawn(move || crew.0.board.watch(|| work(&crew)));
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.0.board.send(Event::Idle);
    }
}
