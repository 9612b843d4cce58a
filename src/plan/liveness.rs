//! Works on the temporal properties, beside the engines that work on the others.
//!
//! The graph of states is searched for lassos as it grows. The symbolic engines join in, on a
//! reduction to safety with a board of its own, if it grows large or if the user names one.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::concrete::Compiled;
use super::{Options, portfolio};
use crate::board::{Board, Engine, Event, Finding, Goal, Strategy, Verdict};
use crate::control::{Control, Stopped};
use crate::diagnostic::Diagnostic;
use crate::engine::liveness::{Graph, Halt, Labelling, Setting, find_lasso};
use crate::explicit::{Execution, Search, Trace};
use crate::kernel::{Checked, Judge, Kernel, Proof};
use crate::model::{Automaton, Logic, PropertyId, Temporal};
use crate::solver::SolverFactory;
use crate::system::System;
use crate::temporal::{Observed, Reduction, automata};

/// The sizes at which a growing graph is searched.
const FIRST_SEARCH: usize = 1 << 12;
const SEARCH_GROWTH: usize = 4;
/// In the portfolio, the solvers start once there are this many states.
const LARGE: usize = 1 << 22;
/// As a multiple of a worker's usual turn.
const EXPLORER_SHARE: f64 = 6.0;
/// The properties that the solvers work on at one time. If others wait, each gets so long at first,
/// and twice as long whenever its turn comes again.
const MOST_REDUCTIONS: usize = 3;
const FIRST_TURN: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(10);

/// Returns at once, and tells whether there is any work. If so, it ends with an `Event::Idle`.
pub fn launch(compiled: Arc<Compiled>, board: Arc<Board>, options: Options) -> bool {
    let (model, mut properties) = (&compiled.model, board.goal.properties.clone());
    properties.retain(|&id| model.properties[id].claim.temporal().is_some());
    if properties.is_empty() {
        return false;
    }
    if !board.goal.sizes.is_empty() {
        board.warn("temporal properties are decided one size at a time, without --for-all".into());
        return false;
    }
    options.solvers.control.clone().spawn(move || {
        board.watch(|| Liveness::new(compiled, properties, board.clone(), options).run());
        board.send(Event::Idle);
    });
    true
}

struct Liveness {
    compiled: Arc<Compiled>,
    properties: Vec<PropertyId>,
    /// For the solvers, if the model can be expanded.
    observed: OnceLock<Option<(Observed, Kernel)>>,
    board: Arc<Board>,
    options: Options,
    linear: Vec<(PropertyId, Vec<Automaton>)>,
    branching: Vec<PropertyId>,
    is_exploring: AtomicBool,
    /// For the solvers, each with the length of its next turn.
    waiting: Mutex<VecDeque<(PropertyId, Duration)>>,
}

impl Liveness {
    fn new(
        compiled: Arc<Compiled>,
        properties: Vec<PropertyId>,
        board: Arc<Board>,
        options: Options,
    ) -> Arc<Liveness> {
        let is_exploring = matches!(options.strategy, Strategy::Auto | Strategy::Explicit).into();
        let (observed, linear, branching, waiting) = Default::default();
        let mut liveness = Liveness {
            compiled,
            properties,
            observed,
            board,
            options,
            linear,
            branching,
            is_exploring,
            waiting,
        };
        for id in liveness.properties.clone() {
            match &liveness.claim(id).logic {
                Logic::Ctl(_) => liveness.branching.push(id),
                logic => match automata(logic) {
                    Some(automata) => liveness.linear.push((id, automata)),
                    None => liveness.warn(id, "needs too large an automaton"),
                },
            }
        }
        Arc::new(liveness)
    }

    fn run(self: Arc<Self>) {
        let mut solvers = None;
        if self.is_exploring.load(Ordering::Relaxed) {
            let control = self.control().child(EXPLORER_SHARE);
            let outcome =
                self.explore(&control, || _ = solvers.get_or_insert_with(|| self.solve()));
            if outcome == Err(Halt::OutOfMemory) {
                let megabytes = self.options.memory_bytes >> 20;
                self.board.warn(format!("the graph does not fit in {megabytes} MB; see --memory"));
            }
            self.is_exploring.store(false, Ordering::Relaxed);
        } else {
            let complaint = "is about branching runs, which only --engine explicit or auto decides";
            self.branching.iter().for_each(|&id| self.warn(id, complaint));
        }
        let workers = solvers.unwrap_or_else(|| self.solve());
        self.control().away(|| workers.into_iter().for_each(|worker| drop(worker.join())));
    }

    fn control(&self) -> &Control {
        &self.options.solvers.control
    }

    fn claim(&self, id: PropertyId) -> &Temporal {
        self.compiled.model.properties[id].claim.temporal().expect("a temporal property")
    }

