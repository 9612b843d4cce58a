//! The `certify` command.

use std::path::Path;

use indexmap::IndexMap;
use itertools::Itertools;

use super::arguments::{Certify, Claims, ModelChoice, cores};
use super::console::Console;
use super::load::{
    add_invariant, gather, interpret, interpret_quietly, open_constants, read, resizer, select,
};
use super::verify::require_solver;
use super::{Exit, Session};
use crate::certificate::Certificate;
use crate::control::Control;
use crate::diagnostic::{Diagnostic, Result};
use crate::kernel::{Checked, Judge, Proof, Rejection};
use crate::lang::Input;
use crate::model::{Domain, Model, Property, PropertyId, Role};
use crate::plan::Claimed;
use crate::report::Audit;
use crate::solver::SolverKind;

/// A certificate that is about the model on the command line.
pub struct Opened {
    pub claimed: Claimed,
    pub is_intact: bool,
    /// The conditions that the certificate states and the command line does not.
    conditions: IndexMap<PropertyId, String>,
}

pub fn run(session: &mut Session, arguments: &Certify) -> Result<Exit> {
    if arguments.solver == Judge::Z3 {
        require_solver(SolverKind::Z3)?;
    }
    let (name, started) = (arguments.model.name.to_string_lossy().into_owned(), session.started);
    let (judge, is_json) = (arguments.solver, arguments.json);
    let tell = move |console: &mut Console,
                     model: &Model,
                     outcome: &Checked<Vec<Proof>>,
                     conditions: &IndexMap<_, _>| {
        let audit =
            Audit { name: &name, model, outcome, conditions, judge, elapsed: started.elapsed() };
        if is_json { console.json(&audit.json()) } else { console.lines(audit.text()) }
    };
    let leave_unfinished = |session: &Session, model: Model| {
        let tell = tell.clone();
        session.watchdog.advance(
            || (),
            move |console, _| {
                tell(console, &model, &Err(Rejection::Stopped), &IndexMap::new());
                Exit::Undecided
            },
        );
    };
    leave_unfinished(session, Model::default());
    let (model, opened) =
        open(session, &arguments.certificate, &arguments.model, &arguments.claims)?;
    leave_unfinished(session, model.clone());
    let wanted = open_constants(&model, &arguments.for_all)?;
    let control = Control::new(cores(arguments.jobs));
    session.watchdog.on_halt({
        let control = control.clone();
        move || control.stop()
    });
    session.console.progress("checking the certificate");
    let conditions = opened.as_ref().map_or(IndexMap::new(), |opened| opened.conditions.clone());
    let outcome =
        opened.map_err(Rejection::Unproved).and_then(|Opened { claimed, is_intact, .. }| {
            if let Some(&fixed) =
                wanted.iter().find(|&&id| claimed.sizes().iter().all(|size| size.0 != id))
            {
                let name = &model.constants[fixed].name;
                return Err(Rejection::Unproved(format!("it is for one value of {name} only")));
            }
            let changed = Rejection::Unproved(
                "its proof holds, but it was changed after it was written".into(),
            );
            claimed
                .check(judge, &control)
                .and_then(|proofs| is_intact.then_some(proofs).ok_or(changed))
        });
    let exit = match outcome {
        Ok(_) => Exit::Holds,
        Err(Rejection::Stopped) => Exit::Undecided,
        Err(_) => Exit::Violated,
    };
    let Session { console, watchdog, .. } = session;
    watchdog.advance(|| tell(console, &model, &outcome, &conditions), move |_, _| exit);
    Ok(exit)
}

