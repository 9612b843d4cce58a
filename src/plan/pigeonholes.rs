//! Proofs about a model with multisets, by way of one that has a pigeonhole for each element.

use std::sync::Arc;
use std::time::Instant;

use itertools::Itertools;

use super::Resize;
use super::discovery::{Discovery, GRACE};
use crate::board::{Board, Context, Engine};
use crate::control::Stopped;
use crate::invariants::houdini::largest_inductive;
use crate::invariants::quantified::{Findings, Multisets};
use crate::kernel::{Rejection, by_pigeonholes};
use crate::model::{Model, Pigeonholed, PropertyId};
use crate::solver::SolverFactory;
use crate::system::System;

pub fn run(
    model: &Arc<Model>,
    resize: &Resize,
    board: &Board,
    solvers: &SolverFactory,
) -> Result<(), Stopped> {
    let multisets = Multisets::Pigeonholes;
    Discovery { model, resize, open: &[], multisets, board, solvers, grace: GRACE }.run(|found| {
        if let Some(holes) = found.pigeonholed() {
            attempt(holes, found, board, solvers)?;
        }
        Ok(Vec::new())
    })
}

fn attempt(
    holes: &Pigeonholed,
    found: &Findings,
    board: &Board,
    solvers: &SolverFactory,
) -> Result<(), Stopped> {
    board.progress(Engine::Kind, "giving each message a pigeonhole".to_owned());
    let Ok(system) = System::expand_confined(holes.model(), &holes.ranges(), &solvers.control)?
    else {
        return Ok(());
    };
    let unheard = Board::new(holes.model(), board.goal.clone(), Instant::now()).0;
    let context = Context::new(Arc::new(system), Arc::new(unheard), solvers.clone());
    let mut terms = context.system.terms.clone();
    let facts = found.instances(&context.system, &mut terms);
    log::info!(
        "{} actions, {} terms, {} facts",
        context.system.actions.len(),
        terms.len(),
        facts.len()
    );
    let (invariant, dropped) = largest_inductive(&context, None, terms, facts)?;
    log::info!("{} instances are not inductive", dropped.len());
    let wanted: Vec<PropertyId> =
        board.unrefuted().into_iter().chain(found.properties.clone()).unique().collect();
    let proofs = context.control().map(&wanted, |&id| context.implied(&invariant, id));
    match by_pigeonholes(holes, proofs.into_iter().flatten_ok().try_collect()?) {
        Ok(proofs) => {
            board.note_lemmas(found.conditions(), &proofs);
            proofs.into_iter().for_each(|proof| board.prove(Engine::Kind, proof));
        }
        Err(Rejection::Mistranslated(reason)) => {
            board.warn(format!("the kernel accepts no proof by pigeonholes: {reason}"))
        }
        Err(rejection) => log::info!("{rejection}"),
    }
    Ok(())
}
