//! Finds the few rule instances that a state may enable, without running the others.
//!
//! Most of a guard compares single cells with constants. So for each cell, and each 64 instances, a
//! table says which of them each value lets pass. The tables are read off the compiled code.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::assembler::Assembler;
use super::instruction::{Address, BLOCKED, Branch, Instruction, Register};
use crate::model::InstanceId;
use crate::term::Interval;

/// The values that a table tells apart. Those beyond count as the first or the last.
const WINDOW: usize = 64;
/// The instructions of a guard that are looked at.
const LONGEST_GUARD: usize = 200;

/// A bit for each value in a cell's window.
type Values = u64;

struct Probe {
    cell: u32,
    low: i64,
    /// The table is `Sieve::masks[first..=first + last]`.
    first: u32,
    last: u32,
}

#[derive(Default)]
pub struct Sieve {
    /// For each 64 instances, those that can pass at all, and where their probes end.
    words: Vec<(u64, usize)>,
    probes: Vec<Probe>,
    masks: Vec<u64>,
    /// For the last word, which is still being built: by cell, its window's start and its table.
    tables: BTreeMap<Register, (i64, [u64; WINDOW])>,
}

impl Sieve {
    /// Appends the instances that may not be blocked, in order.
    #[inline]
    pub fn sift(&self, state: &[i64], candidates: &mut Vec<InstanceId>) {
        let mut start = 0;
        for (word, &(mut set, end)) in self.words.iter().enumerate() {
            for Probe { cell, low, first, last } in &self.probes[start..end] {
                let row = (state[*cell as usize] - low).clamp(0, i64::from(*last)) as u32;
                set &= self.masks[(first + row) as usize];
            }
            start = end;
            while set != 0 {
                candidates
                    .push(InstanceId::from_raw_unchecked(word as u32 * 64 + set.trailing_zeros()));
                set &= set - 1;
            }
        }
    }

    /// Adds the next instance, whose code goes from `entry` to the end. `range` is that of a state
    /// cell, and `None` for any other register.
    pub fn add(
        &mut self,
        instance: usize,
        assembler: &Assembler,
        entry: Address,
        range: impl Fn(Register) -> Option<Interval>,
    ) {
        if instance.is_multiple_of(64) {
            self.finish();
            self.words.push((0, 0));
        }
        let (bit, mut code) = (1 << (instance % 64), &assembler.code[entry as usize..]);
        if let Some(Instruction::Jump(BLOCKED)) = code.first() {
            return;
        }
        self.words[instance / 64].0 |= bit;
        let blocks =
            |&(mut instruction): &Instruction| instruction.target() == Some(&mut { BLOCKED });
        code =
            &code[..code.iter().take(LONGEST_GUARD).rposition(blocks).map_or(0, |last| last + 1)];
        let tested =
            code.iter().filter_map(comparison).flat_map(|(test, _)| [test.left, test.right]);
        for (cell, range) in tested.unique().filter_map(|cell| Some((cell, range(cell)?))) {
            let guard = Guard { assembler, entry, code, cell, range };
            let blocked = guard.blocking_values();
            if blocked != 0 {
                let (_, table) =
                    self.tables.entry(cell).or_insert((guard.low(), [u64::MAX; WINDOW]));
                (0..WINDOW)
                    .filter(|row| blocked >> row & 1 == 1)
                    .for_each(|row| table[row] &= !bit);
            }
        }
    }

    /// To be called after the last `add`.
    pub fn finish(&mut self) {
        for (cell, (low, table)) in std::mem::take(&mut self.tables) {
            let last =
                table.iter().rposition(|&mask| mask != table[WINDOW - 1]).map_or(0, |row| row + 1);
            self.probes.push(Probe {
                cell,
                low,
                first: self.masks.len() as u32,
                last: last as u32,
            });
            self.masks.extend(&table[..=last]);
        }
        self.words.last_mut().into_iter().for_each(|word| word.1 = self.probes.len());
    }
}

fn comparison(instruction: &Instruction) -> Option<(Branch, fn(&i64, &i64) -> bool)> {
    match *instruction {
        Instruction::IfEqual(branch) => Some((branch, i64::eq)),
        Instruction::IfUnequal(branch) => Some((branch, i64::ne)),
        Instruction::IfLess(branch) => Some((branch, i64::lt)),
        Instruction::IfAtLeast(branch) => Some((branch, i64::ge)),
        _ => None,
    }
}

/// The beginning of an instance's code, as seen by one who knows a single cell.
struct Guard<'a> {
    assembler: &'a Assembler,
    entry: Address,
    code: &'a [Instruction],
    cell: Register,
    range: Interval,
}

impl Guard<'_> {
    fn low(&self) -> i64 {
        if self.range.size() <= WINDOW as u64 { self.range.low } else { self.range.low.max(-2) }
    }

    /// Those with which every path is blocked before it can fault.
    fn blocking_values(&self) -> Values {
        use Instruction::{Add, Jump, Load, Move, Store};
        let mut from = vec![0; self.code.len() + 1];
        for (position, instruction) in self.code.iter().enumerate().rev() {
            // A jump backwards finds 0.
            let at = |label| match self.assembler.address(label).checked_sub(self.entry) {
                Some(position) => from.get(position as usize).copied().unwrap_or(0),
                None if label == BLOCKED => Values::MAX,
                None => 0,
            };
            let next = from[position + 1];
            from[position] = match (*instruction, comparison(instruction)) {
                (_, Some((branch, test))) => match self.taken(branch, test) {
                    Some(taken) => taken & at(branch.target) | !taken & next,
                    None => at(branch.target) & next,
                },
                (Jump(label), _) => at(label),
                (Store { cell, .. }, _) if cell != self.cell => next,
                (Move { .. } | Load { .. } | Add { .. }, _) => next,
                _ => 0,
            };
        }
        from[0]
    }

    /// The values with which the branch is taken, if the cell decides that.
    fn taken(
        &self,
        Branch { left, right, .. }: Branch,
        test: fn(&i64, &i64) -> bool,
    ) -> Option<Values> {
        let other =
            if left == self.cell { right } else { Some(left).filter(|_| right == self.cell)? };
        let (constant, low) = (self.assembler.as_constant(other)?, self.low());
        let high = low + WINDOW as i64 - 1;
        let is_clear = (low < constant || low <= self.range.low)
            && (constant < high || self.range.high <= high);
        let is_taken = |value| {
            if left == self.cell { test(&value, &constant) } else { test(&constant, &value) }
        };
        is_clear
            .then(|| (low..=high).rev().fold(0, |set, value| set << 1 | u64::from(is_taken(value))))
    }
}
