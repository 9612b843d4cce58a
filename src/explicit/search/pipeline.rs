//! Shares the search among workers. Any number expand batches, while one at a time enters the
//! harvests in the ledger and cuts new batches. Nobody waits for the end of a level.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::expander::{Batch, Expander, Harvest, Questions};
use super::ledger::Ledger;
use crate::control::Control;

/// For each worker, so that none runs dry while another is at the ledger.
const BATCHES_AHEAD: usize = 4;
/// Fewer states are not worth waking another worker for.
const SMALLEST_SHARE: usize = 32;

pub struct Plan<'a> {
    pub workers: usize,
    pub largest_batch: usize,
    /// No state is expanded beyond so many.
    pub limit: usize,
    /// Whether to hand out more states.
    pub goes_on: &'a (dyn Fn(&Ledger) -> bool + Sync),
}

struct Desk<'a> {
    /// `None` while a worker is at it.
    ledger: Option<&'a mut Ledger>,
    ready: VecDeque<Batch>,
    /// The first states of the batches that are not yet entered, and the harvests that are back.
    due: VecDeque<usize>,
    back: BTreeMap<usize, Harvest>,
    sleepers: usize,
    /// A worker has left, because all is done or by a panic.
    is_closed: bool,
}

pub struct Pipeline<'a> {
    plan: Plan<'a>,
    desk: Mutex<Desk<'a>>,
    has_changed: Condvar,
}

impl<'a> Pipeline<'a> {
    pub fn new(ledger: &'a mut Ledger, plan: Plan<'a>) -> Self {
        let ready = plan.cut(ledger, 0);
        let due = ready.iter().map(|batch| batch.first).collect();
        let (back, ledger) = (BTreeMap::new(), Some(ledger));
        let desk = Desk { ledger, ready: ready.into(), due, back, sleepers: 0, is_closed: false };
        Pipeline { plan, desk: Mutex::new(desk), has_changed: Condvar::new() }
    }

    /// Returns when all that was handed out has been entered.
    pub fn work(&self, expander: &mut Expander, questions: &Questions, control: &Control) {
        struct Closing<'p, 'a>(&'p Pipeline<'a>);
        impl Drop for Closing<'_, '_> {
            fn drop(&mut self) {
                self.0.desk().is_closed = true;
                self.0.has_changed.notify_all();
            }
        }
        let _closing = Closing(self);
        while let Some(batch) = self.next_batch() {
            let harvest = expander.expand(&batch, questions);
            self.desk().back.insert(batch.first, harvest);
            // The plan sees to a stop.
            let _ = control.checkpoint();
        }
    }

    fn next_batch(&self) -> Option<Batch> {
        let mut desk = self.desk();
        while !desk.is_closed {
            let is_back = desk.due.front().is_some_and(|first| desk.back.contains_key(first));
            if is_back && let Some(ledger) = desk.ledger.take() {
                let first = desk.due.pop_front().expect("it is back");
                let (harvest, outstanding) = (desk.back.remove(&first), desk.due.len());
                drop(desk);
                ledger.enter(harvest.expect("it is back"));
                let batches = self.plan.cut(ledger, outstanding);
                desk = self.desk();
                desk.ledger = Some(ledger);
                desk.due.extend(batches.iter().map(|batch| batch.first));
                desk.ready.extend(batches);
                if desk.sleepers > 0 && desk.due.len() > 1 {
                    self.has_changed.notify_all();
                }
            } else if let Some(batch) = desk.ready.pop_front() {
                return Some(batch);
            } else if desk.due.is_empty() && desk.ledger.is_some() {
                break;
            } else {
                desk.sleepers += 1;
                desk = self.has_changed.wait(desk).unwrap_or_else(PoisonError::into_inner);
                desk.sleepers -= 1;
            }
        }
        None
    }

    fn desk(&self) -> MutexGuard<'_, Desk<'a>> {
        self.desk.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Plan<'_> {
    fn cut(&self, ledger: &mut Ledger, outstanding: usize) -> Vec<Batch> {
        let ahead = if self.workers == 1 { 1 } else { self.workers * BATCHES_AHEAD };
        let mut batches = Vec::new();
        while outstanding + batches.len() < ahead {
            let waiting = ledger.waiting(self.limit);
            let is_worthwhile =
                waiting >= SMALLEST_SHARE || waiting > 0 && outstanding + batches.len() == 0;
            if !is_worthwhile || !(self.goes_on)(ledger) {
                break;
            }
            let share = (waiting / ahead).max(SMALLEST_SHARE).min(waiting);
            batches.push(ledger.issue(share.min(self.largest_batch)));
        }
        batches
    }
}
