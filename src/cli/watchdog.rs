//! Ends the process in time, whatever the command is doing, and with what is known.
//!
//! At the time limit, on a signal or when memory runs short, a command is asked to wind up. If it is
//! in a phase that cannot listen, the watchdog prints the fallback that it has left, and exits.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGABRT, SIGHUP, SIGINT, SIGTERM, SIGXCPU};
use signal_hook::{flag, low_level};

use super::Exit;
use super::console::Console;
use crate::control::memory;

const POLL: Duration = Duration::from_millis(20);
/// For a command that listens, and for one that may be about to.
const GRACE: Duration = Duration::from_millis(600);
const SHORT_GRACE: Duration = Duration::from_millis(200);
/// A thread that has aborted may hold a lock that the fallback needs.
const SECONDS_AFTER_ABORT: u32 = 10;

static HAS_CRASHED: AtomicBool = AtomicBool::new(false);

/// Why a command ends early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Timeout,
    Signal,
    /// With the limit in bytes.
    Memory(usize),
    Violation,
}

impl Halt {
    pub fn name(self) -> &'static str {
        match self {
            Halt::Timeout => "timeout",
            Halt::Signal => "signal",
            Halt::Memory(_) => "memory",
            Halt::Violation => "violation",
        }
    }

    pub fn describe(self) -> String {
        match self {
            Halt::Timeout => "the time limit has passed".to_owned(),
            Halt::Signal => "the run was interrupted".to_owned(),
            Halt::Violation => "a property is violated".to_owned(),
            Halt::Memory(limit) => format!("out of memory, with a limit of {} MB", limit >> 20),
        }
    }
}

/// Prints what is known, and gives the exit code.
type Fallback = Box<dyn FnOnce(&mut Console, Halt) -> Exit + Send>;

#[derive(Default)]
pub struct Watchdog {
    halt: OnceLock<Halt>,
    listener: Mutex<Option<Box<dyn Fn() + Send>>>,
    fallback: Mutex<Option<Fallback>>,
    /// A folder that is being filled.
    draft: Mutex<Option<PathBuf>>,
    is_signalled: Arc<AtomicBool>,
}

impl Watchdog {
    pub fn new() -> io::Result<Watchdog> {
        let watchdog = Watchdog::default();
        for signal in [SIGINT, SIGTERM, SIGXCPU].into_iter().chain(hangup()) {
            flag::register(signal, watchdog.is_signalled.clone())?;
        }
        // SAFETY: the handler reads `errno`, sets flags and sleeps.
        unsafe { low_level::register(SIGABRT, survive_abort) }?;
        Ok(watchdog)
    }

    pub fn halt(&self) -> Option<Halt> {
        self.halt.get().copied()
    }

    /// `listener` is called when the command should wind up, perhaps at once.
    pub fn on_halt(&self, listener: impl Fn() + Send + 'static) {
        let mut slot = lock(&self.listener);
        self.halt().inspect(|_| listener());
        *slot = Some(Box::new(listener));
    }

    /// Runs `print` to its end, and leaves the fallback for what comes after.
    pub fn advance<T>(
        &self,
        print: impl FnOnce() -> T,
        fallback: impl FnOnce(&mut Console, Halt) -> Exit + Send + 'static,
    ) -> T {
        let mut slot = lock(&self.fallback);
        *slot = Some(Box::new(fallback));
        print()
    }

    /// Runs `work`, which must be brief, to its end.
    pub fn shelter<T>(&self, work: impl FnOnce() -> T) -> T {
        let _held = lock(&self.fallback);
        work()
    }

    pub fn remove_at_exit(&self, folder: PathBuf) {
        *lock(&self.draft) = Some(folder);
    }

    /// Until the command sends its exit code or is out of time.
    pub fn watch(
        &self,
        command: &Receiver<Exit>,
        deadline: Option<Instant>,
        mut console: Console,
    ) -> Exit {
        let mut halted: Option<(Halt, Instant)> = None;
        loop {
            match command.recv_timeout(POLL) {
                Ok(exit) => return exit,
                Err(RecvTimeoutError::Disconnected) => return Exit::Undecided,
                Err(RecvTimeoutError::Timeout) => {}
            }
            if HAS_CRASHED.load(Ordering::Relaxed) {
                console.complain("error: the program has crashed, so trust no verdict of this run");
                return Exit::Undecided;
            }
            match halted {
                None => {
                    halted = self.look(deadline).map(|halt| (halt, self.announce(halt, &console)))
                }
                Some((halt, last_moment)) if Instant::now() >= last_moment => {
                    if let Some(exit) = self.take_over(halt, &mut console) {
                        return exit;
                    }
                    // A further signal does not wait for a reader that has stopped reading.
                    if self.is_signalled.load(Ordering::Relaxed) {
                        return Exit::Undecided;
                    }
                }
                Some(_) => {}
            }
        }
    }

    fn look(&self, deadline: Option<Instant>) -> Option<Halt> {
        if self.is_signalled.swap(false, Ordering::Relaxed) {
            return Some(Halt::Signal);
        }
        let is_late = deadline.is_some_and(|deadline| Instant::now() >= deadline);
        memory::shortage().map(Halt::Memory).or(is_late.then_some(Halt::Timeout))
    }

    /// Gives the moment by which the command must have ended.
    fn announce(&self, halt: Halt, console: &Console) -> Instant {
        if let Halt::Memory(_) = halt {
            console.warn(&halt.describe());
        }
        let listener = lock(&self.listener);
        self.halt.get_or_init(|| halt);
        listener.iter().for_each(|listener| listener());
        Instant::now() + if listener.is_some() { GRACE } else { SHORT_GRACE }
    }

    /// `None` while the command is printing. Otherwise it will never print again.
    fn take_over(&self, halt: Halt, console: &mut Console) -> Option<Exit> {
        let mut slot = self.fallback.try_lock().ok()?;
        let (fallback, mut output) = (slot.take(), io::stdout().lock());
        let exit = match fallback {
            Some(fallback) => fallback(console, halt),
            None => {
                console.warn(&format!("stopped with no result: {}", halt.describe()));
                Exit::Undecided
            }
        };
        if let Some(folder) = lock(&self.draft).take() {
            // The next run removes whatever is left.
            let _ = std::fs::remove_dir_all(folder);
        }
        let _ = output.flush();
        std::mem::forget((slot, output));
        Some(if console.finish().is_ok() { exit } else { Exit::BadInput })
    }
}

/// Unless `nohup` has asked to ignore it.
fn hangup() -> Option<i32> {
    // SAFETY: this only reads the present action, into a `sigaction` for which zeros are valid.
    let action = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGHUP, std::ptr::null(), &mut action);
        action.sa_sigaction
    };
    (action != libc::SIG_IGN).then_some(SIGHUP)
}

/// Rust and C++ both abort when memory is refused. The thread stays here, and the watchdog ends the
/// process.
fn survive_abort() {
    let is_out_of_memory = io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
    HAS_CRASHED.fetch_or(!is_out_of_memory, Ordering::Relaxed);
    // SAFETY: `alarm` has no preconditions.
    unsafe { libc::alarm(SECONDS_AFTER_ABORT) };
    memory::run_out()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
