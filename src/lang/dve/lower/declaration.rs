//! Variables, constants and processes, and the start state that they add up to.

use itertools::Itertools;

use super::Lowering;
use super::names::{Data, Home, Marks, Process, declared_twice};
use super::value::range_of;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::check_overrides;
use crate::lang::dve::ast;
use crate::model::{
    Constant, Domain, Expr, Notation, Place, Segment, Statement, Storage, Variable, VariableId,
};
use crate::source::Span;
use crate::term::Interval;

impl Lowering {
    pub(super) fn declare(&mut self, file: &ast::File) -> Result<()> {
        // They share one namespace, as each names a part of the state.
        let names = file.variables.iter().map(|variable| &variable.name);
        let names = names.chain(file.channels.iter().map(|channel| &channel.name));
        let names = names.chain(file.processes.iter().map(|process| &process.name));
        if let Some(name) = names.duplicates_by(|name| &name.text).next() {
            return Err(declared_twice(name));
        }
        for variable in &file.variables {
            let data = self.declare_data(&[&variable.name.text], variable, true)?;
            self.globals.declare(&variable.name, data)?;
        }
        file.channels.iter().try_for_each(|channel| self.declare_channel(channel))?;
        for process in &file.processes {
            let is_observer = file.property.as_ref().is_some_and(|p| p.text == process.name.text);
            self.declare_process(process, !is_observer)?;
        }
        if let Some(property) = &file.property {
            self.processes.find(property, "process")?;
        }
        let known = self.model.constants.iter().map(|constant| constant.name.as_str());
        check_overrides(&self.overrides, known.collect())
    }

    fn declare_process(&mut self, process: &ast::Process, is_in_system: bool) -> Result<()> {
        let index = self.processes.declare(&process.name, Process::default())?;
        self.current = Some(index);
        for state in &process.states {
            self.processes[index].states.declare(state, Marks::default())?;
        }
        for state in &process.committed {
            let state = self.state(index, state)?;
            self.processes[index].states[state].is_committed = true;
        }
        for state in &process.accepting {
            self.state(index, state)?;
        }
        let name = process.name.text.as_str();
        if is_in_system {
            let names = Notation::Names(self.processes[index].states.keys().cloned().collect());
            let domain = Domain::new(0, process.states.len() as i64 - 1, names);
            let initial = Expr::Integer(self.state(index, &process.initial)? as i64);
            let control =
                self.allocate(&[name, "state"], domain, None, [initial], process.name.span);
            self.processes[index].control = Some(control);
            if let Some(state) = process.accepting.first() {
                self.warn(state.span, "`accept` means nothing outside the property process");
            }
        }
        for variable in &process.variables {
            let ast::Name { text, span } = &variable.name;
            if self.globals.contains_key(text) {
                self.warn(*span, format!("this hides the global `{text}`"));
            }
            let data = self.declare_data(&[name, text], variable, is_in_system)?;
            self.processes[index].locals.declare(&variable.name, data)?;
        }
        Ok(())
    }

    fn declare_data(
        &mut self,
        path: &[&str],
        variable: &ast::Variable,
        is_in_system: bool,
    ) -> Result<Data> {
        let (range, span) = (range_of(variable.type_), variable.name.span);
        let length = variable.length.as_ref().map(|length| self.length(length, 1)).transpose()?;
        let mut initial = vec![0; length.unwrap_or(1)];
        for (cell, expr) in initial.iter_mut().zip(&variable.initial) {
            *cell = self.constant(expr)?;
            if !range.contains(*cell) {
                let message = format!("{cell} is outside {}..{}", range.low, range.high);
                return Err(Diagnostic::at(expr.span(), message));
            }
        }
        if let Some(extra) = variable.initial.get(initial.len()) {
            self.warn(extra.span(), "the array has no room for this value, which is dropped");
        }
        let home = if variable.is_constant && length.is_none() {
            let name = path.join(".");
            let mut formula = None;
            if let Some(text) = self.overrides.shift_remove(&name) {
                initial[0] = parse_override(&name, &text, range)?;
            } else if let Some(expr) = variable.initial.first() {
                formula = self.formula(expr)?;
            }
            let definition = variable.initial.first().map_or(span, ast::Expr::span);
            let constant =
                Constant { name, value: initial[0], definition, formula, is_symbolic: false };
            Home::Constant(self.model.constants.push(constant))
        } else if variable.is_constant || !is_in_system {
            Home::Nowhere
        } else {
            // As written, so that a constant keeps its name.
            let written = variable.initial.iter().map(|expr| self.named_constant(expr));
            let written = written.chain(std::iter::repeat(None)).zip(&initial);
            let cells = written.map(|(name, &cell)| name.unwrap_or(Expr::Integer(cell)));
            let cells = cells.collect_vec();
            Home::Variable(self.allocate(path, numbers(range), length, cells, span))
        };
        Ok(Data { home, is_array: length.is_some(), initial: initial.into() })
    }

    fn named_constant(&self, expr: &ast::Expr) -> Option<Expr> {
        let ast::Expr::Access(access) = expr else { return None };
        let Home::Constant(constant) = self.data(access).ok()?.home else { return None };
        Some(Expr::Constant(constant))
    }

    /// Of an array or a buffer.
    pub(super) fn length(&mut self, expr: &ast::Expr, least: i64) -> Result<usize> {
        let length = self.constant(expr)?;
        if length < least {
            let message = format!("expected a size of at least {least}, found {length}");
            return Err(Diagnostic::at(expr.span(), message));
        }
        self.grow(length as usize, expr.span())?;
        Ok(length as usize)
    }

    /// Adds a variable to the state, with a first value for each of its `cells`.
    pub(super) fn allocate(
        &mut self,
        path: &[&str],
        domain: Domain,
        length: Option<usize>,
        cells: impl IntoIterator<Item = Expr>,
        span: Span,
    ) -> VariableId {
        let index = length.map(|length| numbers(Interval::new(0, length as i64 - 1)));
        let fields = path.iter().map(|&field| Segment::Field(field.to_owned()));
        let path = fields.chain(index.map(Segment::Index)).collect();
        let variable =
            self.model.variables.push(Variable { path, domain, storage: Storage::State });
        for (index, value) in (0..).zip(cells) {
            let indices = length.map(|_| Expr::Integer(index)).into_iter().collect();
            self.start.push(Statement::Assign(Place { variable, indices, span }, value));
        }
        variable
    }
}

pub fn numbers(range: Interval) -> Domain {
    Domain::new(range.low, range.high, Notation::Number)
}

fn parse_override(name: &str, text: &str, range: Interval) -> Result<i64> {
    let value = text.parse().ok().or_else(|| text.parse::<bool>().ok().map(i64::from));
    value.filter(|&value| range.contains(value)).ok_or_else(|| {
        let expected = format!("a number from {} to {}", range.low, range.high);
        Diagnostic::new(format!("expected {expected} for `-D {name}`, found `{text}`"))
    })
}
