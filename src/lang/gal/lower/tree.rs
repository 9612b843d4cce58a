//! The instances below `main`, with their constants, ranges and variables.

use std::cell::RefCell;

use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::budget::Budget;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{self, Event, Name, Setting, Type};
use crate::model::{Constant, Segment, Variable, VariableId};
use crate::term::Interval;

index_vec::define_index_type! { pub struct NodeId = u32; }

pub type Table<'a, T> = FxHashMap<&'a str, T>;

#[derive(Default)]
pub struct Tree<'a> {
    pub nodes: IndexVec<NodeId, Node<'a>>,
    pub globals: Definitions<'a>,
    pub overridable: Vec<Constant>,
    pub variables: IndexVec<VariableId, Variable>,
    /// The values of a variable's cells at the start; the list repeats to fill it.
    pub initial: IndexVec<VariableId, Vec<i64>>,
    /// Holds every value that a variable ever takes.
    pub ranges: IndexVec<VariableId, Interval>,
    pub budget: Budget,
    /// By position and text, since a type is visited once for each of its instances.
    pub warnings: RefCell<IndexMap<(usize, String), Diagnostic>>,
    pub types: Table<'a, &'a Type<'a>>,
    /// Values and instances so far.
    pub cells: usize,
}

#[derive(Default)]
pub struct Definitions<'a> {
    pub constants: Table<'a, i64>,
    /// May be empty, with `high` below `low`.
    pub ranges: Table<'a, Interval>,
}

/// An instance, or all the elements of an array of instances.
pub struct Node<'a> {
    pub type_: &'a Type<'a>,
    pub path: Vec<Segment>,
    pub locals: Definitions<'a>,
    pub members: Table<'a, Member<'a>>,
    /// In the order of declaration, each with its size if it is an array.
    pub children: Vec<(NodeId, Option<i64>)>,
    pub by_label: Table<'a, Vec<&'a Event<'a>>>,
    pub by_stem: Table<'a, Vec<&'a Event<'a>>>,
}

/// With its size if it is an array.
#[derive(Clone, Copy)]
pub enum Member<'a> {
    Variable(VariableId, Option<i64>),
    Instance(NodeId, Option<i64>),
    Alias(&'a ast::Expr<'a>),
}

pub fn declare<'a, T>(table: &mut Table<'a, T>, name: Name<'a>, meaning: T) -> Result<()> {
    match table.insert(name.text, meaning) {
        Some(_) => Err(Diagnostic::at(name.span, format!("`{}` is declared twice", name.text))),
        None => Ok(()),
    }
}

pub fn unknown<'a>(what: &str, name: Name, known: impl Iterator<Item = &'a &'a str>) -> Diagnostic {
    Diagnostic::at(name.span, format!("there is no {what} `{}`", name.text))
        .suggest(name.text, known.copied())
}

impl Tree<'_> {
    pub const ROOT: NodeId = NodeId::from_raw_unchecked(0);

    pub fn warn(&self, warning: Diagnostic) {
        let position = warning.span.map_or(usize::MAX, |span| span.range().start);
        self.warnings.borrow_mut().insert((position, warning.message.clone()), warning);
    }
}

impl<'a> Node<'a> {
    pub fn new(type_: &'a Type<'a>, settings: &[Setting<'a>], path: Vec<Segment>) -> Result<Self> {
        let (locals, members, children, by_label, by_stem) = Default::default();
        let mut node = Node { type_, path, locals, members, children, by_label, by_stem };
        let constants = &mut node.locals.constants;
        type_.parameters.iter().try_for_each(|p| declare(constants, p.name, p.value))?;
        let mut given = Table::default();
        for setting in settings {
            declare(&mut given, setting.name, ())?;
            if !constants.contains_key(setting.name.text) {
                return Err(unknown("type parameter", setting.name, constants.keys()));
            }
            constants.insert(setting.name.text, setting.value);
        }
        for (name, definition) in &type_.aliases {
            declare(&mut node.members, *name, Member::Alias(definition))?;
        }
        for event in &type_.events {
            if let Some(label) = &event.label {
                node.by_label.entry(label.written).or_default().push(event);
                node.by_stem.entry(label.stem).or_default().push(event);
            }
        }
        Ok(node)
    }
}
