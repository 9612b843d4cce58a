//! The code of each transition, in pieces from which rules are put together.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::channel::Message;
use super::names::{has_value, scalar};
use crate::diagnostic::Result;
use crate::lang::dve::ast;
use crate::model::{Expr, Statement};
use crate::source::Span;

pub struct Transition {
    /// Unique, as in `P: idle -> busy`, then `P: idle -> busy #2`.
    pub name: String,
    pub process: usize,
    pub is_committed: bool,
    /// That the process is in the source state.
    pub in_source: Expr,
    pub guards: Vec<Expr>,
    /// The channel and the message, if the transition needs a partner.
    pub rendezvous: Option<(usize, Message)>,
    /// The move to the target state, the assignments, and last any operation on a buffer.
    pub effects: Vec<Statement>,
    pub span: Span,
}

impl Lowering {
    pub(super) fn transitions(
        &mut self,
        index: usize,
        process: &ast::Process,
    ) -> Result<Vec<Transition>> {
        let mut seen = FxHashMap::default();
        let lower = |transition: &ast::Transition| {
            let (source, target) = (&transition.source.text, &transition.target.text);
            let name = format!("{}: {source} -> {target}", process.name.text);
            let name = match *seen.entry(name.clone()).and_modify(|n| *n += 1).or_insert(1) {
                1 => name,
                number => format!("{name} #{number}"),
            };
            self.transition(name, index, transition)
        };
        process.transitions.iter().map(lower).collect()
    }

    fn transition(
        &mut self,
        name: String,
        process: usize,
        transition: &ast::Transition,
    ) -> Result<Transition> {
        let control = self.processes[process].control.expect("the process is in the system");
        let source = self.state(process, &transition.source)?;
        let target = self.state(process, &transition.target)?;
        let span = transition.target.span;
        let mut guards = Vec::new();
        if let Some(guard) = &transition.guard {
            guards.push(self.condition(guard)?);
        }
        let sync = transition.sync.as_ref();
        let mut rendezvous = sync.map(|(name, message)| self.message(name, message)).transpose()?;
        let mut effects = Vec::new();
        if target != source {
            effects.push(Statement::Assign(scalar(control, span), Expr::Integer(target as i64)));
        }
        for (target, value) in &transition.effects {
            effects.push(Statement::Assign(self.target(target)?, self.value(value)?.code));
        }
        if let Some((channel, message)) = &mut rendezvous
            && let Some(buffer) = self.channels[*channel].buffer.clone()
        {
            if let Message::Receive(targets) = message {
                effects.splice(..0, self.fix_indices(targets));
            }
            let (is_possible, operation) = self.use_buffer(&buffer, message, span);
            // A guard's fault does not count while the buffer blocks the step.
            guards.insert(0, is_possible);
            effects.extend(operation);
            rendezvous = None;
        }
        let is_committed = self.processes[process].states[source].is_committed;
        let in_source = has_value(control, source, span);
        Ok(Transition { name, process, is_committed, in_source, guards, rendezvous, effects, span })
    }
}
