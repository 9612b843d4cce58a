//! One worker's part of the search: from a batch of states to their successors.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use super::Space;
use super::memo::{Memo, memo};
use super::packer::Packer;
use super::store::hash;
use crate::explicit::symmetry::Canonicaliser;
use crate::machine::{Condition, Machine, Outcome};
use crate::model::{Asymmetry, Claim, InstanceId, PropertyId};

/// Successors of a state, for which room is made at once.
const USUAL_DEGREE: usize = 6;

/// Packed states with consecutive numbers.
pub struct Batch {
    pub first: usize,
    pub words: Vec<u64>,
    /// For each state, where its words end.
    pub ends: Vec<u32>,
}

pub struct Successor {
    pub hash: u64,
    pub step: InstanceId,
    /// Of its words in the harvest.
    pub end: u32,
}

/// All that is found out about a batch.
#[derive(Default)]
pub struct Harvest {
    /// For each state, how many of the successors are its own.
    pub degrees: Vec<u32>,
    pub successors: Vec<Successor>,
    pub words: Vec<u64>,
    /// For each state, the value of each atom.
    pub labels: Vec<Outcome>,
    pub transitions: u64,
    pub deadlocks: u64,
    pub errors: u64,
    /// Each property with the first state that violates it.
    pub violations: Vec<(PropertyId, usize)>,
    /// With one, the rest is void.
    pub asymmetry: Option<Asymmetry>,
}

/// What to find out about each state.
pub struct Questions<'a> {
    pub watched: &'a [PropertyId],
    /// If the graph is kept.
    pub atoms: Option<&'a [Condition]>,
}

/// What a rule instance comes to in a state.
#[derive(Clone, Copy)]
pub struct Effect {
    outcome: Outcome,
    progresses: bool,
    /// Whether its successor goes into the harvest.
    pub is_followed: bool,
}

/// A machine that is given packed states.
pub struct Loader {
    pub machine: Machine,
    pub packer: Arc<Packer>,
    /// The machine's state.
    packed: Vec<u64>,
}

pub struct Expander {
    space: Arc<Space>,
    loader: Loader,
    pub canonicaliser: Option<Canonicaliser>,
    memo: Option<Box<dyn Memo>>,
    candidates: Vec<InstanceId>,
    /// How often each instance was enabled.
    pub firings: IndexVec<InstanceId, u64>,
}

impl Effect {
    /// Tells whether it keeps the state from being a deadlock.
    #[inline]
    pub fn count(self, firings: &mut u64, harvest: &mut Harvest) -> bool {
        let is_enabled = u64::from(self.outcome != Outcome::Blocked);
        *firings += is_enabled;
        harvest.transitions += is_enabled;
        harvest.errors += u64::from(self.outcome == Outcome::Faulted);
        self.progresses
    }
}

impl Loader {
    #[inline]
    pub fn load(&mut self, state: &[u64]) -> &mut Machine {
        self.packer.unpack(&self.packed, state, self.machine.state_mut());
        self.packed.clear();
        self.packed.extend(state.iter().copied());
        &mut self.machine
    }

    /// Of the firing that has just ended.
    #[inline]
    pub fn effect(&mut self, outcome: Outcome) -> Effect {
        let is_followed =
            outcome == Outcome::Fired && !self.machine.was_undone() && !self.machine.is_pruned();
        Effect { outcome, progresses: self.machine.has_progressed(outcome), is_followed }
    }

    /// Undoes the firing. If it is followed, enters its changes in `output` from `start` on.
    #[inline]
    pub fn take_successor(&mut self, effect: Effect, output: &mut Vec<u64>, start: usize) {
        match effect.is_followed {
            true => self
                .machine
                .undo_with(|cell, old, new| self.packer.change(cell, old, new, output, start)),
            false => self.machine.undo(),
        }
    }
}

impl Expander {
    pub fn new(space: &Arc<Space>, packer: &Arc<Packer>, keeps_edges: bool) -> Expander {
        Expander {
            space: space.clone(),
            loader: Loader {
                machine: Machine::new(&space.program),
                packer: packer.clone(),
                packed: Vec::new(),
            },
            canonicaliser: space.canonicaliser(),
            memo: space.footprints.as_ref().and_then(|_| memo(0, keeps_edges)),
            candidates: Vec::new(),
            firings: index_vec![0; space.program.instance_count()],
        }
    }

