//! Bounded model checking with one transition in each step. It finds shortest traces, but stalls
//! early on a system with much concurrency; `hunt` goes deeper.

use crate::board::{Context, Engine};
use crate::control::Stopped;
use crate::encode::{Frame, Interleaving, Unrolling};
use crate::explicit::Run;
use crate::kernel::Invariant;
use crate::model::PropertyId;
use crate::solver::Workload;

pub fn deepen(context: &Context, invariant: &Invariant) -> Result<(), Stopped> {
    let relation = Interleaving::new(&context.system);
    let mut prefixes = Prefixes::new(context, invariant);
    while !context.board.open().is_empty() {
        prefixes.post_findings(Engine::Bmc)?;
        prefixes.extend(&relation);
    }
    Ok(())
}

/// The runs of one length, a transition to each step.
pub struct Prefixes<'a> {
    context: &'a Context,
    runs: Unrolling<'a>,
}

impl<'a> Prefixes<'a> {
    pub fn new(context: &'a Context, invariant: &'a Invariant) -> Self {
        Prefixes { context, runs: context.unrolling(invariant, Workload::FewHard, Frame::initial) }
    }

    /// Forgets the runs that end here, so every property must have been checked at this length.
    pub fn extend(&mut self, relation: &Interleaving) {
        self.runs.extend(relation);
    }

    /// A run of just this length whose last state violates `property`.
    pub fn violation(&mut self, property: PropertyId) -> Result<Option<Run>, Stopped> {
        let safe = self.runs.safe(property, self.runs.len());
        if self.runs.solver.check(&[!safe])? {
            return Ok(Some(self.runs.run()));
        }
        self.runs.solver.assert(safe);
        Ok(None)
    }

    /// Checks the open properties at this length, as must have been done at every shorter one.
    pub fn post_findings(&mut self, engine: Engine) -> Result<(), Stopped> {
        for property in self.context.board.open() {
            match self.violation(property)? {
                Some(run) => self.context.refute(property, engine, run),
                None => self.context.board.cover(property, engine, self.runs.len()),
            }
        }
        Ok(())
    }
}
