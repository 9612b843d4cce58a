//! Limits that keep any input from exhausting the stack, the memory or the user's patience.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Lowering;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Code, Expr, Routine, Rule, Statement};
use crate::source::Span;

/// Of statements and expressions, with calls inlined.
const MAX_DEPTH: usize = 256;
/// In statements, expressions and variables, with the small routines inlined.
const MAX_SIZE: usize = 2_000_000;
/// Scalars in all variables together.
pub const MAX_CELLS: usize = 1 << 24;
/// Of arrays and records in one another.
pub const MAX_TYPE_DEPTH: usize = 32;
/// In operators and operands, with the constants that it is defined from written out.
pub const MAX_FORMULA_SIZE: usize = 1000;
pub const MAX_UNION_MEMBERS: usize = 64;
/// In the state; an array of multisets counts as one.
pub const MAX_MULTISETS: usize = 256;
/// Of one multiset, as sorting it takes quadratic code.
pub const MAX_CAPACITY: usize = 256;
/// Of the loops in all instances of a start state. Rules are bounded when they are expanded.
const MAX_START_ROUNDS: usize = 100_000_000;
/// A recursive routine is inlined in itself this deep at most; a deeper call is a run-time error.
pub const MAX_RECURSION: u32 = 32;
/// Of a routine that calls itself in several places, which therefore gets less deep.
pub const MAX_RECURSIVE_COPIES: u32 = 1024;
/// A larger routine is not copied to each call.
pub const LARGEST_INLINED: usize = 500;
/// A longer chain of `+` or `elsif` is rearranged so that its length does not become depth.
pub const LONGEST_NESTED_CHAIN: usize = 16;

#[derive(Default)]
pub struct Usage {
    depth: usize,
    pub size: usize,
    pub cells: usize,
}

impl Usage {
    /// For code that is larger than the syntax that it comes from.
    pub fn count(&mut self, code: &Expr, span: Span) -> Result<()> {
        self.grow(Code::Expr(code).descendants().count(), span)
    }

    /// Whether to stop inlining a routine in itself, while there is still room for its body.
    pub fn is_deep(&self) -> bool {
        self.depth > MAX_DEPTH * 3 / 4
    }

    pub fn grow(&mut self, size: usize, span: Span) -> Result<()> {
        self.size += size;
        if self.size > MAX_SIZE {
            let message = format!("the model has more than {MAX_SIZE} parts");
            return Err(Diagnostic::at(span, message).note(
                "a call of a small routine counts as a copy of it, and a record as all its fields",
            ));
        }
        Ok(())
    }
}

impl Lowering<'_> {
    /// Runs `lower`, whose result will lie `levels` deeper in the model.
    pub(super) fn nested<T>(
        &mut self,
        levels: usize,
        span: Span,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.usage.grow(1, span)?;
        self.usage.depth += levels;
        if self.usage.depth > MAX_DEPTH {
            let message = format!("this is nested more than {MAX_DEPTH} levels deep");
            return Err(
                Diagnostic::at(span, message).note("each call counts as its routine's body")
            );
        }
        let result = lower(self);
        self.usage.depth -= levels;
        result
    }

    pub(super) fn limit_rounds(&self, start: &Rule) -> Result<()> {
        let each = self.rounds(start.body.iter().map(Code::Statement), &mut FxHashMap::default());
        if each.saturating_mul(self.model.instance_count(start)) <= MAX_START_ROUNDS {
            return Ok(());
        }
        let message =
            format!("the loops of this start state have more than {MAX_START_ROUNDS} rounds");
        Err(self.with_overrides(Diagnostic::at(start.span, message)))
    }

    /// Of all loops over a domain, if none stops early. Saturates.
    fn rounds<'c>(
        &self,
        code: impl IntoIterator<Item = Code<'c>>,
        known: &mut FxHashMap<*const Routine, usize>,
    ) -> usize {
        let each = code.into_iter().map(|part| {
            let mut children = Vec::new();
            part.push_children(&mut children);
            let inner = self.rounds(children, known);
            match part {
                Code::Expr(Expr::Call(routine, _)) => {
                    known.get(&Arc::as_ptr(routine)).copied().unwrap_or_else(|| {
                        let rounds = self.rounds([Code::Expr(&routine.code)], known);
                        *known.entry(Arc::as_ptr(routine)).or_insert(rounds)
                    })
                }
                Code::Statement(Statement::For(binder, _))
                | Code::Expr(Expr::Quantified(_, binder, _)) => {
                    inner.max(1).saturating_mul(self.model.binders[*binder].domain.size())
                }
                _ => inner,
            }
        });
        each.fold(0, usize::saturating_add)
    }

    pub(super) fn too_many_cells(&self, span: Span) -> Diagnostic {
        let message = format!("the variables would hold more than {MAX_CELLS} values");
        self.with_overrides(Diagnostic::at(span, message))
    }
}
