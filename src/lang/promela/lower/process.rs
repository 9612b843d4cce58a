//! The variables of each process that there can be, and how one starts and ends.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::action::Action;
use super::data::{Data, Item, Leaf, Scope, numbers};
use super::value::{Value, branch, equal, fail, has_value, scalar, set};
use super::{Lowering, declared_twice};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::promela::ast::{self, Declaration, Name, Type};
use crate::lang::promela::census::{Birth, Census, Known, Seat, type_of};
use crate::lang::promela::flow::{END, Flow, NodeId};
use crate::model::{Domain, Expr, Notation, Part, Rule, Segment, Statement, VariableId};
use crate::source::Span;

pub struct Process<'a> {
    pub name: String,
    pub pid: usize,
    /// The position of its proctype in the file.
    pub type_: usize,
    /// Whether it is there from the start.
    pub is_initial: bool,
    pub flow: &'a Flow<'a>,
    /// 0 while there is no such process, and otherwise one more than the position of its state.
    pub control: VariableId,
    pub locals: Scope,
    /// Its parameters and locals.
    pub variables: Vec<VariableId>,
    /// Those of the channels that it declares.
    buffers: Vec<VariableId>,
    /// By state and edge.
    pub actions: Vec<Vec<Rc<Action>>>,
    pub provided: Expr,
}

