//! What a step comes to, where the name of its rule says little.

use std::fmt;

use itertools::Itertools;

use super::narrator::{Account, Narrator};
use crate::source::Span;
use crate::system::Slot;
use crate::topology::{Party, Step};

pub struct Gist {
    pub actor: String,
    pub message: String,
    /// The state entered, or where the message is put aside.
    pub outcome: Outcome,
    /// The code that does it.
    pub span: Span,
}

pub enum Outcome {
    Enters(String),
    Moves(String),
    Stays,
}

impl fmt::Display for Gist {
    fn fmt(&self, output: &mut fmt::Formatter) -> fmt::Result {
        let Gist { actor, message, .. } = self;
        match &self.outcome {
            Outcome::Enters(state) => write!(output, "{actor} takes {message} and enters {state}"),
            Outcome::Moves(channel) => write!(output, "{message} moves to {channel}"),
            Outcome::Stays => write!(output, "{actor} takes {message}"),
        }
    }
}

impl Gist {
    /// For a chart, which shows the actor.
    pub fn brief(&self, rule: &str) -> String {
        match &self.outcome {
            Outcome::Enters(state) => format!("{} → {state}", self.message),
            Outcome::Moves(_) => self.to_string(),
            Outcome::Stays => format!("{}: {rule}", self.message),
        }
    }
}

impl Narrator<'_> {
    /// `None` unless the step takes a message, by a rule that handles several kinds.
    pub fn gist(&self, Account { run, traffic }: &Account, number: usize) -> Option<Gist> {
        let (step, actor) = (&run.steps[number], &traffic.performers[number][0]);
        self.habits.dispatchers.contains(&step.instance.rule).then_some(())?;
        let kinds = traffic.taken_in(number).filter_map(|t| self.kind(t.channel, &t.message));
        let message = Some(kinds.collect_vec().join(" and ")).filter(|kinds| !kinds.is_empty())?;
        let rule = self.system.model.rules[step.instance.rule].span;
        let (outcome, span) = match (self.entered(step, actor), traffic.relayed_in(number)) {
            (Some((slot, value)), _) => (
                Outcome::Enters(self.show(slot, value)),
                step.footprint.write(slot).map(|w| w.span),
            ),
            (None, Some(_)) => (
                Outcome::Moves(self.name(traffic.sent_in(number)[0].channel).to_owned()),
                self.case(step),
            ),
            (None, None) => (Outcome::Stays, self.case(step)),
        };
        Some(Gist { actor: actor.name.clone(), message, outcome, span: span.unwrap_or(rule) })
    }

    /// The new control state.
    pub(super) fn entered(&self, step: &Step, actor: &Party) -> Option<(Slot, i64)> {
        let controls = self.controls(actor);
        step.changes.iter().copied().find(|(slot, _)| controls.contains(slot))
    }

    /// The case of a `switch` in which the step first does something that matters.
    pub(super) fn case(&self, step: &Step) -> Option<Span> {
        let matters =
            step.footprint.writes.iter().filter(|w| self.topology.cells.use_of(w.slot).is_read);
        matters.min_by_key(|write| write.time)?.case
    }
}
