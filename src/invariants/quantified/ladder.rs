//! The samples and the induction at each small size, made as the goals come to it.

use std::sync::Arc;

use super::family::Family;
use super::guess::Guesser;
use super::jury::Jury;
use super::prover::Subject;
use super::scout::Scout;
use super::stage::Stage;
use crate::control::Stopped;
use crate::model::{Model, Statement};
use crate::solver::SolverFactory;
use crate::system::System;

/// Random steps at a size before anything is judged by it.
const FIRST_STEPS: usize = 6000;

pub struct Ladder<'a> {
    pub family: Family<'a>,
    pub guesser: Guesser,
    stages: Vec<Option<Stage>>,
    solvers: SolverFactory,
}

impl<'a> Ladder<'a> {
    /// `None` if the model runs at no small size.
    pub fn new(mut family: Family<'a>, solvers: SolverFactory) -> Result<Option<Self>, Stopped> {
        let mut jury = Jury::new(Scout::start(&solvers.control, solvers.seed));
        // What is guessed on one rung must hold on the next too, or it would be about that size alone.
        while jury.oracles.len() < family.rungs.len().min(family.first + 2) {
            match family.oracle(&family.rungs[jury.oracles.len()], solvers.seed) {
                Some(oracle) => jury.add_size(oracle, FIRST_STEPS, &solvers.control)?,
                None => family.remove_rung(jury.oracles.len()),
            }
        }
        jury.reference = jury.oracles.len().saturating_sub(1);
        let stages = family.rungs.iter().map(|_| None).collect();
        Ok((!jury.oracles.is_empty()).then(|| Ladder {
            guesser: Guesser::new(jury, solvers.seed),
            family,
            stages,
            solvers,
        }))
    }

    /// `None` if there is no such rung, or the model cannot be expanded there.
    pub fn stage(&mut self, rung: usize) -> Result<Option<&mut Stage>, Stopped> {
        let (jury, control) = (&mut self.guesser.jury, &self.solvers.control);
        if rung == jury.oracles.len()
            && let Some(sizes) = self.family.rungs.get(rung)
            && let Some(oracle) = self.family.oracle(sizes, self.solvers.seed)
        {
            jury.add_size(oracle, FIRST_STEPS, control)?;
        }
        let Some(oracle) = jury.oracles.get(rung) else { return Ok(None) };
        if self.stages[rung].is_none()
            && let Ok(system) =
                control.uninterruptible(|| System::expand(unsorted(&oracle.universe.model)))
        {
            let subject = Subject::new(oracle.universe.clone(), Arc::new(system));
            self.stages[rung] = Some(Stage::new(subject, self.solvers.clone()));
        }
        Ok(self.stages[rung].as_mut())
    }

    /// For a rung that a goal is on.
    pub fn on(&mut self, rung: usize) -> (&mut Stage, &mut Guesser) {
        (self.stages[rung].as_mut().expect("a goal has come to it"), &mut self.guesser)
    }

    /// Takes in the scout's samples, and withdraws what they refute.
    pub fn purge(&mut self) {
        self.guesser.jury.hear_scout();
        self.stages.iter_mut().flatten().for_each(|stage| stage.purge(&mut self.guesser));
    }

    pub fn guesses(&self) -> usize {
        self.stages.iter().flatten().map(|stage| stage.guesses).sum()
    }
}

/// No guess tells the slots of a multiset apart, and sorting them is most of the solver's work.
fn unsorted(model: &Model) -> Arc<Model> {
    let mut model = model.clone();
    for rule in &mut model.rules {
        rule.body.retain(|statement| !matches!(statement, Statement::Sort(_)));
    }
    Arc::new(model)
}
