//! IC3 (Bradley, 2011) on top of a proved invariant, in the form of PDR (Eén, Mishchenko and
//! Brayton, 2011).
//!
//! Cubes speak of slots, not bits (`atom`). A state is widened to a cube by the structure of the
//! guard and updates that lead on from it, so every state in the cube can take that step (`frames`).
//! `generalise` drops atoms one at a time, and `learn` also tries each image of the result under
//! `symmetry`. Counterexamples to generalisation are not used.

mod atom;
mod frames;
mod symmetry;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use self::atom::{Atom, Cube};
use self::frames::{Entry, Frames};
use self::symmetry::Symmetry;
use crate::board::{Context, Engine};
use crate::control::Stopped;
use crate::explicit::Run;
use crate::kernel::Invariant;
use crate::model::PropertyId;
use crate::system::ActionId;

/// Generalisation stops after this many atoms in a row have proved necessary.
const PATIENCE: usize = 5;
const MOST_IMAGES: usize = 64;

pub fn run(
    context: &Context,
    invariant: &Invariant,
    mut properties: Vec<PropertyId>,
) -> Result<(), Stopped> {
    let (board, symmetry) = (&context.board, Symmetry::new(&context.system));
    let frames = Frames::new(context, invariant, &symmetry);
    let mut ic3 = Ic3 { context, frames, symmetry: &symmetry, uses: FxHashMap::default() };
    for level in 0.. {
        for &property in &properties {
            match ic3.strengthen(property, level)? {
                Some(run) => context.shorten_and_refute(property, Engine::Ic3, run),
                None if board.unrefuted().contains(&property) => {
                    board.cover(property, Engine::Ic3, level)
                }
                None => {}
            }
        }
        properties.retain(|property| board.unrefuted().contains(property));
        if properties.is_empty() {
            break;
        }
        board
            .progress(Engine::Ic3, format!("frame {level}, {} clauses", ic3.frames.clause_count()));
        if let Some(cubes) = ic3.frames.advance()? {
            let mut terms = invariant.facts().0.clone();
            let clause = |cube: &Cube| !atom::conjunction(&mut terms, &context.system.slots, cube);
            let clauses = cubes.iter().map(clause).collect_vec();
            let fixpoint =
                context.invariant(Some(invariant), terms, &clauses)?.expect("a fixpoint");
            return properties
                .iter()
                .try_for_each(|&id| context.prove(id, Engine::Ic3, &fixpoint, 0));
        }
    }
    Ok(())
}

struct Ic3<'a> {
    context: &'a Context,
    frames: Frames<'a>,
    symmetry: &'a Symmetry,
    /// How many clauses have each atom. The rare ones are dropped first.
    uses: FxHashMap<Atom, usize>,
}

/// States that lead to a violation: by the action into another obligation, or at once.
struct Obligation {
    cube: Cube,
    next: Option<(ActionId, usize)>,
}

impl Ic3<'_> {
    /// Excludes the violations from the frame, or gives a run to one. Stops early if the property
    /// has been decided meanwhile.
    fn strengthen(&mut self, property: PropertyId, level: usize) -> Result<Option<Run>, Stopped> {
        while self.context.board.unrefuted().contains(&property)
            && let Some(cube) = self.frames.violation(property, level)?
        {
            if let Some(run) = self.block(cube, level)? {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    fn block(&mut self, cube: Cube, top: usize) -> Result<Option<Run>, Stopped> {
        let mut obligations = vec![Obligation { cube, next: None }];
        let mut queue = BinaryHeap::from([(Reverse(top), 0)]);
        while let Some((Reverse(level), number)) = queue.pop() {
            let cube = obligations[number].cube.clone();
            if let Some(start) = self.frames.start_in(&cube) {
                let steps =
                    std::iter::successors(obligations[number].next, |s| obligations[s.1].next);
                return Ok(Some(Run { start, actions: steps.map(|step| step.0).collect() }));
            }
            if self.frames.excludes(&cube, level) {
                continue;
            }
            match self.frames.entry(&cube, level)? {
                Entry::Blocked(core) => {
                    let cube = self.generalise(core, level)?;
                    let reached = self.learn(cube, level, top)?;
                    queue.extend((reached < top).then_some((Reverse(reached + 1), number)));
                }
                Entry::Open => {
                    let (cube, action) = self.frames.predecessor(&cube);
                    queue.extend([
                        (Reverse(level), number),
                        (Reverse(level - 1), obligations.len()),
                    ]);
                    obligations.push(Obligation { cube, next: Some((action, number)) });
                }
            }
        }
        Ok(None)
    }

    fn generalise(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Stopped> {
        let mut failures = 0;
        for atom in cube.clone().into_iter().sorted_by_key(|atom| self.uses.get(atom).copied()) {
            let wider = cube.iter().copied().filter(|&other| other != atom).collect_vec();
            if wider.len() == cube.len() || self.frames.start_in(&wider).is_some() {
                continue;
            }
            match self.frames.entry(&wider, level)? {
                Entry::Blocked(core) => (cube, failures) = (core, 0),
                Entry::Open if failures == PATIENCE => break,
                Entry::Open => failures += 1,
            }
        }
        Ok(cube)
    }

    /// Excludes the cube from as many frames as possible, and gives the last of them.
    fn learn(&mut self, mut cube: Cube, mut level: usize, top: usize) -> Result<usize, Stopped> {
        while level < top
            && let Entry::Blocked(core) = self.frames.entry(&cube, level + 1)?
        {
            (cube, level) = (core, level + 1);
        }
        cube.iter().for_each(|&atom| *self.uses.entry(atom).or_default() += 1);
        self.frames.exclude(cube.clone(), level);
        let (mut seen, mut pending) = (FxHashSet::from_iter([cube.clone()]), vec![cube]);
        while let Some(cube) = pending.pop().filter(|_| seen.len() < MOST_IMAGES) {
            for image in self.symmetry.images(&cube).filter(|image| seen.insert(image.clone())) {
                if self.frames.start_in(&image).is_none()
                    && !self.frames.excludes(&image, level)
                    && let Entry::Blocked(_) = self.frames.entry(&image, level)?
                {
                    self.frames.exclude(image.clone(), level);
                    pending.push(image);
                }
            }
        }
        Ok(level)
    }
}
