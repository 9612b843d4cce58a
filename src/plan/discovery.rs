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
        let mut terms = known.facts().0.clone();
        let facts = found.instances(system, &mut terms);
        let count = facts.len();
        let (stronger, dropped) = largest_inductive(context, Some(&known), terms, facts)?;
        log::info!("{} of {count} instances are not inductive", dropped.len());
        known = stronger;
        let proofs = context.control().map(&board.unrefuted(), |&id| context.implied(&known, id));
        let proofs: Vec<_> = proofs.into_iter().flatten_ok().try_collect()?;
        if !proofs.is_empty() {
            board.note_lemmas(found.conditions());
        }
        proofs.into_iter().for_each(|proof| board.prove(strategy.prover(), proof));
        Ok(())
    })
}
