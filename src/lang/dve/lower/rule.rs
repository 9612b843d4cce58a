//! The steps of `system async`: a transition alone, or a sender with a receiver.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Lowering;
use super::channel::Message;
use super::names::has_value;
use super::transition::Transition;
use crate::diagnostic::Result;
use crate::model::{Code, Expr, Place, Rule, Statement};
use crate::source::Span;

impl Lowering {
    pub(super) fn rules(&mut self, transitions: &[Transition]) -> Result<()> {
        let Some(first) = transitions.first() else { return Ok(()) };
        let uncommitted = self.nobody_is_committed(first.span);
        let receivers = transitions.iter().filter_map(|transition| match &transition.rendezvous {
            Some((channel, Message::Receive(targets))) => Some((channel, (transition, targets))),
            _ => None,
        });
        let receivers = receivers.into_group_map();
        for transition in transitions {
            let precedence = if transition.is_committed { &[] } else { &uncommitted[..] };
            let Some((channel, message)) = &transition.rendezvous else {
                let (name, effects) = (transition.name.clone(), transition.effects.clone());
                self.rule(name, &[transition], precedence, effects)?;
                continue;
            };
            let (sender, Message::Send(values)) = (transition, message) else { continue };
            for &(receiver, targets) in receivers.get(channel).into_iter().flatten() {
                self.grow(1, sender.span)?;
                // A committed side may only meet another.
                if receiver.process == sender.process
                    || receiver.is_committed != sender.is_committed
                {
                    continue;
                }
                let mut effects = self.deliver(targets, values);
                effects.extend(receiver.effects.iter().cloned());
                effects.extend(self.conflict(&effects, &sender.effects));
                effects.extend(sender.effects.iter().cloned());
                let channel = self.channels.name(*channel);
                let name = format!("{} sends {channel} to {}", sender.name, receiver.name);
                self.rule(name, &[sender, receiver], precedence, effects)?;
            }
        }
        Ok(())
    }

    /// As a list of conditions.
    fn nobody_is_committed(&self, span: Span) -> Vec<Expr> {
        let each = self.processes.values().flat_map(|process| {
            let committed = process.states.values().positions(|marks| marks.is_committed);
            process.control.into_iter().cartesian_product(committed)
        });
        each.map(|(control, state)| has_value(control, state, span).negated()).collect()
    }

    /// The run-time error of a rendezvous whose two sides write one variable, in whichever cells.
    fn conflict(&self, receiver: &[Statement], sender: &[Statement]) -> Option<Statement> {
        fn written(statement: &Statement) -> Option<&Place> {
            if let Statement::Assign(place, _) = statement { Some(place) } else { None }
        }
        let taken: FxHashSet<_> = receiver.iter().filter_map(written).map(|p| p.variable).collect();
        let place = sender.iter().filter_map(written).find(|p| taken.contains(&p.variable))?;
        let name = self.model.variables[place.variable].prefix_name(&[], 1);
        let message = format!("both sides of the rendezvous write {name}");
        Some(Statement::Assert { condition: Expr::Integer(0), message, span: place.span })
    }

    fn rule(
        &mut self,
        name: String,
        sides: &[&Transition],
        precedence: &[Expr],
        effects: Vec<Statement>,
    ) -> Result<()> {
        // The guards come last, as only they can fault.
        let sources = sides.iter().map(|side| &side.in_source);
        let conditions =
            sources.chain(precedence).chain(sides.iter().flat_map(|side| &side.guards));
        let guard = Statement::Require(Expr::And(conditions.cloned().collect()));
        let (body, span) = ([guard].into_iter().chain(effects).collect_vec(), sides[0].span);
        self.grow(Code::within(&body).count(), span)?;
        self.model.rules.push(Rule { name, parameters: Vec::new(), body, span });
        Ok(())
    }
}
