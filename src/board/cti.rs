//! Counterexamples to induction.

use std::sync::Arc;

use crate::model::{Fault, Instance, PropertyId, State};
use crate::system::{Slot, System};

/// A counterexample to induction. Its state need not be reachable.
#[derive(Clone, Debug)]
pub struct Cti {
    /// The model, at the size at which the counterexample was found.
    pub system: Arc<System>,
    /// The lemma or property that is not proved.
    pub property: PropertyId,
    pub state: State,
    pub flaw: Flaw,
    /// The slots whose values bring the flaw about, sorted.
    pub relevant: Vec<Slot>,
    /// Lemmas and properties that would exclude the state, had they been proved.
    pub leans_on: Vec<PropertyId>,
}

#[derive(Clone, Debug)]
pub enum Flaw {
    /// The state is initial, and the property is false in it.
    Initial,
    /// The property is false in the state after this step.
    Step(Instance, State),
    Deadlock,
    Fault(Instance, Fault),
}

impl Cti {
    /// The slots beside the relevant ones that the lemmas keep from their initial values.
    pub fn surroundings(&self) -> Vec<Slot> {
        let is_beside = |slot: &Slot| !self.relevant.contains(slot);
        match self.flaw {
            Flaw::Initial => Vec::new(),
            _ => self.system.unlike_the_start(&self.state).filter(is_beside).collect(),
        }
    }
}
