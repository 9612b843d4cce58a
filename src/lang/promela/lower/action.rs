//! What one statement of one process needs and does.

use std::rc::Rc;

use itertools::Itertools;

use super::Lowering;
use super::channel::Pattern;
use super::data::Leaf;
use super::value::{Value, all, assert};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::promela::ast::{self, Reference, StatementKind};
use crate::model::{Code, Expr, Statement};

pub struct Action {
    /// When it is executable, other than by a rendezvous, while `timeout` is false.
    pub guard: Expr,
    pub effect: Vec<Statement>,
    /// Implies that neither meets a run-time error.
    pub safety: Expr,
    /// With the channel, if that may be one for rendezvous.
    pub offer: Option<(Value, Offer)>,
    pub has_timeout: bool,
}

pub enum Offer {
    Send(Vec<Value>),
    Receive(Vec<Pattern>),
}

impl Action {
    /// All its code, but for the writes of a rendezvous.
    pub fn code(&self) -> impl Iterator<Item = Code<'_>> {
        let mut exprs = vec![&self.guard];
        exprs.extend(self.offer.as_ref().map(|offer| &offer.0.code));
        match &self.offer {
            Some((_, Offer::Send(values))) => exprs.extend(values.iter().map(|value| &value.code)),
            Some((_, Offer::Receive(patterns))) => {
                patterns.iter().for_each(|pattern| match pattern {
                    Pattern::Match(value) => exprs.push(value),
                    Pattern::Store(place) => exprs.extend(&place.indices),
                    Pattern::Ignore => {}
                })
            }
            None => {}
        }
        Code::among(
            exprs.into_iter().map(Code::Expr).chain(self.effect.iter().map(Code::Statement)),
        )
    }
}

impl Lowering<'_> {
    pub(super) fn lower_actions(&mut self) -> Result<()> {
        for process in 0..self.processes.len() {
            let flow = self.processes[process].flow;
            self.current = Some(process);
            if let Some(provided) = &flow.process.provided {
                self.processes[process].provided = self.condition(provided)?;
            }
            for edges in flow.states.values() {
                let actions = edges
                    .iter()
                    .map(|edge| self.action(edge.statement).map(Rc::new))
                    .try_collect()?;
                self.processes[process].actions.push(actions);
            }
        }
        self.current = None;
        Ok(())
    }

    pub(super) fn action(&mut self, statement: &ast::Statement) -> Result<Action> {
        (self.notes.safety, self.notes.has_timeout) = (Vec::new(), false);
        let (span, mut guard, mut effect, mut offer) =
            (statement.span, Expr::Integer(1), Vec::new(), None);
        match &statement.kind {
            _ if let Some((name, arguments)) = statement.run() => {
                let pid = self.alive_count(span);
                let pid = Value { code: self.capture(pid.code, &mut effect), ..pid };
                effect.extend(self.run(name, arguments)?);
                if let StatementKind::Assign(target, _) = &statement.kind {
                    effect.push(self.assign(target, pid)?);
                }
            }
            StatementKind::Condition(test) => guard = self.condition(test)?,
            StatementKind::Assign(target, value) if *target[0].0.text == *"_" => {
                let value = self.value(value)?;
                self.capture(value.code, &mut effect);
            }
            StatementKind::Assign(target, value) => {
                let value = self.value(value)?;
                effect.push(self.assign(target, value)?);
            }
            StatementKind::Initialise(declaration) => {
                match (&declaration.initial, &declaration.type_) {
                    (ast::Initial::Zero, ast::Type::Record(_)) => {}
                    (ast::Initial::Zero, _) => {
                        effect.push(self.assign(&vec![(declaration.name.clone(), None)], 0.into())?)
                    }
                    _ => {
                        let item = self.find(&declaration.name, self.current)?;
                        self.initialise(&item, declaration, &mut effect)?;
                    }
                }
            }
            StatementKind::Assert(test) => {
                let test = self.condition(test)?;
                self.notes.safety.push(test.clone());
                effect.push(assert(test, "assertion violated", span));
            }
            StatementKind::Print(arguments) => {
                self.values(arguments)?;
                self.notes.safety.clear();
            }
            StatementKind::Send { channel, arguments, is_sorted } => {
                let (channel, values) = (self.value(channel)?, self.values(arguments)?);
                (guard, effect) =
                    (self.can_send(&channel, span), self.send(&channel, &values, *is_sorted, span));
                offer = Some((channel, Offer::Send(values)));
            }
            StatementKind::Receive(receive) => {
                let (channel, patterns) =
                    (self.value(&receive.channel)?, self.patterns(&receive.arguments)?);
                guard = self.can_receive(&channel, &patterns, receive.is_random, span);
                effect = self.receive(&channel, &patterns, receive, span);
                offer = Some((channel, Offer::Receive(patterns)));
            }
            _ => {}
        }
        self.count(&effect, span)?;
        let may_meet = |(channel, _): &(Value, Offer)| {
            self.named_channels(channel, span)
                .iter()
                .any(|named| self.channels[named.0].is_rendezvous())
        };
        let offer = offer.filter(may_meet);
        let safety = all(std::mem::take(&mut self.notes.safety));
        Ok(Action { guard, effect, safety, offer, has_timeout: self.notes.has_timeout })
    }

    fn assign(&mut self, target: &Reference, value: Value) -> Result<Statement> {
        let name = &target[0].0;
        match self
            .built_in(target)
            .map(Leaf::Fixed)
            .map_or_else(|| self.one_leaf(target, self.current), Ok)?
        {
            Leaf::Cell(place) => Ok(self.store(place, value)),
            Leaf::Fixed(_) => {
                Err(Diagnostic::at(name.span, format!("`{}` cannot be assigned", name.text)))
            }
        }
    }
}
