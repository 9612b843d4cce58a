//! Starts and stops workers, and shares the cores and the memory among them.

pub mod memory;
mod turns;

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use itertools::Itertools;

use self::turns::{Cores, TURN};

/// The run was stopped before the work was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

#[derive(Clone, Debug)]
pub struct Control {
    cores: Arc<Cores>,
    /// Its own flag last, after those of the controls that it descends from.
    stopped: Arc<[Arc<AtomicBool>]>,
    turn: Duration,
    /// From then on the turn is the usual one.
    urgent_until: Option<Instant>,
}

impl Control {
    pub fn new(cores: usize) -> Control {
        let cores = Arc::new(Cores::new(cores.min(memory::most_cores())));
        Control { cores, stopped: [Arc::default()].into(), turn: TURN, urgent_until: None }
    }

    /// A control that can be stopped alone, and whose workers get `share` times the usual time.
    pub fn child(&self, share: f64) -> Control {
        let stopped = self.stopped.iter().cloned().chain([Arc::default()]).collect();
        Control {
            cores: self.cores.clone(),
            stopped,
            turn: TURN.mul_f64(share),
            urgent_until: None,
        }
    }

    /// As `child`, for work that has no claim to its share if it is not done within `time`.
    pub fn urgent_child(&self, share: f64, time: Duration) -> Control {
        Control { urgent_until: Some(Instant::now() + time), ..self.child(share) }
    }

    pub fn cores(&self) -> usize {
        self.cores.count
    }

    pub fn stop(&self) {
        self.stopped[self.stopped.len() - 1].store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.iter().any(|flag| flag.load(Ordering::Relaxed))
    }

    /// To be called every few milliseconds of work. Waits if it is another worker's turn.
    pub fn checkpoint(&self) -> Result<(), Stopped> {
        let is_overdue = self.urgent_until.is_some_and(|end| Instant::now() > end);
        self.cores.yield_after(if is_overdue { TURN } else { self.turn });
        if self.is_stopped() { Err(Stopped) } else { Ok(()) }
    }

    /// For a call that has no checkpoints. If it takes long, the others go on beside it.
    pub fn uninterruptible<T>(&self, call: impl FnOnce() -> T) -> T {
        self.cores.on_loan(call)
    }

    /// Lets the others have the core for a moment.
    pub fn pause(&self) -> Result<(), Stopped> {
        self.away(|| thread::sleep(Duration::from_millis(1)));
        self.checkpoint()
    }

    pub fn rest(&self, duration: Duration) -> Result<(), Stopped> {
        let end = Instant::now() + duration;
        self.away(|| {
            while Instant::now() < end && !self.is_stopped() {
                thread::sleep(TURN);
            }
        });
        self.checkpoint()
    }

    /// The next message, unless none comes in time or ever. The others have the core meanwhile.
    pub fn wait_for<T>(
        &self,
        messages: &Receiver<T>,
        duration: Duration,
    ) -> Result<Option<T>, Stopped> {
        let end = Instant::now() + duration;
        let message = self.away(|| {
            let attempts = std::iter::repeat_with(|| messages.recv_timeout(TURN));
            let mut in_time =
                attempts.take_while_inclusive(|_| Instant::now() < end && !self.is_stopped());
            in_time.find(|attempt| !matches!(attempt, Err(RecvTimeoutError::Timeout)))?.ok()
        });
        self.checkpoint().map(|()| message)
    }

    /// Lends the caller's core, if it has one, while it waits for something.
    pub fn away<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.cores.away(wait)
    }

    pub fn spawn<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> JoinHandle<T> {
        let cores = self.cores.clone();
        self.thread().spawn(move || cores.in_turns(work)).unwrap_or_else(|_| memory::run_out())
    }

    /// Runs `work` once for each core, at the same time. The caller lends its own core meanwhile.
    pub fn on_every_core<T: Send>(&self, work: impl Fn() -> T + Sync) -> Vec<T> {
        self.on_cores(self.cores(), work)
    }

    /// The result of `job` for each item, worked out on all cores.
    pub fn map<I: Sync, T: Send>(&self, items: &[I], job: impl Fn(&I) -> T + Sync) -> Vec<T> {
        let next = AtomicUsize::new(0);
        let work = || {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            numbers.map_while(|number| Some((number, job(items.get(number)?)))).collect_vec()
        };
        let results = self.on_cores(self.cores().min(items.len()), work).into_iter().flatten();
        results.sorted_by_key(|result| result.0).map(|result| result.1).collect()
    }

    pub fn on_cores<T: Send>(&self, count: usize, work: impl Fn() -> T + Sync) -> Vec<T> {
        if count <= 1 {
            return vec![work()];
        }
        let results = self.away(|| {
            thread::scope(|scope| {
                let start = |_| self.thread().spawn_scoped(scope, || self.cores.in_turns(&work));
                let workers =
                    (0..count).map(start).map(|w| w.unwrap_or_else(|_| memory::run_out()));
                workers.collect_vec().into_iter().map(|worker| worker.join()).collect_vec()
            })
        });
        results.into_iter().map(|result| result.unwrap_or_else(|p| resume_unwind(p))).collect()
    }

    fn thread(&self) -> thread::Builder {
        thread::Builder::new().stack_size(memory::worker_stack(self.cores()))
    }
}

impl cadical_sys::Terminator for Control {
    fn terminated(&mut self) -> bool {
        self.checkpoint().is_err()
    }
}
