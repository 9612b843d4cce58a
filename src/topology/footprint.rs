//! What a step does with the state, seen through the locals that it copies values to.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::model::Access;
use crate::source::Span;
use crate::system::Slot;

type Sources = SmallVec<[Slot; 2]>;

#[derive(Clone, Debug, Default)]
pub struct Footprint {
    /// The cells whose old values it looks at, in order and with repeats.
    pub inspected: Vec<Slot>,
    /// Those of them that steer it, sorted.
    pub tested: Vec<Slot>,
    /// The last write to each cell, sorted by cell. Copying a value back is no write.
    pub writes: Vec<Write>,
    pub output: String,
}

#[derive(Clone, Debug)]
pub struct Write {
    pub slot: Slot,
    /// The cells whose old values the new one is made of.
    pub sources: Sources,
    is_copy: bool,
    pub span: Span,
    /// The innermost case of a `switch`, or the like, that it stands in.
    pub case: Option<Span>,
    /// Its place among the step's accesses.
    pub time: usize,
}

impl Footprint {
    pub fn new(accesses: Vec<Access>, state_size: usize) -> Footprint {
        let (mut footprint, mut cases) = (Footprint::default(), Vec::new());
        let mut written: FxHashMap<usize, Write> = FxHashMap::default();
        // The reads that nothing has used yet, each with its time.
        let mut pending: Vec<(usize, Slot)> = Vec::new();
        for (time, access) in accesses.into_iter().enumerate() {
            let origin = |cell: usize| match written.get(&cell) {
                Some(write) => (write.sources.clone(), write.is_copy),
                None if cell < state_size => (smallvec![Slot::new(cell)], true),
                None => (Sources::new(), false),
            };
            let mut write = None;
            match access {
                Access::Read(cell) => {
                    let (sources, _) = origin(cell);
                    footprint.inspected.extend(&sources);
                    pending.extend(sources.into_iter().map(|slot| (time, slot)));
                }
                Access::Write(cell, span) => {
                    let sources = pending.drain(..).map(|(_, slot)| slot).sorted().dedup();
                    write = Some((cell, (sources.collect(), false), span));
                }
                Access::Copy { source, target, span } => {
                    write = Some((target, origin(source), span))
                }
                Access::Test => footprint.tested.extend(pending.drain(..).map(|(_, slot)| slot)),
                Access::EnterCase(label) => cases.push(label),
                Access::LeaveCase => _ = cases.pop(),
                Access::Assertion(length) => pending.retain(|&(read, _)| read + length < time),
                Access::Output(text) => footprint.output += &text,
            }
            if let Some((cell, (sources, is_copy), span)) = write {
                let (slot, case) = (Slot::new(cell), cases.last().copied());
                written.insert(cell, Write { slot, sources, is_copy, span, case, time });
            }
        }
        footprint.tested.extend(pending.into_iter().map(|(_, slot)| slot));
        footprint.tested.sort_unstable();
        footprint.tested.dedup();
        let is_real =
            |w: &Write| w.slot.index() < state_size && !(w.is_copy && w.sources[0] == w.slot);
        footprint.writes =
            written.into_values().filter(is_real).sorted_by_key(|w| w.slot).collect();
        footprint
    }

    pub fn tests(&self, slot: Slot) -> bool {
        self.tested.binary_search(&slot).is_ok()
    }

    pub fn write(&self, slot: Slot) -> Option<&Write> {
        self.writes.binary_search_by_key(&slot, |w| w.slot).ok().map(|found| &self.writes[found])
    }

    /// The cells on which its effect depends, assertions apart.
    pub fn used(&self) -> impl Iterator<Item = Slot> {
        self.tested.iter().chain(self.writes.iter().flat_map(|write| &write.sources)).copied()
    }
}
