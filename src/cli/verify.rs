//! The default command and `prove`: start the engines, and print verdicts as they come.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use itertools::Itertools;

use super::arguments::{ProofFiles, Verify};
use super::load::{gather, interpret, select};
use super::results::with_options;
use super::{Exit, Session, certify, lemmas, output, unexpanded};
use crate::board::{Board, Event, Goal, Strategy};
use crate::control::Control;
use crate::diagnostic::{Diagnostic, Result, printable};
use crate::model::{Model, PropertyId};
use crate::plan::{self, Options};
use crate::report::{self, Report, Story};
use crate::solver::{SolverFactory, SolverKind};
use crate::system::System;

/// How long verdicts that came before the check for empty proofs wait for it.
const GRACE: Duration = Duration::from_millis(250);

pub fn run(
    session: &mut Session,
    arguments: &Verify,
    depth: Option<usize>,
    ProofFiles { certificate, save_lemmas }: &ProofFiles,
) -> Result<Exit> {
    let kind = match arguments.for_all.is_empty() {
        true => arguments.solver.unwrap_or(SolverKind::Cadical),
        false => arguments.solver.unwrap_or(SolverKind::Z3),
    };
    require_solver(kind)?;
    certificate.iter().chain(save_lemmas).try_for_each(|path| output::check(path))?;
    arguments.presentation.check()?;
    let input = gather(&mut session.sources, &arguments.model, &arguments.claims)?;
    let model = Arc::new(interpret(session, &input, &arguments.claims)?);
    let properties = select(&model, &arguments.claims)?;
    let needs_certificate = certificate.is_some();
    let theory = match (needs_certificate || save_lemmas.is_some()) && arguments.for_all.is_empty()
    {
        // Writing those files takes the expanded system.
        true => None,
        false => unexpanded::theory(&model, arguments, depth)?,
    };
    let sizes = theory.as_ref().map_or(Vec::new(), |theory| theory.sizes.clone());
    let goal = Goal { properties, depth, sizes, shortest: arguments.shortest, needs_certificate };
    let (board, events) = Board::new(&model, goal, session.started);
    let board = Arc::new(board);
    session.on_interrupt({
        let board = board.clone();
        move || board.send(Event::Interrupted)
    });
    let resources = &arguments.resources;
    let control = Control::new(resources.cores());
    let solvers = SolverFactory { kind, seed: resources.seed, control: control.clone() };
    // A proof by enumeration would leave no lemmas.
    let enumerates = save_lemmas.is_none() || arguments.engine != Strategy::Auto;
    let memory_bytes = if enumerates { resources.memory_bytes(arguments.engine) } else { 0 };
    let options = Options {
        strategy: arguments.engine,
        solvers,
        memory_bytes,
        discovers: !arguments.no_discovery,
    };
    let memory_bytes = resources.memory_bytes(Strategy::Explicit);
    let temporal = Options { memory_bytes, ..options.clone() };
    let mut system = None;
    match theory {
        Some(theory) => {
            let resize = unexpanded::resizer(&model, session, input, &arguments.claims);
            plan::launch_unexpanded(theory, Box::new(resize), board.clone(), options);
        }
        None => {
            let system = system.insert(Arc::new(System::expand(model.clone())?));
            plan::launch(system.clone(), board.clone(), options);
        }
    }
    let launches = 1 + usize::from(plan::launch_temporal(model.clone(), board.clone(), temporal));

    let name = arguments.model.name.to_string_lossy();
    let unreported = board.goal.properties.clone();
    let mut watcher = Watcher {
        session,
        arguments,
        model: &model,
        board: &board,
        unreported,
        explained: Vec::new(),
    };
    watcher.print(vec![report::scope(&name, &model, &board.goal)]);
    let is_sound = watcher.follow(&events, launches);
    control.stop();
    if !is_sound {
        session
            .console
            .complain("error: an internal check failed, so trust no verdict of this run");
        return Ok(Exit::Undecided);
    }
    watcher.unreported.clone().into_iter().for_each(|property| watcher.report(property));
    if arguments.json {
        let results = report::results_json(&name, &model, &session.sources, &board);
        session.console.json(&with_options(results, &arguments.model, &arguments.claims));
    }
    let report = Report::of_board(&name, &model, &session.sources, &board);
    arguments.presentation.write(session, &report)?;
    let exit = exit_code(&model, &board);
    if let Some(path) = save_lemmas {
        lemmas::save(session, path, &model, system.as_deref(), &board)?;
    }
    if let Some((path, system)) = certificate.as_ref().zip(system.as_ref())
        && !certify::save(session, path, system, &board, &arguments.claims)?
        && exit == Exit::Holds
    {
        return Ok(Exit::Undecided);
    }
    Ok(exit)
}

