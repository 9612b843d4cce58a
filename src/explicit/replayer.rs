//! Hands a walk to the interpreter, with as much of the expansion as it takes to tell of it.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::untangle::untangle;
use super::{Execution, Walk};
use crate::machine::Program;
use crate::model::{Instance, PropertyId};
use crate::system::{Budget, System};

pub struct Replayer {
    pub program: Arc<Program>,
    /// `None` if the model takes long to expand.
    whole: OnceLock<Option<Arc<System>>>,
}

impl Replayer {
    pub fn new(program: Arc<Program>) -> Replayer {
        Replayer { program, whole: OnceLock::new() }
    }

    pub fn of(system: &Arc<System>) -> Replayer {
        Replayer { program: system.program().clone(), whole: Some(system.clone()).into() }
    }

    /// Saves it an expansion of its own.
    pub fn offer(&self, system: &Arc<System>) {
        let _ = self
            .whole
            .set(Some(system.clone()).filter(|_| system.terms.len() <= Budget::TELLING.terms));
    }

    /// For a run by `steps`, which may violate the `property`.
    pub fn system(&self, steps: &[Instance], property: Option<PropertyId>) -> Arc<System> {
        let Program { model, starts, .. } = &*self.program;
        let whole =
            self.whole.get_or_init(|| System::expand_within(&self.program, Budget::TELLING));
        whole
            .clone()
            .unwrap_or_else(|| Arc::new(System::for_run(model, starts.clone(), steps, property)))
    }

    /// The error says which step does not fire.
    pub fn execute(&self, walk: &Walk, property: Option<PropertyId>) -> Result<Execution, String> {
        self.execute_in(&self.system(&self.steps(walk), property), walk)
    }

    /// As `execute`, with the steps in the order that reads best. The run may then end sooner.
    pub fn execute_untangled(
        &self,
        walk: Walk,
        property: Option<PropertyId>,
    ) -> Result<Execution, String> {
        let system = self.system(&self.steps(&walk), property);
        self.execute_in(&system, &untangle(&self.program, &system, property, walk))
    }

    fn execute_in(&self, system: &Arc<System>, walk: &Walk) -> Result<Execution, String> {
        Execution::replay(system, system.starts[walk.start].0.clone(), self.steps(walk))
    }

    fn steps(&self, walk: &Walk) -> Vec<Instance> {
        walk.steps.iter().map(|&step| self.program.instance(step)).collect_vec()
    }
}
