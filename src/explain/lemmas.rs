//! What became of each lemma.

use super::cti;
use crate::board::{Context, Engine};
use crate::control::Stopped;
use crate::engine::simulation;
use crate::invariants::houdini::Houdini;
use crate::model::PropertyId;

/// Random steps spent on showing that a dropped lemma is false, and not just unproved.
const REFUTATION_STEPS: usize = 100_000;
/// The dropped lemmas that get a counterexample. Nobody repairs more in one go.
const MOST_EXPLAINED: usize = 12;

/// Posts each lemma as proved, or as false, or with the step that breaks it. One that fell only
/// after others gets nothing, since repairing those may well repair it.
pub fn post_lemmas(context: &Context, houdini: &Houdini) -> Result<(), Stopped> {
    let (board, properties) = (&context.board, &context.system.model.properties);
    let is_helper =
        |&id: &PropertyId| properties[id].is_lemma() && !board.goal.properties.contains(&id);
    let helpers = houdini.claims.keys().copied().filter(is_helper);
    let (proved, mut doubtful): (Vec<_>, Vec<_>) =
        helpers.partition(|&id| houdini.first_dropped(id).is_none());
    for id in proved {
        context.prove(id, Engine::Kind, &houdini.invariant, 0)?;
    }
    if !doubtful.is_empty() {
        let (witness, seed) = (context.witness(), context.solvers.seed);
        simulation::refute_some(
            &witness,
            context.control(),
            doubtful.clone(),
            REFUTATION_STEPS,
            seed,
        )?;
    }
    doubtful.retain(|&id| {
        !board.finding(id).is_final && houdini.first_dropped(id).is_some_and(|f| f.1.round <= 1)
    });
    doubtful.truncate(MOST_EXPLAINED);
    cti::post(context, houdini, doubtful)
}