pub fn require_solver(solver: SolverKind) -> Result<()> {
    if !solver.is_built_in() {
        return Err(Diagnostic::new("this build has no Z3")
            .note("install libz3 (Debian: libz3-dev), then build with `--features z3`"));
    }
    Ok(())
}

fn exit_code(model: &Model, board: &Board) -> Exit {
    let news = |&id: &PropertyId| board.finding(id).is_favourable(model.properties[id].role);
    let news: Vec<Option<bool>> = board.goal.properties.iter().map(news).collect();
    if news.contains(&Some(false)) {
        Exit::Violated
    } else if news.contains(&None) {
        Exit::Undecided
    } else {
        Exit::Holds
    }
}

struct Watcher<'a> {
    session: &'a mut Session,
    arguments: &'a Verify,
    model: &'a Model,
    board: &'a Board,
    unreported: Vec<PropertyId>,
    /// Those whose CTI has been shown.
    explained: Vec<PropertyId>,
}

impl Watcher<'_> {
    /// Until there is nothing more to wait for. Gives false if an engine failed.
    fn follow(&mut self, events: &Receiver<Event>, mut launches: usize) -> bool {
        let mut progress = BTreeMap::new();
        // The user should hear of a false lemma even if the verdicts did not need it.
        let mut awaits_lemmas = self.arguments.engine != Strategy::Explicit;
        let has_lemmas = self.model.properties.iter().any(|property| property.is_lemma());
        let mut timeout = self.arguments.resources.timeout.unwrap_or(Duration::MAX);
        let mut not_inductive = Vec::new();
        while !self.unreported.is_empty()
            || awaits_lemmas && exit_code(self.model, self.board) == Exit::Holds
        {
            let elapsed = self.session.started.elapsed();
            if self.unreported.is_empty() && !has_lemmas {
                timeout = timeout.min(elapsed + GRACE);
            }
            let Some(mut left) = timeout.checked_sub(elapsed) else { break };
            match self.patience().checked_sub(elapsed) {
                Some(patience) => left = left.min(patience),
                None => not_inductive.drain(..).for_each(|property| self.explain_early(property)),
            }
            match events.recv_timeout(left) {
                Ok(Event::Decided(property)) => self.report(property),
                Ok(Event::LemmasChecked) => {
                    awaits_lemmas = false;
                    self.print(report::lemmas_text(self.model, &self.session.sources, self.board));
                }
                Ok(Event::NotInductive(property)) => not_inductive.push(property),
                Err(RecvTimeoutError::Timeout) => {}
                Ok(Event::Progress(engine, text)) => {
                    progress.insert(engine, format!("{}: {text}", engine.name()));
                    self.session.console.progress(&progress.values().join(" | "));
                }
                Ok(Event::Warning(text)) => self.session.console.warn(&text),
                Ok(Event::Failed) => return false,
                Ok(Event::Idle) if launches > 1 => launches -= 1,
                Ok(Event::Idle | Event::Interrupted) | Err(_) => break,
            }
        }
        true
    }

    fn report(&mut self, property: PropertyId) {
        if self.unreported.contains(&property) {
            self.unreported.retain(|&other| other != property);
            let sources = &self.session.sources;
            self.print(vec![report::finding_text(self.model, sources, self.board, property)]);
            if let Some(story) = Story::on_board(self.board, property)
                && !self.arguments.json
            {
                self.arguments.presentation.show(self.session, &story);
            }
            if !self.explained.contains(&property) {
                self.print(self.cti(property));
            }
        }
    }

    /// How long the engines get before the user sees why induction fails. They may never end.
    fn patience(&self) -> Duration {
        match (self.board.goal.depth, self.arguments.engine) {
            (Some(_), _) => Duration::MAX,
            (None, Strategy::Kind) => Duration::from_secs(2),
            (None, _) => Duration::from_secs(8),
        }
    }

    fn explain_early(&mut self, property: PropertyId) {
        let mut lines = self.cti(property);
        if self.unreported.contains(&property) && !lines.is_empty() {
            self.explained.push(property);
            let name = &self.model.properties[property].name;
            lines.insert(0, format!("working   {name}  no verdict yet"));
            if self.arguments.json {
                lines.iter().for_each(|line| self.session.console.complain(&printable(line)));
            }
            self.print(lines);
        }
    }

    fn cti(&self, property: PropertyId) -> Vec<String> {
        report::cti_text(self.model, &self.session.sources, self.board, property)
    }

    fn print(&mut self, lines: Vec<String>) {
        if !self.arguments.json {
            self.session.console.lines(lines);
        }
    }
}
