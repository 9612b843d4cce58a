//! Says, of a deadlock, which messages are stuck and who waits for whom.

use itertools::Itertools;

use super::hindrance::{Examiner, Hindered};
use super::narrator::Narrator;
use super::parties::Party;
use super::{abridged, count};
use crate::system::{ComponentId, Slot};
use crate::term::Evaluator;

/// The ways out that are listed for one actor.
const MOST_ALTERNATIVES: usize = 4;

/// An actor's likeliest way out.
pub struct Wait {
    pub who: Party,
    pub whom: Vec<Party>,
    pub what: String,
}

pub fn explain(narrator: &Narrator, initial: &[i64], state: &[i64]) -> Vec<String> {
    let mut examiner = Examiner::new(narrator, state);
    let mut stuck = Vec::new();
    for (id, channel) in narrator.components.all.iter_enumerated() {
        if !channel.messages(state).is_empty() {
            stuck.push(format!("    {} on {}", narrator.contents(id, state), channel.name));
            stuck.push(format!("      {}", why_not_taken(narrator, &mut examiner, id)));
        }
    }
    let mut waiting = Vec::new();
    for actor in started(narrator, initial, state) {
        waiting.push(format!("    {}: {}", narrator.name(actor), narrator.contents(actor, state)));
        let ways = ways_out(narrator, &mut examiner, actor);
        let shown = ways.iter().take(MOST_ALTERNATIVES);
        waiting.extend(shown.map(|way| format!("      {}", describe(narrator, &examiner, way))));
        let more = ways.len().saturating_sub(MOST_ALTERNATIVES);
        waiting.extend((more > 0).then(|| format!("      and {}", count(more, "other rule"))));
    }
    let waits = waits(narrator, initial, state).into_iter().map(|Wait { who, whom, what }| {
        let whom = abridged(whom.iter().map(|party| party.name.as_str()).collect());
        format!("    {} waits for {whom}: {what}", who.name)
    });
    let mut lines = vec![format!("  Deadlock: {}.", cause(narrator, state))];
    lines.extend(stuck.is_empty().then(|| "  No message is stuck.".to_owned()));
    let parts =
        [("Stuck messages", stuck), ("Waiting", waiting), ("Who waits for whom", waits.collect())];
    for (heading, part) in parts.into_iter().filter(|(_, part)| !part.is_empty()) {
        lines.push(format!("  {heading}:"));
        lines.extend(part);
    }
    lines
}

pub fn waits(narrator: &Narrator, initial: &[i64], state: &[i64]) -> Vec<Wait> {
    let mut examiner = Examiner::new(narrator, state);
    let wait = |actor: ComponentId| {
        let who = narrator.party(narrator.components.all[actor].owner);
        ways_out(narrator, &mut examiner, actor).iter().find_map(|way| {
            let helpers =
                way.obstacles.iter().flat_map(|&obstacle| examiner.helpers(way, obstacle));
            let whom = helpers.filter(|party| *party != who).unique().collect_vec();
            (!whom.is_empty()).then(|| Wait { who: who.clone(), whom, what: examiner.needs(way) })
        })
    };
    started(narrator, initial, state).filter_map(wait).unique_by(|wait| wait.who.clone()).collect()
}

/// The actors that have left their initial state.
fn started(
    narrator: &Narrator,
    initial: &[i64],
    state: &[i64],
) -> impl Iterator<Item = ComponentId> {
    narrator.changed(initial, state).into_keys().filter(|&id| narrator.components.all[id].can_act())
}

fn cause(narrator: &Narrator, state: &[i64]) -> &'static str {
    let (mut evaluator, mut values) = (Evaluator::default(), |slot: Slot| state[slot.index()]);
    let (terms, mut actions) = (&narrator.system.terms, narrator.system.actions.iter());
    match actions.any(|action| evaluator.holds(terms, action.enabled, &mut values)) {
        true => "no enabled rule changes the state",
        false => "no rule is enabled",
    }
}

/// The rules that the actor is ready for. First come those that only lack room to send, then those
/// that lack least, then those that would move it on most.
fn ways_out(narrator: &Narrator, examiner: &mut Examiner, actor: ComponentId) -> Vec<Hindered> {
    let (actions, own) = (&narrator.system.actions, &narrator.components.all[actor].slots);
    let ready = examiner.ready(actor).into_iter().sorted_by_cached_key(|way| {
        let missing = way.obstacles.iter().filter(|&&c| !examiner.needs_room(way, c)).count();
        let untouched = own.iter().filter(|&&slot| actions[way.action].update(slot).is_none());
        (missing, untouched.count(), way.obstacles.len())
    });
    ready.unique_by(|way| actions[way.action].instance.rule).collect()
}

fn why_not_taken(narrator: &Narrator, examiner: &mut Examiner, channel: ComponentId) -> String {
    let takers = examiner.ready(channel);
    let is_actor = |c: &&ComponentId| narrator.components.all[**c].channel().is_none();
    if let Some(taker) = takers.iter().find(|taker| !taker.obstacles.iter().any(|c| is_actor(&c))) {
        return describe(narrator, examiner, taker);
    }
    let actors = takers.iter().flat_map(|taker| &taker.obstacles).filter(is_actor).unique();
    match actors.map(|&actor| narrator.name(actor)).join(", ") {
        names if names.is_empty() => "no rule takes it".to_owned(),
        names => format!("no rule takes it in this state of {names}"),
    }
}

fn describe(narrator: &Narrator, examiner: &Examiner, way: &Hindered) -> String {
    format!("`{}` needs {}", narrator.system.action_name(way.action), examiner.needs(way))
}
