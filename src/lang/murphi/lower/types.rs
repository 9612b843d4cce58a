//! Types, and how messages show them.

use std::fmt;
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;

use crate::diagnostic::Diagnostic;
use crate::model::{Domain, Notation};
use crate::source::Span;

/// A type in a message shows no more members or fields than this.
const MOST_SHOWN: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Boolean,
    Integer,
    Enum {
        declaration: Span,
    },
    Scalarset {
        declaration: Span,
    },
    Union,
    /// A position in a multiset.
    Slot,
}

#[derive(Clone)]
pub struct Scalar {
    pub kind: Kind,
    pub domain: Domain,
    /// The enums and scalarsets of a union, in the order of their values; otherwise empty.
    pub members: Rc<[Scalar]>,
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
    Array {
        index: Scalar,
        element: Rc<Type>,
    },
    /// The first leaf is defined in the slots that are in use, and all are undefined in the others.
    Multiset {
        index: Scalar,
        element: Rc<Type>,
    },
    Record(IndexMap<String, Field>),
}

pub struct Field {
    /// How many leaves the earlier fields have.
    pub offset: usize,
    pub type_: Rc<Type>,
}

impl Scalar {
    pub fn new(kind: Kind, domain: Domain) -> Scalar {
        Scalar { kind, domain, members: Rc::default() }
    }

    /// The type of a multiset's first leaf.
    pub fn in_use() -> Scalar {
        Scalar::new(Kind::Boolean, Domain::new(1, 1, Notation::Boolean))
    }

    pub fn boolean() -> Scalar {
        Scalar::new(Kind::Boolean, Domain::boolean())
    }

    pub fn integer() -> Scalar {
        Scalar::new(Kind::Integer, Domain::any_integer())
    }

    /// The type of all values of this kind.
    pub fn widened(&self) -> Scalar {
        if self.kind == Kind::Integer { Scalar::integer() } else { self.clone() }
    }

    pub fn describe(&self) -> String {
        match self.kind {
            Kind::Boolean => "a boolean".to_owned(),
            Kind::Integer => "an integer".to_owned(),
            Kind::Enum { .. } | Kind::Scalarset { .. } | Kind::Union => {
                format!("a member of `{self}`")
            }
            Kind::Slot => "an index into a multiset".to_owned(),
        }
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
            Shape::Multiset { index, element } => {
                let cells = (element.cells + 1).saturating_mul(index.domain.size());
                (element.leaves + 1, cells, element.depth + 1)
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
            Shape::Array { .. } | Shape::Multiset { .. } | Shape::Record(_) => None,
        }
    }

    pub fn has_multiset(&self) -> bool {
        match &self.shape {
            Shape::Scalar(_) => false,
            Shape::Array { element, .. } => element.has_multiset(),
            Shape::Multiset { .. } => true,
            Shape::Record(fields) => fields.values().any(|field| field.type_.has_multiset()),
        }
    }
}

pub fn mismatch(span: Span, expected: &str, found: &str) -> Diagnostic {
    Diagnostic::at(span, format!("expected {expected}, found {found}"))
}

fn abridged(names: impl ExactSizeIterator<Item = impl fmt::Display>) -> String {
    let ellipsis = if names.len() > MOST_SHOWN { ", ..." } else { "" };
    format!("{{{}{ellipsis}}}", names.take(MOST_SHOWN).join(", "))
}

impl fmt::Display for Scalar {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (self.kind, &self.domain.notation) {
            (Kind::Scalarset { .. }, _) => write!(out, "scalarset({})", self.domain.size()),
            (Kind::Union, _) => write!(out, "union {}", abridged(self.members.iter())),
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
            Shape::Multiset { index, element } => {
                write!(out, "multiset [{}] of {element}", index.domain.size())
            }
            Shape::Record(fields) => write!(out, "record {}", abridged(fields.keys())),
        }
    }
}
