//! What each name stands for.

use std::rc::Rc;

use indexmap::IndexMap;

use super::Lowering;
use super::expression::Value;
use super::location::Location;
use super::routine::Routine;
use super::types::Type;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::Name;

#[derive(Clone)]
pub enum Meaning<'a> {
    Type(Rc<Type>),
    /// A constant or an enum member.
    Constant(Value),
    /// The variable of a loop, a quantifier or a ruleset.
    Iterated(Value),
    /// An argument or an alias that needs no storage.
    Value(Value),
    Location(Location),
    Routine(Rc<Routine<'a>>),
}

impl Meaning<'_> {
    pub fn describe(&self) -> &'static str {
        match self {
            Meaning::Type(_) => "a type",
            Meaning::Constant(_) => "a constant",
            Meaning::Iterated(_) => "a loop or ruleset variable",
            Meaning::Location(location) if location.is_writable => "a variable",
            Meaning::Value(_) | Meaning::Location(_) => "a value parameter or an alias of a value",
            Meaning::Routine(_) => "a function or procedure",
        }
    }

    /// The complaint that `name` has this meaning where another is `expected`.
    pub fn instead_of(&self, expected: &str, name: &Name) -> Diagnostic {
        let found = format!("`{}`, which is {}", name.node, self.describe());
        Diagnostic::at(name.span, format!("expected {expected}, found {found}"))
    }
}

type Scope<'a> = IndexMap<&'a str, Meaning<'a>>;

#[derive(Default)]
pub struct Names<'a> {
    globals: Scope<'a>,
    /// Innermost last.
    locals: Vec<Scope<'a>>,
}

impl<'a> Names<'a> {
    pub fn declare(&mut self, name: &'a Name, meaning: Meaning<'a>) -> Result<()> {
        let scope = self.locals.last_mut().unwrap_or(&mut self.globals);
        match scope.insert(&name.node, meaning) {
            None => Ok(()),
            Some(earlier) => {
                let message = format!("`{}` is already {}", name.node, earlier.describe());
                Err(Diagnostic::at(name.span, message))
            }
        }
    }

    pub fn find(&self, name: &Name) -> Result<&Meaning<'a>> {
        let scopes = self.locals.iter().rev().chain([&self.globals]);
        let text = name.node.as_str();
        scopes.clone().find_map(|scope| scope.get(text)).ok_or_else(|| {
            Diagnostic::at(name.span, format!("unknown name `{text}`"))
                .suggest(text, scopes.flat_map(|scope| scope.keys().copied()))
        })
    }

    pub fn global_count(&self) -> usize {
        self.globals.len()
    }

    /// Forgets all global names but the first `count`.
    pub fn keep_globals(&mut self, count: usize) {
        self.globals.truncate(count);
    }
}

impl Lowering<'_> {
    /// Runs `lower` in a scope of its own.
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.names.locals.push(Scope::new());
        let result = lower(self);
        self.names.locals.pop();
        result
    }

    /// Runs `lower` in a scope from which only the global names are visible.
    pub(super) fn isolated<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let hidden = std::mem::take(&mut self.names.locals);
        let result = self.scoped(lower);
        self.names.locals = hidden;
        result
    }
}