    fn observed(&self) -> Option<&(Observed, Kernel)> {
        let observe = || {
            let observed = Observed::new(&self.compiled.model, &self.properties);
            let complain = |refusal: &Diagnostic| {
                self.board.warn(format!("no temporal verdict by the solvers: {}", refusal.message));
            };
            let observed = observed.inspect_err(complain).ok()?;
            let kernel = Kernel::new(observed.system.clone(), Judge::Cadical);
            Some((observed, kernel))
        };
        self.control().uninterruptible(|| self.observed.get_or_init(observe).as_ref())
    }

    fn is_open(&self, id: PropertyId) -> bool {
        !self.board.finding(id).is_final
    }

    fn open_linear(&self) -> impl Iterator<Item = &(PropertyId, Vec<Automaton>)> {
        self.linear.iter().filter(|(id, _)| self.is_open(*id))
    }

    fn warn(&self, id: PropertyId, complaint: &str) {
        self.board.warn(format!("`{}` {complaint}", self.compiled.model.properties[id].name));
    }

    /// What symmetry allows is decided on the graph of classes, and the rest on that of states.
    fn explore(&self, control: &Control, mut on_large: impl FnMut()) -> Result<(), Halt> {
        let replayer = match self.compiled.replayer() {
            Ok(replayer) => replayer,
            Err(refusal) => {
                self.board.warn(format!("no temporal verdict: {}", refusal.message));
                return Ok(());
            }
        };
        let all = self.linear.iter().map(|(id, _)| id).chain(&self.branching).copied();
        let groups: (Vec<_>, Vec<_>) = all.partition(|&id| Setting::allows_symmetry(replayer, id));
        for properties in [&groups.0, &groups.1] {
            let setting =
                Setting { replayer, properties, control, budget: self.options.memory_bytes };
            self.explore_for(setting, &mut on_large)?;
        }
        Ok(())
    }

    fn explore_for(&self, setting: Setting, mut on_large: impl FnMut()) -> Result<(), Halt> {
        let has_work = || setting.properties.iter().any(|&id| self.is_open(id));
        if !has_work() {
            return Ok(());
        }
        let (mut search, mut size) = (setting.search(self.options.uses_symmetry), FIRST_SEARCH);
        let report = |search: &mut Search| {
            search.notes.drain(..).for_each(|note| self.board.send(Event::Note(note)));
            self.board.send(Event::Searching(search.progress()));
        };
        while has_work() {
            setting.grow(&mut search, size, report)?;
            if search.is_complete() {
                let (space, edges) = (search.space.clone(), search.into_edges());
                return self.decide(&setting.graph(&space, &edges), setting.properties);
            }
            self.refute_linear(&setting.graph(&search.space, search.edges()), setting.properties)?;
            if size >= LARGE {
                on_large();
            }
            size *= SEARCH_GROWTH;
        }
        Ok(())
    }

    fn refute_linear(&self, graph: &Graph, among: &[PropertyId]) -> Result<(), Halt> {
        for (id, automata) in self.open_linear().filter(|(id, _)| among.contains(id)) {
            if let Some((walk, start)) = find_lasso(graph, *id, automata)? {
                self.warn_of_faults(graph, *id);
                self.post_lasso(*id, Engine::Explicit, graph.execute(&walk, Some(start)), start);
            }
        }
        Ok(())
    }

    fn decide(&self, graph: &Graph, among: &[PropertyId]) -> Result<(), Halt> {
        let (board, states) = (&self.board, graph.size());
        board.progress(Engine::Explicit, format!("searching the graph of all {states} states"));
        self.refute_linear(graph, among)?;
        for &(id, _) in self.open_linear().filter(|(id, _)| among.contains(id)) {
            self.warn_of_faults(graph, id);
            self.post_proof(Engine::Explicit, graph.submit(id))?;
        }
        if !among.iter().any(|id| self.branching.contains(id)) {
            return Ok(());
        }
        let (mut labelling, mut unrefuted) = (Labelling::new(graph)?, Vec::new());
        for &id in among {
            let Logic::Ctl(formula) = &self.claim(id).logic else { continue };
            self.warn_of_faults(graph, id);
            match labelling.refute(id, formula)? {
                None => unrefuted.push(id),
                Some(trace) => board.refute(id, Engine::Explicit, trace),
            }
        }
        drop(labelling);
        Ok(unrefuted
            .into_iter()
            .try_for_each(|id| self.post_proof(Engine::Explicit, graph.submit(id)))?)
    }

    fn post_proof(&self, engine: Engine, outcome: Checked<Proof>) -> Result<(), Stopped> {
        self.board.expect(outcome).map(|proof| self.board.prove(engine, proof))
    }

    fn warn_of_faults(&self, graph: &Graph, id: PropertyId) {
        if graph.has_faulty_atom(id) {
            self.warn(
                id,
                "has a condition with a run-time error in some states; it is false there",
            );
        }
    }

