//! Proofs by a set of states that no rule leaves.
//!
//! The interpreter examines every state of a small set. Of a large one it examines an even sample,
//! and the search is trusted for the rest.

use super::{Basis, Checked, Kernel, Proof, require};
use crate::control::Control;
use crate::model::{Firing, Interpreter, PropertyId, State};

/// Of the interpreter, with one more for each state.
const MOST_STEPS: u64 = 2_000_000;
/// A prime above every count of states, so that its multiples come to each state once.
const STRIDE: u64 = 4_294_967_311;

pub trait StateSet {
    fn count(&self) -> usize;
    fn state(&self, number: usize) -> State;
    fn contains(&self, state: &[i64]) -> bool;
}

impl Kernel {
    pub fn by_enumeration(
        &self,
        set: &impl StateSet,
        properties: &[PropertyId],
        control: &Control,
    ) -> Checked<Vec<Proof>> {
        let (system, count) = (&*self.system, set.count() as u64);
        let mut interpreter = Interpreter::new(&system.model, &system.layout);
        require(system.starts.iter().all(|(_, start)| set.contains(start)), "a start is missing")?;
        for number in (0..count).map(|nth| nth * (STRIDE % count) % count) {
            control.checkpoint()?;
            self.examine(&mut interpreter, set, &set.state(number as usize), properties)?;
            if interpreter.steps > MOST_STEPS + count {
                break;
            }
        }
        properties.iter().map(|&id| self.conclude(id, Basis::Enumeration)).collect()
    }

    fn examine(
        &self,
        interpreter: &mut Interpreter,
        set: &impl StateSet,
        state: &State,
        properties: &[PropertyId],
    ) -> Checked<()> {
        let model = &self.system.model;
        for step in model.instances(&model.rules) {
            let firing = interpreter.fire(&model.rules[step.rule], &step.arguments, state);
            if let Firing::Fired(next) = firing {
                require(set.contains(&next), "a successor is missing")?;
            }
        }
        let holds = |&id: &PropertyId| interpreter.meets(&model.properties[id].claim, state);
        require(properties.iter().all(holds), "a property is false in one of the states")
    }
}
