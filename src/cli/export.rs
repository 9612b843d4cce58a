//! The `export` command.

use std::io::{IsTerminal, stdout};
use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use serde_json::json;

use super::arguments::{DEFAULT_DEPTH, Export, cores};
use super::load::{load, select};
use super::{Exit, Session, certify, output};
use crate::control::Control;
use crate::diagnostic::{Diagnostic, Result, json_text};
use crate::export::{Format, Obligation};
use crate::model::{Claim, Model, PropertyId, Role};
use crate::plan::Claimed;
use crate::report;
use crate::system::System;

pub fn run(session: &mut Session, arguments: &Export) -> Result<Exit> {
    match &arguments.obligations {
        None => relation(session, arguments)?,
        Some(_) if arguments.format == Format::Promela => {
            return Err(Diagnostic::new("proof obligations cannot be written in Promela"));
        }
        Some(folder) => obligations(session, arguments, folder)?,
    }
    Ok(Exit::Holds)
}

fn relation(session: &mut Session, arguments: &Export) -> Result<()> {
    let Export { format, depth, output: path, .. } = arguments;
    if depth.is_some() && !format.is_unrolled() {
        return Err(Diagnostic::new("--depth applies only to smt2 and dimacs")
            .note("the other formats state runs of any length"));
    }
    if *format == Format::Aiger && path.is_none() && stdout().is_terminal() {
        return Err(Diagnostic::new("AIGER is binary; name a file with --output"));
    }
    let model = load(session, &arguments.model, &arguments.claims)?;
    let properties = exportable(session, &model, arguments)?;
    let title = report::heading(&arguments.model.name.to_string_lossy(), &model);
    let system = System::expand(Arc::new(model))?;
    let bytes = format.relation(&system, &properties, depth.unwrap_or(DEFAULT_DEPTH), &title)?;
    match path {
        Some(path) => output::write(session, path, bytes)?,
        None => session.console.verbatim(&bytes),
    }
    Ok(())
}

fn obligations(session: &mut Session, arguments: &Export, folder: &Path) -> Result<()> {
    let claimed = match &arguments.certificate {
        Some(path) => from_certificate(session, arguments, path)?,
        None => from_lemmas(session, arguments)?,
    };
    let (format, model, name) =
        (arguments.format, claimed.model(), arguments.model.name.to_string_lossy());
    let title = report::scope(&name, model, claimed.sizes());
    let obligations = claimed.obligations(&Control::new(cores(None)))?;
    let digits = obligations.len().to_string().len();
    let names = (1..=obligations.len())
        .map(|n| format!("{n:0digits$}.{}", format.extension()))
        .collect_vec();
    let mut index = report::header("dhccp-bmc obligations", &name, model);
    report::add_sizes(&mut index, model, claimed.sizes());
    let proves = claimed.claims.iter().map(|&(id, _)| model.properties[id].name.as_str());
    index.insert("proves".into(), proves.collect());
    let entry = |(file, obligation): (_, &Obligation)| json!({"file": file, "statement": obligation.statement});
    index.insert("obligations".into(), names.iter().zip(&obligations).map(entry).collect());
    let contents = obligations.iter().map(|Obligation { statement, query }| {
        session.console.progress(statement);
        format.obligation(query(), statement, &title)
    });
    let index = ("index.json".to_owned(), (json_text(&index.into()) + "\n").into_bytes());
    output::write_folder(session, folder, names.into_iter().zip(contents).chain([index]))?;
    let (count, folder) = (obligations.len(), folder.display());
    session.console.lines([format!(
        "{count} obligations in {folder}; the proof holds if none is satisfiable"
    )]);
    Ok(())
}

fn from_certificate(session: &mut Session, arguments: &Export, path: &Path) -> Result<Claimed> {
    let (_, certificate) = certify::open(session, path, &arguments.model, &arguments.claims)?;
    let certificate = certificate
        .map_err(|reason| Diagnostic::new(format!("the certificate does not apply: {reason}")))?;
    if !certificate.is_intact {
        session.console.warn("the certificate was changed after it was written");
    }
    Ok(certificate.claimed)
}

/// The proof in which all that the user wrote is inductive together, as it stands.
fn from_lemmas(session: &mut Session, arguments: &Export) -> Result<Claimed> {
    let model = load(session, &arguments.model, &arguments.claims)?;
    let is_no_goal = |&id: &PropertyId| model.properties[id].role != Role::Goal;
    let asked = exportable(session, &model, arguments)?.into_iter().filter(is_no_goal);
    let claims = asked.map(|id| (id, 0)).collect_vec();
    if claims.is_empty() {
        return Err(Diagnostic::new("a goal has no proof obligations; a trace shows it"));
    }
    let is_invariant = |&id: &PropertyId| matches!(model.properties[id].claim, Claim::Invariant(_));
    let invariants =
        model.properties.indices().filter(is_invariant).filter(is_no_goal).collect_vec();
    Claimed::at_one_size(model, &invariants, claims)
}

fn exportable(session: &Session, model: &Model, arguments: &Export) -> Result<Vec<PropertyId>> {
    let mut properties = Vec::new();
    for id in select(model, &arguments.claims)? {
        let (reason, span) = match &model.properties[id].claim {
            Claim::Unsupported(reason, span) => (reason.as_str(), span),
            Claim::Temporal(temporal) => ("it is temporal", &temporal.span),
            _ => {
                properties.push(id);
                continue;
            }
        };
        let message = format!("`{}` cannot be exported: {reason}", model.properties[id].name);
        let complaint = Diagnostic::at(*span, message);
        if !arguments.claims.properties.is_empty() {
            return Err(complaint);
        }
        session.console.complain(&complaint.render_warning(&session.sources));
    }
    Ok(properties)
}
