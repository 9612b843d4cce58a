//! IC3's frames, and the queries about them. Frame `n` holds every state within `n` steps.

use itertools::Itertools;

use super::atom::{Atom, Comparison, Cube, conjunction, includes};
use super::symmetry::Symmetry;
use crate::board::Context;
use crate::control::Stopped;
use crate::encode::{Frame, Interleaving, Unrolling};
use crate::kernel::Invariant;
use crate::model::{Notation, PropertyId};
use crate::solver::Workload;
use crate::system::{ActionId, Slot};
use crate::term::Term;

/// Each query leaves a dead flag behind, so a solver is replaced after this many.
const QUERIES_PER_SOLVER: usize = 2000;

/// Whether a step leads into a cube from outside it.
pub enum Entry {
    /// No, nor into this larger cube, which has no initial state either.
    Blocked(Cube),
    Open,
}

pub struct Frames<'a> {
    context: &'a Context,
    invariant: &'a Invariant,
    symmetry: &'a Symmetry,
    relation: Interleaving,
    /// For each frame, the cubes that it is the last to exclude.
    excluded: Vec<Vec<Cube>>,
    /// A violation need not have a successor, so it is sought in a solver with no step.
    state: Mirror<'a>,
    step: Mirror<'a>,
    queries: usize,
}

/// The frames in one solver, whose first symbols are the slots.
struct Mirror<'a> {
    path: Unrolling<'a>,
    first: Frame,
    /// Each switches on one frame, and with it the later ones.
    flags: Vec<Term>,
}

impl<'a> Mirror<'a> {
    fn new(context: &'a Context, invariant: &'a Invariant) -> Self {
        let mut path = context.unrolling(invariant, Workload::ManyEasy, Frame::free);
        let (first, initial) = (path.frame(0).clone(), path.solver.flag());
        let starts = context.system.starts.iter();
        let starts = starts.map(|start| first.is(&mut path.solver.terms, &start.1)).collect_vec();
        path.solver.assert_any(starts.into_iter().chain([!initial]));
        Mirror { path, first, flags: vec![initial] }
    }

    fn flag(&mut self, level: usize) -> Term {
        while self.flags.len() <= level {
            let flag = self.path.solver.flag();
            self.path.solver.assert_if(self.flags[self.flags.len() - 1], flag);
            self.flags.push(flag);
        }
        self.flags[level]
    }

    fn exclude(&mut self, cube: &[Atom], premise: Term) {
        let solver = &mut self.path.solver;
        let atoms =
            cube.iter().map(|atom| !atom.term(&mut solver.terms, &self.first.0)).collect_vec();
        solver.assert_any(atoms.into_iter().chain([!premise]));
    }

    fn add(&mut self, cube: &[Atom], level: usize) {
        let flag = self.flag(level);
        self.exclude(cube, flag);
    }
}

impl<'a> Frames<'a> {
    pub fn new(context: &'a Context, invariant: &'a Invariant, symmetry: &'a Symmetry) -> Self {
        let relation = Interleaving::new(&context.system);
        let [state, mut step] = [(); 2].map(|()| Mirror::new(context, invariant));
        step.path.extend(&relation);
        Frames {
            context,
            invariant,
            symmetry,
            relation,
            excluded: vec![vec![]],
            state,
            step,
            queries: 0,
        }
    }

    pub fn clause_count(&self) -> usize {
        self.excluded.iter().map(Vec::len).sum()
    }

    pub fn start_in(&self, cube: &[Atom]) -> Option<usize> {
        self.context
            .system
            .starts
            .iter()
            .position(|start| cube.iter().all(|atom| atom.holds(&start.1)))
    }

    pub fn excludes(&self, cube: &[Atom], level: usize) -> bool {
        self.excluded[level..].iter().flatten().any(|known| includes(known, cube))
    }

    pub fn exclude(&mut self, cube: Cube, level: usize) {
        self.excluded[..=level].iter_mut().for_each(|f| f.retain(|known| !includes(&cube, known)));
        self.state.add(&cube, level);
        self.step.add(&cube, level);
        self.excluded[level].push(cube);
    }

