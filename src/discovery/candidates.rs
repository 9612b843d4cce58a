//! The facts that are believed so far, and which of them still await their check.

use std::iter::successors;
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

    pub fn slots(&self) -> Vec<Slot> {
        match self {
            Fact::Never(cube) => cube.0.iter().map(|literal| literal.slot).collect(),
            Fact::Always(equation) => equation.slots().unique().collect(),
        }
    }
}

/// States that must be unreachable, and why.
#[derive(Clone, Debug)]
pub struct Threat {
    pub cube: Cube,
    /// One of them, which the solver could not exclude.
    pub example: Arc<State>,
    pub victim: Victim,
}

#[derive(Clone, Copy, Debug)]
pub enum Victim {
    /// The action would break it from there.
    Fact(FactId, ActionId),
    Property(PropertyId),
}

/// Why a fact is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// It holds throughout the hull. It goes as soon as a step leads out of that.
    Hull,
    /// It holds in every sample. Further guesses are made in its defence.
    Samples,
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
}

#[derive(Clone, Debug, Default)]
pub struct Candidates {
    pub all: IndexVec<FactId, Candidate>,
    /// The last is checked first, so that a wrong guess is traced back to a sample soon.
    pub unchecked: Vec<FactId>,
    /// Since every fact was last due for a check.
    pub withdrawals: usize,
    /// Threats that this round has left for later.
    pub deferrals: usize,
}

impl Candidates {
    pub fn alive(&self) -> impl DoubleEndedIterator<Item = (FactId, &Fact)> {
        self.all.iter_enumerated().filter(|(_, c)| c.is_alive).map(|(id, c)| (id, &*c.fact))
    }

    pub fn propose(&mut self, fact: Fact, basis: Basis, purpose: Option<Threat>) {
        let id = self.all.push(Candidate {
            fact: Arc::new(fact),
            purpose,
            basis,
            is_alive: true,
            is_checked: false,
        });
        self.unchecked.push(id);
    }

    pub fn admit(&self, state: &[i64]) -> bool {
        self.alive().all(|(_, fact)| fact.holds(|slot| state[slot.index()]))
    }

    /// Withdraws the facts of the hull that it has outgrown, and gives the threats they averted.
    pub fn outgrow(&mut self, states: &[State]) -> Vec<Threat> {
        let is_false = |fact: &Fact| states.iter().any(|s| !fact.holds(|slot| s[slot.index()]));
        let outgrown = self.alive().filter(|f| self.all[f.0].basis == Basis::Hull && is_false(f.1));
        let outgrown = outgrown.map(|(id, _)| id).collect_vec();
        outgrown.into_iter().filter_map(|id| self.withdraw(id)).collect()
    }

    /// Gives the threat that the fact no longer averts.
    pub fn withdraw(&mut self, id: FactId) -> Option<Threat> {
        let was_alive = std::mem::replace(&mut self.all[id].is_alive, false);
        self.withdrawals += usize::from(was_alive);
        self.all[id].purpose.clone().filter(|_| was_alive)
    }

    /// Whether the fact was proposed, however indirectly, for a cube that has been withdrawn since
    /// `since` was proposed.
    pub fn is_orphan(&self, mut id: FactId, since: FactId) -> bool {
        while id >= since
            && self.all[id].basis == Basis::Samples
            && let Some(Threat { victim: Victim::Fact(parent, _), .. }) = self.all[id].purpose
        {
            if !self.all[parent].is_alive {
                return true;
            }
            id = parent;
        }
        false
    }

    /// The living cubes for whose sake the victim is believed, from itself upwards.
    pub fn lineage(&self, victim: Victim) -> Vec<(FactId, Cube)> {
        let fact = |victim| match victim {
            Victim::Fact(id, _) => Some(id),
            Victim::Property(_) => None,
        };
        let line = successors(fact(victim), |&id| fact(self.all[id].purpose.as_ref()?.victim));
        let cube = |id: FactId| match &*self.all[id].fact {
            Fact::Never(cube) if self.all[id].is_alive => Some((id, cube.clone())),
            _ => None,
        };
        line.filter_map(cube).collect()
    }

    /// Withdraws each cube that a later one includes.
    pub fn subsume(&mut self) {
        let cubes = self.alive().filter_map(|(id, fact)| match (fact, self.all[id].basis) {
            (Fact::Never(cube), Basis::Samples) => Some((id, cube)),
            _ => None,
        });
        let pairs = cubes.collect_vec().into_iter().tuple_combinations();
        let redundant = pairs.filter(|(early, late)| late.1.includes(early.1)).map(|pair| pair.0.0);
        for id in redundant.collect_vec() {
            self.all[id].is_alive = false;
        }
    }
}
