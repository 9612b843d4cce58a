//! One deterministic way through a piece of GAL.

use std::rc::Rc;

use super::budget::Budget;
use super::tree::NodeId;
use crate::diagnostic::Result;
use crate::lang::gal::ast::Event;
use crate::model::{Code, Expr, Statement};
use crate::source::Span;

#[derive(Default)]
pub struct Path<'a> {
    pub code: Vec<Statement>,
    /// The events that it runs, each before its callees.
    pub steps: Vec<Rc<Step<'a>>>,
    /// Those that it runs in some states only, and so cannot be named after.
    pub optional: Vec<Rc<Step<'a>>>,
}

pub struct Step<'a> {
    pub node: NodeId,
    pub indices: Vec<i64>,
    pub event: &'a Event<'a>,
    pub arguments: Vec<i64>,
}

impl<'a> Path<'a> {
    pub fn of(statement: Statement) -> Self {
        Path { code: vec![statement], ..Path::default() }
    }

    pub fn either(condition: Expr, yes: Self, no: Self) -> Self {
        let optional = [yes.steps, yes.optional, no.steps, no.optional].concat();
        Path { optional, ..Path::of(Statement::If(condition, yes.code, no.code)) }
    }

    /// The path that only tests `condition`; `None` if that is plainly false.
    pub fn guarded(condition: Expr) -> Option<Self> {
        match condition {
            Expr::Integer(value) => (value != 0).then(Path::default),
            _ => Some(Path::of(Statement::Require(condition))),
        }
    }

    pub fn then(mut self, next: Path<'a>) -> Self {
        self.code.extend(next.code);
        self.steps.extend(next.steps);
        self.optional.extend(next.optional);
        self
    }

    /// Stands in for `Clone`, so that no copy escapes the budget.
    pub fn copy(&self, budget: &Budget, span: Span) -> Result<Self> {
        budget.spend(
            1 + self.steps.len() + self.optional.len() + Code::within(&self.code).count(),
            span,
        )?;
        Ok(Path {
            code: self.code.clone(),
            steps: self.steps.clone(),
            optional: self.optional.clone(),
        })
    }

    pub fn join(parts: Vec<&Self>, budget: &Budget, span: Span) -> Result<Self> {
        parts.iter().try_fold(Path::default(), |path, part| Ok(path.then(part.copy(budget, span)?)))
    }

    /// The tests that come before any other statement.
    pub fn guards(&self) -> impl Iterator<Item = &Expr> {
        self.code.iter().map_while(|statement| match statement {
            Statement::Require(condition) => Some(condition),
            _ => None,
        })
    }
}
