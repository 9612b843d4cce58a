//! Says, of a deadlock, which messages are stuck and who waits for whom.

use itertools::Itertools;

use crate::explicit::Execution;
use crate::model::{Firing, Interpreter};
use crate::report::narration::blocked::{Way, are_alternatives};
use crate::report::narration::narrator::Narrator;
use crate::report::narration::waits::{Standstill, Wait, circle};
use crate::report::{abridged, count};
use crate::system::System;
use crate::topology::{ComponentId, Party};

/// The ways out that are listed for one actor.
const MOST_ALTERNATIVES: usize = 4;

pub fn explain(narrator: &Narrator, execution: &Execution) -> Vec<String> {
    let (account, state) =
        (narrator.account(execution, 0), &execution.states()[execution.steps().len()]);
    let standstill = Standstill::new(narrator, &account, state);
    let mut stuck = Vec::new();
    for (id, component) in narrator.components().all.iter_enumerated() {
        if let Some(first) = component.channel().and_then(|c| c.messages(state).into_iter().next())
        {
            stuck.push(format!("    {} on {}", narrator.contents(id, state), component.name));
            stuck.push(format!("      {}", why_not_taken(narrator, &standstill.ways, id, &first)));
        }
    }
    let actors = standstill.started().into_iter();
    let waiting =
        actors.flat_map(|actor| ways_out(narrator, &standstill.ways, &actor, state)).collect();
    let waits = standstill.waits();
    let circle = circle(&waits).map(|parties| parties.iter().map(|party| &party.name).join(" -> "));
    let waits = waits.iter().map(|Wait { who, whom, what }| {
        let whom = abridged(whom.iter().map(|party| party.name.as_str()).collect());
        format!("    {} waits for {whom}: {what}", who.name)
    });
    let mut lines = vec![format!("  Deadlock: {}.", cause(narrator, state))];
    lines.extend(circle.map(|circle| format!("  A circular wait: {circle}")));
    lines.extend(stuck.is_empty().then(|| "  No message is stuck.".to_owned()));
    let parts =
        [("Stuck messages", stuck), ("Waiting", waiting), ("Who waits for whom", waits.collect())];
    for (heading, part) in parts.into_iter().filter(|(_, part)| !part.is_empty()) {
        lines.push(format!("  {heading}:"));
        lines.extend(part);
    }
    lines
}

pub fn is_stuck(System { model, layout, .. }: &System, state: &[i64]) -> bool {
    let (mut interpreter, mut steps) =
        (Interpreter::new(model, layout), model.instances(&model.rules));
    steps.all(|step| {
        interpreter.fire(&model.rules[step.rule], &step.arguments, state) == Firing::Blocked
    })
}

fn cause(narrator: &Narrator, state: &[i64]) -> &'static str {
    if is_stuck(narrator.system, state) {
        "no rule is enabled"
    } else {
        "no enabled rule changes the state"
    }
}

/// The actor's state, and what it could do next.
fn ways_out(narrator: &Narrator, ways: &[Way], actor: &Party, state: &[i64]) -> Vec<String> {
    let parts = narrator.components().all.iter_enumerated();
    let parts = parts.filter(|(_, part)| Some(part.owner) == actor.component && part.can_act());
    let mut lines = parts
        .map(|(id, part)| format!("    {}: {}", part.name, narrator.excerpt(id, &[], state)))
        .collect_vec();
    lines.extend(lines.is_empty().then(|| format!("    {}:", actor.name)));
    let by_rule = ways
        .iter()
        .filter(|way| way.actor == *actor)
        .unique_by(|way| (way.step.rule, way.lacks()))
        .collect_vec();
    for first in by_rule.iter().take(MOST_ALTERNATIVES) {
        let like = ways.iter().filter(|way| {
            way.step == first.step && !std::ptr::eq(*way, *first) && are_alternatives(first, way)
        });
        lines.push(format!(
            "      {}",
            describe(narrator, &[*first].into_iter().chain(like).collect_vec())
        ));
    }
    let more = by_rule.len().saturating_sub(MOST_ALTERNATIVES);
    lines.extend((more > 0).then(|| format!("      and {}", count(more, "other rule"))));
    lines
}

fn why_not_taken(narrator: &Narrator, ways: &[Way], channel: ComponentId, first: &[i64]) -> String {
    match (
        ways.iter().find(|way| way.drains.contains(&channel)),
        narrator.addressee(channel, first),
    ) {
        (Some(taker), _) => describe(narrator, &[taker]),
        (None, Some(addressee)) => format!("no rule takes it in this state of {}", addressee.name),
        (None, None) => "no rule takes it in this state".to_owned(),
    }
}

fn describe(narrator: &Narrator, ways: &[&Way]) -> String {
    format!("`{}` needs {}", narrator.step_name(&ways[0].step), narrator.alternatives(ways))
}
