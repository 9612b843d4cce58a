//! Finds the few rule instances that a state may enable, without running the others.
//!
//! Most of a guard compares single cells with constants. So for each cell, and each block of instances, a
//! table says which of them each value lets pass. The tables are read off the compiled code.

use std::collections::BTreeMap;
use std::mem::replace;
use std::ops::BitAndAssign;

use itertools::Itertools;

use super::assembler::Assembler;
use super::instruction::{Address, BLOCKED, Branch, Instruction, Register};
use crate::model::InstanceId;
use crate::term::Interval;

/// The values that a table of a wide cell tells apart. Those beyond count as the first or the last.
const WINDOW: usize = 64;
/// With few instances, a cell is wide only beyond this, so that a long process's control state is not.
const MOST_ROWS: usize = 2048;
const FEW_INSTANCES: usize = 20_000;
/// The instructions of a guard that are looked at.
const LONGEST_GUARD: usize = 200;

type Test = fn(&i64, &i64) -> bool;
/// A bit for each value in a window.
type Values = u64;

/// The instances in a block, which the processor handles a few words at a time.
const BLOCK: usize = 512;

/// Some of the instances in a block.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(align(64))]
pub struct Set([u64; BLOCK / 64]);

impl BitAndAssign<&Set> for Set {
    #[inline]
    fn bitand_assign(&mut self, other: &Set) {
        self.0.iter_mut().zip(other.0).for_each(|(ours, theirs)| *ours &= theirs);
    }
}

/// Appends them in order.
#[inline]
pub fn list_members(block: usize, Set(mut set): Set, members: &mut Vec<InstanceId>) {
    // One loop over the words that have any member is easier to predict than one for each word.
    let mut words = set.iter().rfold(0_u32, |words, &word| words << 1 | u32::from(word != 0));
    while words != 0 {
        let word = words.trailing_zeros() as usize % set.len();
        let number = block * BLOCK + word * 64 + set[word].trailing_zeros() as usize;
        members.push(InstanceId::from_usize_unchecked(number));
        set[word] &= set[word] - 1;
        words ^= u32::from(set[word] == 0) << word;
    }
}

struct Probe {
    cell: u32,
    /// The table is `Sieve::rows[first..=first + last]`, from the value `low` on. Any value outside it
    /// gets the last row.
    first: u32,
    last: u32,
    low: i64,
}

#[derive(Default)]
pub struct Sieve {
    /// For each block, the instances that can pass at all, and where its probes end.
    blocks: Vec<(Set, usize)>,
    probes: Vec<Probe>,
    rows: Vec<Set>,
    /// A cell with more values is wide.
    most_rows: u64,
    /// For the last block, which is still being built: by cell, its range and its table.
    tables: BTreeMap<Register, (Interval, Vec<Set>)>,
}

impl Sieve {
    pub fn new(instances: usize) -> Sieve {
        let most_rows = if instances <= FEW_INSTANCES { MOST_ROWS } else { WINDOW };
        Sieve { most_rows: most_rows as u64, ..Sieve::default() }
    }

    /// Appends the instances that may not be blocked, in order.
    pub fn sift(&self, state: &[i64], candidates: &mut Vec<InstanceId>) {
        for (block, (mut set, probes)) in self.blocks().enumerate() {
            probes.iter().for_each(|probe| set &= self.row(probe, state));
            list_members(block, set, candidates);
        }
    }

    /// For each block, the instances that those of the `cells` let pass that are tested.
    pub fn sift_by(&self, state: &[i64], cells: &[u32]) -> impl Iterator<Item = Set> {
        self.blocks().map(move |(mut set, probes)| {
            let own = probes.iter().filter(|probe| cells.contains(&probe.cell));
            own.for_each(|probe| set &= self.row(probe, state));
            set
        })
    }

