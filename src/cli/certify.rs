//! The `certify` command, and the certificate of `prove`.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use super::arguments::{Certify, Claims, ModelChoice, cores};
use super::load::{MAX_FILE_BYTES, load, read, select};
use super::verify::require_solver;
use super::{Exit, Session, output};
use crate::board::Board;
use crate::certificate::{Certificate, Identity};
use crate::diagnostic::Result;
use crate::kernel::{Argument, Judge, Ruling, check};
use crate::model::{Model, Role};
use crate::plan::issue;
use crate::report;
use crate::solver::SolverKind;
use crate::system::System;

/// Saves the proofs on the board. Gives false, and tells the user why, if they are not enough.
pub fn save(
    session: &Session,
    path: &Path,
    system: &System,
    board: &Board,
    claims: &Claims,
) -> Result<bool> {
    let identity = Identity::of(&system.model, &session.sources);
    let reason = match issue(system, board, identity, &claims.invariants) {
        Ok(text) if text.len() as u64 <= MAX_FILE_BYTES => {
            return output::write(path, text).map(|()| true);
        }
        Ok(_) => format!("it is larger than the {} MB that can be read", MAX_FILE_BYTES >> 20),
        Err(reason) => reason,
    };
    session.console.warn(&format!("no certificate was written: {reason}"));
    Ok(false)
}

/// The model, and a certificate or why it does not apply.
pub fn open(
    session: &mut Session,
    path: &Path,
    choice: &ModelChoice,
    claims: &Claims,
) -> Result<(Model, std::result::Result<Certificate, String>)> {
    let mut model = load(session, choice, claims)?;
    let source = read(&mut session.sources, path)?;
    let certificate = Certificate::read(&session.sources, source)?;
    if let Some(reason) = certificate.mismatch(&model, &session.sources) {
        return Ok((model, Err(reason)));
    }
    // Proving more than the user asks for does no harm, so these need not be typed again.
    if let Some(more @ [_, ..]) = certificate.statement.invariants.get(claims.invariants.len()..) {
        let invariants = [&claims.invariants, more].concat();
        model = load(session, choice, &Claims { invariants, ..claims.clone() })?;
    }
    let asked = select(&model, claims)?.into_iter().map(|id| &model.properties[id]);
    let names = asked.filter(|property| property.role != Role::Goal).map(|property| &property.name);
    let omitted =
        names.filter(|&name| !certificate.statement.proves.contains_key(name)).collect_vec();
    if !omitted.is_empty() {
        let reason = format!("it says nothing about `{}`", omitted.iter().join("`, `"));
        let mut typed = (1..=claims.invariants.len()).map(|n| format!("invariant-{n}"));
        if !claims.properties.is_empty() || typed.any(|name| omitted.contains(&&name)) {
            return Ok((model, Err(reason)));
        }
        session.console.warn(&format!("the certificate is partial: {reason}"));
    }
    Ok((model, Ok(certificate)))
}

pub fn run(session: &mut Session, arguments: &Certify) -> Result<Exit> {
    if arguments.solver == Judge::Z3 {
        require_solver(SolverKind::Z3)?;
    }
    let (model, certificate) =
        open(session, &arguments.certificate, &arguments.model, &arguments.claims)?;
    let (ruling, claims) = match certificate {
        Err(reason) => (Ruling::Fails(reason), Vec::new()),
        Ok(certificate) => {
            let argument = Arc::new(certificate.argument(&session.sources, model.clone())?);
            let ruling = match follow(session, arguments, &argument) {
                Ruling::Holds if !certificate.is_intact => {
                    Ruling::Fails("its proof holds, but it was changed after it was written".into())
                }
                ruling => ruling,
            };
            (ruling, argument.claims.clone())
        }
    };
    let name = arguments.model.name.to_string_lossy();
    let claims = if ruling == Ruling::Holds { &claims[..] } else { &[] };
    let (judge, elapsed) = (arguments.solver, session.started.elapsed());
    let audit =
        report::Audit { name: &name, model: &model, ruling: &ruling, claims, judge, elapsed };
    match arguments.json {
        true => session.console.json(&audit.json()),
        false => session.console.lines(audit.text()),
    }
    Ok(match ruling {
        Ruling::Holds => Exit::Holds,
        Ruling::Fails(_) => Exit::Violated,
        Ruling::Undecided => Exit::Undecided,
    })
}

/// Waits until every obligation holds, or one does not.
fn follow(session: &Session, arguments: &Certify, argument: &Arc<Argument>) -> Ruling {
    let (count, rulings) = check(argument.clone(), arguments.solver, cores(arguments.jobs));
    for done in 0..count {
        session.console.progress(&format!("{done} of {count} obligations hold"));
        let left =
            arguments.timeout.unwrap_or(Duration::MAX).saturating_sub(session.started.elapsed());
        match rulings.recv_timeout(left).unwrap_or(Ruling::Undecided) {
            Ruling::Holds => {}
            other => return other,
        }
    }
    Ruling::Holds
}
