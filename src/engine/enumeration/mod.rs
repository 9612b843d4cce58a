//! Decides properties by breadth-first enumeration, within a memory budget.

mod diagram;

use crate::board::{Context, Engine, Event, Witness};
use crate::control::{Control, Stopped};
use crate::explicit::{Limits, Record, Search};
use crate::kernel;

/// Posts the violations that it finds. Gives the search, unless all has been decided: it is then
/// complete, or out of memory.
pub fn search(
    witness: &Witness,
    control: &Control,
    bytes: usize,
    uses_symmetry: bool,
) -> Result<Option<Search>, Stopped> {
    let (board, program) = (&witness.board, &witness.replayer.program);
    // A certificate lists real states, and a lemma may name a particular component.
    let names_components = board.goal.needs_certificate
        || board.open().iter().any(|&id| program.model.properties[id].is_lemma());
    let mut search = Search::new(program, uses_symmetry && !names_components, Record::Runs);
    let limits = Limits { depth: board.goal.depth, ..Limits::of_bytes(bytes) };
    loop {
        control.checkpoint()?;
        let mut watched = board.open();
        if watched.is_empty() {
            return Ok(None);
        } else if search.is_complete() || search.exceeds(bytes) {
            return Ok(Some(search));
        }
        let violations = search.advance(&watched, limits, control);
        search.notes.drain(..).for_each(|note| board.send(Event::Note(note)));
        board.post_survey(search.survey());
        watched.retain(|&id| violations.iter().all(|&(violated, _)| violated != id));
        if let Some(depth) = search.covered_depth() {
            let is_due =
                !search.is_complete() || board.goal.depth.is_some_and(|asked| asked <= depth);
            watched
                .iter()
                .filter(|_| is_due)
                .for_each(|&id| board.cover(id, Engine::Explicit, depth));
        }
        for (property, walk) in violations {
            walk.steps
                .len()
                .checked_sub(1)
                .inspect(|&depth| board.cover(property, Engine::Explicit, depth));
            if !board.finding(property).is_final {
                witness.refute(property, Engine::Explicit, walk);
            }
        }
    }
}

/// Posts what a complete search proves.
pub fn prove(witness: &Witness, control: &Control, search: &Search) -> Result<(), Stopped> {
    let (board, model) = (&witness.board, &witness.replayer.program.model);
    let proofs =
        board.expect(kernel::by_enumeration(model, search, &board.unrefuted(), control))?;
    proofs.into_iter().for_each(|proof| board.prove(Engine::Explicit, proof));
    Ok(())
}

/// As `prove`, with an invariant that can be written down.
pub fn certify(context: &Context, search: &Search) -> Result<(), Stopped> {
    let Some(invariant) = diagram::invariant(context, search)? else {
        context.board.warn(format!(
            "the remaining properties hold in all {} states, but those are too many for a \
             certificate; only a proof by induction can give one",
            search.expanded()
        ));
        return prove(&context.witness(), context.control(), search);
    };
    let properties = context.board.unrefuted();
    properties.into_iter().try_for_each(|id| context.prove(id, Engine::Explicit, &invariant, 0))
}
