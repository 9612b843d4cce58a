//! Channels, and the code that passes messages through those with a buffer.

use itertools::Itertools;

use super::Lowering;
use super::data::{Leaf, MAX_LENGTH, numbers};
use super::value::{BYTE, Value, all, any, assert, branch, choose, equal, fail, less, not, scalar};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::promela::ast::{self, ExprKind, Type};
use crate::model::{
    Domain, Expr, Operator, Part, Place, Segment, Statement, Storage, Variable, VariableId,
};
use crate::source::Span;
use crate::term::Interval;

const NO_CHANNEL: &str = "the variable names no channel";
const MOST_FIELDS: usize = 1000;

pub struct Channel {
    /// Of the fields of a message.
    pub ranges: Vec<Interval>,
    /// `None` for a rendezvous.
    buffer: Option<Buffer>,
}

/// A queue with its oldest message in cell 0, and zeros in the free cells.
#[derive(Clone)]
struct Buffer {
    capacity: i64,
    length: VariableId,
    fields: Vec<VariableId>,
}

/// What a receive does with one field.
#[derive(Clone)]
pub enum Pattern {
    Match(Expr),
    Store(Place),
    Ignore,
}

impl Buffer {
    fn length(&self, span: Span) -> Expr {
        Expr::Read(scalar(self.length, span))
    }

    fn message(&self, at: Expr, span: Span) -> impl Iterator<Item = Place> {
        self.fields.iter().map(move |&variable| Place { variable, indices: vec![at.clone()], span })
    }

    fn resize(&self, by: i64, span: Span) -> Statement {
        Statement::Assign(
            scalar(self.length, span),
            Expr::binary(Operator::Add, self.length(span), Expr::Integer(by), span),
        )
    }

    fn moved(&self, from: i64, to: i64, span: Span) -> Vec<Statement> {
        let pairs =
            self.message(Expr::Integer(to), span).zip(self.message(Expr::Integer(from), span));
        pairs.map(|(to, from)| Statement::Assign(to, Expr::Read(from))).collect()
    }

    /// For each place that a receive looks at, that it has a message which matches.
    fn candidates(&self, patterns: &[Pattern], is_random: bool, span: Span) -> Vec<Expr> {
        let matches = |at| {
            let message = self.message(Expr::Integer(at), span).map(Expr::Read);
            all([
                less(Expr::Integer(at), self.length(span), span),
                matching(patterns, message, span),
            ])
        };
        (0..if is_random { self.capacity } else { 1 }).map(matches).collect()
    }
}

pub fn matching(patterns: &[Pattern], message: impl Iterator<Item = Expr>, span: Span) -> Expr {
    all(patterns.iter().zip(message).filter_map(|(pattern, field)| match pattern {
        Pattern::Match(value) => Some(equal(field, value.clone(), span)),
        _ => None,
    }))
}

impl Channel {
    pub fn is_rendezvous(&self) -> bool {
        self.buffer.is_none()
    }

    /// The error, if a message has another number of fields. A receive may leave out the last.
    pub fn misfit(&self, count: usize, is_send: bool, span: Span) -> Option<Statement> {
        let fits = count == self.ranges.len() || !is_send && count < self.ranges.len();
        (!fits).then(|| {
            fail(
                &format!("the channel's messages have {} fields, not {count}", self.ranges.len()),
                span,
            )
        })
    }
}

