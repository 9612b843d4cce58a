//! The command line.

mod arguments;
mod cache;
mod causes;
mod certify;
mod completions;
mod console;
mod decode;
mod explore;
mod export;
mod load;
mod output;
mod present;
mod prompt;
mod replay;
mod results;
mod show;
mod simulate;
mod smallest;
mod subject;
mod verify;
mod watchdog;
mod watcher;

use std::io;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::channel;
use std::time::Instant;

use clap::Parser;

use self::arguments::{Arguments, Command, ProofFiles};
use self::console::Console;
use self::watchdog::Watchdog;
use crate::control::memory;
use crate::diagnostic::Result;
use crate::source::Sources;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Holds = 0,
    Violated = 1,
    BadInput = 2,
    Undecided = 3,
}

/// What every command works with.
struct Session {
    sources: Sources,
    console: Console,
    watchdog: Arc<Watchdog>,
    started: Instant,
}

/// Runs the program on the process's arguments, and ends the process.
pub fn run() -> ExitCode {
    env_logger::init();
    // `console` alone would let CLICOLOR_FORCE win.
    if std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        ::console::set_colors_enabled(false);
    }
    let command = Arguments::parse().into_command();
    let (started, console) = (Instant::now(), Console::new());
    let deadline = command.timeout().and_then(|timeout| started.checked_add(timeout));
    memory::prepare();
    let supervise = || {
        let (watchdog, (exit, end)) = (Arc::new(Watchdog::new()?), channel());
        let sources = Sources::default();
        let mut session =
            Session { sources, console: console.share(), watchdog: watchdog.clone(), started };
        let thread = std::thread::Builder::new().stack_size(memory::command_stack());
        thread.spawn(move || exit.send(conduct(&mut session, command)))?;
        io::Result::Ok(watchdog.watch(&end, deadline, console.share()))
    };
    end_process(supervise().unwrap_or_else(|error| {
        console.complain(&format!("error: cannot start: {error}"));
        Exit::Undecided
    }))
}

fn conduct(session: &mut Session, command: Command) -> Exit {
    let outcome = execute(session, command);
    outcome.and_then(|exit| session.console.finish().map(|()| exit)).unwrap_or_else(|diagnostic| {
        session.console.complain(&diagnostic.render_error(&session.sources));
        Exit::BadInput
    })
}

/// Skips the exit handlers, since those of Z3 free what a worker that is still running may use.
fn end_process(exit: Exit) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(exit as i32) }
}

fn execute(session: &mut Session, command: Command) -> Result<Exit> {
    match command {
        Command::Check(check) => {
            verify::run(session, &check.verify, Some(check.depth), &ProofFiles::default())
        }
        Command::Prove(prove) => verify::run(session, &prove.verify, None, &prove.files),
        Command::Certify(certify) => certify::run(session, &certify),
        Command::Export(export) => export::run(session, &export),
        Command::Explore(explore) => explore::run(session, &explore),
        Command::Show(show) => show::run(session, &show),
        Command::Replay(replay) => replay::run(session, &replay),
        Command::Simulate(simulate) => simulate::run(session, &simulate),
        Command::Completions { shell } => Ok(completions::run(session, shell)),
    }
}
