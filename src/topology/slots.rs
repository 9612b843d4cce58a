//! Finds slots: cells that are filled together, and emptied by a step that tests their flag.
//! An array of slots whose messages move up is one queue.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::family;
use super::channel::Occupancy;
use super::{Candidate, Cells, Channel, Form, Recording, Step};
use crate::model::{Notation, Part, VariableId};
use crate::system::Slot;

/// With more cells, it is no message.
const WIDEST: usize = 256;

/// Cells that are declared together, and those of them that may tell if there is a message.
#[derive(Default)]
struct Group {
    family: usize,
    slots: Vec<Slot>,
    flags: Vec<Slot>,
}

/// What the recorded steps do to a family of groups, if one variable is taken for the flag.
#[derive(Default)]
struct Evidence {
    fills: usize,
    blind_fills: usize,
    takes: usize,
    blind_takes: usize,
    replacements: usize,
    /// The contents change, or the flag counts, while a message stays.
    edits: usize,
    /// A step depends on the message, and leaves it there.
    peeks: usize,
    /// A message is copied from the next element of the array.
    shifts: usize,
    /// The flag is seen with another value than 0 or 1.
    has_other_values: bool,
}

/// The wider ones come first.
pub fn find(cells: &Cells, runs: &[Recording]) -> Vec<Candidate> {
    let groups = groups(cells);
    let evidence = gather(cells, &groups, runs);
    let mut found: Vec<Candidate> = Vec::new();
    for (name, group) in &groups {
        let is_declared = cells.declared(name) == Some((Part::Channel, &family(name)));
        let judge = |&flag: &Slot| {
            let evidence = evidence.get(&(group.family, cells.owner(flag)));

            let doubt = evidence.and_then(|evidence| evidence.doubt(cells, group, flag));
            let faults = || {
                evidence.map_or(usize::MAX, |e| {
                    100 + e.edits + e.blind_takes + usize::from(e.takes == 0) * 10_000
                })
            };
            Some((doubt.or_else(|| is_declared.then(faults))?, flag))
        };
        let Some((doubt, flag)) = group.flags.iter().filter_map(judge).min() else { continue };
        let evidence = evidence.get(&(group.family, cells.owner(flag)));
        let shifts = evidence.is_some_and(|evidence| evidence.shifts > 0);
        let is_only_one = evidence.is_some_and(|evidence| !evidence.has_other_values);
        let mut slot = candidate(cells, name, group, flag, is_only_one);
        slot.doubt = doubt;
        match name.strip_suffix(']').and_then(|name| name.rsplit_once('[')).filter(|_| shifts) {
            Some((array, _)) if let Some(queue) = found.iter_mut().rfind(|c| c.name == array) => {
                extend(queue, slot)
            }
            Some((array, _)) => {
                (slot.name, slot.doubt, slot.channel.form) = (array.to_owned(), 0, Form::Queue);
                found.push(slot);
            }
            None => found.push(slot),
        }
    }
    found
}

/// A flag that only says that there is a message is no part of it.
fn candidate(cells: &Cells, name: &str, group: &Group, flag: Slot, is_only_one: bool) -> Candidate {
    let domain = &cells.variable(flag).domain;
    let is_bare = !matches!(domain.notation, Notation::Names(_))
        && match free_value(cells, flag) {
            0 => domain.values() == (0..=1) || is_only_one && group.slots.len() > 1,
            free => free == 1 && domain.values() == (0..=1),
        };
    let place = group.slots.iter().copied().filter(|&slot| slot != flag || !is_bare).collect();
    let occupancy = Occupancy::Flags(vec![flag], free_value(cells, flag));
    Candidate {
        name: name.to_owned(),
        slots: group.slots.clone(),
        channel: Channel { places: vec![place], form: Form::Slot, occupancy },
        doubt: 0,
    }
}

fn extend(queue: &mut Candidate, slot: Candidate) {
    if let Occupancy::Flags(flags, _) = &mut queue.channel.occupancy {
        flags.extend(slot.channel.flags());
    }
    queue.channel.places.extend(slot.channel.places);
    queue.slots.extend(slot.slots);
    queue.slots.sort();
}

/// The lowest with which one of its peers starts, as some may start with a message.
fn free_value(cells: &Cells, flag: Slot) -> i64 {
    let peers = &cells.initial[cells.layout.cells(cells.owner(flag))];
    peers.iter().take(WIDEST).copied().min().unwrap_or_default()
}

