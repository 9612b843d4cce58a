//! The default command and `prove`.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;

use super::arguments::{ProofFiles, Switch, Verify};
use super::cache::Cache;
use super::load::{MAX_FILE_BYTES, constant, gather, interpret, open_constants, resizer, select};
use super::watcher::{Results, Watcher};
use super::{Exit, Session, output};
use crate::board::{Board, Event, Goal};
use crate::certificate::Identity;
use crate::control::Control;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::facts;
use crate::model::Model;
use crate::plan::{self, Request, Run};
use crate::report::Report;
use crate::solver::{SolverFactory, SolverKind};
use crate::source::SourceId;

/// As a multiple of a worker's usual turn. The output waits for the causes.
const CAUSES_SHARE: f64 = 50.0;

pub fn run(
    session: &mut Session,
    arguments: &Verify,
    depth: Option<usize>,
    files: &ProofFiles,
) -> Result<Exit> {
    let suits_z3 = !arguments.for_all.is_empty() && SolverKind::Z3.is_built_in();
    let usual = if suits_z3 { SolverKind::Z3 } else { SolverKind::Cadical };
    let (kind, resources) = (arguments.solver.unwrap_or(usual), &arguments.resources);
    require_solver(kind)?;
    files.certificate.iter().chain(&files.save_lemmas).try_for_each(|path| output::check(path))?;
    arguments.presentation.check()?;
    if depth.is_some() && !arguments.smallest.is_empty() {
        return Err(Diagnostic::new("--smallest needs `prove`"));
    }
    let input = gather(&mut session.sources, &arguments.model, &arguments.claims)?;
    let input = arguments.presentation.extend(&mut session.sources, input);
    let unread = Goal {
        properties: vec![],
        depth,
        sizes: vec![],
        shortest: false,
        needs_certificate: false,
    };
    // Until the engines start, all that can be said is what was asked.
    let leave_blank = |model: &Arc<Model>, goal: &Goal| {
        let board = Arc::new(Board::new(model, goal.clone(), session.started).0);
        Results::new(session, arguments, model, &board).leave_as_fallback(session);
    };
    leave_blank(&Arc::default(), &unread);
    let model = Arc::new(interpret(session, &input, &arguments.claims)?);
    let goal = Goal {
        properties: select(&model, &arguments.claims)?,
        shortest: arguments.shortest,
        needs_certificate: files.certificate.is_some(),
        ..unread
    };
    leave_blank(&model, &goal);
    arguments.smallest.iter().try_for_each(|name| constant(&model, name).map(drop))?;
    let cache = Cache::of(&arguments.model.name).filter(|_| depth.is_none() && !files.no_cache);
    let recalls = !arguments.claims.no_lemmas && !arguments.no_discovery;
    // Causes and smaller sizes are sought on the same cores, but also once the engines have been stopped.
    let cores = Control::new(resources.cores());
    let inquiries = cores.child(CAUSES_SHARE);
    let lemma_files = input.lemmas.clone();
    let request = Request {
        model: model.clone(),
        resize: resizer(&model, &session.sources, input, &arguments.claims),
        goal,
        for_all: open_constants(&model, &arguments.for_all)?,
        strategy: arguments.engine,
        solvers: SolverFactory { kind, seed: resources.seed, control: cores.child(1.0) },
        memory_bytes: resources.memory_bytes(),
        uses_symmetry: arguments.symmetry == Switch::On,
        discovers: !arguments.no_discovery,
        is_auxiliary: false,
        needs_lemmas: files.save_lemmas.is_some(),
        remembered: cache.as_ref().filter(|_| recalls).map(Cache::read).unwrap_or_default(),
    };
    let run = plan::start(request, session.started)?;
    let (board, control) = (run.board.clone(), inquiries.clone());
    session.watchdog.on_halt(move || {
        board.send(Event::Interrupted);
        control.stop();
    });
    let results = Results::new(session, arguments, &model, &run.board);
    let mut watcher = Watcher::new(session, arguments, &run, results, inquiries);
    let outcome = watcher.follow();
    run.control.stop();
    if let Err(reason) = outcome {
        let message =
            format!("an internal check failed, so trust no verdict of this run: {reason}");
        return Ok(watcher.abandon(&Diagnostic::new(message)));
    }
    let exit = watcher.conclude(files.certificate.is_some() || files.save_lemmas.is_some());
    cache.inspect(|cache| cache.update(session, &model, &run.board));
    let name = arguments.model.name.to_string_lossy();
    arguments
        .presentation
        .write(session, &Report::of_board(&name, &model, &session.sources, &run.board))?;
    if let Some(path) = &files.save_lemmas {
        save_lemmas(session, path, &run)?;
    }
    let Some(path) = &files.certificate else { return Ok(exit) };
    let is_saved =
        save_certificate(session, path, &run, &model, &arguments.claims.invariants, &lemma_files)?;
    Ok(if is_saved || exit != Exit::Holds { exit } else { Exit::Undecided })
}

pub fn require_solver(solver: SolverKind) -> Result<()> {
    if !solver.is_built_in() {
        return Err(Diagnostic::new("this build has no Z3")
            .note("install libz3 (Debian: libz3-dev), then build with `--features z3`")
            .note("or pass `--solver cadical`"));
    }
    Ok(())
}

fn save_lemmas(session: &Session, path: &Path, run: &Run) -> Result<()> {
    session.console.progress("finding the lemmas that the proofs need");
    let text = run.discovered_lemmas().unwrap_or_else(|| {
        session.console.warn("no proof rests on a discovered lemma, so the file holds none");
        facts::print_conditions([])
    });
    output::write(session, path, text)
}

/// Gives false, and tells the user why, if the proofs are not enough.
fn save_certificate(
    session: &Session,
    path: &Path,
    run: &Run,
    model: &Model,
    invariants: &[String],
    lemma_files: &[SourceId],
) -> Result<bool> {
    let lemmas = lemma_files.iter().map(|&id| session.sources.get(id).clone()).collect_vec();
    let reason = match run.certificate(Identity::of(model, &session.sources), invariants, &lemmas) {
        Ok(text) if text.len() as u64 <= MAX_FILE_BYTES => {
            return output::write(session, path, text).map(|()| true);
        }
        Ok(_) => format!("it is larger than the {} MB that can be read", MAX_FILE_BYTES >> 20),
        Err(reason) => reason,
    };
    session.console.warn(&format!("no certificate was written: {reason}"));
    Ok(false)
}
