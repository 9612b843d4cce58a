//! Decides properties by breadth-first enumeration, within a memory budget.

mod diagram;

use crate::board::{Context, Engine, Event};
use crate::control::Stopped;
use crate::explicit::Search;
use crate::kernel::StateSet;
use crate::model::State;

/// Gives false if the budget ran out.
pub fn run(context: &Context, bytes: usize) -> Result<bool, Stopped> {
    let board = &context.board;
    let mut search = Search::new(&context.system, true);
    let mut watched = board.open();
    let mut reported = None;
    while !watched.is_empty() {
        context.checkpoint()?;
        if search.is_complete() {
            return prove(context, &search).map(|()| true);
        } else if search.exceeds(bytes) {
            return Ok(false);
        } else if reported < search.covered_depth() {
            reported = search.covered_depth();
            let (depth, states) = (reported.unwrap_or(0), search.census().states);
            watched.iter().for_each(|&property| board.cover(property, Engine::Explicit, depth));
            board.progress(Engine::Explicit, format!("depth {depth}, {states} states"));
            let open = board.open();
            watched.retain(|property| open.contains(property));
        } else {
            for (property, run) in search.advance(&mut watched) {
                context.refute(property, Engine::Explicit, run);
            }
        }
    }
    Ok(true)
}

fn prove(context: &Context, search: &Search) -> Result<(), Stopped> {
    let (board, properties) = (&context.board, context.board.unrefuted());
    if context.board.goal.needs_certificate {
        if let Some(invariant) = diagram::invariant(context, search)? {
            return properties
                .iter()
                .try_for_each(|&p| context.prove(p, Engine::Explicit, &invariant, 0));
        }
        context.board.send(Event::Warning(format!(
            "the remaining properties hold in all {} states, but those are too many for a \
             certificate; only a proof by induction can give one",
            search.census().states
        )));
    }
    let proofs =
        board.expect(context.kernel.by_enumeration(search, &properties, context.control()))?;
    proofs.into_iter().for_each(|proof| board.prove(Engine::Explicit, proof));
    Ok(())
}

impl StateSet for Search<'_> {
    fn count(&self) -> usize {
        self.census().states as usize
    }

    fn state(&self, number: usize) -> State {
        self.state(number)
    }

    fn contains(&self, state: &[i64]) -> bool {
        self.has_found(state)
    }
}

/// As the only engine, whose giving up the user should hear of.
pub fn run_alone(context: &Context, bytes: usize) -> Result<(), Stopped> {
    if !run(context, bytes)? {
        let megabytes = bytes >> 20;
        let warning = format!("the states do not fit in {megabytes} MB; see --memory");
        context.board.send(Event::Warning(warning));
    }
    Ok(())
}
