//! The `completions` command.

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Arguments;
use super::{Exit, Session};

pub fn run(session: &mut Session, shell: Shell) -> Exit {
    // Into memory first, because the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), env!("CARGO_PKG_NAME"), &mut script);
    session.console.verbatim(&script);
    Exit::Holds
}
