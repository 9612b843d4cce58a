//! Has the lemmas that are found at small sizes proved at the size, or sizes, that were asked for.

use std::sync::Arc;

use itertools::Itertools;

use super::Resize;
use crate::board::{Board, Context, Engine, Strategy};
use crate::control::Stopped;
use crate::invariants::houdini::largest_inductive;
use crate::invariants::quantified::{Family, Findings, Search};
use crate::kernel::Invariant;
use crate::model::{ConstantId, Model};
use crate::solver::{SolverFactory, SolverKind};
use crate::system::System;

/// Hands each find to `attempt`, until the board has no more to prove or the search ends.
pub fn search(
    (model, resize, open): (&Arc<Model>, &Resize, &[ConstantId]),
    board: &Board,
    solvers: &SolverFactory,
    mut attempt: impl FnMut(&Findings) -> Result<(), Stopped>,
) -> Result<(), Stopped> {
    // Z3, which open sizes bring along, is several times slower on one instance.
    let solvers = SolverFactory { kind: SolverKind::Cadical, ..solvers.clone() };
    let Some(family) = Family::new(model.clone(), &**resize, open, &solvers)? else {
        return Ok(());
    };
    let Some(mut search) = Search::new(family, &board.unrefuted(), solvers)? else { return Ok(()) };
    while let Some(found) =
        search.next(|| board.unrefuted(), |news| board.progress(Engine::Kind, news))?
    {
        attempt(&found)?;
    }
    Ok(())
}

/// For a model that is expanded.
pub fn run(
    context: &Context,
    resize: &Resize,
    mut known: Arc<Invariant>,
    strategy: Strategy,
) -> Result<(), Stopped> {
    let Context { system, board, solvers, .. } = context;
    search((&system.model, resize, &[]), board, solvers, |found| {
        known = attempt(context, Some(&known), found, strategy)?;
        Ok(())
    })
}

/// For a model whose multisets need no sorting. It is expanded so, once there are lemmas to try.
pub fn run_unordered(
    [model, unordered]: [Arc<Model>; 2],
    resize: &Resize,
    board: &Arc<Board>,
    solvers: &SolverFactory,
) -> Result<(), Stopped> {
    let (mut context, mut known) = (None, None);
    search((&model, resize, &[]), board, solvers, |found| {
        if context.is_none() {
            board.progress(Engine::Kind, "expanding the model for the lemmas".to_owned());
            let system = solvers
                .control
                .uninterruptible(|| System::expand(unordered.clone()))
                .map_err(|refusal| {
                    board.warn(format!(
                        "lemmas were found, but cannot be checked at this size: {}",
                        refusal.message
                    ));
                    Stopped
                })?;
            log::info!("expanded: {} terms, {} actions", system.terms.len(), system.actions.len());
            context = Some(Context::new(Arc::new(system), board.clone(), solvers.clone()));
        }
        let context = context.as_ref().expect("just made");
        known = Some(attempt(context, known.as_deref(), found, Strategy::Auto)?);
        Ok(())
    })
}

/// Posts what follows from the inductive part of the lemmas, and gives that part.
fn attempt(
    context: &Context,
    known: Option<&Invariant>,
    found: &Findings,
    strategy: Strategy,
) -> Result<Arc<Invariant>, Stopped> {
    let Context { system, board, .. } = context;
    let mut terms = known.map_or(&system.terms, |known| known.facts().0).clone();
    let facts = found.instances(system, &mut terms);
    let count = facts.len();
    let (invariant, dropped) = largest_inductive(context, known, terms, facts)?;
    log::info!("{} of {count} instances are not inductive", dropped.len());
    // A lemma may name a slot, and then means something else without the sorting.
    let mut wanted = board.unrefuted();
    wanted
        .retain(|&id| system.model.multisets.is_empty() || !system.model.properties[id].is_lemma());
    let proofs = context.control().map(&wanted, |&id| context.implied(&invariant, id));
    let proofs: Vec<_> = proofs.into_iter().flatten_ok().try_collect()?;
    if !proofs.is_empty() {
        board.note_lemmas(found.conditions());
    }
    proofs.into_iter().for_each(|proof| board.prove(strategy.prover(), proof));
    Ok(invariant)
}
