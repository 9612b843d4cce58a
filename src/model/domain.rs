//! Finite sets of values, and how their members are written.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Code, ConstantId, Expr, ScalarsetId};

/// The integers from `low` to `high`; never empty, and within `Domain::LIMIT` of zero.
#[derive(Clone, Debug)]
pub struct Domain {
    pub low: Bound,
    pub high: Bound,
    pub notation: Notation,
    /// For a union, where the values of each member start. Otherwise empty.
    pub members: Arc<[Bound]>,
    /// The scalarsets among the values, each with the value of its first element.
    pub scalarsets: Arc<[(ScalarsetId, i64)]>,
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub value: i64,
    /// How `value` follows from the model's constants, for reasoning about other sizes.
    pub formula: Arc<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notation {
    Number,
    Boolean,
    /// One name for each value, from `low` upwards.
    Names(Arc<[String]>),
    /// Numbers, some of which go by the name of a constant.
    Constants(Arc<BTreeMap<i64, String>>),
}

impl Bound {
    pub fn literal(value: i64) -> Bound {
        Bound { value, formula: Arc::new(Expr::Integer(value)) }
    }
}

impl Domain {
    /// Leaves room to compute with any two values in 64 bits.
    pub const LIMIT: i64 = 1 << 40;

    pub fn new(low: i64, high: i64, notation: Notation) -> Domain {
        Domain::between(Bound::literal(low), Bound::literal(high), notation)
    }

    pub fn between(low: Bound, high: Bound, notation: Notation) -> Domain {
        Domain { low, high, notation, members: Arc::default(), scalarsets: Arc::default() }
    }

    pub fn boolean() -> Domain {
        Domain::new(0, 1, Notation::Boolean)
    }

    /// For a local that holds a number with no declared range.
    pub fn any_integer() -> Domain {
        Domain::new(-Domain::LIMIT, Domain::LIMIT, Notation::Number)
    }

    pub fn values(&self) -> RangeInclusive<i64> {
        self.low.value..=self.high.value
    }

    /// Those that the bounds name.
    pub fn constants(&self) -> impl Iterator<Item = ConstantId> {
        let parts = [&self.low, &self.high].map(|bound| Code::Expr(&bound.formula).descendants());
        parts.into_iter().flatten().filter_map(|part| match part {
            Code::Expr(Expr::Constant(constant)) => Some(*constant),
            _ => None,
        })
    }

    pub fn size(&self) -> usize {
        (self.high.value - self.low.value + 1) as usize
    }

    /// How `value` is written; as a number if it is outside the domain.
    pub fn show(&self, value: i64) -> String {
        match &self.notation {
            _ if !self.values().contains(&value) => value.to_string(),
            Notation::Constants(names) if let Some(name) = names.get(&value) => name.clone(),
            Notation::Number | Notation::Constants(_) => value.to_string(),
            Notation::Boolean => (value != 0).to_string(),
            Notation::Names(names) => names[(value - self.low.value) as usize].clone(),
        }
    }
}
