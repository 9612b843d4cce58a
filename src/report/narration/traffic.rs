//! Who takes each step of a run, and where each message goes.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::narrator::Narrator;
use super::parties::Party;
use super::wording::Message;
use crate::explicit::Execution;
use crate::system::ComponentId;

/// Steps count from 0 here.
#[derive(Default)]
pub struct Traffic {
    /// By step. Only a rendezvous has several, and its sender is first.
    pub performers: Vec<Vec<Party>>,
    /// In the order in which they are sent.
    pub transfers: Vec<Transfer>,
    /// The messages of the initial state, by the step that takes them.
    pub inherited: FxHashMap<usize, Vec<Message>>,
}

pub struct Transfer {
    pub channel: ComponentId,
    pub message: Message,
    pub sent: usize,
    pub taken: Option<usize>,
    /// For a message still in flight, the party that it seems to be for.
    pub receiver: Option<Party>,
}

impl Traffic {
    pub fn new(narrator: &Narrator, execution: &Execution) -> Traffic {
        let mut traffic = Traffic::default();
        // The transfers in each channel, oldest first.
        let mut in_flight: IndexMap<ComponentId, Vec<usize>> = IndexMap::new();
        for (step, states) in execution.steps().iter().zip(execution.states().windows(2)) {
            let changed = narrator.changed(&states[0], &states[1]).into_keys().collect_vec();
            let performers = narrator.performers(step, &changed);
            for channel in changed {
                let (taken, sent) = narrator.exchange(channel, &states[0], &states[1]);
                let held = in_flight.entry(channel).or_default();
                taken.into_iter().for_each(|message| traffic.take(held, message, &performers[0]));
                for message in sent {
                    held.push(traffic.transfers.len());
                    let sent = traffic.performers.len();
                    traffic.transfers.push(Transfer {
                        channel,
                        message,
                        sent,
                        taken: None,
                        receiver: None,
                    });
                }
            }
            traffic.performers.push(performers);
        }
        for (channel, held) in in_flight.into_iter().filter(|(_, held)| !held.is_empty()) {
            let last = &execution.states()[execution.steps().len()];
            let addressee = narrator.addressee(channel, last);
            // Those behind the first are for the same party, unless others use the channel too.
            let mut earlier =
                traffic.transfers.iter().filter(|t| t.channel == channel && t.taken.is_some());
            let known = if earlier.all(|t| t.receiver == addressee) { held.len() } else { 1 };
            held[..known]
                .iter()
                .for_each(|&t| traffic.transfers[t].receiver.clone_from(&addressee));
        }
        traffic
    }

    fn take(&mut self, held: &mut Vec<usize>, message: Message, receiver: &Party) {
        let step = self.performers.len();
        match held.iter().position(|&transfer| self.transfers[transfer].message == message) {
            Some(oldest) => {
                let transfer = &mut self.transfers[held.remove(oldest)];
                (transfer.taken, transfer.receiver) = (Some(step), Some(receiver.clone()));
            }
            None => self.inherited.entry(step).or_default().push(message),
        }
    }

    pub fn sender(&self, transfer: &Transfer) -> &Party {
        &self.performers[transfer.sent][0]
    }

    /// Whether `asker` has sent `other` a message since it last took one from there.
    pub fn is_unanswered(&self, asker: &Party, other: &Party) -> bool {
        let between = |from, to| {
            self.transfers
                .iter()
                .filter(move |t| self.sender(t) == from && t.receiver.as_ref() == Some(to))
        };
        let asked = between(asker, other).map(|transfer| transfer.sent).max();
        asked.is_some()
            && asked >= between(other, asker).filter_map(|transfer| transfer.taken).max()
    }
}
