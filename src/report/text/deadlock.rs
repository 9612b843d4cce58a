//! Says, of a deadlock, which messages are stuck and who waits for whom.

use itertools::Itertools;

use crate::explicit::Execution;
use crate::model::{Firing, Interpreter};
use crate::report::narration::blocked::{BlockedAction, GuardAnalysis};
use crate::report::narration::narrator::Narrator;
use crate::report::narration::traffic::Traffic;
use crate::report::narration::waits::{Wait, circle, started, waits};
use crate::report::{abridged, count};
use crate::system::{ComponentId, System};

/// The ways out that are listed for one actor.
const MOST_ALTERNATIVES: usize = 4;

pub fn explain(narrator: &Narrator, execution: &Execution) -> Vec<String> {
    let (initial, state) = (&execution.states()[0], &execution.states()[execution.steps().len()]);
    if narrator.system.is_partial {
        let changed = narrator.changed(initial, state).into_keys();
        let heading = format!("  Deadlock: {}. Unlike at the start:", cause(narrator, state));
        return [heading].into_iter().chain(narrator.listing(changed, state)).collect();
    }
    let mut guards = GuardAnalysis::new(narrator, state);
    let mut stuck = Vec::new();
    for (id, channel) in narrator.components.all.iter_enumerated() {
        if !channel.messages(state).is_empty() {
            stuck.push(format!("    {} on {}", narrator.contents(id, state), channel.name));
            stuck.push(format!("      {}", why_not_taken(narrator, &mut guards, id, state)));
        }
    }
    let mut waiting = Vec::new();
    for actor in started(narrator, initial, state) {
        waiting.push(format!("    {}: {}", narrator.name(actor), narrator.contents(actor, state)));
        let ways = guards.ways_out(actor);
        let shown = ways.iter().take(MOST_ALTERNATIVES);
        waiting.extend(shown.map(|way| format!("      {}", describe(narrator, &guards, way))));
        let more = ways.len().saturating_sub(MOST_ALTERNATIVES);
        waiting.extend((more > 0).then(|| format!("      and {}", count(more, "other rule"))));
    }
    let waits = waits(narrator, &Traffic::new(narrator, execution), initial, state);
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

fn why_not_taken(
    narrator: &Narrator,
    guards: &mut GuardAnalysis,
    channel: ComponentId,
    state: &[i64],
) -> String {
    let takers = guards.ready(channel);
    let is_actor = |c: &&ComponentId| narrator.components.all[**c].channel().is_none();
    if let Some(taker) = takers.iter().find(|taker| !taker.blockers.iter().any(|c| is_actor(&c))) {
        return describe(narrator, guards, taker);
    }
    let actors = takers.iter().flat_map(|taker| &taker.blockers).filter(is_actor).unique();
    let addressee = narrator.addressee(channel, state).and_then(|party| party.component);
    let actors = actors.max_set_by_key(|&&actor| Some(actor) == addressee);
    match actors.into_iter().map(|&actor| narrator.name(actor)).join(", ") {
        names if names.is_empty() => "no rule takes it".to_owned(),
        names => format!("no rule takes it in this state of {names}"),
    }
}

fn describe(narrator: &Narrator, guards: &GuardAnalysis, way: &BlockedAction) -> String {
    format!("`{}` needs {}", narrator.system.action_name(way.action), guards.needs(way))
}
