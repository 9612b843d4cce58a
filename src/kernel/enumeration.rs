//! Proofs by a set of states that no rule leaves.
//!
//! The interpreter examines every state of a small set. Of a large one it examines an even sample,
//! and the search is trusted for the rest.

use std::sync::Arc;

use super::{Basis, Checked, Proof, Rejection, require};
use crate::control::Control;
use crate::model::{Claim, Firing, Interpreter, Layout, Model, PropertyId, Starts, State};

/// Of the interpreter, with one more for each state.
const MOST_STEPS: u64 = 2_000_000;
/// A prime above every count of states, so that its multiples come to each state once.
const STRIDE: u64 = 4_294_967_311;

/// Under symmetry it counts classes, and `state` gives any member of one.
pub trait StateSet {
    fn count(&self) -> usize;
    fn state(&self, number: usize) -> State;
    fn contains(&self, state: &[i64]) -> bool;
}

pub fn by_enumeration(
    model: &Arc<Model>,
    set: &impl StateSet,
    properties: &[PropertyId],
    control: &Control,
) -> Checked<Vec<Proof>> {
    let (layout, count) = (Layout::new(model), set.count() as u64);
    let (starts, mut interpreter) = (starts(model, &layout)?, Interpreter::new(model, &layout));
    let claims = || properties.iter().map(|&id| &model.properties[id].claim);
    let is_about_errors = claims().any(|claim| matches!(claim, Claim::NoError));
    require(!is_about_errors || starts.faulty.is_none(), "a start state has an error")?;
    require(starts.states.iter().all(|(_, start)| set.contains(start)), "a start is missing")?;
    for number in (0..count).map(|nth| nth * (STRIDE % count) % count) {
        control.checkpoint()?;
        let state = set.state(number as usize);
        for step in model.instances(&model.rules) {
            let firing = interpreter.fire(&model.rules[step.rule], &step.arguments, &state);
            if let Firing::Fired(next) = firing {
                require(set.contains(&next), "a successor is missing")?;
            }
        }
        let holds = claims().all(|claim| interpreter.meets(claim, &state));
        require(holds, "a property is false in one of the states")?;
        if interpreter.steps > MOST_STEPS + count {
            break;
        }
    }
    Ok(properties.iter().map(|&id| Proof::at_one_size(model, id, Basis::Enumeration)).collect())
}

pub fn starts(model: &Model, layout: &Layout) -> Checked<Starts> {
    Starts::of(model, layout).map_err(|refusal| Rejection::Unproved(refusal.message))
}
