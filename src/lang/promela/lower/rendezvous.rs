//! A send and a receive on a channel with no buffer, which are one step.

use itertools::Itertools;

use super::Lowering;
use super::action::Offer;
use super::channel::matching;
use super::rule::Step;
use super::value::{Value, all, any, equal, less, not};
use crate::model::{Expr, Statement};
use crate::source::Span;
use crate::term::Interval;

pub struct Meeting {
    pub receiver: Step,
    /// One of the channels on which they may meet, which all have the same fields.
    pub channel: usize,
    /// Given that the sender is at its send, and may take it.
    pub guard: Expr,
}

impl Lowering<'_> {
    /// None unless the step is a send.
    pub(super) fn meetings(&self, sender: Step) -> Vec<Meeting> {
        let (span, mut meetings) = (self.edge(sender).statement.span, Vec::new());
        let Some((name, Offer::Send(values))) = &self.action_of(sender).offer else {
            return meetings;
        };
        let kinds = self.rendezvous_kinds(name, span);
        let others = (0..self.processes.len())
            .filter(|&other| self.processes[other].pid != self.processes[sender.process].pid);
        for receiver in others.flat_map(|process| self.steps(process)) {
            let Some((other, Offer::Receive(patterns))) = &self.action_of(receiver).offer else {
                continue;
            };
            for numbers in kinds.iter().filter_map(|kind| kind.intersection(other.range)) {
                let (channel, is_shared) =
                    (numbers.low as usize - 1, both_name(name, other, numbers, span));
                let own = &self.channels[channel];
                let message = values
                    .iter()
                    .zip(&own.ranges)
                    .map(|(value, &range)| value.clone().wrapped(range, span).code);
                let matches = matching(patterns, message, span);
                if !matches!(matches, Expr::Integer(0)) {
                    let rivals = self.rivals(receiver);
                    let is_free = not(any(rivals.map(|rival| self.action_of(rival).guard.clone())));
                    let provided = self.processes[receiver.process].provided.clone();
                    let is_there = self.is_at(receiver.process, receiver.node, span);
                    meetings.push(Meeting {
                        receiver,
                        channel,
                        guard: all([is_there, is_shared, provided, is_free, matches]),
                    });
                }
            }
        }
        meetings
    }

    /// The numbers of the rendezvous channels that the value may name, in runs with the same fields.
    fn rendezvous_kinds(&self, name: &Value, span: Span) -> Vec<Interval> {
        let named = self.named_channels(name, span).into_iter().map(|named| named.0);
        let named = named.filter(|&channel| self.channels[channel].is_rendezvous()).collect_vec();
        let runs = named
            .chunk_by(|&a, &b| a + 1 == b && self.channels[a].ranges == self.channels[b].ranges);
        runs.map(|run| Interval::new(run[0] as i64 + 1, (run[0] + run.len()) as i64)).collect()
    }

    /// Passes the message.
    pub(super) fn hand_over(
        &mut self,
        sender: Step,
        Meeting { receiver, channel, .. }: &Meeting,
    ) -> Vec<Statement> {
        let (span, [send, receive]) = (
            self.edge(sender).statement.span,
            [sender, *receiver].map(|step| self.action_of(step).clone()),
        );
        let (Some((_, Offer::Send(values))), Some((_, Offer::Receive(patterns)))) =
            (&send.offer, &receive.offer)
        else {
            unreachable!("a meeting is of a send and a receive")
        };
        let own = &self.channels[*channel];
        if let Some(error) =
            own.misfit(values.len(), true, span).or(own.misfit(patterns.len(), false, span))
        {
            return vec![error];
        }
        let (mut code, mut message) = (Vec::new(), Vec::new());
        for (value, range) in values.iter().zip(own.ranges.clone()) {
            let value = value.clone().wrapped(range, span);
            message.push(Value { code: self.capture(value.code, &mut code), ..value });
        }
        [code, self.deliver(patterns, message)].concat()
    }
}

/// That the two name the same channel, and that it has one of the numbers.
fn both_name(ours: &Value, theirs: &Value, numbers: Interval, span: Span) -> Expr {
    let ([ours, theirs], [low, high]) = (
        [ours, theirs].map(|name| name.code.clone()),
        [numbers.low, numbers.high].map(Expr::Integer),
    );
    if numbers.size() == 1 {
        return all([equal(ours, low, span), equal(theirs, high, span)]);
    }
    all([
        not(less(ours.clone(), low, span)),
        not(less(high, ours.clone(), span)),
        equal(ours, theirs, span),
    ])
}
