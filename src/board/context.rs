//! What every engine is given.

use std::sync::Arc;

use super::{Board, Engine, Witness};
use crate::control::{Control, Stopped};
use crate::encode::{Frame, Unrolling};
use crate::explicit::{Replayer, Run};
use crate::kernel::{Breach, Invariant, Judge, Kernel, Proof, Rejection};
use crate::model::PropertyId;
use crate::solver::{Solver, SolverFactory, Workload};
use crate::system::System;
use crate::term::{Term, Terms};

#[derive(Clone)]
pub struct Context {
    pub system: Arc<System>,
    pub board: Arc<Board>,
    pub solvers: SolverFactory,
    pub kernel: Arc<Kernel>,
}

impl Context {
    pub fn new(system: Arc<System>, board: Arc<Board>, solvers: SolverFactory) -> Context {
        Context {
            kernel: Arc::new(Kernel::new(system.clone(), Judge::Cadical)),
            system,
            board,
            solvers,
        }
    }

    pub fn control(&self) -> &Control {
        &self.solvers.control
    }

    /// For workers that can be stopped apart from the rest, with `share` times the usual time.
    pub fn child(&self, share: f64) -> Context {
        self.under(self.control().child(share))
    }

    pub fn under(&self, control: Control) -> Context {
        Context { solvers: SolverFactory { control, ..self.solvers.clone() }, ..self.clone() }
    }

    pub fn checkpoint(&self) -> Result<(), Stopped> {
        self.control().checkpoint()
    }

    pub fn unrolling<'a>(
        &'a self,
        invariant: &'a Invariant,
        workload: Workload,
        start: impl FnOnce(&System, &mut Solver) -> Frame,
    ) -> Unrolling<'a> {
        Unrolling::new(&self.system, invariant.facts(), self.solvers.solver(workload), start)
    }

    /// Has the kernel check that the facts are inductive, with those of `base`.
    pub fn invariant(
        &self,
        base: Option<&Invariant>,
        terms: impl Into<Arc<Terms>>,
        facts: &[Term],
    ) -> Result<Result<Arc<Invariant>, Vec<Breach>>, Stopped> {
        let outcome = self.kernel.invariant(base, terms.into(), facts, self.control());
        Ok(self.board.expect(outcome)?.map(Arc::new))
    }

    /// A proof, if the invariant implies the property.
    pub fn implied(
        &self,
        invariant: &Arc<Invariant>,
        id: PropertyId,
    ) -> Result<Option<Proof>, Stopped> {
        match self.kernel.by_induction(invariant, id, 0, self.control()) {
            Err(Rejection::Unproved(_)) => Ok(None),
            outcome => self.board.expect(outcome).map(Some),
        }
    }

    /// Posts a proof by k-induction, once the kernel has confirmed it.
    pub fn prove(
        &self,
        id: PropertyId,
        engine: Engine,
        invariant: &Arc<Invariant>,
        k: usize,
    ) -> Result<(), Stopped> {
        let proof =
            self.board.expect(self.kernel.by_induction(invariant, id, k, self.control()))?;
        self.board.prove(engine, proof);
        Ok(())
    }

    pub fn witness(&self) -> Witness {
        Witness { board: self.board.clone(), replayer: Arc::new(Replayer::of(&self.system)) }
    }

    pub fn refute(&self, property: PropertyId, engine: Engine, run: Run) {
        self.witness().refute(property, engine, run.walk(&self.system));
    }

    pub fn shorten_and_refute(&self, property: PropertyId, engine: Engine, run: Run) {
        self.witness().shorten_and_refute(property, engine, run.walk(&self.system));
    }
}
