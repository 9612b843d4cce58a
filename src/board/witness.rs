//! How an engine that has a violating run gets it on the board.

use std::sync::Arc;

use super::{Board, Engine};
use crate::explicit::{Replayer, Trace, Walk, shorten};
use crate::model::PropertyId;
use crate::topology::untangle;

#[derive(Clone)]
pub struct Witness {
    pub board: Arc<Board>,
    pub replayer: Arc<Replayer>,
}

impl Witness {
    /// Posts a violation, once the interpreter has confirmed it.
    pub fn refute(&self, property: PropertyId, engine: Engine, walk: Walk) {
        let walk = match self.board.goal.properties.contains(&property) {
            true => untangle(&self.replayer.system, Some(property), walk),
            false => walk,
        };
        let claim = &self.replayer.program.model.properties[property].claim;
        match self.replayer.execute(&walk).and_then(|execution| Trace::violating(&execution, claim))
        {
            Ok(trace) => self.board.refute(property, engine, trace),
            Err(reason) => panic!("a trace by {engine:?} does not replay: {reason}"),
        }
    }

    /// As `refute`, for a walk that may wander.
    pub fn shorten_and_refute(&self, property: PropertyId, engine: Engine, walk: Walk) {
        let found = walk.steps.len();
        let walk = shorten(&self.replayer.program, property, walk);
        log::info!("{}: a trace of {found} steps, cut to {}", engine.name(), walk.steps.len());
        self.refute(property, engine, walk);
    }
}
