//! The property process: a Büchi automaton that watches the system and accepts its bad runs.

use super::Lowering;
use crate::diagnostic::Result;
use crate::lang::dve::ast;
use crate::model::{Claim, Role};
use crate::source::Span;

impl Lowering {
    pub(super) fn observer(&mut self, index: usize, process: &ast::Process) -> Result<()> {
        let (feature, span) = match beyond_guards(process) {
            Some((feature, span)) => (format!("a property process with {feature}"), span),
            None => {
                self.check_automaton(index, process)?;
                ("a property process".to_owned(), process.name.span)
            }
        };
        let claim = Claim::Unsupported(format!("{feature} is not supported"), span);
        self.property(process.name.text.clone(), claim, Role::Requirement);
        Ok(())
    }

    fn check_automaton(&mut self, index: usize, process: &ast::Process) -> Result<()> {
        self.state(index, &process.initial)?;
        for ast::Transition { source, target, guard, .. } in &process.transitions {
            self.state(index, source)?;
            self.state(index, target)?;
            guard.iter().try_for_each(|guard| self.condition(guard).map(drop))?;
        }
        Ok(())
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
