//! Prints verdicts as they come.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use itertools::Itertools;
use serde_json::Value;

use super::arguments::{Claims, ModelChoice, Verify};
use super::console::Console;
use super::results::with_options;
use super::watchdog::Halt;
use super::{Exit, Session, causes, smallest};
use crate::board::{Board, Engine, Event, Strategy, Verdict};
use crate::control::Control;
use crate::diagnostic::{Diagnostic, printable};
use crate::model::{Model, PropertyId};
use crate::plan::Run;
use crate::report::{self, Story};
use crate::source::Sources;

/// How long verdicts that came before the check for empty proofs wait for it.
const GRACE: Duration = Duration::from_millis(250);

/// The least time that a run gets, if it is to stop soon after a violation.
const SHORTEST_SEQUEL: Duration = Duration::from_secs(2);

/// In states.
const LONG_SEARCH: u64 = 1000;

/// Those still looked through for a failure once the verdicts are in. Engines go on sending.
const MOST_LATE_EVENTS: usize = 100_000;

/// What is on the board, and how much of it has been printed.
#[derive(Clone)]
pub struct Results {
    model: Arc<Model>,
    board: Arc<Board>,
    question: Arc<(Sources, ModelChoice, Claims)>,
    is_json: bool,
    has_heading: bool,
    unreported: Vec<PropertyId>,
}

impl Results {
    pub fn new(
        session: &Session,
        arguments: &Verify,
        model: &Arc<Model>,
        board: &Arc<Board>,
    ) -> Results {
        Results {
            model: model.clone(),
            board: board.clone(),
            question: Arc::new((
                session.sources.clone(),
                arguments.model.clone(),
                arguments.claims.clone(),
            )),
            is_json: arguments.json,
            has_heading: false,
            unreported: board.goal.properties.clone(),
        }
    }

    pub fn leave_as_fallback(self, session: &Session) {
        session.watchdog.advance(|| (), |console, halt| self.print_rest(console, halt));
    }

    /// Without traces, which may take long to tell.
    fn print_rest(self, console: &mut Console, halt: Halt) -> Exit {
        if self.is_json {
            console.json(&self.json(Some(halt)));
        } else {
            console.lines((!self.has_heading).then(|| self.heading()));
            console.lines(self.unreported.iter().flat_map(|&id| self.verdict(id)));
            console.lines(self.search());
        }
        if self.model.properties.is_empty() {
            console.warn(&format!("the model was not read to its end: {}", halt.describe()));
            return Exit::Undecided;
        }
        self.exit_code()
    }

    fn heading(&self) -> String {
        report::scope(&self.question.1.name.to_string_lossy(), &self.model, &self.board.goal.sizes)
    }

    fn verdict(&self, property: PropertyId) -> Vec<String> {
        let verdict = report::finding_text(&self.model, &self.question.0, &self.board, property);
        [vec![verdict], report::smaller_text(&self.model, &self.board, property)].concat()
    }

    /// What a search has counted, if that was a long one and the verdicts rest on it or wait for it.
    fn search(&self) -> Vec<String> {
        let is_involved = |&id: &PropertyId| {
            let finding = self.board.finding(id);
            !finding.is_final
                || finding.engine == Some(Engine::Explicit)
                    && matches!(finding.verdict, Verdict::Proved(_))
        };
        let survey = self.board.survey().filter(|survey| {
            survey.progress.census.states >= LONG_SEARCH
                && self.board.goal.properties.iter().any(is_involved)
        });
        survey.map(|survey| report::summary_text(&self.model, &survey)).unwrap_or_default()
    }

    fn json(&self, halt: Option<Halt>) -> Value {
        let (sources, choice, claims) = &*self.question;
        let mut results =
            report::results_json(&choice.name.to_string_lossy(), &self.model, sources, &self.board);
        halt.inspect(|halt| results["stopped"] = halt.name().into());
        with_options(results, choice, claims)
    }

    fn exit_code(&self) -> Exit {
        let news =
            |&id: &PropertyId| self.board.finding(id).is_favourable(self.model.properties[id].role);
        let news: Vec<Option<bool>> = self.board.goal.properties.iter().map(news).collect();
        if news.contains(&Some(false)) {
            Exit::Violated
        } else if news.contains(&None) {
            Exit::Undecided
        } else {
            Exit::Holds
        }
    }
}