    fn post_lasso(&self, id: PropertyId, engine: Engine, mut execution: Execution, start: usize) {
        let start = execution.tighten_loop(start);
        match Trace::lasso(execution, start, self.claim(id)) {
            Ok(trace) => self.board.refute(id, engine, trace),
            Err(reason) => panic!("a lasso by {engine:?} does not replay: {reason}"),
        }
    }

    /// Starts the symbolic engines on each open property that has automata.
    fn solve(self: &Arc<Self>) -> Vec<JoinHandle<()>> {
        if !self.options.strategy.uses_solvers() {
            return Vec::new();
        }
        self.waiting().extend(self.open_linear().map(|&(id, _)| (id, FIRST_TURN)));
        let start = |_| {
            let liveness = self.clone();
            self.control().spawn(move || liveness.board.watch(|| liveness.reduce_in_turn()))
        };
        let workers = self.waiting().len().min(MOST_REDUCTIONS);
        (0..workers).map(start).collect()
    }

    fn waiting(&self) -> MutexGuard<'_, VecDeque<(PropertyId, Duration)>> {
        self.waiting.lock().expect("no panic while queueing")
    }

    fn reduce_in_turn(&self) -> Result<(), Stopped> {
        let mut bounded = Vec::new();
        while let Some((id, turn)) = { self.waiting().pop_front() } {
            self.control().checkpoint()?;
            bounded.extend(self.reduce(id, turn)?.map(|engine| (id, engine)));
        }
        // The graph gives a better answer, if it fits.
        while self.is_exploring.load(Ordering::Relaxed) && !bounded.is_empty() {
            self.control().rest(POLL)?;
        }
        for (id, engine) in bounded.into_iter().filter(|&(id, _)| self.is_open(id)) {
            self.board.cover(id, engine, self.board.goal.depth.expect("a bound"));
        }
        Ok(())
    }

    /// Gives the engine, if it has found no lasso within the depth asked for.
    fn reduce(&self, id: PropertyId, turn: Duration) -> Result<Option<Engine>, Stopped> {
        let Some((observed, kernel)) = self.observed() else { return Ok(None) };
        let prover = self.options.strategy.prover();
        // The reduction of such a claim would have no start.
        if let proof @ Ok(_) = kernel.by_tautology(id) {
            return self.post_proof(prover, proof).map(|()| None);
        }
        let expanded = Reduction::new(observed, id).and_then(|reduction| {
            Some((System::expand(reduction.model().clone()).ok()?, reduction))
        });
        let Some((system, reduction)) = expanded else {
            self.warn(id, "is too large for the symbolic engines");
            return Ok(None);
        };
        let Some(finding) = self.run_engines(id, system, &reduction, Instant::now() + turn) else {
            self.waiting().push_back((id, 2 * turn));
            return Ok(None);
        };
        let engine = finding.engine.unwrap_or(prover);
        match finding.verdict {
            Verdict::Proved(proof) => {
                self.post_proof(engine, kernel.by_reduction(&reduction, &proof))?
            }
            Verdict::Violated(violation) => {
                let (start, steps, stem) = reduction.lasso(violation.start(), violation.steps());
                let execution = Execution::replay(&observed.system, start, steps);
                self.post_lasso(id, engine, execution.expect("its steps are the model's"), stem);
            }
            Verdict::Bounded => return Ok(Some(engine)),
            Verdict::Unknown => {}
        }
        Ok(None)
    }

    /// Until the reduction or the property is decided. `None` if another's turn has come.
    fn run_engines(
        &self,
        id: PropertyId,
        system: System,
        reduction: &Reduction,
        end_of_turn: Instant,
    ) -> Option<Finding> {
        let invariant = reduction.invariant();
        let goal = Goal {
            properties: vec![invariant],
            depth: self.board.goal.depth.map(|depth| reduction.depth_for(depth)),
            sizes: Vec::new(),
            shortest: false,
            needs_certificate: false,
        };
        let (board, events) = Board::new(&system.model, goal, Instant::now());
        let (board, control) = (Arc::new(board), self.control().child(1.0));
        let solvers = SolverFactory { control: control.clone(), ..self.options.solvers.clone() };
        // Enumerating the reduction would square the work that the graph does.
        portfolio::launch(
            Arc::new(system),
            board.clone(),
            Options { solvers, memory_bytes: 0, ..self.options },
        );
        while !board.open().is_empty() && self.is_open(id) && !control.is_stopped() {
            if Instant::now() > end_of_turn && !self.waiting().is_empty() {
                control.stop();
                return None;
            }
            match control.away(|| events.recv_timeout(POLL)) {
                Ok(event @ (Event::Progress(..) | Event::Failed(_))) => self.board.send(event),
                Ok(Event::Idle) => break,
                _ => {}
            }
        }
        control.stop();
        Some(board.finding(invariant))
    }
}
