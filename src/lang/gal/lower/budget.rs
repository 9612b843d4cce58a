//! Limits that keep any input from exhausting the stack, the memory or the user's patience.

use std::cell::Cell;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

/// Of the model, and so of the alternatives at any point of a transition.
pub const MAX_RULES: usize = 500_000;
/// Scalars in all variables together; also instances.
pub const MAX_CELLS: usize = 1_000_000;
/// In expressions written or copied, and values tried.
const MAX_WORK: usize = 30_000_000;
/// Of instances, aliases, blocks and calls in one another.
const MAX_DEPTH: usize = 300;

#[derive(Default)]
pub struct Budget {
    work: Cell<usize>,
    depth: Cell<usize>,
}

impl Budget {
    pub fn spend(&self, work: usize, span: Span) -> Result<()> {
        self.work.set(self.work.get().saturating_add(work));
        if self.work.get() > MAX_WORK {
            let message = format!("expanding the model takes more than {MAX_WORK} steps");
            return Err(Diagnostic::at(span, message).note(
                "each value of a parameter, each round of a loop and each callee counts as a copy",
            ));
        }
        Ok(())
    }

    pub fn descend<T>(&self, span: Span, job: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.depth.get() == MAX_DEPTH {
            let message = format!("this is nested more than {MAX_DEPTH} levels deep");
            return Err(Diagnostic::at(span, message)
                .note("no type may contain itself, no alias use itself and no label call itself"));
        }
        self.spend(1, span)?;
        self.depth.update(|depth| depth + 1);
        let result = job();
        self.depth.update(|depth| depth - 1);
        result
    }
}

pub fn limit_rules(count: usize, span: Span) -> Result<()> {
    if count > MAX_RULES {
        return Err(Diagnostic::at(span, format!("this expands to more than {MAX_RULES} rules"))
            .note("each choice of parameters and callees is a rule"));
    }
    Ok(())
}
