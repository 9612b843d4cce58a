//! Finds arrays that are filled where a counter points: plain queues, and rings.

use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::channel::{Cursor, Occupancy};
use super::{Candidate, Cells, Channel, Form, Recording, Step};
use crate::model::{Notation, Segment, VariableId};
use crate::system::Slot;

/// The variables of an array of queues. All have the counter's indices, and the arrays one more.
struct Design<'a> {
    cells: &'a Cells,
    counter: VariableId,
    arrays: Vec<VariableId>,
    capacity: usize,
    head: Option<VariableId>,
    /// The counter is the place after the last message, and not their number.
    is_tail: bool,
}

pub fn find(cells: &Cells, runs: &[Recording]) -> Vec<Candidate> {
    let mut written: BTreeMap<VariableId, BTreeSet<VariableId>> = BTreeMap::new();
    for run in runs {
        run.replay(|_, step, before, _| {
            for &(slot, _) in step.changes.iter().filter(|(slot, new)| *new > before[slot.index()])
            {
                let is_counted =
                    step.footprint.write(slot).is_some_and(|w| w.sources.contains(&slot));
                if is_counted && is_number(cells, cells.owner(slot)) {
                    let others = step.footprint.writes.iter().map(|write| cells.owner(write.slot));
                    written.entry(cells.owner(slot)).or_default().extend(others);
                }
            }
        });
    }
    let trials = written
        .iter()
        .flat_map(|(&counter, others)| others.iter().map(move |&array| (counter, array)));
    let fitting = trials.filter_map(|(counter, array)| {
        let designs = Design::all(cells, counter, array).into_iter();
        designs.filter_map(|design| Some((design.fit(runs)?, design))).min_by_key(|(fit, _)| *fit)
    });
    // Two queues may often be sent on together, and a ring with a count may have a tail too.
    let best = fitting
        .sorted_by_key(|(fit, design)| {
            (design.is_tail, *fit, design.counter.index().abs_diff(design.arrays[0].index()))
        })
        .map(|(_, design)| design);
    let mut designs: Vec<Design> = Vec::new();
    for design in best.unique_by(|design| design.arrays[0]) {
        let shape = |design: &Design| (design.capacity, design.head, design.is_tail);
        match designs.iter_mut().find(|known| known.counter == design.counter) {
            Some(known) if shape(known) == shape(&design) => known.arrays.extend(design.arrays),
            Some(_) => {}
            None => designs.push(design),
        }
    }
    let designs = designs.into_iter().map(Design::with_siblings).collect_vec();
    designs.iter().flat_map(|d| (0..d.count()).map(|queue| d.candidate(queue, runs))).collect()
}

fn is_number(cells: &Cells, variable: VariableId) -> bool {
    let domain = &cells.model.variables[variable].domain;
    matches!(domain.notation, Notation::Number | Notation::Constants(_))
        && domain.scalarsets.is_empty()
}

fn sizes(cells: &Cells, variable: VariableId) -> Vec<usize> {
    cells.model.variables[variable].dimensions().map(|domain| domain.size()).collect()
}

impl<'a> Design<'a> {
    /// The ways in which the counter may point into the array, the plainest and closest first.
    fn all(cells: &'a Cells, counter: VariableId, array: VariableId) -> Vec<Self> {
        let (variables, outer) = (&cells.model.variables, sizes(cells, counter));
        let index = variables[array].dimensions().nth(outer.len());
        let index = index
            .filter(|index| index.scalarsets.is_empty() && sizes(cells, array).starts_with(&outer));
        let Some(capacity) = index.map(|index| index.size()) else { return Vec::new() };
        let wraps = |id: VariableId| capacity > 1 && variables[id].domain.size() == capacity;
        let is_head = |&id: &VariableId| {
            id != counter
                && variables[id].is_state()
                && wraps(id)
                && is_number(cells, id)
                && sizes(cells, id) == outer
        };
        let heads = variables
            .indices()
            .filter(is_head)
            .sorted_by_key(|id| id.index().abs_diff(counter.index()));
        let rings = heads.map(|head| (Some(head), wraps(counter)));
        let design = |(head, is_tail)| Design {
            cells,
            counter,
            arrays: vec![array],
            capacity,
            head,
            is_tail,
        };
        [(None, false)].into_iter().chain(rings).map(design).collect()
    }

    /// Adds the fields of a message that no recorded step has written.
    fn with_siblings(mut self) -> Self {
        let is_sibling = |id: &VariableId| {
            let name =
                self.array_name(*id, 0).filter(|_| self.cells.model.variables[*id].is_state());
            name.is_some() && self.arrays.iter().any(|&array| self.array_name(array, 0) == name)
        };
        self.arrays = self.cells.model.variables.indices().filter(is_sibling).collect();
        self
    }

    fn count(&self) -> usize {
        self.cells.model.variables[self.counter].cell_count()
    }

    fn array_name(&self, array: VariableId, queue: usize) -> Option<String> {
        let (counter, array) =
            (&self.cells.model.variables[self.counter], &self.cells.model.variables[array]);
        let mut indices = array.path.iter().positions(|s| matches!(s, Segment::Index(_)));
        let depth = indices.nth(counter.dimensions().count())?;
        Some(
            array
                .prefix_name(&array.indices_at(queue * (array.cell_count() / self.count())), depth),
        )
    }

