//! Variables: their declarations, their first values, and references to them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::value::{BYTE, INT, Value, less, not};
use super::{Lowering, declared_twice};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::promela::ast::{self, Declaration, Initial, Name, Reference, Type};
use crate::model::{
    Domain, Expr, Notation, Place, Segment, Statement, Storage, Variable, VariableId,
};
use crate::source::Span;
use crate::term::Interval;

pub const MAX_LENGTH: i64 = 65_535;

pub type Scope = IndexMap<Rc<str>, Item>;

#[derive(Clone)]
pub struct Item {
    pub length: Option<i64>,
    pub data: Data,
}

#[derive(Clone)]
pub enum Data {
    /// With the numbers of the channels that it is declared with.
    Stored(VariableId, Option<i64>),
    /// A parameter or a channel that is never assigned. In an array, each is one more than the last.
    Constant(i64),
    Record(Scope),
}

/// What a reference, or a field of the record that it names, stands for.
pub enum Leaf {
    Cell(Place),
    Fixed(Value),
}

impl<'a> Lowering<'a> {
    pub(super) fn declare_mtypes(&mut self) -> Result<()> {
        let mut counts = BTreeMap::<&str, i64>::new();
        for (subtype, names) in &self.file.mtypes {
            for name in names.iter().rev() {
                let count = counts.entry(subtype).and_modify(|count| *count += 1).or_insert(1);
                if *count > BYTE.high {
                    return Err(Diagnostic::at(name.span, "an mtype has at most 255 names"));
                } else if self.mtypes.insert(name.text.clone(), *count).is_some() {
                    return Err(declared_twice(name));
                }
            }
        }
        Ok(())
    }

    pub(super) fn allocate(
        &mut self,
        path: Vec<Segment>,
        domain: Domain,
        span: Span,
    ) -> Result<VariableId> {
        let variable = Variable { path, domain, storage: Storage::State };
        self.grow(variable.cell_count(), span)?;
        Ok(self.model.variables.push(variable))
    }

    /// `outer` is the path of the process or the record that it is in. Unless it `is_written`, a channel needs no cell.
    pub(super) fn declare(
        &mut self,
        outer: &[Segment],
        own: &Declaration,
        is_written: bool,
    ) -> Result<Item> {
        let Declaration { type_, name, length, initial } = own;
        let length = length
            .as_ref()
            .map(|length| self.constant_within(length, 1..=MAX_LENGTH))
            .transpose()?;
        let index = length.map(|length| Segment::Index(numbers(0, length - 1)));
        let path = outer
            .iter()
            .cloned()
            .chain([Segment::Field(name.text.to_string())])
            .chain(index)
            .collect_vec();
        let channels = match (initial, type_) {
            (Initial::Channel(capacity, fields), Type::Chan) => {
                Some(self.declare_channels(&path, capacity, fields, name.span)?)
            }
            (Initial::Channel(..), _) | (Initial::Value(_) | Initial::List(_), Type::Record(_)) => {
                return Err(Diagnostic::at(name.span, "this initial value does not suit the type"));
            }
            _ => None,
        };
        let data = match (type_, channels) {
            (_, Some(first)) if !is_written => Data::Constant(first),
            (Type::Record(record), _) => {
                let mut fields = Scope::new();
                for field in self.fields_of(record) {
                    if fields
                        .insert(field.name.text.clone(), self.declare(&path, field, true)?)
                        .is_some()
                    {
                        return Err(declared_twice(&field.name));
                    }
                }
                Data::Record(fields)
            }
            _ => {
                let domain = self.domain(type_, length.is_some())?;
                Data::Stored(self.allocate(path, domain, name.span)?, channels)
            }
        };
        Ok(Item { length, data })
    }

