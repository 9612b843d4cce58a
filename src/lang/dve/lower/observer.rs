//! The property process: a Büchi automaton that watches the system and accepts its bad runs.

use super::Lowering;
use crate::diagnostic::Result;
use crate::lang::dve::ast;
use crate::model::{Atom, Automaton, Claim, Edge, Logic, Role, Temporal};
use crate::source::Span;

impl Lowering {
    pub(super) fn observer(&mut self, index: usize, process: &ast::Process) -> Result<()> {
        let claim = match beyond_guards(process) {
            Some((feature, span)) => Claim::Unsupported(
                format!("a property process with {feature} is not supported"),
                span,
            ),
            None => self.automaton(index, process)?.into(),
        };
        self.property(process.name.text.clone(), claim, Role::Requirement);
        Ok(())
    }

    /// Its one duty is to leave an accepting state.
    fn automaton(&mut self, index: usize, process: &ast::Process) -> Result<Temporal> {
        let (mut atoms, mut edges) = (Vec::new(), vec![Vec::new(); process.states.len()]);
        for ast::Transition { source, target, guard: condition, .. } in &process.transitions {
            let is_accepting = process.accepting.iter().any(|state| state.text == source.text);
            let span = source.span.to(target.span);
            let (source, target) = (self.state(index, source)?, self.state(index, target)?);
            let mut guard = Vec::new();
            if let Some(condition) = condition {
                guard.push((atoms.len(), true));
                atoms.push(Atom::new(self.condition(condition)?, span));
            }
            edges[source].push(Edge { guard, target, postpones: (!is_accepting).into() });
        }
        let automaton = Automaton { initial: self.state(index, &process.initial)?, edges };
        Ok(Temporal { atoms, logic: Logic::Never(automaton), span: process.name.span })
    }
}

/// The first thing in the process that a plain automaton cannot do. With no effects, its
/// variables are constants.
fn beyond_guards(process: &ast::Process) -> Option<(&'static str, Span)> {
    let in_transition = |transition: &ast::Transition| {
        let sync = transition.sync.as_ref().map(|(channel, _)| ("`sync`", channel.span));
        sync.or(transition.effects.first().map(|(target, _)| ("effects", target.name.span)))
    };
    let assertion = process.assertions.first().map(|first| ("assertions", first.name.span));
    let commit = process.committed.first().map(|state| ("committed states", state.span));
    commit.or(assertion).or_else(|| process.transitions.iter().find_map(in_transition))
}
