//! What names stand for.

use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use indexmap::IndexMap;

use super::Lowering;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::dve::ast::{Access, Name};
use crate::model::{ConstantId, Expr, Operator, Place, VariableId};
use crate::source::Span;

/// Things of one kind, by name and in the order of their declarations.
pub struct Scope<T>(IndexMap<String, T>);

/// A variable or a constant.
#[derive(Clone)]
pub struct Data {
    pub home: Home,
    pub is_array: bool,
    pub initial: Rc<[i64]>,
}

#[derive(Clone, Copy)]
pub enum Home {
    Variable(VariableId),
    Constant(ConstantId),
    /// A constant array, or a variable of the property process.
    Nowhere,
}

#[derive(Default)]
pub struct Process {
    /// Holds the number of its state. The property process has none: it is not in the system.
    pub control: Option<VariableId>,
    pub states: Scope<Marks>,
    pub locals: Scope<Data>,
}

#[derive(Default)]
pub struct Marks {
    pub is_committed: bool,
}

impl<T> Scope<T> {
    pub fn declare(&mut self, name: &Name, thing: T) -> Result<usize> {
        match self.0.insert_full(name.text.clone(), thing) {
            (index, None) => Ok(index),
            _ => Err(declared_twice(name)),
        }
    }

    pub fn find(&self, name: &Name, kind: &str) -> Result<usize> {
        self.get_index_of(&name.text).ok_or_else(|| unknown(name, kind, self.keys()))
    }

    pub fn name(&self, index: usize) -> &str {
        self.get_index(index).expect("it was declared").0
    }
}

impl<T> Default for Scope<T> {
    fn default() -> Self {
        Scope(IndexMap::new())
    }
}

impl<T> Deref for Scope<T> {
    type Target = IndexMap<String, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for Scope<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

pub fn declared_twice(name: &Name) -> Diagnostic {
    Diagnostic::at(name.span, format!("`{}` is declared twice", name.text))
}

fn unknown<'a>(name: &Name, kind: &str, known: impl Iterator<Item = &'a String>) -> Diagnostic {
    Diagnostic::at(name.span, format!("there is no {kind} `{}`", name.text))
        .suggest(&name.text, known.map(String::as_str))
}

pub fn scalar(variable: VariableId, span: Span) -> Place {
    Place { variable, indices: Vec::new(), span }
}

pub fn cell(variable: VariableId, index: Expr, span: Span) -> Place {
    Place { variable, indices: vec![index], span }
}

pub fn has_value(variable: VariableId, value: usize, span: Span) -> Expr {
    let (read, value) = (Expr::Read(scalar(variable, span)), Expr::Integer(value as i64));
    Expr::binary(Operator::Equal, read, value, span)
}

impl Lowering {
    pub(super) fn data(&self, Access { process, name, .. }: &Access) -> Result<Data> {
        if let Some(process) = process {
            let locals = &self.processes[self.member(process)?.0].locals;
            return Ok(locals[locals.find(name, "local variable")?].clone());
        }
        let locals = self.current.map(|process| &self.processes[process].locals);
        let scopes = || locals.into_iter().chain([&self.globals]);
        scopes().find_map(|scope| scope.get(&name.text)).cloned().ok_or_else(|| {
            let error = unknown(name, "variable", scopes().flat_map(|scope| scope.keys()));
            match self.processes.iter().find(|(_, other)| other.locals.contains_key(&name.text)) {
                Some((owner, _)) => {
                    error.note(format!("a local is read as `{owner}->{}`", name.text))
                }
                None => error,
            }
        })
    }

    /// A process of the system, and the variable that holds its state.
    fn member(&self, name: &Name) -> Result<(usize, VariableId)> {
        let index = self.processes.find(name, "process")?;
        let control = self.processes[index].control.ok_or_else(|| {
            Diagnostic::at(name.span, "the property process is not part of the system")
        })?;
        Ok((index, control))
    }

    pub(super) fn state(&self, process: usize, name: &Name) -> Result<usize> {
        let Process { states, locals, .. } = &self.processes[process];
        states.find(name, "state").map_err(|error| {
            let (owner, name) = (self.processes.name(process), &name.text);
            if locals.contains_key(name) {
                error.note(format!("the variable is read as `{owner}->{name}`"))
            } else {
                error.note(format!("in the process `{owner}`"))
            }
        })
    }

    pub(super) fn in_state(&self, process: &Name, state: &Name) -> Result<Expr> {
        let (index, control) = self.member(process)?;
        Ok(has_value(control, self.state(index, state)?, state.span))
    }
}