    pub(super) fn fields_of(&self, record: &Name) -> &'a [Declaration] {
        &self
            .file
            .records
            .iter()
            .find(|own| own.0.text == record.text)
            .expect("the parser has seen it")
            .1
    }

    /// Spin keeps an array of bits in bytes.
    pub(super) fn domain(&mut self, type_: &Type, is_array: bool) -> Result<Domain> {
        Ok(match type_ {
            Type::Bit if !is_array => numbers(0, 1),
            Type::Short => numbers(i16::MIN.into(), i16::MAX.into()),
            Type::Int => numbers(INT.low, INT.high),
            Type::Unsigned(bits) => numbers(0, (1 << self.constant_within(bits, 1..=31)?) - 1),
            Type::Mtype(subtype) => {
                let names =
                    self.file.mtypes.iter().filter(|own| own.0 == *subtype).flat_map(|own| &own.1);
                let names = names.map(|name| (self.mtypes[&name.text], name.text.to_string()));
                Domain::new(BYTE.low, BYTE.high, Notation::Constants(Arc::new(names.collect())))
            }
            _ => numbers(BYTE.low, BYTE.high),
        })
    }

    /// The code that gives the variable its first value, in cells that hold 0.
    pub(super) fn initialise(
        &mut self,
        item: &Item,
        own: &Declaration,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        let span = own.name.span;
        match (&item.data, &own.type_) {
            (Data::Record(items), Type::Record(record)) => items
                .values()
                .zip(self.fields_of(record))
                .try_for_each(|(item, field)| self.initialise(item, field, out))?,
            (&Data::Stored(variable, channels), _) => {
                if let Initial::List(values) = &own.initial
                    && let Some(extra) = values.get(item.length.unwrap_or(1) as usize)
                {
                    return Err(Diagnostic::at(extra.span, "the array has no room for this value"));
                }
                for (number, cell) in (0..).zip(self.cells(variable, span)) {
                    let value = match (&own.initial, channels) {
                        (_, Some(first)) => (first + number).into(),
                        (Initial::Value(value), _) => self.value(value)?,
                        (Initial::List(values), _) => self.value(
                            &values[((number % item.length.unwrap_or(1)) as usize)
                                .min(values.len() - 1)],
                        )?,
                        _ => break,
                    };
                    out.push(self.store(cell, value));
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn cells(&self, variable: VariableId, span: Span) -> Vec<Place> {
        let own = &self.model.variables[variable];
        let indices = |offset| own.indices_at(offset).into_iter().map(Expr::Integer).collect();
        (0..own.cell_count())
            .map(|offset| Place { variable, indices: indices(offset), span })
            .collect()
    }

    pub(super) fn range(&self, variable: VariableId) -> Interval {
        self.model.variables[variable].domain.values().into()
    }

    pub(super) fn store(&self, place: Place, value: Value) -> Statement {
        let value = value.wrapped(self.range(place.variable), place.span);
        Statement::Assign(place, value.code)
    }

    pub(super) fn read(&self, leaf: Leaf) -> Value {
        match leaf {
            Leaf::Cell(place) => {
                Value { range: self.range(place.variable), code: Expr::Read(place) }
            }
            Leaf::Fixed(value) => value,
        }
    }

    /// A local hides a global.
    pub(super) fn find(&self, name: &Name, process: Option<usize>) -> Result<Item> {
        let scopes = || {
            process
                .map(|process| &self.processes[process].locals)
                .into_iter()
                .chain([&self.globals])
        };
        scopes().find_map(|scope| scope.get(&name.text)).cloned().ok_or_else(|| {
            let known =
                scopes().flat_map(Scope::keys).chain(self.mtypes.keys()).map(|known| &**known);
            Diagnostic::at(name.span, format!("`{}` is not declared", name.text))
                .suggest(&name.text, known)
        })
    }

    /// What the path names, from the item of its first name, and the indices on the way. As in Spin, an array
    /// with no index stands for its first element.
    pub(super) fn select(
        &mut self,
        mut item: Item,
        path: &Reference,
    ) -> Result<(Item, Vec<Value>)> {
        let mut indices = Vec::new();
        for (at, (name, index)) in path.iter().enumerate() {
            if at > 0 {
                let field = if let Data::Record(fields) = &item.data {
                    fields.get(&name.text)
                } else {
                    None
                };
                let missing = || {
                    Diagnostic::at(
                        name.span,
                        format!("`{}` has no field `{}`", path[at - 1].0.text, name.text),
                    )
                };
                item = field.ok_or_else(missing)?.clone();
            }
            let value = index.as_ref().map_or(Ok(0.into()), |index| self.value(index))?;
            match item.length {
                Some(length) => indices.push(self.index(value, length, name.span)),
                None if value.constant() == Some(0) => {}
                None => {
                    return Err(Diagnostic::at(
                        name.span,
                        format!("`{}` is not an array", name.text),
                    ));
                }
            }
        }
        Ok((item, indices))
    }

    /// One for a scalar, and all the cells of a record.
    pub(super) fn leaves(&mut self, path: &Reference, process: Option<usize>) -> Result<Vec<Leaf>> {
        let (span, item) = (path[0].0.span, self.find(&path[0].0, process)?);
        let (item, indices) = self.select(item, path)?;
        if let (Data::Constant(first), Some(index), Some(length)) =
            (&item.data, indices.first(), item.length)
        {
            return Ok(vec![Leaf::Fixed(self.channel_in_array(
                *first,
                index.clone(),
                length,
                span,
            ))]);
        }
        let mut leaves = Vec::new();
        add_leaves(
            &item.data,
            indices.into_iter().map(|index| index.code).collect(),
            span,
            &mut leaves,
        );
        self.grow(leaves.len(), span).map(|()| leaves)
    }

    pub(super) fn constant_within(
        &mut self,
        expr: &ast::Expr,
        allowed: RangeInclusive<i64>,
    ) -> Result<i64> {
        expr.constant(&|name| self.mtypes.get(name).copied())
            .filter(|value| allowed.contains(value))
            .ok_or_else(|| {
                Diagnostic::at(
                    expr.span,
                    format!("expected a constant from {} to {}", allowed.start(), allowed.end()),
                )
            })
    }

    fn index(&mut self, index: Value, length: i64, span: Span) -> Value {
        let below = |bound| less(index.code.clone(), Expr::Integer(bound), span);
        self.notes.safety.extend((index.range.low < 0).then(|| not(below(0))));
        self.notes.safety.extend((index.range.high >= length).then(|| below(length)));
        index
    }
}

fn add_leaves(data: &Data, indices: Vec<Expr>, span: Span, leaves: &mut Vec<Leaf>) {
    match *data {
        Data::Stored(variable, _) => leaves.push(Leaf::Cell(Place { variable, indices, span })),
        Data::Constant(value) => leaves.push(Leaf::Fixed(value.into())),
        Data::Record(ref fields) => {
            for Item { length, data } in fields.values() {
                for index in 0..length.unwrap_or(1) {
                    let indices =
                        indices.iter().cloned().chain(length.map(|_| Expr::Integer(index)));
                    add_leaves(data, indices.collect(), span, leaves);
                }
            }
        }
    }
}

pub fn numbers(low: i64, high: i64) -> Domain {
    Domain::new(low, high, Notation::Number)
}
