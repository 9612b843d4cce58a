//! Breadth-first enumeration of the reachable states, on all cores.

mod evidence;
mod expander;
mod ledger;
mod memo;
mod packer;
mod pipeline;
mod space;
mod store;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

pub use ledger::{Census, Edges};
pub use space::Space;

use self::expander::{Expander, Questions};
use self::ledger::Ledger;
use self::packer::Packer;
use self::pipeline::{Pipeline, Plan};
use self::space::Navigator;
use super::Walk;
use super::symmetry::{candidates, give_up, names};
use crate::control::Control;
use crate::diagnostic::Diagnostic;
use crate::machine::{Condition, Program};
use crate::model::{Asymmetry, PropertyId, RuleId, ScalarsetId, State};

/// One call of `advance` takes a quarter of the time so far, within these bounds. After each, the
/// workers queue for their cores again.
const SLICES: [Duration; 2] = [Duration::from_millis(200), Duration::from_secs(1)];
/// With a shorter queue, one worker is enough.
const LONG_QUEUE: usize = 128;
/// A batch has at most so many states, and so many rule instances to try in all of them.
const LARGEST_BATCH: [usize; 2] = [256, 1 << 18];

/// What a search keeps besides the states.
#[derive(Clone)]
pub enum Record {
    Nothing,
    /// Enough to give the run to a violation.
    Runs,
    /// The graph, with the atoms of these temporal properties in order.
    Graph(Vec<PropertyId>),
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub census: Census,
    /// The states that are found but not expanded.
    pub queue: usize,
    pub bytes: usize,
    pub elapsed: Duration,
}

/// What a search has to say for itself.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    pub progress: Progress,
    pub is_complete: bool,
    /// The scalarsets up to whose renaming the states are counted.
    pub symmetry: Vec<String>,
    /// For each rule, its part of the transitions.
    pub firings: IndexVec<RuleId, u64>,
}

pub struct Search {
    plain: Arc<Program>,
    record: Record,
    started: Instant,
    pub space: Arc<Space>,
    packer: Arc<Packer>,
    ledger: Ledger,
    expanders: Mutex<Vec<Expander>>,
    navigator: Mutex<Navigator>,
    /// Why scalarsets go unreduced.
    pub notes: Vec<Diagnostic>,
}

impl Search {
    /// If it `uses_symmetry`, it does so for the scalarsets whose order proves not to matter.
    pub fn new(program: &Arc<Program>, uses_symmetry: bool, record: Record) -> Search {
        let (symmetric, notes) =
            if uses_symmetry { candidates(program) } else { Default::default() };
        Search { notes, ..Search::over(program, &symmetric, record) }
    }

    fn over(plain: &Arc<Program>, symmetric: &[ScalarsetId], record: Record) -> Search {
        let (space, packer) =
            (Arc::new(Space::new(plain, symmetric)), Arc::new(Packer::new(plain)));
        let starts =
            space.starts.iter().map(|(_, start)| pack(plain, &packer, start)).collect_vec();
        let edges = atoms(&space.program, &record).map(|atoms| Edges {
            offsets: vec![0],
            labels: vec![Default::default(); atoms.len()],
            ..Edges::default()
        });
        Search {
            plain: plain.clone(),
            ledger: Ledger::new(&starts, matches!(record, Record::Runs), edges),
            record,
            started: Instant::now(),
            navigator: Mutex::new(space.navigator()),
            space,
            packer,
            expanders: Mutex::default(),
            notes: Vec::new(),
        }
    }

    pub fn is_complete(&self) -> bool {
        self.ledger.expanded == self.ledger.store.len()
    }

    pub fn expanded(&self) -> usize {
        self.ledger.expanded
    }

    /// The greatest depth whose states have all been examined.
    pub fn covered_depth(&self) -> Option<usize> {
        self.ledger.census.depth.checked_sub((self.ledger.expanded < self.ledger.level_end).into())
    }

    pub fn exceeds(&self, bytes: usize) -> bool {
        self.ledger.exceeds(bytes)
    }

    pub fn progress(&self) -> Progress {
        let Ledger { store, census, expanded, .. } = &self.ledger;
        let census = Census { states: store.len() as u64, ..*census };
        Progress {
            census,
            queue: store.len() - expanded,
            bytes: self.ledger.bytes(),
            elapsed: self.started.elapsed(),
        }
    }

    pub fn survey(&self) -> Survey {
        let (program, expanders) =
            (&self.space.program, self.expanders.lock().expect("no worker is at work"));
        let mut firings = index_vec![0; program.model.rules.len()];
        let counts = expanders.iter().flat_map(|expander| expander.firings.iter_enumerated());
        counts
            .filter(|&(_, &count)| count > 0)
            .for_each(|(step, count)| firings[program.rule(step)] += count);
        let symmetry = names(program, &program.watch.symmetric).map(str::to_owned).collect();
        Survey { progress: self.progress(), is_complete: self.is_complete(), symmetry, firings }
    }