    /// Which queue a slot of one of these variables is in.
    fn queue_of(&self, slot: Slot) -> usize {
        let range = self.cells.layout.cells(self.cells.owner(slot));
        (slot.index() - range.start) / (range.len() / self.count())
    }

    fn cursor(&self, variable: VariableId, queue: usize) -> Cursor {
        let domain = &self.cells.model.variables[variable].domain;
        let base = if domain.size() <= self.capacity + 1 { domain.low.value } else { 0 };
        (Slot::new(self.cells.layout.cells(variable).start + queue), base)
    }

    fn channel(&self, queue: usize) -> Channel {
        let place = |place: usize| {
            let slots = self.arrays.iter().flat_map(|&array| {
                let width = self.cells.layout.cells(array).len() / self.count() / self.capacity;
                self.cells.of(array).skip((queue * self.capacity + place) * width).take(width)
            });
            slots.collect()
        };
        let (count, head) =
            (self.cursor(self.counter, queue), self.head.map(|h| self.cursor(h, queue)));
        let occupancy = match head {
            Some(head) if self.is_tail => Occupancy::Ring { head, tail: count },
            _ => Occupancy::Count { count, head },
        };
        Channel { places: (0..self.capacity).map(place).collect(), form: Form::Queue, occupancy }
    }

    fn moves(&self, step: &Step, queue: usize) -> bool {
        let cursors = self.head.into_iter().chain([self.counter]);
        cursors.into_iter().any(|id| step.footprint.write(self.cursor(id, queue).0).is_some())
    }

    /// `None` unless the queue changes only when a cursor moves, and messages are added where they
    /// say. A step that both takes and sends may look otherwise. The lower, the better it fits.
    fn fit(&self, runs: &[Recording]) -> Option<(usize, bool, Reverse<usize>)> {
        let (mut channels, mut is_unread) = (BTreeMap::new(), true);
        let [mut additions, mut strays, mut misfits, mut all] = [0; 4];
        let is_own = |slot: &Slot| {
            let owner = self.cells.owner(*slot);
            owner == self.counter || Some(owner) == self.head || self.arrays.contains(&owner)
        };
        for run in runs {
            run.replay(|_, step, before, after| {
                for queue in step.changed().filter(is_own).map(|slot| self.queue_of(slot)).unique()
                {
                    let channel = channels.entry(queue).or_insert_with(|| self.channel(queue));
                    let (old, new) = (channel.occupied(before), channel.occupied(after));
                    let is_written = |place: &usize| {
                        channel.places[*place].iter().any(|&s| step.footprint.write(s).is_some())
                    };

                    additions += usize::from(new.iter().skip(old.len()).any(is_written));
                    let fits = match new.len().cmp(&old.len()) {
                        Ordering::Less => channel.exchange(before, after).sent.is_empty(),
                        Ordering::Equal => true,
                        Ordering::Greater => {
                            (0..self.capacity).filter(is_written).all(|place| new.contains(&place))
                        }
                    };
                    let is_entry = |slot: &Slot| self.arrays.contains(&self.cells.owner(*slot));
                    is_unread &=
                        new.len() >= old.len() || !step.footprint.inspected.iter().any(is_entry);
                    strays += usize::from(!fits && new.len() > old.len());
                    let (counter, base) = self.cursor(self.counter, queue);
                    let overflows = after[counter.index()] - base > self.capacity as i64;
                    misfits += usize::from(!fits || overflows || !self.moves(step, queue));
                    all += 1;
                }
            });
        }
        (additions > misfits.max(strays * 10) && misfits * 5 < all)
            .then(|| (misfits * 100 / all, is_unread, Reverse(additions * 100 / all)))
    }

    fn candidate(&self, queue: usize, runs: &[Recording]) -> Candidate {
        let (cells, channel) = (self.cells, self.channel(queue));
        let cursors =
            self.head.into_iter().chain([self.counter]).map(|id| self.cursor(id, queue).0);
        let mut slots =
            channel.places.iter().flatten().copied().chain(cursors).sorted().collect_vec();
        let mut name = self.array_name(self.arrays[0], queue).unwrap_or_default();
        if let Some(record) = cells.records(self.cursor(self.counter, queue).0).next_back() {
            let whole = cells.within(record);
            let rest = whole.iter().filter(|slot| !slots.contains(slot)).collect_vec();
            // One more cursor, such as a ring's tail.
            let follows = |&&slot: &&Slot| {
                let mut steps = runs.iter().flat_map(|run| &run.steps);
                self.head.is_some()
                    && steps
                        .all(|step| step.footprint.write(slot).is_none() || self.moves(step, queue))
            };
            if whole.len() == slots.len() + rest.len()
                && rest.len() <= 1
                && rest.iter().all(follows)
            {
                (name, slots) = (record.to_owned(), whole);
            }
        }
        Candidate { name, slots, channel, doubt: 0 }
    }
}