/// Every record, every set of variables with one stem, and every variable; the wider ones first.
fn groups(cells: &Cells) -> Vec<(String, Group)> {
    let mut groups: IndexMap<String, Group> = IndexMap::new();
    let sizes = cells.names.indices().filter_map(|slot| cells.records(slot).next()).counts();
    let is_everything =
        |record: &str| sizes.get(record).is_some_and(|size| size * 10 > cells.names.len() * 9);
    for (slot, name) in cells.names.iter_enumerated() {
        let mut around =
            cells.records(slot).filter(|r| !is_everything(r)).map(str::to_owned).collect_vec();
        let mut innermost = around.len().saturating_sub(1);
        if around.is_empty() {
            (around, innermost) = (stem(name).into_iter().chain([name.clone()]).collect(), 0);
        } else if cells.declared(name) == Some((Part::Channel, &family(name))) {
            around.push(name.clone());
        }
        for (depth, name) in around.into_iter().enumerate() {
            let group = groups.entry(name).or_default();
            group.slots.push(slot);
            group.flags.extend((depth >= innermost).then_some(slot));
        }
    }
    // A rule named `Server: idle -> busy` says that `Server` acts.
    let words = cells.model.rules.iter().flat_map(|rule| rule.name.split_whitespace());
    let subjects: FxHashSet<&str> = words.filter_map(|word| word.strip_suffix(':')).collect();
    groups.retain(|name, group| {
        // `reply_full` alone is no record, and should keep its name.
        let is_whole = group.slots.len() > 1 || !cells.within(name).is_empty();
        is_whole && group.slots.len() <= WIDEST && !subjects.contains(name.as_str())
    });
    let mut families = IndexMap::new();
    for (name, group) in &mut groups {
        group.family = families.insert_full(family(name), ()).0;
    }
    groups.into_iter().sorted_by_key(|(_, group)| std::cmp::Reverse(group.slots.len())).collect()
}

/// Languages without records spell `reply[0].full` as `reply_full[0]`. This gives `reply[0]`.
fn stem(name: &str) -> Option<String> {
    let (variable, indices) = name.split_at(name.find('[').unwrap_or(name.len()));
    let (stem, _) = variable.rsplit_once('_').filter(|(stem, _)| !stem.is_empty())?;
    Some(format!("{stem}{indices}"))
}

fn gather(
    cells: &Cells,
    groups: &[(String, Group)],
    runs: &[Recording],
) -> FxHashMap<(usize, VariableId), Evidence> {
    let mut around: IndexVec<Slot, Vec<usize>> = index_vec![Vec::new(); cells.names.len()];
    for (number, (_, group)) in groups.iter().enumerate() {
        group.slots.iter().for_each(|&slot| around[slot].push(number));
    }
    let free: IndexVec<Slot, i64> =
        cells.names.indices().map(|slot| free_value(cells, slot)).collect();
    let mut evidence: FxHashMap<_, Evidence> = FxHashMap::default();
    for run in runs {
        run.replay(|_, step, before, after| {
            if !step.changed().any(|slot| cells.use_of(slot).is_tested) {
                return;
            }
            let touched = step.changed().chain(step.footprint.tested.iter().copied());
            for &number in touched.flat_map(|slot| &around[slot]).sorted_unstable().dedup() {
                let group = &groups[number].1;
                let is_changed =
                    group.slots.iter().any(|slot| before[slot.index()] != after[slot.index()]);
                for &flag in &group.flags {
                    let is_full = [before, after].map(|state| state[flag.index()] != free[flag]);
                    let evidence = evidence.entry((group.family, cells.owner(flag))).or_default();
                    evidence.has_other_values |= !(0..=1).contains(&after[flag.index()]);
                    evidence.add(cells, step, flag, is_full, is_changed);
                }
            }
        });
    }
    evidence
}

impl Evidence {
    fn add(
        &mut self,
        cells: &Cells,
        step: &Step,
        flag: Slot,
        is_full: [bool; 2],
        is_changed: bool,
    ) {
        let (is_tested, write) = (step.footprint.tests(flag), step.footprint.write(flag));
        let sources = write.map_or(&[][..], |write| &write.sources);
        let is_next = |source: &Slot| {
            source.index() == flag.index() + 1 && cells.owner(*source) == cells.owner(flag)
        };
        let is_shifted = sources.iter().any(is_next)
            && step.footprint.write(Slot::new(flag.index() + 1)).is_some();
        self.shifts += usize::from(is_shifted && is_full[0]);
        let was_moved = flag.index() > 0
            && step
                .footprint
                .write(Slot::new(flag.index() - 1))
                .is_some_and(|w| w.sources.contains(&flag));
        match is_full {
            [false, true] => {
                self.fills += 1;
                self.blind_fills += usize::from(!is_tested);
            }
            [true, false] => {
                self.takes += 1;
                self.blind_takes += usize::from(!is_tested && !was_moved);
            }
            [true, true] if !is_changed => self.peeks += usize::from(is_tested && write.is_none()),
            [true, true] if write.is_some() && !sources.contains(&flag) => self.replacements += 1,
            _ => self.edits += usize::from(is_changed),
        }
    }

    /// `None` if this is no slot.
    fn doubt(&self, cells: &Cells, group: &Group, flag: Slot) -> Option<usize> {
        let is_bit = group.slots.len() == 1
            && !matches!(cells.variable(flag).domain.notation, Notation::Names(_));
        let is_blind = self.blind_fills > 0;
        let is_slot = self.fills > 0
            && self.takes > self.blind_takes * 8
            && self.edits == 0
            && !(is_bit && is_blind);
        let signs = [
            (true, 1),
            (is_blind, 1),
            (is_bit, 2),
            (self.replacements > 0, 2),
            (self.peeks > 0, 1),
            (self.peeks * 4 > self.takes, 2),
        ];
        is_slot.then(|| signs.into_iter().filter(|sign| sign.0).map(|sign| sign.1).sum())
    }
}
