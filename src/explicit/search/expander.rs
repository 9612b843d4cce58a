//! One worker's part of the search: from a batch of states to their successors.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use super::Space;
use super::packer::Packer;
use super::store::hash;
use crate::explicit::symmetry::Canonicaliser;
use crate::machine::{Condition, Machine, Outcome};
use crate::model::{Asymmetry, Claim, InstanceId, PropertyId};

/// Packed states with consecutive numbers.
#[derive(Default)]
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

pub struct Expander {
    space: Arc<Space>,
    packer: Arc<Packer>,
    machine: Machine,
    pub canonicaliser: Option<Canonicaliser>,
    /// The machine's state, packed.
    packed: Vec<u64>,
    candidates: Vec<InstanceId>,
    /// How often each instance was enabled.
    pub firings: IndexVec<InstanceId, u64>,
}

impl Expander {
    pub fn new(space: &Arc<Space>, packer: &Arc<Packer>) -> Expander {
        Expander {
            space: space.clone(),
            packer: packer.clone(),
            machine: Machine::new(&space.program),
            canonicaliser: space.canonicaliser(),
            packed: Vec::new(),
            candidates: Vec::new(),
            firings: index_vec![0; space.program.instance_count()],
        }
    }

    pub fn expand(&mut self, batch: &Batch, questions: &Questions) -> Harvest {
        let (mut harvest, mut start) = (Harvest::default(), 0);
        for (number, &end) in (batch.first..).zip(&batch.ends) {
            let state = &batch.words[std::mem::replace(&mut start, end as usize)..end as usize];
            self.packer.unpack(&self.packed, state, self.machine.state_mut());
            state.clone_into(&mut self.packed);
            if let Err(asymmetry) = self.examine(number, questions, &mut harvest) {
                self.machine.undo();
                return Harvest { asymmetry: Some(asymmetry), ..Harvest::default() };
            }
        }
        harvest
    }

    #[inline]
    fn examine(
        &mut self,
        number: usize,
        questions: &Questions,
        harvest: &mut Harvest,
    ) -> Result<(), Asymmetry> {
        let (errors, successors) = (harvest.errors, harvest.successors.len());
        let progresses = self.fire_all(questions.atoms.is_some(), harvest)?;
        harvest.degrees.push((harvest.successors.len() - successors) as u32);
        harvest.deadlocks += u64::from(!progresses);
        for &id in questions.watched {
            let program = &self.space.program;
            let holds = match program.model.properties[id].claim {
                Claim::DeadlockFree => progresses,
                Claim::NoError => harvest.errors == errors,
                _ => self.evaluate(program.conditions[id][0])? == Outcome::Fired,
            };
            if !holds && harvest.violations.iter().all(|&(known, _)| known != id) {
                harvest.violations.push((id, number));
            }
        }
        for &atom in questions.atoms.unwrap_or_default() {
            harvest.labels.push(self.evaluate(atom)?);
        }
        Ok(())
    }

    /// Tells whether the state is no deadlock.
    #[inline]
    fn fire_all(&mut self, keeps_edges: bool, harvest: &mut Harvest) -> Result<bool, Asymmetry> {
        let Expander { space, packer, machine, canonicaliser, packed, candidates, firings } = self;
        canonicaliser.iter_mut().for_each(|canonicaliser| canonicaliser.begin(machine.state()));
        machine.find_candidates(candidates);
        let mut progresses = false;
        for &step in &*candidates {
            let outcome = machine.fire(step);
            if let Some((_, orders)) = &space.symmetry {
                orders.check(machine, outcome, |machine| machine.fire(step))?;
            }
            if outcome != Outcome::Blocked {
                firings[step] += 1;
                harvest.transitions += 1;
                harvest.errors += u64::from(outcome == Outcome::Faulted);
                progresses = progresses || machine.has_progressed(outcome);
            }
            let is_wanted = |machine: &mut Machine| match keeps_edges {
                true => !machine.was_undone(),
                false => machine.changes().next().is_some(),
            };
            if outcome == Outcome::Fired && is_wanted(machine) {
                canonicaliser
                    .iter_mut()
                    .for_each(|canonicaliser| canonicaliser.canonicalise(machine));
                let start = harvest.words.len();
                packer.pack(packed, machine.changes(), &mut harvest.words);
                let (hash, end) = (hash(&harvest.words[start..]), harvest.words.len() as u32);
                harvest.successors.push(Successor { hash, step, end });
            }
            machine.undo();
        }
        Ok(progresses)
    }

    #[inline]
    fn evaluate(&mut self, condition: Condition) -> Result<Outcome, Asymmetry> {
        let outcome = self.machine.evaluate(condition);
        if let Some((_, orders)) = &self.space.symmetry {
            orders.check(&mut self.machine, outcome, |machine| machine.evaluate(condition))?;
        }
        self.machine.undo();
        Ok(outcome)
    }
}
