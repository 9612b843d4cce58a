//! The command line.

mod arguments;
mod certify;
mod completions;
mod console;
mod decode;
mod explore;
mod export;
mod lemmas;
mod load;
mod output;
mod present;
mod prompt;
mod replay;
mod results;
mod show;
mod simulate;
mod subject;
mod unexpanded;
mod verify;

use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;

use self::arguments::{Arguments, Command, ProofFiles};
use self::console::Console;
use crate::control::STACK_BYTES;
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
    started: Instant,
}

impl Session {
    fn on_interrupt(&self, handler: impl FnMut() + Send + 'static) {
        if let Err(error) = ctrlc::set_handler(handler) {
            self.console.warn(&format!("Ctrl-C will not print partial results: {error}"));
        }
    }
}

/// Runs the program on the process's arguments, and ends the process.
pub fn run() -> ExitCode {
    env_logger::init();
    // `console` alone would let CLICOLOR_FORCE win.
    if std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        ::console::set_colors_enabled(false);
    }
    let command = Arguments::parse().into_command();
    let main = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let (sources, console) = (Sources::default(), Console::new());
        let mut session = Session { sources, console, started: Instant::now() };
        let outcome = execute(&mut session, command);
        let outcome = outcome.and_then(|exit| session.console.finish().map(|()| exit));
        outcome.unwrap_or_else(|diagnostic| {
            session.console.complain(&diagnostic.render_error(&session.sources));
            Exit::BadInput
        })
    });
    let exit = main.ok().and_then(|main| main.join().ok()).unwrap_or(Exit::Undecided);
    end_process(exit)
}

/// Skips the exit handlers, since those of Z3 free what a worker that is still running may use.
fn end_process(exit: Exit) -> ! {
    // `Console::finish` has reported any failure to write.
    let _ = std::io::stdout().flush();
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
