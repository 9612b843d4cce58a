//! The `explore` command.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::Duration;

use super::arguments::{Claims, DeadlockChoice, Explore, Switch};
use super::console::Console;
use super::load::{gather, interpret};
use super::{Exit, Session};
use crate::control::Control;
use crate::diagnostic::Result;
use crate::explicit::{Limits, Record, Search, Survey};
use crate::kernel::StateSet;
use crate::lang::Input;
use crate::machine::Program;
use crate::model::{Interpreter, Model};
use crate::{plan, report};

/// The counts so far.
#[derive(Clone)]
struct Tally {
    name: String,
    model: Arc<Model>,
    survey: Survey,
    deadlock: DeadlockChoice,
    is_json: bool,
}

pub fn run(session: &mut Session, arguments: &Explore) -> Result<Exit> {
    let Explore { model: choice, deadlock, symmetry, resources, json: is_json } = arguments;
    let (name, (model, survey)) = (choice.name.to_string_lossy().into_owned(), Default::default());
    let mut tally = Tally { name, model, survey, deadlock: *deadlock, is_json: *is_json };
    tally.leave_as_fallback(session);
    let claims = Claims { no_lemmas: true, deadlock: Some(*deadlock), ..Claims::default() };
    let input = Input { reduces: false, ..gather(&mut session.sources, choice, &claims)? };
    tally.model = Arc::new(interpret(session, &input, &claims)?);
    tally.leave_as_fallback(session);
    let program = Arc::new(Program::new(&tally.model)?);
    if program.starts.faulty.is_some() {
        session.console.warn("a start state has a run-time error; see --property no-error");
    }
    // Freeing a large one takes long, and the process is about to end by then.
    let mut search =
        ManuallyDrop::new(Search::new(&program, *symmetry == Switch::On, Record::Nothing));
    let (control, budget) =
        (Control::new(resources.cores()), plan::enumeration_budget(resources.memory_bytes()));
    session.watchdog.on_halt({
        let control = control.clone();
        move || control.stop()
    });
    let (mut interpreter, mut examined, mut transient) =
        (Interpreter::new(&program.model, &program.layout), 0, 0);
    loop {
        tally.survey = search.survey();
        if let Some(condition) = &program.model.is_transient {
            let new = std::mem::replace(&mut examined, search.count())..search.count();
            transient +=
                new.filter(|&number| interpreter.is_true(condition, &search.state(number))).count();
            tally.survey.progress.census.states -= transient as u64;
        }
        tally.leave_as_fallback(session);
        search
            .notes
            .drain(..)
            .for_each(|note| session.console.complain(&note.render_warning(&session.sources)));
        let time =
            resources.timeout.unwrap_or(Duration::MAX).saturating_sub(session.started.elapsed());
        if search.is_complete() || session.watchdog.halt().is_some() || time.is_zero() {
            break;
        } else if search.exceeds(budget) {
            let megabytes = budget >> 20;
            session.console.warn(&format!("the states do not fit in {megabytes} MB; see --memory"));
            break;
        }
        search.advance(&[], Limits { time, ..Limits::of_bytes(budget) }, &control);
        let progress = report::progress_text(search.progress());
        session.console.progress(&progress);
        session.console.log_progress(&progress, session.started.elapsed());
    }
    let exit = if search.is_complete() { Exit::Holds } else { Exit::Undecided };
    let Session { console, watchdog, .. } = session;
    watchdog.advance(|| tally.print(console), move |_, _| exit);
    Ok(exit)
}

impl Tally {
    fn leave_as_fallback(&self, session: &Session) {
        let tally = self.clone();
        session.watchdog.advance(
            || (),
            |console, _| {
                let exit = if tally.survey.is_complete { Exit::Holds } else { Exit::Undecided };
                tally.print(console);
                exit
            },
        );
    }

    fn print(mut self, console: &mut Console) {
        if self.deadlock == DeadlockChoice::Off {
            self.survey.progress.census.deadlocks = 0;
        }
        if self.is_json {
            console.json(&report::census_json(&self.name, &self.model, &self.survey));
        } else {
            console.lines([report::heading(&self.name, &self.model)]);
            console.lines(report::survey_text(&self.model, &self.survey));
        }
    }
}
