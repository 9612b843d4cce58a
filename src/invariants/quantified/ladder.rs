//! The samples and the induction at each small size, made as the goals come to it.

use std::sync::Arc;

use super::alphabet::Shapes;
use super::family::Family;
use super::guess::Guesser;
use super::jury::Jury;
use super::oracle::Oracle;
use super::prover::Subject;
use super::scout::Scout;
use super::stage::Stage;
use crate::control::Stopped;
use crate::model::{Model, Statement};
use crate::solver::SolverFactory;
use crate::system::System;

/// Random steps at a size before anything is judged by it.
const FIRST_STEPS: usize = 6000;
/// The same before a decision that is costly to take back, such as what pigeonholes there are.
const THOROUGH_STEPS: usize = 30_000;

/// Up to so many, all the states of a size are listed: at most times, and for the sake of pigeonholes.
const FEW_STATES: usize = 3000;
const MANY_STATES: usize = 150_000;

/// How the solver is to see them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Multisets {
    Slots,
    /// Far cheaper, but the lemmas then take for granted what elements there can be.
    Pigeonholes,
}

pub struct Ladder<'a> {
    pub family: Family<'a>,
    pub guesser: Guesser,
    /// If the multisets are to be pigeonholes.
    pub shapes: Option<Shapes>,
    stages: Vec<Option<Stage>>,
    may_begin_higher: bool,
    solvers: SolverFactory,
}

impl<'a> Ladder<'a> {
    /// `None` if the model runs at no small size.
    pub fn new(
        mut family: Family<'a>,
        multisets: Multisets,
        solvers: SolverFactory,
    ) -> Result<Option<Self>, Stopped> {
        let (steps, states) = match multisets {
            Multisets::Slots => (FIRST_STEPS, FEW_STATES),
            Multisets::Pigeonholes => (THOROUGH_STEPS, MANY_STATES),
        };
        let jury = empanel(&mut family, steps, states, &solvers)?;
        let shapes = (multisets == Multisets::Pigeonholes).then(|| Shapes::of(&jury));
        Ok((!jury.oracles.is_empty()).then(|| Ladder {
            guesser: Guesser::new(jury, solvers.seed),
            stages: family.rungs.iter().map(|_| None).collect(),
            may_begin_higher: !family.is_open && shapes.is_none(),
            family,
            shapes,
            solvers,
        }))
    }

    /// Begins anew, higher up, if a component gets into a state on the second rung that it does not on the
    /// first. Gives whether it has.
    pub fn begin_higher_if_need_be(&mut self) -> Result<bool, Stopped> {
        let first = self.family.first;
        let oracles = self.guesser.jury.oracles.get_mut(first..=first + 1);
        let Some([small, large]) = oracles.filter(|_| self.may_begin_higher) else {
            return Ok(false);
        };
        let lacks = |small: &Oracle| {
            let mut states =
                large.universe.signature.fields.iter().filter(|(_, field)| field.is_control);
            states.any(|(&state, _)| large.seen(state) & !small.seen(state) != 0)
        };
        if lacks(small) {
            small.sampler.explore(THOROUGH_STEPS, &self.solvers.control)?;
        }
        if !lacks(small) {
            return Ok(false);
        }
        self.family.begin_higher();
        let jury = empanel(&mut self.family, THOROUGH_STEPS, FEW_STATES, &self.solvers)?;
        self.guesser = Guesser::new(jury, self.solvers.seed);
        self.stages = self.family.rungs.iter().map(|_| None).collect();
        self.may_begin_higher = false;
        Ok(true)
    }

    /// `None` if there is no such rung, or the model cannot be expanded there.
    pub fn stage(&mut self, rung: usize) -> Result<Option<&mut Stage>, Stopped> {
        let (jury, control) = (&mut self.guesser.jury, &self.solvers.control);
        while jury.oracles.len() <= rung + 1
            && let Some(sizes) = self.family.rungs.get(jury.oracles.len())
            && let Some(oracle) = self.family.oracle(sizes, self.solvers.seed)
        {
            jury.add_size(oracle, FIRST_STEPS, control)?;
        }
        let Some(oracle) = jury.oracles.get(rung) else { return Ok(None) };
        if self.stages[rung].is_none() {
            let own = oracle.universe.clone();
            let (universe, ranges) =
                match self.shapes.as_ref().and_then(|shapes| shapes.pigeonhole(&own)) {
                    Some(holes) => (self.family.universe(holes.model().clone()), holes.ranges()),
                    None => (own, Vec::new()),
                };
            let system = System::expand_confined(&unsorted(&universe.model), &ranges, control)?;
            let subject = system.ok().map(|system| Subject::new(universe, Arc::new(system)));
            self.stages[rung] = subject.map(|subject| Stage::new(subject, self.solvers.clone()));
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

    /// Whether the samples have elements for which the stages have no pigeonholes.
    pub fn is_outgrown(&mut self) -> bool {
        self.shapes.as_mut().is_some_and(|shapes| shapes.learn(&self.guesser.jury))
    }

    /// What has failed for want of a pigeonhole gets another chance.
    pub fn rebuild(&mut self) {
        self.stages.fill_with(|| None);
        self.guesser.pardon();
    }

    pub fn guesses(&self) -> usize {
        self.stages.iter().flatten().map(|stage| stage.guesses).sum()
    }
}

/// What is guessed on one rung must hold on the next too, or it would be about that size alone.
fn empanel(
    family: &mut Family,
    steps: usize,
    states: usize,
    solvers: &SolverFactory,
) -> Result<Jury, Stopped> {
    let mut jury = Jury::new(Scout::start(&solvers.control, solvers.seed), states);
    while jury.oracles.len() < family.rungs.len().min(family.first + 2) {
        match family.oracle(&family.rungs[jury.oracles.len()], solvers.seed) {
            Some(oracle) => jury.add_size(oracle, steps, &solvers.control)?,
            None => family.remove_rung(jury.oracles.len()),
        }
    }
    jury.reference = jury.oracles.len().saturating_sub(1);
    Ok(jury)
}

/// No guess tells the slots of a multiset apart, and sorting them is most of the solver's work.
fn unsorted(model: &Model) -> Arc<Model> {
    let mut model = model.clone();
    for rule in &mut model.rules {
        rule.body.retain(|statement| !matches!(statement, Statement::Sort(_)));
    }
    Arc::new(model)
}
