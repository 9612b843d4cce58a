//! Successors of short packed states, from memory.
//!
//! What a rule instance does depends only on the cells in its footprint, and in most protocols those
//! take few combinations of values. So its effect is looked up by their bits, and applied to the
//! packed state; the machine runs only for a combination that is new. The sieve's answers are kept
//! likewise, for a few cells at a time. LTSmin caches transitions so (Blom et al., 2010).

use std::array::from_fn;

use index_vec::IndexVec;

use super::expander::{Effect, Harvest, Loader, Successor};
use super::store::hash;
use crate::explicit::fold;
use crate::machine::{Program, Set, list_members};
use crate::model::InstanceId;

/// Of the instructions and cells in all footprints.
const FOOTPRINT_BUDGET: usize = 1 << 20;
/// The combinations that the sieve tells apart in one group of cells.
const LARGEST_GROUP: u32 = 1 << 16;
/// Groups times blocks of instances. With more, the sieve itself is as fast.
const MOST_SETS: usize = 512;
/// With more, the answers no longer stay in the processor's cache.
const MOST_ANSWERS: usize = 1 << 17;
/// Successors that are remembered, to spare the store most of those that it has already.
const RECENT: usize = 1 << 12;
const VACANT: u32 = u32::MAX;

/// The cells on which each question depends: one for each instance, then one for each group.
pub struct Footprints {
    cells: Vec<Vec<u32>>,
    instances: usize,
}

impl Footprints {
    /// `None` if they are too large to be of use.
    pub fn new(program: &Program) -> Option<Footprints> {
        let (mut groups, mut combinations) = (vec![Vec::new()], 1);
        for (cell, values) in program.sieve.tested_cells() {
            if combinations * values > LARGEST_GROUP {
                groups.push(Vec::new());
                combinations = 1;
            }
            groups.last_mut()?.push(cell);
            combinations *= values;
        }
        (groups.len() * program.sieve.block_count() <= MOST_SETS).then_some(())?;
        let cells = program.footprints(FOOTPRINT_BUDGET)?.into_iter().chain(groups).collect();
        Some(Footprints { cells, instances: program.instance_count() })
    }
}

pub trait Memo: Send {
    /// To be called before each batch. False if the states have become too long for it.
    fn refresh(&mut self, footprints: &Footprints, loader: &Loader) -> bool;

    /// Enters the successors, and tells whether the state is no deadlock. `None`, with nothing
    /// entered, if one is too long.
    fn expand(
        &mut self,
        state: &[u64],
        footprints: &Footprints,
        loader: &mut Loader,
        harvest: &mut Harvest,
        firings: &mut IndexVec<InstanceId, u64>,
    ) -> Option<bool>;

    /// Whether it has met so many combinations that it had better be given up.
    fn is_overrun(&self) -> bool;
}

/// For states of so many words. Unless it `keeps_edges`, it may leave out a successor that it has
/// entered before.
pub fn memo(words: usize, keeps_edges: bool) -> Option<Box<dyn Memo>> {
    fn boxed<const N: usize>(keeps_edges: bool) -> Option<Box<dyn Memo>> {
        let recent = vec![[0; N]; if keeps_edges { 0 } else { RECENT }];
        Some(Box::new(Answers { recent, ..Answers::default() }))
    }
    match words {
        0..=2 => boxed::<2>(keeps_edges),
        3 => boxed::<3>(keeps_edges),
        4 => boxed::<4>(keeps_edges),
        5..=8 => boxed::<8>(keeps_edges),
        _ => None,
    }
}

#[derive(Clone, Copy)]
struct Entry<const N: usize> {
    key: [u64; N],
    question: u32,
    /// Into `effects` or `sets`.
    answer: u32,
}

#[derive(Default)]
struct Answers<const N: usize> {
    /// The packer's, when the masks were made. Earlier answers stay right, since the bits that a mask
    /// gains were 0 in their states.
    extent: Option<(usize, u32)>,
    masks: Vec<[u64; N]>,
    /// Open addressing, at most a quarter full.
    table: Vec<Entry<N>>,
    len: usize,
    /// With the bits that it flips.
    effects: Vec<(Effect, [u64; N])>,
    sets: Vec<Set>,
    /// By hash, or empty. Each went into an earlier harvest, or else is the first initial state.
    recent: Vec<[u64; N]>,
    /// For the present state.
    passed: Vec<Set>,
    candidates: Vec<InstanceId>,
    chosen: Vec<u32>,
}

impl<const N: usize> Memo for Answers<N> {
    fn refresh(&mut self, footprints: &Footprints, loader: &Loader) -> bool {
        let extent = loader.packer.extent();
        if self.extent.replace(extent) != Some(extent) {
            self.masks = footprints.cells.iter().map(|cells| loader.packer.mask(cells)).collect();
        }
        self.passed.resize(loader.machine.program().sieve.block_count(), Set::default());
        if self.table.is_empty() {
            self.grow();
        }
        extent.0 <= N
    }