/// The model, and a certificate or why it does not apply.
pub fn open(
    session: &mut Session,
    path: &Path,
    choice: &ModelChoice,
    claims: &Claims,
) -> Result<(Model, std::result::Result<Opened, String>)> {
    let mut input = gather(&mut session.sources, choice, claims)?;
    let asked = interpret(session, &input, claims)?;
    let source = read(&mut session.sources, path)?;
    let certificate = Certificate::read(&session.sources, source)?;
    let statement = &certificate.statement;
    let unchecked =
        statement.for_all.keys().filter_map(|name| asked.constants.position(|c| c.name == *name));
    if let Some(reason) = certificate.mismatch(&asked, &session.sources, &unchecked.collect_vec()) {
        return Ok((asked, Err(reason)));
    }
    add_its_own(session, &certificate, &mut input)?;
    let mut model = interpret_quietly(&session.sources, input.clone(), claims)?;
    let proves = resolve(&model, &statement.proves)?;
    let conditions =
        use_our_names(&mut model, &asked, &statement.invariants, claims.invariants.len());
    let is_proved = |wanted: &Property| {
        let mut proved = proves.iter().map(|&(id, _)| &model.properties[id]);
        wanted.claim.temporal().is_none()
            && proved.any(|p| (&p.name, p.role) == (&wanted.name, wanted.role))
    };
    let wanted = select(&asked, claims)?.into_iter().map(|id| &asked.properties[id]);
    // A goal needs no certificate, but nor does one answer a question about goals alone.
    let has_claim = wanted.clone().any(|p| p.role != Role::Goal);
    let is_due = |p: &Property| p.role != Role::Goal || !has_claim;
    let omitted = wanted.filter(|p| is_due(p) && !is_proved(p)).map(|p| &p.name).collect_vec();
    if !omitted.is_empty() {
        let reason = format!("it says nothing about `{}`", omitted.iter().join("`, `"));
        let mut typed = (1..=claims.invariants.len()).map(|n| format!("invariant-{n}"));
        if !claims.properties.is_empty() || typed.any(|name| omitted.contains(&&name)) {
            return Ok((asked, Err(reason)));
        }
        session.console.warn(&format!("the certificate is partial: {reason}"));
    }
    let claimed = if statement.for_all.is_empty() {
        let facts = certificate.add_facts(&session.sources, &mut model)?;
        Claimed::at_one_size(model, &facts, proves)?
    } else {
        let least = statement.for_all.values().copied();
        if !least.clone().all(|least| (0..Domain::LIMIT).contains(&least)) {
            return Err(Diagnostic::new(
                "the certificate's least sizes are not all from 0 to 2^40",
            ));
        }
        let sizes =
            open_constants(&model, statement.for_all.keys())?.into_iter().zip(least).collect();
        let resize = resizer(&model, &session.sources, input, claims);
        Claimed::at_all_sizes(model, sizes, resize, proves)?
    };
    Ok((asked, Ok(Opened { claimed, is_intact: certificate.is_intact, conditions })))
}

/// Proving more than the user asks for does no harm, so these need not be given again.
fn add_its_own(session: &mut Session, certificate: &Certificate, input: &mut Input) -> Result<()> {
    let sources = &mut session.sources;
    for condition in certificate.statement.invariants.iter().skip(input.invariants.len()) {
        add_invariant(sources, input, condition)?;
    }
    for file in certificate.lemma_files(sources)? {
        if input.lemmas.iter().all(|&id| sources.get(id).text.trim_end() != file.text.trim_end()) {
            input.lemmas.push(sources.add(file.name, file.text));
        }
    }
    Ok(())
}

fn resolve(model: &Model, proves: &IndexMap<String, usize>) -> Result<Vec<(PropertyId, usize)>> {
    if proves.is_empty() {
        return Err(Diagnostic::new("the certificate is about no property"));
    }
    let find = |(name, &k): (&String, &usize)| {
        let id = model.properties.position(|p| p.name == *name && p.role != Role::Goal);
        let message = format!("the certificate is about `{name}`, which the model lacks");
        Ok((id.ok_or_else(|| Diagnostic::new(message))?, k))
    };
    proves.iter().map(find).collect()
}

/// The certificate's `conditions` beyond those `typed` may have taken the names of other properties.
/// Gives each name back to what it means on the command line, and gives those conditions.
fn use_our_names(
    model: &mut Model,
    asked: &Model,
    conditions: &[String],
    typed: usize,
) -> IndexMap<PropertyId, String> {
    let added = (1..).zip(conditions).skip(typed).filter_map(|(number, text)| {
        Some((
            model.properties.position(|p| p.name == format!("invariant-{number}"))?,
            text.clone(),
        ))
    });
    let added: IndexMap<PropertyId, String> = added.collect();
    let own = added.keys().min().map_or(0, |first| first.index());
    for (id, property) in model.properties.iter_mut_enumerated() {
        if id < own {
            property.name.clone_from(&asked.properties[id].name);
        } else if added.contains_key(&id)
            && asked.properties.iter().any(|p| p.name == property.name)
        {
            property.name = format!("the certificate's {}", property.name);
        }
    }
    added
}