    pub fn expand(&mut self, batch: &Batch, questions: &Questions) -> Harvest {
        self.memo.take_if(|memo| memo.is_overrun());
        while let (Some(known), Some(footprints)) = (&mut self.memo, &self.space.footprints)
            && !known.refresh(footprints, &self.loader)
        {
            self.memo = memo(self.loader.packer.extent().0, questions.atoms.is_some());
        }
        let (mut harvest, mut start) = (Harvest::default(), 0);
        harvest.degrees.reserve(batch.ends.len());
        harvest.successors.reserve(USUAL_DEGREE * batch.ends.len());
        harvest.words.reserve(USUAL_DEGREE * batch.words.len());
        for (number, &end) in (batch.first..).zip(&batch.ends) {
            let state = &batch.words[std::mem::replace(&mut start, end as usize)..end as usize];
            if let Err(asymmetry) = self.examine(number, state, questions, &mut harvest) {
                self.loader.machine.undo();
                return Harvest { asymmetry: Some(asymmetry), ..Harvest::default() };
            }
        }
        harvest
    }

    #[inline]
    fn examine(
        &mut self,
        number: usize,
        state: &[u64],
        questions: &Questions,
        harvest: &mut Harvest,
    ) -> Result<(), Asymmetry> {
        let (errors, successors) = (harvest.errors, harvest.successors.len());
        let recalled = self.memo.as_mut().zip(self.space.footprints.as_ref()).and_then(
            |(memo, footprints)| {
                memo.expand(state, footprints, &mut self.loader, harvest, &mut self.firings)
            },
        );
        let progresses = recalled.map_or_else(|| self.fire_all(state, questions, harvest), Ok)?;
        harvest.degrees.push((harvest.successors.len() - successors) as u32);
        harvest.deadlocks += u64::from(!progresses);
        for &id in questions.watched {
            let program = &self.space.program;
            let holds = match program.model.properties[id].claim {
                Claim::DeadlockFree => progresses,
                Claim::NoError => harvest.errors == errors,
                _ => self.evaluate(state, program.conditions[id][0])? == Outcome::Fired,
            };
            if !holds && harvest.violations.iter().all(|&(known, _)| known != id) {
                harvest.violations.push((id, number));
            }
        }
        for &atom in questions.atoms.unwrap_or_default() {
            harvest.labels.push(self.evaluate(state, atom)?);
        }
        Ok(())
    }

    /// Tells whether the state is no deadlock.
    #[inline(never)]
    fn fire_all(
        &mut self,
        state: &[u64],
        questions: &Questions,
        harvest: &mut Harvest,
    ) -> Result<bool, Asymmetry> {
        let Expander { space, loader, canonicaliser, candidates, firings, .. } = self;
        loader.load(state).find_candidates(candidates);
        canonicaliser
            .iter_mut()
            .for_each(|canonicaliser| canonicaliser.begin(loader.machine.state()));
        let mut progresses = false;
        for &step in &*candidates {
            let outcome = loader.machine.fire_candidate(step);
            if let Some((_, orders)) = &space.symmetry {
                orders.check(&mut loader.machine, outcome, |machine| machine.fire(step))?;
            }
            let (effect, start) = (loader.effect(outcome), harvest.words.len());
            progresses |= effect.count(&mut firings[step], harvest);
            if !effect.is_followed
                || questions.atoms.is_none() && loader.machine.changes().next().is_none()
            {
                loader.machine.undo();
                continue;
            }
            canonicaliser
                .iter_mut()
                .for_each(|canonicaliser| canonicaliser.canonicalise(&mut loader.machine));
            harvest.words.extend(state.iter().copied());
            loader.take_successor(effect, &mut harvest.words, start);
            let (hash, end) = (hash(&harvest.words[start..]), harvest.words.len() as u32);
            harvest.successors.push(Successor { hash, step, end });
        }
        Ok(progresses)
    }

    #[inline]
    fn evaluate(&mut self, state: &[u64], condition: Condition) -> Result<Outcome, Asymmetry> {
        let machine = self.loader.load(state);
        let outcome = machine.evaluate(condition);
        if let Some((_, orders)) = &self.space.symmetry {
            orders.check(machine, outcome, |machine| machine.evaluate(condition))?;
        }
        machine.undo();
        Ok(outcome)
    }
}
