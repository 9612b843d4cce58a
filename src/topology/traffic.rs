//! Where each message of a run goes.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Cells, ComponentId, Components, Message, Party, Recording};

/// Steps count from 0 here.
#[derive(Default)]
pub struct Traffic {
    /// In the order in which they are sent.
    pub transfers: Vec<Transfer>,
    /// By step: the transfers that it takes, and those that it sends.
    exchanges: Vec<(Vec<usize>, Range<usize>)>,
    /// By step. Only a rendezvous has several, and its sender is first.
    pub performers: Vec<Vec<Party>>,
}

/// A message's stay in one channel.
pub struct Transfer {
    pub channel: ComponentId,
    pub message: Message,
    /// `None` if it is there at the start.
    pub sent: Option<usize>,
    pub taken: Option<usize>,
    /// The transfer that goes on with it, if the step that takes it only passes it on.
    pub next: Option<usize>,
}

/// A message's way from the party that makes it to the one that acts on it.
#[derive(Clone, Copy)]
pub struct Journey<'a> {
    pub first: &'a Transfer,
    pub last: &'a Transfer,
}

impl Traffic {
    /// Leaves the performers to `Components::cast`.
    pub(super) fn untold(cells: &Cells, components: &Components, run: &Recording) -> Traffic {
        let mut traffic = Traffic::default();
        // The transfers in each channel, oldest first.
        let mut held: FxHashMap<ComponentId, Vec<usize>> = FxHashMap::default();
        for (id, component) in components.all.iter_enumerated() {
            for message in component.channel().iter().flat_map(|c| c.messages(&run.start)) {
                held.entry(id).or_default().push(traffic.send(id, message, None));
            }
        }
        run.replay(|number, step, before, after| {
            let (mut taken, first) = (Vec::new(), traffic.transfers.len());
            let mut is_busy = false;
            for id in step.changed().map(|slot| components.of_slot[slot]).sorted().dedup() {
                is_busy |= components.all[id].can_act();
                let Some(channel) = components.all[id].channel() else { continue };
                let (exchange, held) =
                    (channel.exchange(before, after), held.entry(id).or_default());
                for message in exchange.taken {
                    let oldest = held.iter().position(|&t| traffic.transfers[t].message == message);
                    taken.extend(oldest.map(|oldest| held.remove(oldest)));
                }
                held.extend(
                    exchange
                        .sent
                        .into_iter()
                        .map(|message| traffic.send(id, message, Some(number))),
                );
            }
            taken.iter().for_each(|&transfer| traffic.transfers[transfer].taken = Some(number));
            if let ([old], [new]) = (&taken[..], &traffic.transfers[first..])
                && !is_busy
                && is_same(cells, components, &traffic.transfers[*old], new)
            {
                traffic.transfers[*old].next = Some(first);
            }
            traffic.exchanges.push((taken, first..traffic.transfers.len()));
        });
        traffic
    }

    fn send(&mut self, channel: ComponentId, message: Message, sent: Option<usize>) -> usize {
        self.transfers.push(Transfer { channel, message, sent, taken: None, next: None });
        self.transfers.len() - 1
    }

    pub fn taken_in(&self, step: usize) -> impl Iterator<Item = &Transfer> + Clone {
        self.exchanges[step].0.iter().map(|&transfer| &self.transfers[transfer])
    }

    pub fn sent_in(&self, step: usize) -> &[Transfer] {
        &self.transfers[self.exchanges[step].1.clone()]
    }

    /// The message that the step passes on, in its old channel.
    pub fn relayed_in(&self, step: usize) -> Option<&Transfer> {
        self.taken_in(step).find(|transfer| transfer.next.is_some())
    }

    /// The transfer, and those that go on with it.
    pub fn hops<'a>(&'a self, first: &'a Transfer) -> impl Iterator<Item = &'a Transfer> {
        std::iter::successors(Some(first), |hop| hop.next.map(|next| &self.transfers[next]))
    }

    /// In the order in which they begin.
    pub fn journeys(&self) -> impl Iterator<Item = Journey<'_>> + Clone {
        let firsts = self
            .transfers
            .iter()
            .filter(|t| t.sent.is_none_or(|step| self.relayed_in(step).is_none()));
        firsts.map(|first| Journey { first, last: self.hops(first).last().unwrap_or(first) })
    }

    pub fn sender(&self, journey: Journey) -> Option<&Party> {
        journey.first.sent.map(|step| &self.performers[step][0])
    }

    pub fn receiver(&self, journey: Journey) -> Option<&Party> {
        journey.last.taken.map(|step| &self.performers[step][0])
    }
}

/// A bare number that comes back is more likely an answer than the same message.
fn is_same(cells: &Cells, components: &Components, one: &Transfer, other: &Transfer) -> bool {
    let domains = |transfer: &Transfer| {
        let slots =
            components.all[transfer.channel].channel().into_iter().flat_map(|c| &c.places[0]);
        slots
            .map(|&slot| &cells.variable(slot).domain)
            .map(|d| (d.values(), &d.notation))
            .collect_vec()
    };
    let has_kind = || {
        domains(one)
            .iter()
            .any(|(_, notation)| matches!(notation, crate::model::Notation::Names(_)))
    };
    one.message == other.message
        && domains(one) == domains(other)
        && (one.message.len() > 2 || has_kind())
}
