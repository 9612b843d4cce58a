//! Stops workers, and shares a fixed number of cores among them in turns.

use std::cell::Cell;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// Long enough that switching costs little, short enough that an easy case ends at once.
const TURN: Duration = Duration::from_millis(20);
/// Terms and code are walked recursively. Pages that stay untouched cost nothing.
pub const STACK_BYTES: usize = 1 << 30;

thread_local! {
    /// When this thread got its core, if it is a worker.
    static TURN_START: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// The run was stopped before the work was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

#[derive(Clone, Debug)]
pub struct Control {
    shared: Arc<Shared>,
    /// Its own flag last, after those of the controls that it descends from.
    stopped: Arc<[Arc<AtomicBool>]>,
    turn: Duration,
}

#[derive(Debug)]
struct Shared {
    cores: usize,
    queue: Mutex<Tickets>,
    advanced: Condvar,
}

/// First come, first served: a ticket below `admitted` has a core.
#[derive(Debug)]
struct Tickets {
    issued: usize,
    admitted: usize,
}

impl Control {
    pub fn new(cores: usize) -> Control {
        let queue = Mutex::new(Tickets { issued: 0, admitted: cores });
        let shared = Arc::new(Shared { cores, queue, advanced: Condvar::new() });
        Control { shared, stopped: [Arc::default()].into(), turn: TURN }
    }

    /// A control that can be stopped alone, and whose workers get `share` times the usual time.
    pub fn child(&self, share: f64) -> Control {
        let stopped = self.stopped.iter().cloned().chain([Arc::default()]).collect();
        Control { shared: self.shared.clone(), stopped, turn: TURN.mul_f64(share) }
    }

    pub fn cores(&self) -> usize {
        self.shared.cores
    }

    pub fn stop(&self) {
        self.stopped[self.stopped.len() - 1].store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.iter().any(|flag| flag.load(Ordering::Relaxed))
    }

    /// To be called every few milliseconds of work. Waits if it is another worker's turn.
    pub fn checkpoint(&self) -> Result<(), Stopped> {
        if TURN_START.get().is_some_and(|start| start.elapsed() >= self.turn) {
            self.release();
            self.acquire();
        }
        if self.is_stopped() { Err(Stopped) } else { Ok(()) }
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

    /// Lends the caller's core, if it has one, while it waits for something.
    pub fn away<T>(&self, wait: impl FnOnce() -> T) -> T {
        let is_worker = TURN_START.get().is_some();
        if is_worker {
            self.release();
        }
        let result = wait();
        if is_worker {
            self.acquire();
        }
        result
    }

    pub fn spawn<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> JoinHandle<T> {
        let control = self.clone();
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let _turn = Turn::take(&control);
            work()
        });
        worker.expect("the system can start a thread")
    }

    /// Runs `work` once for each core, at the same time. The caller lends its own core meanwhile.
    pub fn on_every_core<T: Send>(&self, work: impl Fn() -> T + Sync) -> Vec<T> {
        let results = self.away(|| {
            thread::scope(|scope| {
                let start = |_| {
                    let worker =
                        thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                            let _turn = Turn::take(self);
                            work()
                        });
                    worker.expect("the system can start a thread")
                };
                let workers: Vec<_> = (0..self.shared.cores).map(start).collect();
                workers.into_iter().map(|worker| worker.join()).collect::<Vec<_>>()
            })
        });
        results.into_iter().map(|result| result.unwrap_or_else(|p| resume_unwind(p))).collect()
    }

    fn acquire(&self) {
        let mut tickets = self.shared.queue.lock().expect("no panic while queueing");
        let mine = tickets.issued;
        tickets.issued += 1;
        drop(self.shared.advanced.wait_while(tickets, |tickets| tickets.admitted <= mine));
        TURN_START.set(Some(Instant::now()));
    }

    fn release(&self) {
        self.shared.queue.lock().expect("no panic while queueing").admitted += 1;
        self.shared.advanced.notify_all();
    }
}

/// Gives the core back however the worker ends.
struct Turn<'a>(&'a Control);

impl<'a> Turn<'a> {
    fn take(control: &'a Control) -> Self {
        control.acquire();
        Turn(control)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.release();
    }
}
