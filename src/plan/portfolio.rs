//! Starts the engines of a strategy, each in a worker of its own.

use std::sync::{Arc, RwLock};

use itertools::Itertools;

use crate::board::{Board, Context, Engine, Event, Strategy};
use crate::control::Stopped;
use crate::engine::bmc::{self, deep};
use crate::engine::{enumeration, ic3, kinduction, simulation};
use crate::explain::lemmas::post_lemmas;
use crate::explain::{cti, vacuity};
use crate::explicit::{Run, Trace};
use crate::invariants::harvest;
use crate::invariants::houdini::inductive_subset;
use crate::kernel::Invariant;
use crate::model::{Claim, PropertyId, State};
use crate::solver::SolverFactory;
use crate::system::System;
use crate::term::Evaluator;

/// How the workers share the cores when there are too few, as multiples of the usual turn.
const ENUMERATION_SHARE: f64 = 3.0;
const DISCOVERY_SHARE: f64 = 3.0;
/// Whoever has written lemmas expects them to settle the matter.
const LEMMA_SHARE: f64 = 12.0;
const SIMULATION_SHARE: f64 = 0.5;
/// For discovery as an aid to `bmc`, where it works in bursts.
const AID_SHARE: f64 = 8.0;
/// For an engine that seldom decides what the others do not.
const OUTSIDER_SHARE: f64 = 0.25;
/// So that one hard property does not hold up the rest.
const MOST_IC3_WORKERS: usize = 4;

#[derive(Clone, Debug)]
pub struct Options {
    pub strategy: Strategy,
    pub solvers: SolverFactory,
    /// For the states that enumeration stores.
    pub memory_bytes: usize,
    /// Whether to look for invariants beyond the written ones.
    pub discovers: bool,
}

/// Returns at once; the board's events tell the rest.
pub fn launch(system: Arc<System>, board: Arc<Board>, options: Options) {
    let Options { strategy, solvers, memory_bytes, discovers } = options;
    let context = Context::new(system, board.clone(), solvers);
    let portfolio = Arc::new(Portfolio { board, strategy });
    vacuity::check_plainly(&context);
    refute_faulty_start(&context, strategy);
    refute_at_start(&context, strategy);
    if strategy == Strategy::Explicit {
        return portfolio
            .spawn(context, move |_, context| enumeration::run_alone(context, memory_bytes));
    }
    portfolio.spawn(context.clone(), move |portfolio, context| {
        portfolio.run_symbolic(context, discovers)
    });
    if strategy == Strategy::Auto {
        portfolio.spawn(context.child(SIMULATION_SHARE), |_, context| simulation::run(context));
        let enumeration = context.child(ENUMERATION_SHARE);
        portfolio.spawn(enumeration, move |_, context| {
            enumeration::run(context, memory_bytes).map(drop)
        });
    }
}

/// A start rule that faults gives no state in which an engine could see the error.
fn refute_faulty_start(context: &Context, strategy: Strategy) {
    let system = &context.system;
    let Some(start) = &system.faulty_start else { return };
    context.board.warn(
        "a start state has a run-time error; other verdicts cover only the remaining ones".into(),
    );
    for (id, property) in system.model.properties.iter_enumerated() {
        if let Claim::NoError = property.claim {
            let trace = Trace::replay(system, start.clone(), vec![], &property.claim);
            context.board.refute(
                id,
                strategy.searcher(),
                trace.expect("the interpreter saw this fault"),
            );
        }
    }
}

/// The solvers come to the initial states only after the lemmas, which may take long.
fn refute_at_start(context: &Context, strategy: Strategy) {
    let system = &context.system;
    for id in context.board.unrefuted() {
        let mut evaluator = Evaluator::default();
        let violates = |(_, state): &(_, State)| {
            evaluator.reset();
            !evaluator.holds(&system.terms, system.safe[id], &mut |slot| state[slot.index()])
        };
        if let Some(start) = system.starts.iter().position(violates) {
            context.refute(id, strategy.searcher(), Run { start, actions: Vec::new() });
        }
    }
}

/// Held by every worker, so that the last one to end can say so.
struct Portfolio {
    board: Arc<Board>,
    strategy: Strategy,
}