pub struct Watcher<'a> {
    session: &'a mut Session,
    arguments: &'a Verify,
    run: &'a Run,
    results: Results,
    /// Those whose CTI has been shown.
    explained: Vec<PropertyId>,
    end_after_violation: Option<Duration>,
    /// For `--causes`, and for the smallest size.
    inquiries: Control,
}

impl<'a> Watcher<'a> {
    pub fn new(
        session: &'a mut Session,
        arguments: &'a Verify,
        run: &'a Run,
        results: Results,
        inquiries: Control,
    ) -> Self {
        let (heading, results) = (results.heading(), Results { has_heading: true, ..results });
        let mut watcher = Watcher {
            session,
            arguments,
            run,
            results,
            explained: Vec::new(),
            end_after_violation: None,
            inquiries,
        };
        watcher.print(vec![heading]);
        watcher
    }

    /// Until there is nothing more to wait for. The error says which check has failed.
    pub fn follow(&mut self) -> Result<(), String> {
        let run = self.run;
        let (mut progress, mut launches) = (BTreeMap::new(), run.launches);
        // The user should hear of a false lemma even if the verdicts did not need it.
        let mut awaits_lemmas = self.arguments.engine.uses_solvers();
        let has_lemmas = self.results.model.has_lemmas();
        let mut timeout = self.arguments.resources.timeout.unwrap_or(Duration::MAX);
        let (mut not_inductive, mut notes) = (Vec::new(), BTreeSet::new());
        while !self.results.unreported.is_empty()
            || awaits_lemmas && self.results.exit_code() == Exit::Holds
        {
            let elapsed = self.session.started.elapsed();
            if self.results.unreported.is_empty() && !has_lemmas {
                timeout = timeout.min(elapsed + GRACE);
            }
            if self.stops_soon() && self.results.exit_code() == Exit::Violated {
                timeout = timeout.min(
                    *self.end_after_violation.get_or_insert((2 * elapsed).max(SHORTEST_SEQUEL)),
                );
            }
            let is_halted = self.session.watchdog.halt().is_some();
            let Some(mut left) = timeout.checked_sub(elapsed).filter(|_| !is_halted) else { break };
            match self.patience().checked_sub(elapsed) {
                Some(patience) => left = left.min(patience),
                None => not_inductive.drain(..).for_each(|property| self.explain_early(property)),
            }
            match run.events.recv_timeout(left) {
                Ok(Event::Decided(property)) => self.report(property),
                Ok(Event::LemmasChecked) => {
                    awaits_lemmas = false;
                    self.print(report::lemmas_text(
                        &self.results.model,
                        &self.session.sources,
                        &run.board,
                    ));
                }
                Ok(Event::NotInductive(property)) => not_inductive.push(property),
                Err(RecvTimeoutError::Timeout) => {}
                Ok(Event::Progress(engine, text)) => {
                    progress.insert(engine, format!("{}: {text}", engine.name()));
                    self.session.console.progress(&progress.values().join(" | "));
                }
                Ok(Event::Searching(how_far)) => {
                    let text = report::progress_text(how_far);
                    self.session.console.log_progress(&text, elapsed);
                    progress.insert(Engine::Explicit, text);
                    self.session.console.progress(&progress.values().join(" | "));
                }
                // Two searches may come upon the same thing.
                Ok(Event::Warning(text)) if !notes.insert(text.clone()) => {}
                Ok(Event::Warning(text)) => self.session.console.warn(&text),
                Ok(Event::Note(note)) if !notes.insert(note.message.clone()) => {}
                Ok(Event::Note(note)) => {
                    self.session.console.complain(&note.render_warning(&self.session.sources))
                }
                Ok(Event::Failed(reason)) => return Err(reason),
                Ok(Event::Idle) if launches > 1 => launches -= 1,
                Ok(Event::Idle | Event::Interrupted) | Err(_) => break,
            }
        }
        let failure = |event| if let Event::Failed(reason) = event { Some(reason) } else { None };
        run.events.try_iter().take(MOST_LATE_EVENTS).find_map(failure).map_or(Ok(()), Err)
    }

