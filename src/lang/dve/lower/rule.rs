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
        let committed = self.in_committed_states(0..self.processes.len(), first.span);
        let uncommitted = committed.into_iter().map(Expr::negated).collect_vec();
        let precedence = |side: &Transition| if side.is_committed { &[] } else { &uncommitted[..] };
        let receivers = transitions.iter().filter_map(|transition| match &transition.rendezvous {
            Some((channel, Message::Receive(targets))) => Some((*channel, (transition, targets))),
            _ => None,
        });
        let (listeners, mut senders) = (receivers.clone().into_group_map(), Vec::new());
        for transition in transitions {
            let Some((channel, message)) = &transition.rendezvous else {
                let (name, effects) = (transition.name.clone(), transition.effects.clone());
                self.rule(name, &[transition], precedence(transition), effects, transition.span)?;
                continue;
            };
            let (sender, Message::Send(values)) = (transition, message) else { continue };
            senders.push((*channel, sender));
            for &(receiver, targets) in listeners.get(channel).into_iter().flatten() {
                self.grow(1, sender.span)?;
                if !can_meet(sender, receiver) {
                    continue;
                }
                let mut effects = self.deliver(targets, values);
                effects.extend(receiver.effects.iter().cloned());
                effects.extend(self.conflict(&receiver.effects, &sender.effects));
                effects.extend(sender.effects.iter().cloned());
                let channel = self.channels.name(*channel);
                let name = format!("{} sends {channel} to {}", sender.name, receiver.name);
                self.rule(name, &[receiver, sender], precedence(sender), effects, sender.span)?;
            }
        }
        let senders = senders.into_iter().into_group_map();
        for (channel, (receiver, _)) in receivers {
            let senders = senders.get(&channel).map_or(&[][..], Vec::as_slice);
            self.lone_receiver(receiver, senders, precedence(receiver))?;
        }
        Ok(())
    }

    /// A rule that never fires, but faults with the receiver's guard. DiVinE charges that fault to
    /// every send on the channel by another process that may move, from whichever state.
    fn lone_receiver(
        &mut self,
        receiver: &Transition,
        senders: &[&Transition],
        precedence: &[Expr],
    ) -> Result<()> {
        let others = senders.iter().map(|sender| sender.process);
        let others = others.filter(|&process| process != receiver.process).dedup().collect_vec();
        if others.is_empty() || !receiver.guards.iter().any(may_fault) {
            return Ok(());
        }
        let mut conditions = precedence.to_vec();
        if receiver.is_committed {
            let committed = self.in_committed_states(others, receiver.span);
            if committed.is_empty() {
                return Ok(());
            }
            conditions.push(Expr::Or(committed));
        }
        // Rules with one position count as one, so this is not reported as never firing.
        let partner = senders.iter().find(|sender| can_meet(sender, receiver));
        let span = partner.map_or(receiver.span, |sender| sender.span);
        let never = vec![Statement::Require(Expr::Integer(0))];
        self.rule(receiver.name.clone(), &[receiver], &conditions, never, span)
    }

    /// For each committed state of these processes, that its process is in it.
    fn in_committed_states(
        &self,
        processes: impl IntoIterator<Item = usize>,
        span: Span,
    ) -> Vec<Expr> {
        let each = processes.into_iter().map(|index| &self.processes[index]).flat_map(|process| {
            let committed = process.states.values().positions(|marks| marks.is_committed);
            process.control.into_iter().cartesian_product(committed)
        });
        each.map(|(control, state)| has_value(control, state, span)).collect()
    }

    /// The run-time error of a rendezvous whose two effects write one variable, in whichever cells.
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
        span: Span,
    ) -> Result<()> {
        // The guards come last, as only they can fault.
        let sources = sides.iter().map(|side| &side.in_source);
        let conditions =
            sources.chain(precedence).chain(sides.iter().flat_map(|side| &side.guards));
        let guard = Statement::Require(Expr::And(conditions.cloned().collect()));
        let body = [guard].into_iter().chain(effects).collect_vec();
        self.grow(Code::within(&body).count(), span)?;
        self.model.rules.push(Rule { name, parameters: Vec::new(), body, span });
        Ok(())
    }
}

/// A committed side may only meet another.
fn can_meet(sender: &Transition, receiver: &Transition) -> bool {
    sender.process != receiver.process && sender.is_committed == receiver.is_committed
}

/// Errs on the side of yes.
fn may_fault(guard: &Expr) -> bool {
    Code::Expr(guard).descendants().any(|code| match code {
        Code::Expr(Expr::Read(place)) => !place.indices.is_empty(),
        Code::Expr(Expr::Binary(operator, operands, _)) => match operands[1] {
            Expr::Integer(right) => !operator.is_defined_for(right, right),
            _ => !operator.is_defined_for(i32::MIN.into(), i32::MAX.into()),
        },
        Code::Statement(Statement::Assert { .. }) => true,
        _ => false,
    })
}
