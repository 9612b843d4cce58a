//! Hands a walk to the interpreter.

use std::sync::Arc;

use super::{Execution, Walk};
use crate::machine::Program;
use crate::system::System;

pub struct Replayer {
    pub program: Arc<Program>,
    /// It need not be expanded.
    pub system: Arc<System>,
}

impl Replayer {
    pub fn new(program: Arc<Program>) -> Replayer {
        Replayer { system: Arc::new(System::of_program(&program)), program }
    }

    pub fn of(system: &Arc<System>) -> Replayer {
        Replayer { program: system.program().clone(), system: system.clone() }
    }

    /// The error says which step does not fire.
    pub fn execute(&self, walk: &Walk) -> Result<Execution, String> {
        let steps = walk.steps.iter().map(|&step| self.program.instance(step)).collect();
        Execution::replay(&self.system, self.system.starts[walk.start].0.clone(), steps)
    }
}