    pub fn abandon(self, error: &Diagnostic) -> Exit {
        let Session { console, watchdog, sources, .. } = self.session;
        watchdog.advance(|| console.complain(&error.render_error(sources)), |_, _| Exit::Undecided);
        Exit::Undecided
    }

    /// Prints the rest. If `owes_files`, a run that ends before they are written is no success.
    pub fn conclude(mut self, owes_files: bool) -> Exit {
        let is_due =
            self.end_after_violation.is_some_and(|end| self.session.started.elapsed() >= end);
        let has_given_up = is_due && !self.results.unreported.is_empty();
        self.results.unreported.clone().into_iter().for_each(|property| self.report(property));
        if has_given_up {
            self.session
                .console
                .warn("stopped soon after the violation; --property goes on with another");
        }
        let Session { console, watchdog, started, .. } = self.session;
        let is_late =
            self.arguments.resources.timeout.is_some_and(|limit| started.elapsed() >= limit);
        let halt = watchdog
            .halt()
            .or(is_late.then_some(Halt::Timeout))
            .or(has_given_up.then_some(Halt::Violation));
        let (json, exit) =
            (self.results.is_json.then(|| self.results.json(halt)), self.results.exit_code());
        let unwritten = move |console: &mut Console, halt: Halt| {
            console.warn(&format!("some files may not have been written: {}", halt.describe()));
            if owes_files && exit == Exit::Holds { Exit::Undecided } else { exit }
        };
        let print = || match json {
            Some(json) => console.json(&json),
            None => console
                .lines([report::discovered_text(&self.run.board), self.results.search()].concat()),
        };
        watchdog.advance(print, unwritten);
        exit
    }

    /// A faulty protocol has far more states than a sound one, and the solvers seldom decide anything
    /// about multisets. So the user gets the prompt back, unless the command asks for more.
    fn stops_soon(&self) -> bool {
        let Verify { engine, claims, shortest, .. } = self.arguments;
        let asks_for_more = *engine != Strategy::Auto || *shortest || !claims.properties.is_empty();
        !self.results.model.multisets.is_empty()
            && !asks_for_more
            && self.results.board.goal.depth.is_none()
    }

    fn report(&mut self, property: PropertyId) {
        if self.results.unreported.contains(&property) {
            let (arguments, board, model) = (self.arguments, &self.run.board, &self.results.model);
            smallest::seek(self.session, arguments, model, self.run, &self.inquiries, property);
            self.results.unreported.retain(|&other| other != property);
            self.print(self.results.verdict(property));
            // Nothing waits for the engines then, and a long trace takes long to tell.
            if self.results.unreported.is_empty() && self.results.exit_code() == Exit::Violated {
                self.run.control.stop();
            }
            if let Some(story) = Story::on_board(board, property) {
                if !arguments.json {
                    arguments.presentation.show(self.session, &story);
                }
                causes::inquire(self.session, arguments, board, &self.inquiries, &story);
            }
            if !self.explained.contains(&property) {
                self.print(self.cti(property));
            }
        }
    }

    /// How long the engines get before the user sees why induction fails. They may never end.
    fn patience(&self) -> Duration {
        match (self.results.board.goal.depth, self.arguments.engine) {
            (Some(_), _) => Duration::MAX,
            (None, Strategy::Kind) => Duration::from_secs(2),
            (None, _) => Duration::from_secs(8),
        }
    }

    fn explain_early(&mut self, property: PropertyId) {
        let mut lines = self.cti(property);
        if self.results.unreported.contains(&property) && !lines.is_empty() {
            self.explained.push(property);
            let name = &self.results.model.properties[property].name;
            lines.insert(0, format!("working   {name}  no verdict yet"));
            if self.arguments.json {
                lines.iter().for_each(|line| self.session.console.complain(&printable(line)));
            }
            self.print(lines);
        }
    }

    fn cti(&self, property: PropertyId) -> Vec<String> {
        report::cti_text(&self.results.model, &self.session.sources, &self.results.board, property)
    }

    fn print(&mut self, lines: Vec<String>) {
        let (Session { console, watchdog, .. }, rest) = (&mut *self.session, self.results.clone());
        let print = || console.lines(lines.into_iter().filter(|_| !self.arguments.json));
        watchdog.advance(print, |console, halt| rest.print_rest(console, halt));
    }
}
