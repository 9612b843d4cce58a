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
pub struct Control(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    cores: usize,
    stopped: AtomicBool,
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
        Control(Arc::new(Shared { cores, stopped: false.into(), queue, advanced: Condvar::new() }))
    }

    pub fn cores(&self) -> usize {
        self.0.cores
    }

    pub fn stop(&self) {
        self.0.stopped.store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.0.stopped.load(Ordering::Relaxed)
    }

    /// To be called every few milliseconds of work. Waits if it is another worker's turn.
    pub fn checkpoint(&self) -> Result<(), Stopped> {
        if TURN_START.get().is_some_and(|start| start.elapsed() >= TURN) {
            self.release();
            self.acquire();
        }
        if self.is_stopped() { Err(Stopped) } else { Ok(()) }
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
        let is_worker = TURN_START.get().is_some();
        if is_worker {
            self.release();
        }
        let results = thread::scope(|scope| {
            let start = |_| {
                let worker =
                    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                        let _turn = Turn::take(self);
                        work()
                    });
                worker.expect("the system can start a thread")
            };
            let workers: Vec<_> = (0..self.0.cores).map(start).collect();
            workers.into_iter().map(|worker| worker.join()).collect::<Vec<_>>()
        });
        if is_worker {
            self.acquire();
        }
        results.into_iter().map(|result| result.unwrap_or_else(|p| resume_unwind(p))).collect()
    }

    fn acquire(&self) {
        let mut tickets = self.0.queue.lock().expect("no panic while queueing");
        let mine = tickets.issued;
        tickets.issued += 1;
        drop(self.0.advanced.wait_while(tickets, |tickets| tickets.admitted <= mine));
        TURN_START.set(Some(Instant::now()));
    }

    fn release(&self) {
        self.0.queue.lock().expect("no panic while queueing").admitted += 1;
        self.0.advanced.notify_all();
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
