//! Shares a fixed number of cores among any number of threads, first come, first served.

use std::cell::Cell;
use std::sync::{Condvar, Mutex, MutexGuard};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// Long enough that switching costs little, short enough that an easy case ends at once.
pub const TURN: Duration = Duration::from_millis(20);
/// Until then all turns are shorter, down to this part, as a quick proof waits for a core many times.
const WARMING_UP: Duration = Duration::from_secs(4);
const SHORTEST_PART: f64 = 0.1;
/// How long a call without checkpoints may keep its core from those who wait.
const LONGEST_LOAN: Duration = Duration::from_millis(60);

thread_local! {
    /// When this thread got its core, if it is a worker.
    static TURN_START: Cell<Option<Instant>> = const { Cell::new(None) };
}

#[derive(Debug)]
pub struct Cores {
    pub count: usize,
    started: Instant,
    queue: Mutex<Queue>,
    advanced: Condvar,
}

/// A ticket below `admitted` has a core.
#[derive(Debug)]
struct Queue {
    issued: usize,
    admitted: usize,
    /// The workers that hold a core in a call without checkpoints, and since when.
    loans: Vec<(ThreadId, Instant)>,
}

impl Cores {
    pub fn new(count: usize) -> Cores {
        let queue = Mutex::new(Queue { issued: 0, admitted: count, loans: Vec::new() });
        Cores { count, started: Instant::now(), queue, advanced: Condvar::new() }
    }

    /// Makes the calling thread a worker.
    pub fn in_turns<T>(&self, work: impl FnOnce() -> T) -> T {
        /// Gives the core back however the worker ends.
        struct Turn<'a>(&'a Cores);
        impl Drop for Turn<'_> {
            fn drop(&mut self) {
                self.0.release();
            }
        }
        self.acquire();
        let _turn = Turn(self);
        work()
    }

    pub fn yield_after(&self, turn: Duration) {
        let Some(start) = TURN_START.get() else { return };
        let age = start.saturating_duration_since(self.started).div_duration_f64(WARMING_UP);
        if start.elapsed() >= turn.mul_f64(age.clamp(SHORTEST_PART, 1.0)) {
            self.away(|| ());
        }
    }

    pub fn away<T>(&self, wait: impl FnOnce() -> T) -> T {
        if TURN_START.get().is_none() {
            return wait();
        }
        self.release();
        let result = wait();
        self.acquire();
        result
    }

    pub fn on_loan<T>(&self, call: impl FnOnce() -> T) -> T {
        if TURN_START.get().is_none() {
            return call();
        }
        let worker = thread::current().id();
        self.queue().loans.push((worker, Instant::now()));
        let result = call();
        let is_kept = self.queue().loans.extract_if(.., |loan| loan.0 == worker).count() > 0;
        if !is_kept {
            self.acquire();
        }
        result
    }

    fn acquire(&self) {
        let mut queue = self.queue();
        let ticket = queue.issued;
        queue.issued += 1;
        while queue.admitted <= ticket {
            queue = self.advanced.wait_timeout(queue, LONGEST_LOAN).expect("no panic here").0;
            let overdue = queue.loans.extract_if(.., |l| l.1.elapsed() >= LONGEST_LOAN).count();
            if overdue > 0 {
                queue.admitted += overdue;
                self.advanced.notify_all();
            }
        }
        TURN_START.set(Some(Instant::now()));
    }

    fn release(&self) {
        self.queue().admitted += 1;
        self.advanced.notify_all();
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().expect("no panic while queueing")
    }
}
