//! Who waits for whom at the end of a run.

use itertools::Itertools;

use super::blocked::{BlockedAction, GuardAnalysis};
use super::narrator::Narrator;
use super::parties::Party;
use super::traffic::Traffic;
use crate::system::ComponentId;

/// An actor's likeliest way out.
pub struct Wait {
    pub who: Party,
    /// Any of them could help.
    pub whom: Vec<Party>,
    pub what: String,
}

pub fn waits(narrator: &Narrator, traffic: &Traffic, initial: &[i64], state: &[i64]) -> Vec<Wait> {
    let mut guards = GuardAnalysis::new(narrator, state);
    let wait = |actor: ComponentId| {
        let who = narrator.party(actor);
        let is_idle = narrator
            .control(actor)
            .is_some_and(|slot| state[slot.index()] == initial[slot.index()]);
        guards.ways_out(actor).iter().find_map(|way: &BlockedAction| {
            // One that is back at its start would serve a request, but waits for none.
            if is_idle && !way.blockers.iter().all(|&c| guards.needs_room(way, c)) {
                return None;
            }
            let helpers = way.blockers.iter().flat_map(|&obstacle| guards.helpers(way, obstacle));
            let helpers = helpers.filter(|party| *party != who).unique();
            let whom = helpers.max_set_by_key(|party| traffic.is_unanswered(&who, party));
            (!whom.is_empty()).then(|| Wait { who: who.clone(), whom, what: guards.needs(way) })
        })
    };
    started(narrator, initial, state).filter_map(wait).collect()
}

/// The actors that have left their initial state.
pub fn started(
    narrator: &Narrator,
    initial: &[i64],
    state: &[i64],
) -> impl Iterator<Item = ComponentId> {
    let changed = narrator.changed(initial, state).into_keys().collect_vec();
    narrator.components.actors(&changed).sorted().dedup().collect_vec().into_iter()
}

/// Parties that each wait for the next alone, with the first again at the end.
pub fn circle(waits: &[Wait]) -> Option<Vec<&Party>> {
    let next = |party: &Party| {
        waits.iter().find(|wait| wait.who == *party)?.whom.iter().exactly_one().ok()
    };
    waits.iter().find_map(|wait| {
        let chain = std::iter::successors(Some(&wait.who), |party| next(party));
        let chain = chain.take(waits.len() + 1).collect_vec();
        let length = chain[1..].iter().position(|&party| *party == wait.who)?;
        Some(chain[..length + 2].to_vec())
    })
}
