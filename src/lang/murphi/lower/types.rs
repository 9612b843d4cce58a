//! Types, and which of them mix. As in Rumur, they match by structure and not by name.

use std::fmt;
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Domain, Notation};
use crate::source::Span;

/// A type in a message shows no more members or fields than this.
const MOST_SHOWN: usize = 4;

/// Values can be compared and assigned if their kinds are equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Boolean,
    Integer,
    Enum { declaration: Span },
    Scalarset { size: i64 },
}

#[derive(Clone)]
pub struct Scalar {
    pub kind: Kind,
    pub domain: Domain,
}

/// The measures are cached, as a few declarations can describe an exponentially large type.
pub struct Type {
    pub shape: Shape,
    /// How many of the model's variables it takes to store a value.
    pub leaves: usize,
    /// How many scalars a value holds, saturating.
    pub cells: usize,
    pub depth: usize,
}

pub enum Shape {
    Scalar(Scalar),
    Array { index: Scalar, element: Rc<Type> },
    Record(IndexMap<String, Field>),
}

pub struct Field {
    /// How many leaves the earlier fields have.
    pub offset: usize,
    pub type_: Rc<Type>,
}

impl Scalar {
    pub fn boolean() -> Scalar {
        Scalar { kind: Kind::Boolean, domain: Domain::boolean() }
    }

    pub fn integer() -> Scalar {
        Scalar { kind: Kind::Integer, domain: Domain::any_integer() }
    }

    /// The type of all values of this kind.
    pub fn widened(&self) -> Scalar {
        if self.kind == Kind::Integer { Scalar::integer() } else { self.clone() }
    }

    pub fn describe(&self) -> String {
        match self.kind {
            Kind::Boolean => "a boolean".to_owned(),
            Kind::Integer => "an integer".to_owned(),
            Kind::Enum { .. } | Kind::Scalarset { .. } => format!("a member of `{self}`"),
        }
    }

    fn is_identical(&self, other: &Scalar) -> bool {
        self.kind == other.kind && self.domain.values() == other.domain.values()
    }
}

impl Type {
    pub fn new(shape: Shape) -> Rc<Type> {
        let (leaves, cells, depth) = match &shape {
            Shape::Scalar(_) => (1, 1, 0),
            Shape::Array { index, element } => {
                let cells = element.cells.saturating_mul(index.domain.size());
                (element.leaves, cells, element.depth + 1)
            }
            Shape::Record(fields) => {
                fields.values().fold((0, 0, 0), |(leaves, cells, depth), Field { type_, .. }| {
                    (leaves + type_.leaves, cells + type_.cells, depth.max(type_.depth + 1))
                })
            }
        };
        Rc::new(Type { shape, leaves, cells, depth })
    }

    pub fn of(scalar: Scalar) -> Rc<Type> {
        Type::new(Shape::Scalar(scalar))
    }

    pub fn as_scalar(&self) -> Option<&Scalar> {
        match &self.shape {
            Shape::Scalar(scalar) => Some(scalar),
            Shape::Array { .. } | Shape::Record(_) => None,
        }
    }

    /// For what is copied whole or passed by reference, where the bounds must agree too.
    pub fn expect_identical(&self, found: &Type, span: Span) -> Result<()> {
        if self.is_identical(found) {
            return Ok(());
        }
        let (expected, found) = (format!("`{self}`"), format!("`{found}`"));
        let found = if found == expected { "one whose fields differ" } else { &found };
        Err(mismatch(span, &expected, found))
    }

    fn is_identical(&self, other: &Type) -> bool {
        match (&self.shape, &other.shape) {
            _ if std::ptr::eq(self, other) => true,
            (Shape::Scalar(ours), Shape::Scalar(theirs)) => ours.is_identical(theirs),
            (Shape::Array { index, element }, Shape::Array { index: over, element: of }) => {
                index.is_identical(over) && element.is_identical(of)
            }
            (Shape::Record(ours), Shape::Record(theirs)) => {
                let mut pairs = ours.values().zip(theirs.values());
                ours.keys().eq(theirs.keys())
                    && pairs.all(|(ours, theirs)| ours.type_.is_identical(&theirs.type_))
            }
            _ => false,
        }
    }
}

pub fn mismatch(span: Span, expected: &str, found: &str) -> Diagnostic {
    Diagnostic::at(span, format!("expected {expected}, found {found}"))
}

fn abridged<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let ellipsis = if names.len() > MOST_SHOWN { ", ..." } else { "" };
    format!("{{{}{ellipsis}}}", names.take(MOST_SHOWN).join(", "))
}

impl fmt::Display for Scalar {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (self.kind, &self.domain.notation) {
            (Kind::Scalarset { size }, _) => write!(out, "scalarset({size})"),
            (_, Notation::Boolean) => write!(out, "boolean"),
            (_, Notation::Names(members)) => write!(out, "enum {}", abridged(members.iter())),
            (_, Notation::Number | Notation::Constants(_)) => {
                write!(out, "{}..{}", self.domain.low.value, self.domain.high.value)
            }
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.shape {
            Shape::Scalar(scalar) => write!(out, "{scalar}"),
            Shape::Array { index, element } => write!(out, "array [{index}] of {element}"),
            Shape::Record(fields) => write!(out, "record {}", abridged(fields.keys())),
        }
    }
}
