//! The `explore` command.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::arguments::{Claims, DeadlockChoice, Explore};
use super::load::load;
use super::{Exit, Session};
use crate::board::Strategy;
use crate::control::Control;
use crate::diagnostic::Result;
use crate::explicit::Search;
use crate::report;
use crate::system::System;

pub fn run(session: &mut Session, arguments: &Explore) -> Result<Exit> {
    let claims =
        Claims { no_lemmas: true, deadlock: Some(arguments.deadlock), ..Claims::default() };
    let model = Arc::new(load(session, &arguments.model, &claims)?);
    // Freeing a large one takes long, and the process is about to end by then.
    let system = ManuallyDrop::new(System::expand(model)?);
    if system.faulty_start.is_some() {
        session.console.warn("a start state has a run-time error; see --property no-error");
    }
    let control = Control::new(1);
    session.on_interrupt({
        let control = control.clone();
        move || control.stop()
    });
    let budget = arguments.resources.memory_bytes(Strategy::Explicit);
    let is_late =
        || arguments.resources.timeout.is_some_and(|limit| session.started.elapsed() >= limit);
    let mut search = Search::new(&system, false);
    let mut shown = Instant::now();
    while !search.is_complete() && !control.is_stopped() && !is_late() {
        if search.exceeds(budget) {
            session
                .console
                .warn(&format!("the states do not fit in {} MB; see --memory", budget >> 20));
            break;
        }
        search.advance(&mut Vec::new());
        if shown.elapsed() > Duration::from_millis(100) {
            let census = search.census();
            session.console.progress(&format!("depth {}, {} states", census.depth, census.states));
            shown = Instant::now();
        }
    }
    let (name, is_complete) = (arguments.model.name.to_string_lossy(), search.is_complete());
    let mut census = search.census();
    if arguments.deadlock == DeadlockChoice::Off {
        census.deadlocks = 0;
    }
    if arguments.json {
        session.console.json(&report::census_json(&name, &system.model, census, is_complete));
    } else {
        session.console.lines([report::heading(&name, &system.model)]);
        session.console.lines(report::census_text(census, is_complete));
    }
    Ok(if is_complete { Exit::Holds } else { Exit::Undecided })
}
