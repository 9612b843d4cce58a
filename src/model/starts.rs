//! The initial states.

use indexmap::IndexMap;

use super::{Firing, Instance, Interpreter, Layout, MAX_INSTANCES, Model, State};
use crate::diagnostic::{Diagnostic, Result};

/// Bounds the number of start states times their size.
const MAX_START_CELLS: usize = 50_000_000;

#[derive(Clone, Debug)]
pub struct Starts {
    /// Distinct, each with a start rule that gives it.
    pub states: Vec<(Instance, State)>,
    /// The first start rule that faults.
    pub faulty: Option<Instance>,
}

impl Starts {
    pub fn of(model: &Model, layout: &Layout) -> Result<Starts> {
        let limit = (MAX_START_CELLS / layout.state_size().max(1)).min(MAX_INSTANCES);
        model.limit_instances(&model.starts.raw, limit)?;
        let mut interpreter = Interpreter::new(model, layout);
        let (mut states, mut faulty) = (IndexMap::new(), None);
        for instance in model.instances(&model.starts) {
            match interpreter.start(&model.starts[instance.rule], &instance.arguments) {
                Firing::Blocked => {}
                Firing::Faulted(_) => _ = faulty.get_or_insert(instance),
                Firing::Fired(state) => _ = states.entry(state).or_insert(instance),
            }
        }
        if states.is_empty() && faulty.is_none() {
            return Err(Diagnostic::new("the model has no initial state")
                .note("every property would hold, for no good reason"));
        }
        let states = states.into_iter().map(|(state, instance)| (instance, state)).collect();
        Ok(Starts { states, faulty })
    }
}
