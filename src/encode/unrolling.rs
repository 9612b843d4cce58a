//! A chain of steps in one solver, with known facts asserted of every state.

use rustc_hash::FxHashSet;

use super::Frame;
use crate::explicit::Run;
use crate::model::PropertyId;
use crate::solver::Solver;
use crate::system::{ActionId, System};
use crate::term::{Term, Terms};

/// A way to get from one state to the next.
pub trait Relation {
    fn step(&self, system: &System, solver: &mut Solver, from: &Frame) -> Step;
}

pub struct Step {
    pub next: Frame,
    /// In the order in which they would fire, the actions with the conditions that they do.
    pub choices: Vec<(ActionId, Term)>,
}

pub struct Unrolling<'a> {
    pub solver: Solver,
    system: &'a System,
    /// Conditions over slots, and the arena that holds them.
    facts: (&'a Terms, &'a [Term]),
    /// Facts about slots that a step leaves alone come out as the same terms again.
    asserted: FxHashSet<Term>,
    first: Frame,
    steps: Vec<Step>,
}

impl<'a> Unrolling<'a> {
    /// `start` makes the first state: `Frame::initial` or `Frame::free`.
    pub fn new(
        system: &'a System,
        facts: (&'a Terms, &'a [Term]),
        solver: Solver,
        start: impl FnOnce(&System, &mut Solver) -> Frame,
    ) -> Self {
        let mut unrolling = Unrolling::bare(system, facts, solver, start);
        unrolling.assert_facts();
        unrolling
    }

    /// As `new`, but does not state the facts of the first state.
    pub fn bare(
        system: &'a System,
        facts: (&'a Terms, &'a [Term]),
        mut solver: Solver,
        start: impl FnOnce(&System, &mut Solver) -> Frame,
    ) -> Self {
        let (first, (asserted, steps)) = (start(system, &mut solver), Default::default());
        Unrolling { solver, system, facts, asserted, first, steps }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn frame(&self, position: usize) -> &Frame {
        position.checked_sub(1).map_or(&self.first, |step| &self.steps[step].next)
    }

    pub fn extend(&mut self, relation: &impl Relation) {
        self.extend_bare(relation);
        self.assert_facts();
    }

    /// As `extend`, but does not state the facts of the new state.
    pub fn extend_bare(&mut self, relation: &impl Relation) {
        let last = self.frame(self.len()).clone();
        self.steps.push(relation.step(self.system, &mut self.solver, &last));
    }

    /// That the state at `position` does not violate `property`.
    pub fn safe(&mut self, property: PropertyId, position: usize) -> Term {
        let frame = self.frame(position).clone();
        frame.view(&self.system.terms).apply(&mut self.solver.terms, self.system.safe[property])
    }

    /// The run in the solution just found. The unrolling must begin in an initial state.
    pub fn run(&mut self) -> Run {
        let first = self.first.read(&mut self.solver);
        let start = self.system.starts.iter().position(|(_, state)| *state == first);
        Run { start: start.expect("the first state is initial"), actions: self.actions() }
    }

    /// Those that fire in the solution just found.
    pub fn actions(&mut self) -> Vec<ActionId> {
        let choices = self.steps.iter().flat_map(|step| &step.choices);
        choices.filter(|choice| self.solver.holds(choice.1)).map(|choice| choice.0).collect()
    }

    fn assert_facts(&mut self) {
        let last = self.frame(self.len()).clone();
        let mut view = last.view(self.facts.0);
        for &fact in self.facts.1 {
            let fact = view.apply(&mut self.solver.terms, fact);
            if self.asserted.insert(fact) {
                self.solver.assert(fact);
            }
        }
    }
}
