//! Who waits for whom at the end of a run.

use itertools::Itertools;

use super::blocked::{Need, Way, are_alternatives};
use super::narrator::{Account, Narrator};
use crate::topology::{Journey, Party};

/// An actor's likeliest way out.
pub struct Wait {
    pub who: Party,
    /// Any of them could help.
    pub whom: Vec<Party>,
    pub what: String,
}

/// The end of a run in which nothing can happen.
pub struct Standstill<'a> {
    narrator: &'a Narrator<'a>,
    account: &'a Account,
    state: &'a [i64],
    pub ways: Vec<Way>,
    /// Each message of the run, with its sender and the party that it is for.
    post: Vec<(Journey<'a>, &'a Party, Option<Party>)>,
}

impl<'a> Standstill<'a> {
    pub fn new(narrator: &'a Narrator<'a>, account: &'a Account, state: &'a [i64]) -> Self {
        let post = account.traffic.journeys().filter_map(|journey| {
            Some((
                journey,
                account.traffic.sender(journey)?,
                narrator.destination(account, journey),
            ))
        });
        Standstill {
            narrator,
            account,
            state,
            ways: narrator.ways_out(state),
            post: post.collect(),
        }
    }

    /// The actors that have left their initial state, or have sent something.
    pub fn started(&self) -> Vec<Party> {
        let (components, start) = (self.narrator.components(), &self.account.run.start);
        let changed = components
            .of_slot
            .iter_enumerated()
            .filter(|(s, _)| start[s.index()] != self.state[s.index()]);
        let actors = changed
            .filter(|(_, id)| components.all[**id].can_act())
            .map(|(_, &id)| components.party(id));
        let stuck =
            self.ways.iter().filter(|way| !way.drains.is_empty()).map(|way| way.actor.clone());
        actors.chain(stuck).sorted().dedup().collect()
    }

    pub fn waits(&self) -> Vec<Wait> {
        let mut waits = self.started().iter().filter_map(|who| self.wait(who, false)).collect_vec();
        // One that would serve a new request may still keep another waiting.
        let awaited = waits.iter().filter_map(|wait| wait.whom.iter().exactly_one().ok()).unique();
        let silent = awaited.filter(|&party| waits.iter().all(|wait| wait.who != *party));
        let more = silent.filter_map(|who| self.wait(who, true)).collect_vec();
        waits.extend(more);
        waits
    }

    fn wait(&self, who: &Party, is_awaited: bool) -> Option<Wait> {
        let (narrator, own) = (self.narrator, self.ways.iter().filter(|way| way.actor == *who));
        let is_request = |need: &Need| matches!(need, Need::Message(_, m) if m.kind.as_ref().is_some_and(|k| narrator.habits.requests.contains(k)));
        let is_open = narrator.is_at_start(who, self.state)
            || own.clone().any(|way| way.needs.iter().any(is_request));
        let is_stable = narrator.controls(who).iter().all(|&slot| {
            narrator
                .habits
                .stable
                .contains(&(narrator.topology.cells.owner(slot), self.state[slot.index()]))
        }) && !narrator.controls(who).is_empty();
        let hopes = own.filter_map(|way| {
            let helpers = way.needs.iter().flat_map(|need| self.helpers(need)).filter(|p| p != who);
            let whom =
                helpers.unique().max_set_by_key(|party| self.unanswered(who, party).is_some());
            let is_owed = self.unanswered(who, whom.first()?).is_some();
            let is_real = match way.needs.iter().any(|need| matches!(need, Need::Message(..))) {
                false => {
                    way.lacks() == 0
                        || !way.drains.is_empty()
                        || !narrator.is_at_start(who, self.state)
                }
                true if is_open => is_awaited && is_owed && !way.needs.iter().any(is_request),
                true => is_owed || !is_stable,
            };
            is_real.then_some((way, whom, is_owed))
        });
        let best = hopes.min_set_by_key(|(way, _, is_owed)| (narrator.remoteness(way), !is_owed));
        let Some((first, whom, _)) = best.first() else {
            return self.unanswered_wait(who).filter(|_| !is_open && !is_stable);
        };
        let like =
            best.iter().filter(|(way, others, _)| others == whom && are_alternatives(first, way));
        let ways = [*first].into_iter().chain(like.skip(1).map(|hope| hope.0)).collect_vec();
        Some(Wait { who: who.clone(), whom: whom.clone(), what: narrator.alternatives(&ways) })
    }

    /// For an actor that no message is known to help.
    fn unanswered_wait(&self, who: &Party) -> Option<Wait> {
        let others =
            self.post.iter().rev().filter_map(|(_, _, receiver)| receiver.as_ref()).unique();
        let (whom, journey) =
            others.filter(|p| *p != who).find_map(|p| Some((p, self.unanswered(who, p)?)))?;
        let message = self.narrator.message(journey.first.channel, &journey.first.message);
        Some(Wait {
            who: who.clone(),
            whom: vec![whom.clone()],
            what: format!("an answer to {message}"),
        })
    }

    fn helpers(&self, need: &Need) -> Vec<Party> {
        let components = self.narrator.components();
        match need {
            Need::Value(slot, _) => vec![components.party(components.of_slot[*slot])],
            Need::Message(channel, message) => self.narrator.senders(*channel, &message.kind),
            Need::Room(channel) => {
                let takers = self
                    .ways
                    .iter()
                    .filter(|way| way.drains.contains(channel) && way.actor.component.is_some());
                let first = components.all[*channel]
                    .channel()
                    .and_then(|c| c.messages(self.state).into_iter().next());
                let addressee =
                    first.and_then(|message| self.narrator.addressee(*channel, &message));
                takers.map(|way| way.actor.clone()).next().or(addressee).into_iter().collect()
            }
        }
    }

    /// What `asker` has sent `other` since it last took a message from there.
    fn unanswered(&self, asker: &Party, other: &Party) -> Option<Journey<'a>> {
        let between = |from, to| {
            let posted = self.post.iter().filter(move |(_, sender, receiver)| {
                *sender == from && receiver.as_ref() == Some(to)
            });
            posted.map(|&(journey, ..)| journey)
        };
        let answered = between(other, asker).filter_map(|journey| journey.last.taken).max();
        between(asker, other)
            .next_back()
            .filter(|journey| journey.first.sent >= answered || journey.last.taken.is_none())
    }
}

impl Narrator<'_> {
    /// Who takes the message, or seems to be the one to take it.
    pub fn destination(&self, account: &Account, journey: Journey) -> Option<Party> {
        let receiver = account.traffic.receiver(journey).cloned();
        receiver.or_else(|| self.addressee(journey.last.channel, &journey.last.message))
    }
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
