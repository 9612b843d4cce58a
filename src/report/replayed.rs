//! What became of a saved trace when it was run again.

use std::sync::Arc;

use super::json::saved::{Followed, SavedRun};
use super::text::temporal;
use super::{Entry, Story, count};
use crate::engine::liveness::{Doubt, reconsider};
use crate::model::PropertyId;
use crate::source::Sources;
use crate::system::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Violated,
    /// It still leads to its goal.
    Reached,
    /// Every step runs, and no state on the way violates the property.
    Passes,
    Blocked,
}

pub struct Replayed {
    pub name: String,
    pub outcome: Outcome,
    /// The steps that ran. `None` if not even the start did.
    pub story: Option<Story>,
    /// The first step with another effect than it had; 0 is the start.
    pub divergence: Option<usize>,
    /// Where and why it is blocked.
    pub obstacle: Option<String>,
    /// Why it no longer shows a temporal property to be false.
    acquittal: Option<String>,
}

impl Replayed {
    /// A run that was saved for no property is checked against all that are `watched`.
    pub fn new(
        run: &SavedRun,
        system: &Arc<System>,
        watched: &[PropertyId],
        sources: &Sources,
    ) -> Replayed {
        let name = run.name.clone().unwrap_or_else(|| "the simulation".to_owned());
        let Followed { execution, divergence, mut obstacle } = match run.follow(system, sources) {
            Ok(followed) => followed,
            Err(reason) => {
                return Replayed {
                    name,
                    outcome: Outcome::Blocked,
                    story: None,
                    divergence: None,
                    obstacle: Some(reason),
                    acquittal: None,
                };
            }
        };
        let is_its_own = |&id: &PropertyId| {
            run.name.as_ref().is_none_or(|name| *name == system.model.properties[id].name)
        };
        let watched: Vec<_> = watched.iter().copied().filter(is_its_own).collect();
        let temporal = system
            .model
            .properties
            .position(|p| run.name.as_ref() == Some(&p.name) && p.claim.temporal().is_some());
        let (violation, acquittal) = match temporal.filter(|_| obstacle.is_none()) {
            None => (Story::earliest(&execution, &watched), None),
            Some(id) => match reconsider(&execution, run.loop_start, id) {
                Ok(trace) => (Some(Story::Violation(id, trace)), None),
                Err(Doubt::Cleared(reason)) => (None, Some(reason)),
                Err(Doubt::Undecided(reason)) => {
                    obstacle = Some(reason);
                    (None, None)
                }
            },
        };
        let (outcome, story) = match violation {
            Some(story) if story.is_bad_news() => (Outcome::Violated, story),
            Some(story) => (Outcome::Reached, story),
            None => {
                let outcome = if obstacle.is_some() { Outcome::Blocked } else { Outcome::Passes };
                (outcome, Story::Plain(format!("the trace of {name}"), execution))
            }
        };
        let obstacle = obstacle.filter(|_| outcome == Outcome::Blocked);
        let divergence = divergence.filter(|&step| step <= story.execution().steps().len());
        Replayed { name, outcome, story: Some(story), divergence, obstacle, acquittal }
    }

    pub fn entry(&self) -> Entry {
        let steps =
            count(self.story.as_ref().map_or(0, |story| story.execution().steps().len()), "step");
        let title = self.story.as_ref().map(Story::title).unwrap_or_default();
        let violation = self.story.as_ref().and_then(Story::violation);
        let (verdict, detail) = match self.outcome {
            Outcome::Violated
                if let Some((_, trace)) = violation
                    && title.starts_with(&self.name) =>
            {
                ("violated", temporal::length(trace))
            }
            Outcome::Violated => ("violated", title),
            Outcome::Reached => ("reachable", format!("after {steps}")),
            Outcome::Passes => {
                ("passes", format!("runs to its end, {steps}, and meets no violation"))
            }
            Outcome::Blocked => ("blocked", format!("cannot be followed after {steps}")),
        };
        Entry { verdict, name: self.name.clone(), detail }
    }

    pub fn text(&self) -> Vec<String> {
        let Entry { verdict, name, detail } = self.entry();
        let acquittal =
            self.acquittal.as_ref().map(|reason| format!("  It is no violation: {reason}."));
        let divergence = self.divergence.map(|step| match step {
            0 => "  The initial state is not what it was.".to_owned(),
            _ => format!("  Step {step} is the first with another effect than it had."),
        });
        [format!("{verdict:<8}  {name}  {detail}")]
            .into_iter()
            .chain(divergence)
            .chain(acquittal)
            .collect()
    }
}
