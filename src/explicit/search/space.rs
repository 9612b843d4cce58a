//! What a search runs over: the states of a program, or their classes under symmetry.

use std::sync::Arc;

use itertools::Itertools;

use super::memo::Footprints;
use crate::explicit::Walk;
use crate::explicit::symmetry::{Canonicaliser, Group, Orders, Renaming};
use crate::machine::{Machine, Outcome, Program};
use crate::model::{InstanceId, ScalarsetId, State};

pub struct Space {
    pub program: Arc<Program>,
    pub(super) symmetry: Option<(Arc<Group>, Orders)>,
    /// Where successors may be recalled. Under symmetry each is unpacked anyway.
    pub(super) footprints: Option<Footprints>,
    /// The distinct representatives of the initial states, each with the number of one of those.
    pub starts: Vec<(usize, State)>,
}

/// Moves between states and the representatives of their classes.
pub struct Navigator {
    machine: Machine,
    canonicaliser: Option<Canonicaliser>,
}

impl Space {
    /// `plain` watches no scalarset.
    pub fn new(plain: &Arc<Program>, symmetric: &[ScalarsetId]) -> Space {
        let mut space =
            Space { program: plain.clone(), symmetry: None, footprints: None, starts: Vec::new() };
        if symmetric.is_empty() {
            space.footprints = Footprints::new(plain);
        } else {
            space.program =
                Arc::new(Program::watching(&plain.model, plain.starts.clone(), symmetric));
            let group = Group::new(&space.program);
            let orders = Orders::new(&space.program, &group);
            space.symmetry = Some((Arc::new(group), orders));
        }
        let mut navigator = space.navigator();
        let starts = plain.starts.states.iter().map(|(_, start)| navigator.representative(start));
        space.starts = starts.enumerate().unique_by(|(_, start)| start.clone()).collect();
        space
    }

    pub fn is_reduced(&self) -> bool {
        self.symmetry.is_some()
    }

    pub fn navigator(&self) -> Navigator {
        Navigator { machine: Machine::new(&self.program), canonicaliser: self.canonicaliser() }
    }

    pub(super) fn canonicaliser(&self) -> Option<Canonicaliser> {
        self.symmetry.as_ref().map(|(group, _)| Canonicaliser::new(group))
    }

    /// The real run that a walk among representatives stands for. If its steps from `loop_start` on
    /// are a loop, they are repeated until the real run closes one too.
    pub fn lift(&self, walk: &Walk, loop_start: Option<usize>) -> Walk {
        let start = self.starts[walk.start].0;
        let Some((group, _)) = &self.symmetry else {
            return Walk { start, steps: walk.steps.clone() };
        };
        let mut lifter = Lifter {
            navigator: self.navigator(),
            real: self.program.starts.states[start].1.clone(),
            representative: State::new(),
            to_real: group.identity(),
            steps: Vec::new(),
        };
        lifter.arrive(&lifter.real.clone());
        let (stem, cycle) = walk.steps.split_at(loop_start.unwrap_or(walk.steps.len()));
        stem.iter().for_each(|&step| lifter.follow(step));
        let entry = lifter.real.clone();
        loop {
            cycle.iter().for_each(|&step| lifter.follow(step));
            if lifter.real == entry {
                return Walk { start, steps: lifter.steps };
            }
        }
    }
}

impl Navigator {
    pub fn representative(&mut self, state: &[i64]) -> State {
        self.transform(state, Canonicaliser::canonicalise)
    }

    pub fn renamed(&mut self, state: &[i64], renaming: &Renaming) -> State {
        self.transform(state, |canonicaliser, machine| canonicaliser.rename(machine, renaming))
    }

    /// The steps that a run can take from `state`, each with its successor.
    pub fn successors(&mut self, state: &[i64]) -> Vec<(InstanceId, State)> {
        let (machine, mut candidates) = (&mut self.machine, Vec::new());
        machine.load(state);
        machine.find_candidates(&mut candidates);
        let successor = |step| {
            let is_taken = machine.fire(step) == Outcome::Fired
                && !machine.was_undone()
                && !machine.is_pruned();
            let next = is_taken.then(|| (step, machine.state().to_vec()));
            machine.undo();
            next
        };
        candidates.into_iter().filter_map(successor).collect()
    }

    fn transform(
        &mut self,
        state: &[i64],
        change: impl FnOnce(&mut Canonicaliser, &mut Machine),
    ) -> State {
        let Some(canonicaliser) = &mut self.canonicaliser else { return state.to_vec() };
        self.machine.load(state);
        canonicaliser.begin(state);
        change(canonicaliser, &mut self.machine);
        self.machine.state().to_vec()
    }
}

struct Lifter {
    navigator: Navigator,
    real: State,
    representative: State,
    to_real: Renaming,
    steps: Vec<InstanceId>,
}

impl Lifter {
    fn follow(&mut self, step: InstanceId) {
        let (program, navigator) = (self.navigator.machine.program().clone(), &mut self.navigator);
        let next =
            navigator.successors(&self.representative).into_iter().find(|next| next.0 == step);
        let (_, next) = next.expect("the search has taken this step");
        let real = navigator.renamed(&next, &self.to_real);
        let mut ways = navigator.successors(&self.real).into_iter();
        let way = ways.find(|way| way.1 == real && program.rule(way.0) == program.rule(step));
        self.steps.push(way.expect("a symmetric rule acts alike on a renamed state").0);
        self.real = real;
        self.arrive(&next);
    }

    /// At a state that `to_real` turns into the real one.
    fn arrive(&mut self, state: &[i64]) {
        self.representative = self.navigator.representative(state);
        let before = self.to_real.clone();
        for (&name, real) in
            self.navigator.canonicaliser.iter().flat_map(|c| &c.renaming).zip(before)
        {
            self.to_real[name as usize] = real;
        }
    }
}
