//! Gives the engines a short time on the model at some other size.

use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use super::concrete::Compiled;
use super::portfolio::{Options, Portfolio};
use super::{Request, Resize, SHARED_BYTES, start};
use crate::board::{Board, Event, Goal, Strategy};
use crate::control::{Control, Stopped};
use crate::first_order::Sizes;
use crate::model::{Model, PropertyId};
use crate::solver::{SolverFactory, SolverKind};

const POLL: Duration = Duration::from_millis(20);
/// For an engine that is shortening a trace when its time is up.
const GRACE: Duration = Duration::from_secs(4);

/// Which engines take part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Means {
    Simulation,
    /// Simulation and enumeration. Neither needs an expansion.
    Search,
    /// As for `prove` at that size.
    All,
}

#[derive(Clone)]
pub struct Prober {
    pub model: Arc<Model>,
    pub resize: Resize,
    pub options: Options,
    /// Hears of an engine that fails a check.
    pub board: Arc<Board>,
}

/// The model at one size.
pub struct Instance {
    sizes: Sizes,
    pub compiled: Arc<Compiled>,
}

impl Prober {
    /// `None` unless the sizes suit the model, and it has the same properties there.
    pub fn instance(&self, sizes: &Sizes) -> Option<Instance> {
        let model = (self.resize)(sizes)?;
        let [ours, theirs] = [&*self.model, &model].map(|m| m.properties.iter().map(|p| &p.name));
        let is_alike = ours.eq(theirs);
        is_alike.then(|| Instance {
            sizes: sizes.clone(),
            compiled: Arc::new(Compiled::new(Arc::new(model))),
        })
    }

    /// The findings, on a board of their own. `None` if these means cannot handle the instance.
    pub fn run(
        &self,
        instance: &Instance,
        properties: Vec<PropertyId>,
        means: Means,
        budget: Duration,
        outer: &Control,
    ) -> Result<Option<Arc<Board>>, Stopped> {
        let control = outer.child(1.0);
        let goal = Goal {
            properties,
            depth: None,
            sizes: Sizes::new(),
            shortest: false,
            needs_certificate: false,
        };
        let launched = outer.uninterruptible(|| match means {
            Means::All => self.start_all(instance, goal, &control),
            _ => self.start_search(instance, goal, means, &control),
        });
        let Some((sample, events, mut launches)) = launched else { return Ok(None) };
        let deadline = Instant::now() + budget;
        let is_open = || sample.goal.properties.iter().any(|&id| !sample.finding(id).is_final);
        while launches > 0 && is_open() && Instant::now() < deadline + GRACE && !outer.is_stopped()
        {
            if Instant::now() >= deadline {
                control.stop();
            }
            match outer.away(|| events.recv_timeout(POLL)) {
                Ok(event @ Event::Failed(_)) => self.board.send(event),
                Ok(Event::Idle) => launches -= 1,
                _ => {}
            }
        }
        control.stop();
        outer.checkpoint().map(|()| Some(sample))
    }

    fn start_all(&self, instance: &Instance, goal: Goal, control: &Control) -> Option<Launched> {
        let (resize, sizes) = (self.resize.clone(), instance.sizes.clone());
        let Options { strategy, solvers, memory_bytes, uses_symmetry, discovers } =
            self.options(control);
        let request = Request {
            model: instance.compiled.model.clone(),
            resize: Arc::new(move |others| resize(&[&sizes[..], others].concat())),
            goal,
            for_all: Vec::new(),
            strategy,
            solvers,
            memory_bytes: Some(memory_bytes),
            uses_symmetry,
            discovers,
            needs_lemmas: false,
            is_auxiliary: true,
            remembered: self.board.remembered.clone(),
        };
        let run = start(request, Instant::now()).ok()?;
        Some((run.board, run.events, run.launches))
    }

    fn start_search(
        &self,
        instance: &Instance,
        goal: Goal,
        means: Means,
        control: &Control,
    ) -> Option<Launched> {
        instance.compiled.replayer().ok()?;
        let (board, events) = Board::new(&instance.compiled.model, goal, Instant::now());
        let (board, mut options) = (Arc::new(board), self.options(control));
        if means == Means::Simulation {
            options.memory_bytes = 0;
        }
        Portfolio::new(instance.compiled.clone(), board.clone(), options).search(None);
        Some((board, events, 1))
    }

    fn options(&self, control: &Control) -> Options {
        let Options { solvers, memory_bytes, .. } = &self.options;
        // Z3, which open sizes bring along, is several times slower on one instance.
        let kind = if solvers.kind == SolverKind::Z3 { SolverKind::Cadical } else { solvers.kind };
        Options {
            strategy: Strategy::Auto,
            solvers: SolverFactory { kind, seed: solvers.seed, control: control.clone() },
            // The run's own search may be at work as well.
            memory_bytes: SHARED_BYTES.min(memory_bytes / 2),
            ..self.options.clone()
        }
    }
}

/// With the number of times that `Event::Idle` will come.
type Launched = (Arc<Board>, Receiver<Event>, usize);