    /// Each with how many of its values the tests tell apart.
    pub fn tested_cells(&self) -> BTreeMap<u32, u32> {
        let rows = self.probes.iter().map(|probe| (probe.cell, probe.last + 1));
        rows.into_grouping_map().max().into_iter().collect()
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    #[inline]
    fn blocks(&self) -> impl Iterator<Item = (Set, &[Probe])> {
        self.blocks
            .iter()
            .scan(0, |start, &(set, end)| Some((set, &self.probes[replace(start, end)..end])))
    }

    #[inline]
    fn row(&self, Probe { cell, first, last, low }: &Probe, state: &[i64]) -> &Set {
        &self.rows[*first as usize + ((state[*cell as usize] - low) as usize).min(*last as usize)]
    }

    /// Adds the next instance, whose code goes from `entry` to the end. `range` is that of a state
    /// cell, and `None` for any other register. Gives where its code can begin once it has passed.
    pub fn add(
        &mut self,
        instance: usize,
        assembler: &Assembler,
        entry: Address,
        range: impl Fn(Register) -> Option<Interval>,
    ) -> Address {
        if instance.is_multiple_of(BLOCK) {
            self.finish();
            self.blocks.push((Set::default(), 0));
        }
        let (word, bit, code) =
            (instance % BLOCK / 64, 1 << (instance % 64), &assembler.code[entry as usize..]);
        if let Some(Instruction::Jump(BLOCKED)) = code.first() {
            return entry;
        }
        self.blocks[instance / BLOCK].0.0[word] |= bit;
        let blocks =
            |&(mut instruction): &Instruction| instruction.target() == Some(&mut { BLOCKED });
        let code =
            &code[..code.iter().take(LONGEST_GUARD).rposition(blocks).map_or(0, |last| last + 1)];
        let most_rows = self.most_rows;
        let guard = |cell| {
            let range = range(cell)?;
            Some(Guard { assembler, entry, code, cell, range, is_wide: range.size() > most_rows })
        };
        let tested =
            code.iter().filter_map(comparison).flat_map(|(test, _)| [test.left, test.right]);
        for guard in tested.unique().filter_map(guard) {
            let windows =
                (window_start(guard.range, guard.is_wide)..).take(guard.rows()).step_by(WINDOW);
            let blocked = windows.map(|low| guard.blocking_values(low)).collect_vec();
            if blocked.iter().any(|&values| values != 0) {
                let blank = || (guard.range, vec![Set([u64::MAX; BLOCK / 64]); guard.rows()]);
                let (_, table) = self.tables.entry(guard.cell).or_insert_with(blank);
                let barred = table
                    .iter_mut()
                    .enumerate()
                    .filter(|(row, _)| blocked[row / WINDOW] >> (row % WINDOW) & 1 == 1);
                barred.for_each(|(_, allowed)| allowed.0[word] &= !bit);
            }
        }
        let is_settled = |(branch, test): (Branch, _)| {
            let mut guards = [branch.left, branch.right].into_iter().filter_map(guard);
            branch.target == BLOCKED
                && guards.any(|guard| {
                    guard.is_exact() && guard.taken(branch, test, guard.range.low).is_some()
                })
        };
        entry
            + code.iter().take_while(|test| comparison(test).is_some_and(is_settled)).count()
                as Address
    }

    /// To be called after the last `add`.
    pub fn finish(&mut self) {
        for (cell, (range, mut table)) in std::mem::take(&mut self.tables) {
            let (low, lowest, highest) = (
                window_start(range, range.size() > self.most_rows),
                table[0],
                table[table.len() - 1],
            );
            if range.low < low {
                table.push(Set(std::array::from_fn(|word| lowest.0[word] | highest.0[word])));
            }
            while matches!(table[..], [.., before, last] if before == last) {
                table.pop();
            }
            self.probes.push(Probe {
                cell,
                low,
                first: self.rows.len() as u32,
                last: table.len() as u32 - 1,
            });
            self.rows.extend(table);
        }
        self.blocks.last_mut().into_iter().for_each(|block| block.1 = self.probes.len());
    }
}

fn window_start(range: Interval, is_wide: bool) -> i64 {
    if is_wide { range.low.max(-2) } else { range.low }
}

fn comparison(instruction: &Instruction) -> Option<(Branch, Test)> {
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
    is_wide: bool,
}

impl Guard<'_> {
    fn rows(&self) -> usize {
        if self.is_wide { WINDOW } else { self.range.size() as usize }
    }

    /// Whether the values beyond the window all lie on one side, and so have a row that is theirs.
    fn is_exact(&self) -> bool {
        window_start(self.range, self.is_wide) == self.range.low
    }

    /// Those from `low` on with which every path is blocked before it can fault.
    fn blocking_values(&self, low: i64) -> Values {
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
                (_, Some((branch, test))) => match self.taken(branch, test, low) {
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
    fn taken(&self, Branch { left, right, .. }: Branch, test: Test, low: i64) -> Option<Values> {
        let other =
            if left == self.cell { right } else { Some(left).filter(|_| right == self.cell)? };
        let (constant, high) = (self.assembler.as_constant(other)?, low + WINDOW as i64 - 1);
        let is_clear = !self.is_wide
            || (low < constant || low <= self.range.low)
                && (constant < high || self.range.high <= high);
        let is_taken = |value| {
            if left == self.cell { test(&value, &constant) } else { test(&constant, &value) }
        };
        is_clear
            .then(|| (low..=high).rev().fold(0, |set, value| set << 1 | u64::from(is_taken(value))))
    }
}
