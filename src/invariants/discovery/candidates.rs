//! The facts that are believed so far, and which of them still await their check.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::cube::Cube;
use super::equation::Equation;
use crate::model::{PropertyId, State};
use crate::system::{ActionId, Slot};
use crate::term::{Term, Terms};

index_vec::define_index_type! { pub struct FactId = u32; }

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    Never(Cube),
    Always(Equation),
}

impl Fact {
    pub fn term(&self, terms: &mut Terms, slots: &impl Fn(Slot) -> Term) -> Term {
        match self {
            Fact::Never(cube) => !cube.term(terms, slots),
            Fact::Always(equation) => equation.term(terms, slots),
        }
    }

    pub fn holds(&self, value_of: impl Fn(Slot) -> i64 + Copy) -> bool {
        match self {
            Fact::Never(cube) => !cube.contains(value_of),
            Fact::Always(e) => !e.condition.contains(value_of) || e.balances(value_of),
        }
    }

    pub fn cube(&self) -> Option<&Cube> {
        match self {
            Fact::Never(cube) => Some(cube),
            Fact::Always(_) => None,
        }
    }

    pub fn slots(&self) -> Vec<Slot> {
        match self {
            Fact::Never(cube) => cube.0.iter().map(|literal| literal.slot).collect(),
            Fact::Always(equation) => equation.slots().unique().collect(),
        }
    }
}

/// States that must be unreachable.
#[derive(Clone, Debug)]
pub struct Threat {
    pub cube: Cube,
    /// One of them, which the solver could not exclude.
    pub example: Arc<State>,
    /// The fact that the action would break from there. `None` if they violate a property.
    pub victim: Option<(FactId, ActionId)>,
    /// The slots that bear on that fact itself, and not just on the action's guard.
    pub core: Vec<Slot>,
}

impl Threat {
    pub fn concerns(&self, fact: &Fact) -> bool {
        fact.slots().iter().any(|&slot| self.cube.0.iter().any(|literal| literal.slot == slot))
    }
}

/// Why a fact is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// It holds throughout the hull, and goes as soon as a step leads out of that.
    Hull,
    /// It holds in every sample. It is this guess against a violation, or one that defends it.
    Guess(FactId, PropertyId),
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub fact: Arc<Fact>,
    /// What it was proposed to exclude.
    pub purpose: Option<Threat>,
    pub basis: Basis,
    pub is_alive: bool,
    /// Whether no action breaks it, given the facts that were believed at the time.
    pub is_checked: bool,
    /// How often a guess in its defence has proved too hard to defend.
    pub strikes: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Candidates {
    pub all: IndexVec<FactId, Candidate>,
    /// The last is checked first, so that a wrong guess is traced back to a sample soon.
    pub unchecked: Vec<FactId>,
    /// Since every fact was last due for a check.
    pub withdrawals: usize,
}

impl Candidate {
    fn victim(&self) -> Option<FactId> {
        Some(self.purpose.as_ref()?.victim?.0)
    }
}

impl Candidates {
    pub fn alive(&self) -> impl DoubleEndedIterator<Item = (FactId, &Fact)> {
        self.all.iter_enumerated().filter(|(_, c)| c.is_alive).map(|(id, c)| (id, &*c.fact))
    }

    pub fn admit(&self, state: &[i64]) -> bool {
        self.alive().all(|(_, fact)| fact.holds(|slot| state[slot.index()]))
    }

    pub fn propose(&mut self, fact: Fact, basis: Basis, purpose: Option<Threat>) {
        let (fact, is_alive, is_checked) = (Arc::new(fact), true, false);
        self.unchecked.push(self.all.push(Candidate {
            fact,
            purpose,
            basis,
            is_alive,
            is_checked,
            strikes: 0,
        }));
    }

    /// The guesses that defend it go with it. Gives the threat that the fact no longer averts.
    pub fn withdraw(&mut self, id: FactId) -> Option<Threat> {
        if !std::mem::replace(&mut self.all[id].is_alive, false) {
            return None;
        }
        self.withdrawals += 1;
        for later in (id.index()..self.all.len()).map(FactId::new) {
            let candidate = &self.all[later];
            let is_orphan = candidate.victim().is_some_and(|victim| !self.all[victim].is_alive);
            if candidate.is_alive && candidate.basis != Basis::Hull && is_orphan {
                self.all[later].is_alive = false;
                self.withdrawals += 1;
            }
        }
        self.all[id].purpose.clone()
    }

    /// Withdraws the facts of the hull that it has outgrown, and gives the threats they averted.
    pub fn outgrow(&mut self, states: &[State]) -> Vec<Threat> {
        let is_false = |fact: &Fact| states.iter().any(|s| !fact.holds(|slot| s[slot.index()]));
        let outgrown = self.alive().filter(|f| self.all[f.0].basis == Basis::Hull && is_false(f.1));
        let outgrown = outgrown.map(|(id, _)| id).collect_vec();
        outgrown.into_iter().filter_map(|id| self.withdraw(id)).collect()
    }

    /// The roots whose defence is complete.
    pub fn roots(&self) -> Vec<Cube> {
        let living = || self.all.iter_enumerated().filter(|(_, candidate)| candidate.is_alive);
        let open = living().filter(|(_, c)| !c.is_checked).map(|(_, c)| c.basis).collect_vec();
        let roots =
            living().filter(|&(id, c)| matches!(c.basis, Basis::Guess(root, _) if root == id));
        roots
            .filter(|(_, c)| !open.contains(&c.basis))
            .filter_map(|(_, c)| c.fact.cube().cloned())
            .collect()
    }

    /// The living guesses that are `root` or defend it.
    pub fn family(&self, root: FactId) -> Vec<Cube> {
        let kin = self.all[root..].iter().filter(|c| c.is_alive && c.basis == self.all[root].basis);
        kin.filter_map(|candidate| candidate.fact.cube().cloned()).collect()
    }

    /// The guesses for whose sake this one is believed, from itself upwards.
    pub fn lineage(&self, id: FactId) -> impl Iterator<Item = (FactId, Cube)> {
        let line = std::iter::successors(Some(id), |&id| self.all[id].victim());
        line.filter_map(|id| Some((id, self.all[id].fact.cube()?.clone())))
    }
}