impl Process<'_> {
    /// `None` if no edge leads there.
    pub fn value_at(&self, node: NodeId) -> Option<i64> {
        self.flow.states.get_index_of(&node).map(|position| position as i64 + 1)
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn declare_all(&mut self, census: &Census) -> Result<()> {
        self.declare_mtypes()?;
        for global in &self.file.globals {
            let item = self.declare(
                &[],
                global,
                self.flows.iter().any(|flow| flow.writes(&global.name.text)),
            )?;
            if self.mtypes.contains_key(&global.name.text)
                || self.globals.insert(global.name.text.clone(), item).is_some()
            {
                return Err(declared_twice(&global.name));
            }
        }
        let span = self.file.processes[0].name.span;
        for (&seat, births) in &census.seats {
            self.declare_process(seat, births, census)?;
        }
        let most = self.processes.last().map_or(0, |last| last.pid as i64 + 1);
        let may_change = |process: &Process| !process.is_initial || process.value_at(END).is_some();
        let has_atomic =
            self.processes.iter().any(|process| process.flow.edges().any(|edge| edge.stays_atomic));
        let has_runs =
            self.flows.iter().flat_map(Flow::edges).any(|edge| edge.statement.run().is_some());
        let counter = |this: &mut Self, name: &str| {
            this.model.parts.push((Part::Table, name.to_owned()));
            this.allocate(vec![Segment::Field(name.to_owned())], numbers(0, most), span)
        };
        self.alive = (has_runs || self.processes.iter().any(may_change))
            .then(|| counter(self, "_nr_pr"))
            .transpose()?;
        self.holder = has_atomic.then(|| counter(self, "_atomic")).transpose()?;
        self.start(census, span)
    }

    pub(super) fn is_at(&self, process: usize, node: NodeId, span: Span) -> Expr {
        let own = &self.processes[process];
        own.value_at(node).map_or(Expr::Integer(0), |value| has_value(own.control, value, span))
    }

    pub(super) fn alive_count(&self, span: Span) -> Value {
        self.alive.map_or((self.processes.len() as i64).into(), |alive| {
            self.read(Leaf::Cell(scalar(alive, span)))
        })
    }

    /// The new process gets the lowest number above all others.
    pub(super) fn run(&mut self, name: &Name, arguments: &[ast::Expr]) -> Result<Vec<Statement>> {
        let (type_, span, parent) = (type_of(self.flows, name)?, name.span, self.current);
        let expected = self.flows[type_].process.parameters.len();
        if arguments.len() != expected {
            return Err(Diagnostic::at(
                span,
                format!(
                    "`{}` has {expected} parameters, and is given {}",
                    name.text,
                    arguments.len()
                ),
            ));
        }
        let (mut values, mut captures) = (self.values(arguments)?, Vec::new());
        values
            .iter_mut()
            .for_each(|value| value.code = self.capture(value.code.clone(), &mut captures));
        let mut code = vec![fail("there are more processes than the bound", span)];
        let is_child = |process: &Process| {
            process.type_ == type_ && parent.is_some_and(|p| self.processes[p].pid < process.pid)
        };
        for child in self.processes.iter().positions(is_child).collect_vec() {
            let pid = self.processes[child].pid as i64;
            let counted = self.alive.map(|alive| set(alive, pid + 1, span));
            let birth =
                counted.into_iter().chain(self.birth(child, Some((&values, span)))?).collect();
            code =
                branch(equal(self.alive_count(span).code, Expr::Integer(pid), span), birth, code);
        }
        self.current = parent;
        self.notes.safety.push(Expr::Integer(0));
        Ok([captures, code].concat())
    }

    pub(super) fn death(&self, process: usize, span: Span) -> Vec<Statement> {
        let own = &self.processes[process];
        let counted = self.alive.map(|alive| set(alive, own.pid as i64, span));
        let variables = own.variables.iter().chain(&own.buffers).chain([&own.control]);
        variables.flat_map(|&variable| self.clear(variable, span)).chain(counted).collect()
    }

    pub(super) fn clear(&self, variable: VariableId, span: Span) -> Vec<Statement> {
        self.cells(variable, span)
            .into_iter()
            .map(|cell| Statement::Assign(cell, Expr::Integer(0)))
            .collect()
    }

    fn start(&mut self, census: &Census, span: Span) -> Result<()> {
        let mut body = self
            .model
            .variables
            .indices()
            .flat_map(|variable| self.clear(variable, span))
            .collect_vec();
        for (global, item) in
            self.file.globals.iter().zip(self.globals.values().cloned().collect_vec())
        {
            self.initialise(&item, global, &mut body)?;
        }
        for (pid, &type_) in census.initial.iter().enumerate() {
            let process =
                self.processes.iter().position(|own| (own.pid, own.type_) == (pid, type_));
            body.extend(self.alive.map(|alive| set(alive, pid as i64 + 1, span)));
            body.extend(self.birth(process.expect("the census has it"), None)?);
        }
        self.current = None;
        self.count(&body, span)?;
        self.model.starts.push(Rule {
            name: "start".to_owned(),
            parameters: Vec::new(),
            body,
            span,
        });
        Ok(())
    }

    /// Leaves the process's locals in scope.
    fn birth(
        &mut self,
        process: usize,
        arguments: Option<(&[Value], Span)>,
    ) -> Result<Vec<Statement>> {
        let (own, mut code) = (self.processes[process].flow.process, Vec::new());
        self.current = Some(process);
        if let Some((values, span)) = arguments {
            let mut leaves = Vec::new();
            for parameter in &own.parameters {
                leaves.extend(self.leaves(&vec![(parameter.name.clone(), None)], self.current)?);
            }
            if leaves.len() != values.len() {
                return Err(Diagnostic::at(
                    span,
                    "a record among the arguments does not suit its parameter",
                ));
            }
            for (leaf, value) in leaves.into_iter().zip(values) {
                code.extend(if let Leaf::Cell(place) = leaf {
                    Some(self.store(place, value.clone()))
                } else {
                    None
                });
            }
        }
        for local in &own.locals {
            let item = self.processes[process].locals[&local.name.text].clone();
            self.initialise(&item, local, &mut code)?;
        }
        code.push(set(self.processes[process].control, 1, own.name.span));
        Ok(code)
    }

    fn declare_process(
        &mut self,
        (pid, type_): Seat,
        births: &[Birth],
        census: &Census,
    ) -> Result<()> {
        let has_twins = census.seats.keys().any(|other| other.1 == type_ && other.0 != pid);
        let is_initial = census.initial.get(pid) == Some(&type_);
        let flow = &self.flows[type_];
        let (own, span) = (flow.process, flow.process.name.span);
        let mut name =
            if has_twins { format!("{}_{pid}", own.name.text) } else { own.name.text.to_string() };
        while self.model.variables.iter().any(|variable| variable.prefix_name(&[], 1) == name) {
            name.push('_');
        }
        let path = [Segment::Field(name.clone())];
        let states = Domain::new(
            0,
            flow.states.len() as i64,
            Notation::Names(self.state_names(flow).into()),
        );
        let control =
            self.allocate([&path[..], &[Segment::Field("_at".to_owned())]].concat(), states, span)?;
        let (first_channel, mut locals) = (self.channels.len(), Scope::new());
        for (position, local) in own.parameters.iter().chain(&own.locals).enumerate() {
            let is_written = flow.writes(&local.name.text);
            let fixed = (position < own.parameters.len() && !is_written)
                .then(|| self.same_argument(births, position, local));
            let item = match fixed.flatten() {
                Some(value) => Item { length: None, data: Data::Constant(value) },
                None => self.declare(&path, local, is_written)?,
            };
            locals.insert(local.name.text.clone(), item);
        }
        let buffers = self.buffers_from(first_channel);
        let variables = self
            .model
            .variables
            .indices()
            .filter(|id| *id > control && !buffers.contains(id))
            .collect();
        self.model.parts.push((Part::Component, name.clone()));
        let (actions, provided) = (Vec::new(), Expr::Integer(1));
        self.processes.push(Process {
            name,
            pid,
            type_,
            is_initial,
            flow,
            control,
            locals,
            variables,
            buffers,
            actions,
            provided,
        });
        Ok(())
    }

    /// The parameter's value, if each `run` gives it the same.
    fn same_argument(
        &mut self,
        births: &[Birth],
        position: usize,
        parameter: &Declaration,
    ) -> Option<i64> {
        let is_scalar = !matches!(parameter.type_, Type::Record(_)) && parameter.length.is_none();
        let range =
            self.domain(&parameter.type_, false).ok().filter(|_| is_scalar)?.values().into();
        let value = |birth: &Birth| {
            self.current =
                Some(self.processes.iter().position(|own| (own.pid, own.type_) == birth.parent)?);
            self.known = birth.known.clone();
            self.value(birth.arguments.get(position)?)
                .ok()?
                .wrapped(range, parameter.name.span)
                .constant()
        };
        let same = births.iter().map(value).all_equal_value().ok().flatten();
        (self.current, self.known) = (None, Known::new());
        same
    }

    /// By a label, or else by the line.
    fn state_names(&self, flow: &Flow) -> Vec<String> {
        let (labels, mut taken) = (flow.labels().collect_vec(), FxHashSet::default());
        let wanted = |&node: &NodeId| match labels.iter().rfind(|label| label.1 == node) {
            Some((label, _)) => label.to_string(),
            None if node == END => "finished".to_owned(),
            None => format!("line_{}", self.sources.line(flow.nodes[node].span)),
        };
        let unique = |name: String| {
            let mut names =
                [name.clone()].into_iter().chain((2..).map(|number| format!("{name}_{number}")));
            names.find(|name| taken.insert(name.clone())).expect("there is no end")
        };
        ["absent".to_owned()]
            .into_iter()
            .chain(flow.states.keys().map(wanted))
            .map(unique)
            .collect()
    }
}