    /// There is one if the `Record` says so.
    pub fn edges(&self) -> &Edges {
        self.ledger.edges.as_ref().expect("the graph is kept")
    }

    /// Forgets the states, which leaves room to work on their graph.
    pub fn into_edges(self) -> Edges {
        self.ledger.edges.expect("the graph is kept")
    }

    /// Examines more states, for a moment. Gives those of the `watched` properties that one violates,
    /// each with a shortest run. If a symmetry proves false, the search begins again without it.
    pub fn advance(
        &mut self,
        watched: &[PropertyId],
        limits: Limits,
        control: &Control,
    ) -> Vec<(PropertyId, Walk)> {
        let is_narrow = self.progress().queue < LONG_QUEUE && control.cores() > 1;
        let slice = (self.started.elapsed() / 4).clamp(SLICES[0], SLICES[1]).min(limits.time);
        let (end, first) = (Instant::now() + slice, self.ledger.expanded);
        let goes_on = |ledger: &Ledger| {
            let is_due =
                Instant::now() > end || is_narrow && ledger.waiting(usize::MAX) >= LONG_QUEUE;
            let is_too_deep = limits.depth.is_some_and(|depth| ledger.census.depth > depth);
            let has_news = !ledger.violations.is_empty() || ledger.asymmetry.is_some();
            let must_pause = is_due
                || is_too_deep
                || has_news
                || ledger.exceeds(limits.bytes)
                || control.is_stopped();
            !must_pause || ledger.expanded == first && ledger.asymmetry.is_none()
        };
        let [states, instances] = LARGEST_BATCH;
        let plan = Plan {
            workers: if is_narrow { 1 } else { control.cores() },
            largest_batch: (instances / self.space.program.instance_count().max(1))
                .clamp(1, states),
            limit: limits.states,
            goes_on: &goes_on,
        };
        let (workers, atoms) = (plan.workers, atoms(&self.space.program, &self.record));
        let questions = Questions { watched, atoms: atoms.as_deref() };
        let pipeline = Pipeline::new(&mut self.ledger, plan);
        control.on_cores(workers, || {
            let idle = || self.expanders.lock().expect("no panic while changing places");
            let mut expander = { idle().pop() }
                .unwrap_or_else(|| Expander::new(&self.space, &self.packer, atoms.is_some()));
            pipeline.work(&mut expander, &questions, control);
            idle().push(expander);
        });
        drop(pipeline);
        if let Some(asymmetry) = self.ledger.asymmetry.take() {
            self.begin_again(&asymmetry);
        }
        let violations = std::mem::take(&mut self.ledger.violations).into_iter();
        violations.unique_by(|&(id, _)| id).map(|(id, state)| (id, self.run_to(state))).collect()
    }

    fn begin_again(&mut self, asymmetry: &Asymmetry) {
        let (mut symmetric, mut notes) =
            (self.space.program.watch.symmetric.clone(), std::mem::take(&mut self.notes));
        notes.push(
            give_up(&self.plain, asymmetry, &mut symmetric)
                .expect("only what is reduced is watched"),
        );
        *self = Search { notes, ..Search::over(&self.plain, &symmetric, self.record.clone()) };
    }

    fn run_to(&self, mut number: usize) -> Walk {
        let (parents, mut steps) =
            (self.ledger.parents.as_ref().expect("runs are kept"), Vec::new());
        let (mut navigator, mut child) = (self.space.navigator(), self.stored(number));
        while number >= self.space.starts.len() {
            number = parents[number] as usize;
            let parent = self.stored(number);
            let mut ways = navigator.successors(&parent).into_iter();
            let way = ways.find(|(_, next)| navigator.representative(next) == child);
            steps.push(way.expect("a parent's child").0);
            child = parent;
        }
        steps.reverse();
        self.space.lift(&Walk { start: number, steps }, None)
    }

    pub fn stored(&self, number: usize) -> State {
        let mut state = self.plain.starts.states[0].1.clone();
        self.packer.unpack(&[], self.ledger.store.get(number), &mut state);
        state
    }
}

/// Where `Search::advance` pauses.
#[derive(Clone, Copy)]
pub struct Limits {
    pub bytes: usize,
    /// No more than so many are expanded.
    pub states: usize,
    /// Once all the states this deep are.
    pub depth: Option<usize>,
    pub time: Duration,
}

impl Limits {
    pub fn of_bytes(bytes: usize) -> Limits {
        Limits { bytes, states: usize::MAX, depth: None, time: Duration::MAX }
    }
}

fn pack(program: &Program, packer: &Packer, state: &[i64]) -> Vec<u64> {
    let cells = program.starts.states[0].1.iter().zip(state).enumerate();
    let mut packed = Vec::new();
    cells.for_each(|(cell, (&old, &new))| packer.change(cell, old, new, &mut packed, 0));
    packed
}

fn atoms(program: &Program, record: &Record) -> Option<Vec<Condition>> {
    let Record::Graph(properties) = record else { return None };
    Some(properties.iter().flat_map(|&id| &program.conditions[id]).copied().collect())
}