impl Lowering<'_> {
    /// One for each cell of a variable with this path. Gives the number of the first.
    pub(super) fn declare_channels(
        &mut self,
        path: &[Segment],
        capacity: &ast::Expr,
        types: &[Type],
        span: Span,
    ) -> Result<i64> {
        let (capacity, mut fields) = (self.constant_within(capacity, 0..=MAX_LENGTH)?, Vec::new());
        for (type_, number) in types.iter().zip(1..) {
            self.add_fields(type_, format!("item{number}"), types.len() == 1, &mut fields, span)?;
        }
        let whole =
            Variable { path: path.to_vec(), domain: Domain::boolean(), storage: Storage::State };
        let first = self.channels.len() as i64 + 1;
        if whole.cell_count().saturating_add(self.channels.len()) > BYTE.high as usize {
            return Err(Diagnostic::at(
                span,
                "the processes that there can be have more than 255 channels in all",
            ));
        }
        for offset in 0..whole.cell_count() {
            // Its own name sets it apart from the process that has declared it.
            let name = whole
                .cell_name(&whole.indices_at(offset))
                .replace(['.', '['], "_")
                .replace(']', "");
            let taken =
                |name: &String| self.model.variables.iter().any(|v| v.prefix_name(&[], 1) == *name);
            let name = std::iter::successors(Some(name), |name| Some(format!("{name}_")))
                .find(|name| !taken(name));
            let name = name.expect("there is no end");
            let path =
                |field: &str| vec![Segment::Field(name.clone()), Segment::Field(field.to_owned())];
            let mut buffer = None;
            if capacity > 0 {
                let length = self.allocate(path("length"), numbers(0, capacity), span)?;
                let array = |(field, domain): &(String, Domain)| {
                    self.allocate(
                        [path(field), vec![Segment::Index(numbers(0, capacity - 1))]].concat(),
                        domain.clone(),
                        span,
                    )
                };
                buffer = Some(Buffer {
                    capacity,
                    length,
                    fields: fields.iter().map(array).try_collect()?,
                });
                self.model.parts.push((Part::Channel, name));
            }
            self.channels.push(Channel {
                ranges: fields.iter().map(|field| field.1.values().into()).collect(),
                buffer,
            });
        }
        Ok(first)
    }

    /// The variables of the channels from this position on.
    pub(super) fn buffers_from(&self, first: usize) -> Vec<VariableId> {
        let buffers = self.channels[first..].iter().flat_map(|channel| &channel.buffer);
        buffers.flat_map(|buffer| buffer.fields.iter().copied().chain([buffer.length])).collect()
    }

    pub(super) fn channel_in_array(
        &mut self,
        first: i64,
        index: Value,
        length: i64,
        span: Span,
    ) -> Value {
        let number = Value::apply(Operator::Add, first.into(), index.clone(), span);
        if 0 <= index.range.low && index.range.high < length {
            return number;
        }
        let is_within = all([
            not(less(index.code.clone(), Expr::Integer(0), span)),
            less(index.code, Expr::Integer(length), span),
        ]);
        let check = assert(is_within, "the index is outside the array of channels", span);
        Value {
            code: Expr::Block(vec![check], Box::new(number.code)),
            range: Interval::new(first, first + length - 1),
        }
    }

    /// The channels that the value may name, each with the condition that it does.
    pub(super) fn named_channels(&self, name: &Value, span: Span) -> Vec<(usize, Expr)> {
        let numbers = name.range.low.max(1)..=name.range.high.min(self.channels.len() as i64);
        numbers
            .map(|number| {
                (number as usize - 1, equal(name.code.clone(), Expr::Integer(number), span))
            })
            .collect()
    }

    pub(super) fn fill(&mut self, word: &str, channel: &ast::Expr) -> Result<Value> {
        let (name, span) = (self.value(channel)?, channel.span);
        let code = self.of_channel(&name, span, |buffer| {
            let (length, capacity) =
                buffer.map_or((Expr::Integer(0), 1), |own| (own.length(span), own.capacity));
            let has = |count| equal(length.clone(), Expr::Integer(count), span);
            match word {
                "len" => length,
                "empty" => has(0),
                "nempty" => not(has(0)),
                "full" => has(capacity),
                _ => not(has(capacity)),
            }
        });
        Ok(Value { code, range: Interval::new(0, if word == "len" { MAX_LENGTH } else { 1 }) })
    }

    pub(super) fn poll(&mut self, receive: &ast::Receive, span: Span) -> Result<Expr> {
        let (name, patterns) = (self.value(&receive.channel)?, self.patterns(&receive.arguments)?);
        Ok(self.can_receive(&name, &patterns, receive.is_random, span))
    }

    pub(super) fn patterns(&mut self, arguments: &[ast::Expr]) -> Result<Vec<Pattern>> {
        let mut patterns = Vec::new();
        for argument in arguments {
            match &*argument.kind {
                ExprKind::Variable(path) if *path[0].0.text == *"_" => {
                    patterns.push(Pattern::Ignore)
                }
                ExprKind::Variable(path) if self.built_in(path).is_none() => {
                    // Only a poll names a variable that is never written.
                    let pattern = |leaf| {
                        if let Leaf::Cell(place) = leaf {
                            Pattern::Store(place)
                        } else {
                            Pattern::Ignore
                        }
                    };
                    patterns.extend(self.leaves(path, self.current)?.into_iter().map(pattern));
                }
                ExprKind::Eval(_) => patterns.push(Pattern::Match(self.value(argument)?.code)),
                _ => {
                    let complaint = || {
                        Diagnostic::at(argument.span, "expected a variable, a constant or `eval`")
                    };
                    patterns.push(Pattern::Match(Expr::Integer(
                        self.value(argument)?.constant().ok_or_else(complaint)?,
                    )));
                }
            }
        }
        Ok(patterns)
    }

    /// False of a rendezvous, as is `can_receive`.
    pub(super) fn can_send(&mut self, name: &Value, span: Span) -> Expr {
        self.of_channel(name, span, |buffer| {
            buffer.map_or(Expr::Integer(0), |own| {
                less(own.length(span), Expr::Integer(own.capacity), span)
            })
        })
    }

    pub(super) fn can_receive(
        &mut self,
        name: &Value,
        patterns: &[Pattern],
        is_random: bool,
        span: Span,
    ) -> Expr {
        self.of_channel(name, span, |buffer| {
            any(buffer.into_iter().flat_map(|own| own.candidates(patterns, is_random, span)))
        })
    }

    pub(super) fn send(
        &mut self,
        name: &Value,
        values: &[Value],
        is_sorted: bool,
        span: Span,
    ) -> Vec<Statement> {
        self.on_buffer(name, (values.len(), true), span, |this, buffer| {
            let (mut code, mut at) = (Vec::new(), buffer.length(span));
            let mut values = buffer
                .fields
                .iter()
                .zip(values)
                .map(|(&f, v)| v.clone().wrapped(this.range(f), span).code)
                .collect_vec();
            if is_sorted {
                values = values.into_iter().map(|value| this.capture(value, &mut code)).collect();
                for place in (0..buffer.capacity).rev() {
                    let pairs = values
                        .iter()
                        .zip(buffer.message(Expr::Integer(place), span).map(Expr::Read))
                        .collect_vec();
                    let is_less = pairs.into_iter().rfold(Expr::Integer(0), |later, (new, old)| {
                        any([
                            less(new.clone(), old.clone(), span),
                            all([equal(new.clone(), old, span), later]),
                        ])
                    });
                    let comes_before =
                        all([less(Expr::Integer(place), buffer.length(span), span), is_less]);
                    at = this.capture(choose(comes_before, Expr::Integer(place), at), &mut code);
                }
                for place in (1..buffer.capacity).rev() {
                    code.extend(branch(
                        less(at.clone(), Expr::Integer(place), span),
                        buffer.moved(place - 1, place, span),
                        Vec::new(),
                    ));
                }
            }
            let at = if buffer.capacity == 1 { Expr::Integer(0) } else { at };
            code.extend(
                buffer
                    .message(at, span)
                    .zip(values)
                    .map(|(cell, value)| Statement::Assign(cell, value)),
            );
            code.push(buffer.resize(1, span));
            code
        })
    }

    pub(super) fn receive(
        &mut self,
        name: &Value,
        patterns: &[Pattern],
        own: &ast::Receive,
        span: Span,
    ) -> Vec<Statement> {
        self.on_buffer(name, (patterns.len(), false), span, |this, buffer| {
            let (mut code, mut candidates) =
                (Vec::new(), buffer.candidates(patterns, own.is_random, span));
            candidates.pop();
            let mut at = Expr::Integer(candidates.len() as i64);
            for (place, matches) in candidates.into_iter().enumerate().rev() {
                at = this.capture(choose(matches, Expr::Integer(place as i64), at), &mut code);
            }
            let message =
                buffer.message(at.clone(), span).map(|cell| this.read(Leaf::Cell(cell))).collect();
            code.extend(this.deliver(patterns, message));
            if !own.keeps_message {
                for place in 1..buffer.capacity {
                    code.extend(branch(
                        less(at.clone(), Expr::Integer(place), span),
                        buffer.moved(place, place - 1, span),
                        Vec::new(),
                    ));
                }
                let last = buffer.message(Expr::Integer(buffer.capacity - 1), span);
                code.extend(
                    last.map(|cell| Statement::Assign(cell, Expr::Integer(0)))
                        .chain([buffer.resize(-1, span)]),
                );
            }
            code
        })
    }

    pub(super) fn deliver(&self, patterns: &[Pattern], message: Vec<Value>) -> Vec<Statement> {
        let store = |(pattern, value): (&Pattern, Value)| match pattern {
            Pattern::Store(place) => Some(self.store(place.clone(), value)),
            _ => None,
        };
        patterns.iter().zip(message).filter_map(store).collect()
    }

    fn of_channel(
        &mut self,
        name: &Value,
        span: Span,
        value: impl Fn(Option<&Buffer>) -> Expr,
    ) -> Expr {
        let named = self.named_channels(name, span);
        self.notes.safety.push(any(named.iter().map(|pair| pair.1.clone())));
        let none = Expr::Block(vec![fail(NO_CHANNEL, span)], Box::new(Expr::Integer(0)));
        named.into_iter().rfold(none, |otherwise, (number, is_it)| {
            choose(is_it, value(self.channels[number].buffer.as_ref()), otherwise)
        })
    }

    /// For a message with so many fields, and a statement that is executable.
    fn on_buffer(
        &mut self,
        name: &Value,
        (count, is_send): (usize, bool),
        span: Span,
        mut code: impl FnMut(&mut Self, &Buffer) -> Vec<Statement>,
    ) -> Vec<Statement> {
        let mut all = Vec::new();
        for (number, is_it) in self.named_channels(name, span).into_iter().rev() {
            let Some(buffer) = self.channels[number].buffer.clone() else { continue };
            let misfit = self.channels[number].misfit(count, is_send, span);
            self.notes.safety.extend(misfit.as_ref().map(|_| not(is_it.clone())));
            all =
                branch(is_it, misfit.map_or_else(|| code(self, &buffer), |error| vec![error]), all);
        }
        all
    }

    /// Spin keeps a lone bit in a byte.
    fn add_fields(
        &mut self,
        type_: &Type,
        name: String,
        is_alone: bool,
        fields: &mut Vec<(String, Domain)>,
        span: Span,
    ) -> Result<()> {
        let Type::Record(record) = type_ else {
            let name = if fields.iter().any(|field| field.0 == name) {
                format!("{name}_{}", fields.len() + 1)
            } else {
                name
            };
            fields.push((name, self.domain(type_, is_alone)?));
            let complaint =
                || Diagnostic::at(span, format!("a message has more than {MOST_FIELDS} fields"));
            return (fields.len() <= MOST_FIELDS).then_some(()).ok_or_else(complaint);
        };
        for field in self.fields_of(record) {
            for _ in 0..field
                .length
                .as_ref()
                .map_or(Ok(1), |length| self.constant_within(length, 1..=MAX_LENGTH))?
            {
                let name = if *field.name.text == *"length" {
                    "length_".to_owned()
                } else {
                    field.name.text.to_string()
                };
                self.add_fields(&field.type_, name, false, fields, span)?;
            }
        }
        Ok(())
    }
}