    /// States that violate the property, one of them in the frame.
    pub fn violation(
        &mut self,
        property: PropertyId,
        level: usize,
    ) -> Result<Option<Cube>, Stopped> {
        let (flag, safe) = (self.state.flag(level), self.state.path.safe(property, 0));
        let solver = &mut self.state.path.solver;
        if !solver.check(&[flag, !safe])? {
            return Ok(None);
        }
        let state = self.state.first.read(solver);
        let slots = solver.terms.reasons(vec![safe], &state);
        Ok(Some(self.cube(&state, slots)))
    }

    /// Asks about steps from the frame before `level`. The cube must have no initial state.
    pub fn entry(&mut self, cube: &[Atom], level: usize) -> Result<Entry, Stopped> {
        self.refresh();
        let (flag, outside) = (self.step.flag(level - 1), self.step.path.solver.flag());
        self.step.exclude(cube, outside);
        let (next, solver) = (self.step.path.frame(1).clone(), &mut self.step.path.solver);
        let atoms = cube.iter().map(|atom| atom.term(&mut solver.terms, &next.0)).collect_vec();
        if solver.check(&[&[flag, outside], &atoms[..]].concat())? {
            return Ok(Entry::Open);
        }
        let needed = cube.iter().zip(atoms).filter(|&(_, term)| solver.needed(term));
        let mut core = needed.map(|(&atom, _)| atom).collect_vec();
        solver.assert(!outside);
        while let Some(start) = self.start_in(&core) {
            let state = &self.context.system.starts[start].1;
            core.push(*cube.iter().find(|atom| !atom.holds(state)).expect("no initial state"));
        }
        core.sort();
        Ok(Entry::Blocked(core))
    }

    /// After `Entry::Open`: states from which the action leads into the cube.
    pub fn predecessor(&mut self, cube: &[Atom]) -> (Cube, ActionId) {
        let (system, path) = (&self.context.system, &mut self.step.path);
        let (state, id) = (self.step.first.read(&mut path.solver), path.actions()[0]);
        let (action, terms) = (&system.actions[id], &mut path.solver.terms);
        let fires = self.step.first.view(&system.terms).apply(terms, action.fires);
        let after = self.step.first.after(system, action, terms);
        let arrives = conjunction(terms, &after.0, cube);
        let slots = terms.reasons(vec![fires, arrives], &state);
        (self.cube(&state, slots), id)
    }

    /// Adds a frame and pushes clauses on. Gives the cubes of a frame that is inductive.
    pub fn advance(&mut self) -> Result<Option<Vec<Cube>>, Stopped> {
        self.excluded.push(Vec::new());
        for level in 1..self.excluded.len() - 1 {
            for cube in self.excluded[level].clone() {
                if self.excluded[level].contains(&cube)
                    && let Entry::Blocked(core) = self.entry(&cube, level + 1)?
                {
                    self.exclude(core, level + 1);
                }
            }
            if self.excluded[level].is_empty() {
                return Ok(Some(self.excluded[level..].concat()));
            }
        }
        Ok(None)
    }

    fn refresh(&mut self) {
        self.queries += 1;
        if self.queries.is_multiple_of(QUERIES_PER_SOLVER) {
            self.step = Mirror::new(self.context, self.invariant);
            self.step.path.extend(&self.relation);
            for (level, cubes) in self.excluded.iter().enumerate() {
                cubes.iter().for_each(|cube| self.step.add(cube, level));
            }
        }
    }

    fn cube(&self, state: &[i64], slots: Vec<Slot>) -> Cube {
        let system = &self.context.system;
        let mut cube = Vec::new();
        for slot in slots {
            let (value, range) = (state[slot.index()], system.range(slot));
            let domain = &system.model.variables[system.layout.owner(slot.index())].domain;
            let is_quantity =
                domain.notation == Notation::Number && !self.symmetry.holds_an_index(slot);
            let comparisons = match is_quantity && range.low < value && value < range.high {
                true => &[Comparison::AtLeast, Comparison::AtMost][..],
                false => &[Comparison::Is],
            };
            cube.extend(comparisons.iter().map(|&comparison| Atom { slot, comparison, value }));
        }
        cube.sort();
        cube
    }
}
