//! Finds the variables and parameters that serve as enumerations, to show their values by name.
//!
//! Several constants may share a value, so the value alone does not tell. Whatever is assigned,
//! compared for equality or passed to the same argument of a label falls in one class, and a
//! class is shown by the constants that it meets.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::check::visit;
use super::path::{Path, Step};
use super::scope::Scope;
use super::tree::{Member, NodeId, Tree};
use crate::diagnostic::Result;
use crate::lang::gal::ast::{self, Comparison, Event, ExprKind, Infix, Label, Name};
use crate::model::{Code, Expr, Notation, Statement, VariableId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Carrier<'a> {
    Variable(VariableId),
    /// Of the event at that position in the file.
    Parameter(NodeId, usize, &'a str),
    /// Of the label with that stem, at that position.
    Argument(NodeId, &'a str, usize),
    /// Whatever is computed. Its class has no names.
    Arithmetic,
}

#[derive(Clone, Copy)]
enum Flow<'a> {
    Carrier(Carrier<'a>),
    Constant(&'a str, i64),
    Literal,
}

#[derive(Default)]
pub struct ConstantNames<'a> {
    carriers: IndexSet<Carrier<'a>, FxBuildHasher>,
    /// A union-find forest over the carriers.
    parents: Vec<usize>,
    meetings: Vec<(usize, &'a str, i64)>,
    /// By the root of each class.
    names: FxHashMap<usize, BTreeMap<i64, BTreeSet<&'a str>>>,
}

impl<'a> ConstantNames<'a> {
    pub fn new(tree: &Tree<'a>, paths: &[Path]) -> Result<Self> {
        let mut this = ConstantNames::default();
        if tree.globals.constants.is_empty() {
            return Ok(this);
        }
        tree.nodes.indices().try_for_each(|node| this.follow(tree, node))?;
        for (carrier, name, value) in std::mem::take(&mut this.meetings) {
            let class = this.root(carrier);
            this.names.entry(class).or_default().entry(value).or_default().insert(name);
        }
        this.class(Carrier::Arithmetic).map(|class| this.names.remove(&class));
        for (id, values) in tree.initial.iter_enumerated() {
            values.iter().for_each(|&value| this.observe(id, value));
        }
        for code in paths.iter().flat_map(|path| Code::within(&path.code)) {
            if let Code::Statement(Statement::Assign(place, Expr::Integer(value))) = code {
                this.observe(place.variable, *value);
            }
        }
        Ok(this)
    }

    pub fn notation(&self, variable: VariableId) -> Notation {
        let Some(names) = self.names_of(Carrier::Variable(variable)) else {
            return Notation::Number;
        };
        let names = names.iter().map(|(&value, all)| (value, all.iter().join("/")));
        Notation::Constants(Arc::new(names.collect()))
    }

    /// The value of the step's parameter at `position`.
    pub fn argument(&self, step: &Step<'a>, position: usize) -> String {
        let (name, value) = (step.event.parameters[position].name.text, step.arguments[position]);
        let names = self.names_of(parameter(step.node, step.event, name));
        names
            .and_then(|names| names.get(&value))
            .map_or(value.to_string(), |all| all.iter().join("/"))
    }

    /// A variable that takes a value with no name is a number after all. But 0 is how any
    /// variable starts and is cleared.
    fn observe(&mut self, variable: VariableId, value: i64) {
        if let Some(class) = self.class(Carrier::Variable(variable))
            && value != 0
            && self.names.get(&class).is_some_and(|names| !names.contains_key(&value))
        {
            self.names.remove(&class);
        }
    }

    fn follow(&mut self, tree: &Tree<'a>, node: NodeId) -> Result<()> {
        let instance = Scope::at(tree, Some(node), Vec::new());
        for variable in &instance.node().type_.variables {
            for value in variable.initial.iter().flatten() {
                self.link(named(&instance, variable.name), flow(&instance, None, value));
            }
        }
        for event in &instance.node().type_.events {
            let scope = instance.within(event)?;
            self.comparisons(&scope, event, &event.guard);
            event.label.iter().for_each(|label| self.arguments(&scope, event, node, label));
        }
        visit(tree, node, &mut |scope, event, statement| {
            match statement {
                ast::Statement::Assign(target, value) => {
                    self.link(named(scope, target.name), flow(scope, Some(event), value));
                }
                ast::Statement::If(condition, ..) => self.comparisons(scope, event, condition),
                ast::Statement::Call(target, label) => {
                    self.arguments(scope, event, scope.callee(target.as_ref())?.id(), label);
                }
                _ => {}
            }
            Ok(())
        })
    }

    fn arguments(
        &mut self,
        scope: &Scope<'_, 'a>,
        event: &Event,
        owner: NodeId,
        label: &Label<'a>,
    ) {
        for (position, argument) in label.arguments.iter().enumerate() {
            let carrier = Carrier::Argument(owner, label.stem, position);
            self.link(Flow::Carrier(carrier), flow(scope, Some(event), argument));
        }
    }

    fn comparisons(&mut self, scope: &Scope<'_, 'a>, event: &Event, condition: &ast::Expr<'a>) {
        match &condition.kind {
            ExprKind::Binary(Infix::Comparison(Comparison::Equal | Comparison::Unequal), sides) => {
                let [left, right] = sides.each_ref().map(|side| flow(scope, Some(event), side));
                self.link(left, right);
            }
            _ => condition.operands().iter().for_each(|part| self.comparisons(scope, event, part)),
        }
    }

    fn link(&mut self, left: Flow<'a>, right: Flow<'a>) {
        match (left, right) {
            (Flow::Carrier(left), Flow::Carrier(right)) => {
                let [left, right] = [left, right].map(|carrier| self.enter(carrier));
                self.parents[left.max(right)] = left.min(right);
            }
            (Flow::Carrier(carrier), Flow::Constant(name, value))
            | (Flow::Constant(name, value), Flow::Carrier(carrier)) => {
                let carrier = self.enter(carrier);
                self.meetings.push((carrier, name, value));
            }
            _ => {}
        }
    }

    /// The root of the carrier's class, which is new if the carrier is.
    fn enter(&mut self, carrier: Carrier<'a>) -> usize {
        let (index, is_new) = self.carriers.insert_full(carrier);
        self.parents.extend(is_new.then_some(index));
        self.parents[index] = self.root(index);
        self.parents[index]
    }

    fn root(&self, mut index: usize) -> usize {
        while self.parents[index] != index {
            index = self.parents[index];
        }
        index
    }

    fn class(&self, carrier: Carrier<'a>) -> Option<usize> {
        self.carriers.get_index_of(&carrier).map(|index| self.root(index))
    }

    fn names_of(&self, carrier: Carrier<'a>) -> Option<&BTreeMap<i64, BTreeSet<&'a str>>> {
        self.names.get(&self.class(carrier)?)
    }
}

fn parameter<'a>(node: NodeId, event: &Event, name: &'a str) -> Carrier<'a> {
    Carrier::Parameter(node, event.name.span.range().start, name)
}

fn named<'a>(scope: &Scope, name: Name) -> Flow<'a> {
    Flow::Carrier(match scope.node().members.get(name.text) {
        Some(&Member::Variable(id, _)) => Carrier::Variable(id),
        _ => Carrier::Arithmetic,
    })
}

fn flow<'a>(scope: &Scope<'_, 'a>, event: Option<&Event>, expr: &ast::Expr<'a>) -> Flow<'a> {
    match (&expr.kind, event) {
        (ExprKind::Number(_), _) => Flow::Literal,
        (ExprKind::Reference(selectors), _) => named(scope, selectors[0].name),
        (ExprKind::Parameter(name), Some(event)) if scope.bindings.iter().any(|b| b.0 == *name) => {
            Flow::Carrier(parameter(scope.id(), event, name))
        }
        (ExprKind::Parameter(name), _) if scope.node().locals.constants.contains_key(name) => {
            Flow::Literal
        }
        (ExprKind::Parameter(name), _) => Flow::Constant(name, scope.tree.globals.constants[name]),
        _ => Flow::Carrier(Carrier::Arithmetic),
    }
}