    fn expand(
        &mut self,
        packed: &[u64],
        footprints: &Footprints,
        loader: &mut Loader,
        harvest: &mut Harvest,
        firings: &mut IndexVec<InstanceId, u64>,
    ) -> Option<bool> {
        let state: [u64; N] = from_fn(|word| packed.get(word).copied().unwrap_or(0));
        self.find_candidates(&state, footprints, loader)?;
        self.chosen.clear();
        for position in 0..self.candidates.len() {
            let step = self.candidates[position];
            let effect =
                self.answer(step.index(), &state, |this| this.fire(step, &state, loader))?;
            self.chosen.push(effect);
        }
        let (mut progresses, words) = (false, self.extent?.0);
        for (&step, &chosen) in self.candidates.iter().zip(&self.chosen) {
            let (effect, flips) = &self.effects[chosen as usize];
            progresses |= effect.count(&mut firings[step], harvest);
            let next: [u64; N] = from_fn(|word| state[word] ^ flips[word]);
            let (hash, start) = (hash(&next), harvest.words.len());
            let is_wanted = effect.is_followed
                && !self.recent.get_mut(hash as usize % RECENT).is_some_and(|earlier| {
                    let earlier = std::mem::replace(earlier, next);
                    (0..N).fold(0, |all, word| all | earlier[word] ^ next[word]) == 0
                });
            // Taking it back is faster than a branch that nothing can predict.
            harvest.words.extend(next);
            harvest.words.truncate(start + words * usize::from(is_wanted));
            harvest.successors.push(Successor { hash, step, end: (start + words) as u32 });
            harvest.successors.truncate(harvest.successors.len() - usize::from(!is_wanted));
        }
        Some(progresses)
    }

    fn is_overrun(&self) -> bool {
        self.len > MOST_ANSWERS
    }
}

impl<const N: usize> Answers<N> {
    #[inline]
    fn find_candidates(
        &mut self,
        state: &[u64; N],
        footprints: &Footprints,
        loader: &mut Loader,
    ) -> Option<()> {
        for group in footprints.instances..footprints.cells.len() {
            let first = self
                .answer(group, state, |this| this.sift(&footprints.cells[group], state, loader))?;
            for (passed, set) in self.passed.iter_mut().zip(&self.sets[first as usize..]) {
                if group == footprints.instances { *passed = *set } else { *passed &= set }
            }
        }
        self.candidates.clear();
        self.passed
            .iter()
            .enumerate()
            .for_each(|(block, &set)| list_members(block, set, &mut self.candidates));
        Some(())
    }

    #[cold]
    fn sift(&mut self, cells: &[u32], state: &[u64; N], loader: &mut Loader) -> Option<usize> {
        let (first, machine) = (self.sets.len(), loader.load(state));
        self.sets.extend(machine.program().sieve.sift_by(machine.state(), cells));
        Some(first)
    }

    #[cold]
    fn fire(&mut self, step: InstanceId, state: &[u64; N], loader: &mut Loader) -> Option<usize> {
        let outcome = loader.load(state).fire(step);
        let (effect, mut flips) = (loader.effect(outcome), Vec::new());
        loader.take_successor(effect, &mut flips, 0);
        let words = &mut self.extent.as_mut()?.0;
        *words = Some(flips.len().max(*words)).filter(|&words| words <= N)?;
        self.effects.push((effect, from_fn(|word| flips.get(word).copied().unwrap_or(0))));
        Some(self.effects.len() - 1)
    }

    #[inline]
    fn answer(
        &mut self,
        question: usize,
        state: &[u64; N],
        work_out: impl FnOnce(&mut Self) -> Option<usize>,
    ) -> Option<u32> {
        let (mask, question) = (&self.masks[question], question as u32);
        let key = from_fn(|word| state[word] & mask[word]);
        let (place, answer) = self.find(question, &key);
        if answer != VACANT {
            return Some(answer);
        }
        let answer = work_out(self)? as u32;
        self.table[place] = Entry { key, question, answer };
        self.len += 1;
        if self.len * 4 > self.table.len() {
            self.grow();
        }
        Some(answer)
    }

    /// The place for a question, and its answer.
    #[inline]
    fn find(&self, question: u32, key: &[u64; N]) -> (usize, u32) {
        let sum = key.iter().fold(u64::from(question), |sum, &word| fold(sum) ^ word);
        let mut place = (fold(sum) >> 32) as usize;
        loop {
            place &= self.table.len() - 1;
            let entry = &self.table[place];
            let differences = (0..N)
                .fold(u64::from(entry.question ^ question), |all, w| all | entry.key[w] ^ key[w]);
            if differences == 0 || entry.answer == VACANT {
                return (place, entry.answer);
            }
            place += 1;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let vacant = Entry { key: [0; N], question: 0, answer: VACANT };
        let larger = vec![vacant; (self.table.len() * 2).max(64)];
        for entry in std::mem::replace(&mut self.table, larger) {
            if entry.answer != VACANT {
                let (place, _) = self.find(entry.question, &entry.key);
                self.table[place] = entry;
            }
        }
    }
}
