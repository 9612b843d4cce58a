//! Channels, and the code that passes values through them.

use itertools::Itertools;

use super::Lowering;
use super::declaration::numbers;
use super::names::{cell, has_value, scalar};
use super::value::range_of;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::dve::ast::{self, Name, Type};
use crate::model::{Domain, Expr, Operator, Place, Statement, VariableId};
use crate::source::Span;
use crate::term::Interval;

pub struct Channel {
    types: Vec<Type>,
    /// How many values a message has; on an untyped channel, its first use decides.
    arity: Option<usize>,
    /// None for a rendezvous.
    pub buffer: Option<Buffer>,
}

/// A queue with its oldest message in cell 0, and zeros in the free cells.
#[derive(Clone)]
pub struct Buffer {
    capacity: usize,
    length: VariableId,
    /// An array for each value of a message.
    fields: Vec<VariableId>,
}

pub enum Message {
    Send(Vec<Expr>),
    Receive(Vec<Place>),
}

impl Lowering {
    pub(super) fn declare_channel(&mut self, channel: &ast::Channel) -> Result<()> {
        let ast::Channel { name, types, capacity } = channel;
        let capacity = capacity.as_ref().map_or(Ok(0), |capacity| self.length(capacity, 0))?;
        self.grow(capacity.max(1).saturating_mul(types.len()), name.span)?;
        let buffer = (capacity > 0).then(|| {
            let mut allocate = |field: &str, range, length: Option<usize>| {
                let zeros = vec![Expr::Integer(0); length.unwrap_or(1)];
                self.allocate(&[&name.text, field], numbers(range), length, zeros, name.span)
            };
            let length = allocate("length", Interval::new(0, capacity as i64), None);
            let fields = types.iter().zip(1..).map(|(&type_, number)| {
                let field = if types.len() == 1 { "item".into() } else { format!("item{number}") };
                allocate(&field, range_of(type_), Some(capacity))
            });
            Buffer { capacity, length, fields: fields.collect() }
        });
        let arity = (!types.is_empty()).then_some(types.len());
        self.channels.declare(name, Channel { types: types.clone(), arity, buffer })?;
        Ok(())
    }

    /// The channel's number, and what the transition does on it.
    pub(super) fn message(
        &mut self,
        name: &Name,
        message: &ast::Message,
    ) -> Result<(usize, Message)> {
        let channel = self.channels.find(name, "channel")?;
        let (found, message) = match message {
            ast::Message::Send(values) => {
                let cast = |(position, expr): (usize, &ast::Expr)| {
                    let value = self.value(expr)?;
                    Ok(match self.channels[channel].types.get(position) {
                        Some(&type_) => value.wrapped(range_of(type_), expr.span()).code,
                        None => value.code,
                    })
                };
                let codes = values.iter().enumerate().map(cast).collect::<Result<_>>()?;
                (values.len(), Message::Send(codes))
            }
            ast::Message::Receive(targets) => {
                let places = targets.iter().map(|target| self.target(target)).try_collect()?;
                (targets.len(), Message::Receive(places))
            }
        };
        let arity = *self.channels[channel].arity.get_or_insert(found);
        if found != arity {
            let message = format!("`{}` carries {arity} value(s), but {found} here", name.text);
            return Err(Diagnostic::at(name.span, message));
        }
        Ok((channel, message))
    }

    /// Makes the targets of a receive keep the indices that they have before the step.
    pub(super) fn fix_indices(&mut self, targets: &mut [Place]) -> Vec<Statement> {
        let indices = targets.iter_mut().flat_map(|target| &mut target.indices);
        let capture = |index: &mut Expr| {
            let binder = self.binder("index", Domain::any_integer());
            Statement::Let(binder, std::mem::replace(index, Expr::Binder(binder)))
        };
        indices.filter(|index| !index.is_atom()).map(capture).collect()
    }

    /// Passes the values of a rendezvous.
    pub(super) fn deliver(&mut self, targets: &[Place], values: &[Expr]) -> Vec<Statement> {
        let mut targets = targets.to_vec();
        // Nothing changes before the first store.
        let mut code = self.fix_indices(targets.get_mut(1..).unwrap_or_default());
        code.extend(store_in_turn(targets, values.iter().cloned()));
        code
    }

    /// The condition under which the buffer allows the operation, and the operation.
    pub(super) fn use_buffer(
        &mut self,
        buffer: &Buffer,
        message: &Message,
        span: Span,
    ) -> (Expr, Vec<Statement>) {
        let plus = |expr, amount| Expr::binary(Operator::Add, expr, Expr::Integer(amount), span);
        let length = || Expr::Read(scalar(buffer.length, span));
        let (blocking_length, growth, mut code) = match message {
            Message::Send(values) => {
                let tail = buffer.fields.iter().map(|&field| cell(field, length(), span));
                (buffer.capacity, 1, store_in_turn(tail, values.iter().cloned()))
            }
            Message::Receive(targets) => {
                let at = |field, index| cell(field, Expr::Integer(index), span);
                let head = buffer.fields.iter().map(|&field| Expr::Read(at(field, 0)));
                let mut code = store_in_turn(targets.iter().cloned(), head);
                let last = buffer.capacity as i64 - 1;
                for &field in &buffer.fields {
                    if last > 0 {
                        let index = self.binder("cell", numbers(Interval::new(0, last - 1)));
                        let next = Expr::Read(cell(field, plus(Expr::Binder(index), 1), span));
                        let shift = Statement::Assign(cell(field, Expr::Binder(index), span), next);
                        code.push(Statement::For(index, vec![shift]));
                    }
                    code.push(Statement::Assign(at(field, last), Expr::Integer(0)));
                }
                (0, -1, code)
            }
        };
        code.push(Statement::Assign(scalar(buffer.length, span), plus(length(), growth)));
        (has_value(buffer.length, blocking_length, span).negated(), code)
    }
}

/// Each value sees those stored before it.
fn store_in_turn(
    targets: impl IntoIterator<Item = Place>,
    values: impl Iterator<Item = Expr>,
) -> Vec<Statement> {
    targets
        .into_iter()
        .zip(values)
        .map(|(target, value)| Statement::Assign(target, value))
        .collect()
}