impl Portfolio {
    fn run_symbolic(self: &Arc<Self>, context: &Context, discovers: bool) -> Result<(), Stopped> {
        let has_lemmas = context.system.model.properties.iter().any(|property| property.is_lemma());
        let checker = &context.child(if has_lemmas { LEMMA_SHARE } else { 1.0 });
        let houdini = inductive_subset(checker)?;
        let written = houdini.invariant.clone();
        post_lemmas(context, &houdini)?;
        vacuity::check_with_solver(context, &written)?;
        self.board.send(Event::LemmasChecked);
        let mut provers = self.build_on(context, &written)?;
        let latest = Arc::new(RwLock::new(written.clone()));
        self.start_hunters(context, &latest);
        self.spawn(context.clone(), move |portfolio, c| {
            cti::post(c, &houdini, portfolio.board.unrefuted())
        });
        if !discovers || self.board.unrefuted().is_empty() {
            return Ok(());
        }
        let share = if self.strategy == Strategy::Bmc { AID_SHARE } else { DISCOVERY_SHARE };
        harvest::run(&context.child(share), &written, self.strategy, |stronger| {
            provers.control().stop();
            *latest.write().unwrap() = stronger.clone();
            provers = self.build_on(context, &stronger)?;
            Ok(())
        })
    }

    fn start_hunters(self: &Arc<Self>, context: &Context, latest: &Arc<deep::Latest>) {
        let hunters = match self.strategy {
            _ if self.board.unrefuted().is_empty() => 0,
            Strategy::Auto => 1,
            Strategy::Bmc => context.control().cores(),
            _ => 0,
        };
        for number in 0..hunters {
            let latest = latest.clone();
            self.spawn(context.child(1.0), move |_, context| deep::run(context, &latest, number));
        }
    }

    /// Posts what the invariant implies, and starts engines on the rest. Gives their context.
    fn build_on(
        self: &Arc<Self>,
        context: &Context,
        invariant: &Arc<Invariant>,
    ) -> Result<Context, Stopped> {
        let board = &self.board;
        let implied = |&property: &PropertyId| {
            match (context.implied(invariant, property)?, self.strategy, board.goal.depth) {
                (None, ..) => {}
                // The invariant holds in every frame, so each bound's query would be this same one.
                (Some(_), Strategy::Bmc, Some(depth)) => board.cover(property, Engine::Bmc, depth),
                (Some(proof), ..) => board.prove(self.strategy.prover(), proof),
            }
            Ok(())
        };
        context.control().map(&board.unrefuted(), implied).into_iter().try_collect::<_, (), _>()?;
        let provers = context.child(1.0);
        if board.open().is_empty() {
            return Ok(provers);
        }
        type Job = Box<dyn FnOnce(&Context, &Arc<Invariant>) -> Result<(), Stopped> + Send>;
        let start = |share: f64, job: Job| {
            let invariant = invariant.clone();
            self.spawn(provers.child(share), move |_, context| job(context, &invariant));
        };
        let start_ic3 = |share: f64, workers: usize| {
            let open = board.unrefuted();
            for first in 0..workers.min(open.len()) {
                let properties = open.iter().copied().skip(first).step_by(workers).collect_vec();
                start(share, Box::new(|context, known| ic3::run(context, known, properties)));
            }
        };
        match self.strategy {
            Strategy::Auto => {
                start_ic3(OUTSIDER_SHARE, 2);
                start(OUTSIDER_SHARE, Box::new(kinduction::run));
            }
            Strategy::Bmc => {
                let share = if board.goal.shortest { 1.0 } else { OUTSIDER_SHARE };
                start(share, Box::new(|context, known| bmc::deepen(context, known)));
            }
            Strategy::Ic3 => {
                start_ic3(1.0, MOST_IC3_WORKERS);
                // IC3's own traces need not be the shortest.
                if board.goal.shortest {
                    start(1.0, Box::new(|context, known| bmc::deepen(context, known)));
                }
            }
            Strategy::Kind => start(1.0, Box::new(kinduction::run)),
            Strategy::Explicit => unreachable!("enumeration needs no invariant"),
        }
        Ok(provers)
    }

    fn spawn(
        self: &Arc<Self>,
        context: Context,
        work: impl FnOnce(&Arc<Portfolio>, &Context) -> Result<(), Stopped> + Send + 'static,
    ) {
        let portfolio = self.clone();
        context
            .control()
            .clone()
            .spawn(move || portfolio.board.watch(|| work(&portfolio, &context)));
    }
}

impl Drop for Portfolio {
    fn drop(&mut self) {
        self.board.send(Event::Idle);
    }
}
