//! The `explore` command.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::arguments::{Claims, DeadlockChoice, Explore};
use super::console::Console;
use super::load::load;
use super::{Exit, Session};
use crate::diagnostic::Result;
use crate::explicit::{Census, Search};
use crate::model::Model;
use crate::system::System;
use crate::{plan, report};

const REFRESH: Duration = Duration::from_millis(100);

/// The counts so far.
#[derive(Clone)]
struct Tally {
    name: String,
    model: Arc<Model>,
    census: Census,
    deadlock: DeadlockChoice,
    is_json: bool,
}

pub fn run(session: &mut Session, arguments: &Explore) -> Result<Exit> {
    let Explore { model: choice, deadlock, resources, json: is_json } = arguments;
    let (name, (model, census)) = (choice.name.to_string_lossy().into_owned(), Default::default());
    let mut tally = Tally { name, model, census, deadlock: *deadlock, is_json: *is_json };
    tally.leave_as_fallback(session);
    let claims = Claims { no_lemmas: true, deadlock: Some(*deadlock), ..Claims::default() };
    tally.model = Arc::new(load(session, choice, &claims)?);
    tally.leave_as_fallback(session);
    // Freeing large ones takes long, and the process is about to end by then.
    let system = ManuallyDrop::new(System::expand(tally.model.clone())?);
    let mut search = ManuallyDrop::new(Search::new(&system, false));
    if system.faulty_start.is_some() {
        session.console.warn("a start state has a run-time error; see --property no-error");
    }
    let budget = plan::enumeration_budget(resources.memory_bytes());
    let is_late = || resources.timeout.is_some_and(|limit| session.started.elapsed() >= limit);
    let mut shown = Instant::now();
    while !search.is_complete() && session.watchdog.halt().is_none() && !is_late() {
        if search.exceeds(budget) {
            let megabytes = budget >> 20;
            session.console.warn(&format!("the states do not fit in {megabytes} MB; see --memory"));
            break;
        }
        search.advance(&mut Vec::new());
        if shown.elapsed() > REFRESH {
            (tally.census, shown) = (search.census(), Instant::now());
            tally.leave_as_fallback(session);
            let Census { depth, states, .. } = tally.census;
            session.console.progress(&format!("depth {depth}, {states} states"));
        }
    }
    tally.census = search.census();
    let exit = if search.is_complete() { Exit::Holds } else { Exit::Undecided };
    let Session { console, watchdog, .. } = session;
    watchdog.advance(|| tally.print(console, search.is_complete()), move |_, _| exit);
    Ok(exit)
}

impl Tally {
    fn leave_as_fallback(&self, session: &Session) {
        let tally = self.clone();
        session.watchdog.advance(
            || (),
            |console, _| {
                tally.print(console, false);
                Exit::Undecided
            },
        );
    }

    fn print(mut self, console: &mut Console, is_complete: bool) {
        if self.deadlock == DeadlockChoice::Off {
            self.census.deadlocks = 0;
        }
        if self.is_json {
            console.json(&report::census_json(&self.name, &self.model, self.census, is_complete));
        } else {
            console.lines([report::heading(&self.name, &self.model)]);
            console.lines(report::census_text(self.census, is_complete));
        }
    }
}
