//! Successors of packed states, fast.
//!
//! Most of a guard compares single slots with constants. Those parts are tabulated: each group
//! of adjacent slots indexes a table of bit sets, and the intersection of those sets leaves the
//! few actions whose remaining conditions need evaluating.

use index_vec::{IndexVec, index_vec};

use super::packing::{Field, Packing};
use crate::model::{Claim, PropertyId};
use crate::system::{Action, ActionId, Slot, System};
use crate::term::{Evaluator, Term};

/// A table has two to this power rows at most, so that all stay in the processor's cache.
const TABLE_BITS: u32 = 8;
/// Slots whose tables would not fit in this many words are evaluated instead.
const TABLE_BUDGET: usize = 1 << 24;

struct Table {
    word: usize,
    shift: u32,
    bits: u32,
    /// For each value of the bits, the set of actions that it allows.
    rows: Vec<u64>,
}

#[derive(Default)]
struct Compiled {
    /// What the tables leave of `Action::enabled`.
    conditions: Vec<Term>,
    /// The constant updates, as a word, the bits to keep and the bits to set.
    patches: Vec<(usize, u64, u64)>,
    computed: Vec<(Field, Term)>,
}

pub struct Stepper<'a> {
    pub system: &'a System,
    pub packing: Packing,
    tables: Vec<Table>,
    compiled: IndexVec<ActionId, Compiled>,
    every_action: Vec<u64>,
    candidates: Vec<u64>,
    evaluator: Evaluator,
    state: Vec<u64>,
}

impl<'a> Stepper<'a> {
    pub fn new(system: &'a System) -> Self {
        let packing = Packing::new(system);
        let mut every_action = vec![0; system.actions.len().div_ceil(64)];
        (0..system.actions.len())
            .for_each(|action| every_action[action / 64] |= 1 << (action % 64));
        let mut stepper = Stepper {
            system,
            tables: Vec::new(),
            compiled: IndexVec::new(),
            candidates: every_action.clone(),
            every_action,
            evaluator: Evaluator::default(),
            state: vec![0; packing.words],
            packing,
        };
        let table_of = stepper.lay_out_tables();
        for (id, action) in system.actions.iter_enumerated() {
            let mut compiled = stepper.compile_updates(action);
            for condition in system.terms.conjuncts(action.enabled) {
                match system.terms.support([condition])[..] {
                    [slot] if let Some(table) = table_of[slot] => {
                        stepper.tabulate(table, slot, id, condition);
                    }
                    _ => compiled.conditions.push(condition),
                }
            }
            stepper.compiled.push(compiled);
        }
        stepper
    }

    fn lay_out_tables(&mut self) -> IndexVec<Slot, Option<usize>> {
        let mut table_of = index_vec![None; self.packing.fields.len()];
        let most_tables = TABLE_BUDGET / (self.every_action.len().max(1) << TABLE_BITS);
        for (slot, field) in self.packing.fields.iter_enumerated() {
            let end = field.shift + field.width;
            let has_room = self.tables.len() < most_tables;
            match self.tables.last_mut() {
                Some(last) if last.word == field.word && end - last.shift <= TABLE_BITS => {
                    last.bits = end - last.shift;
                }
                _ if field.width <= TABLE_BITS && has_room => {
                    let Field { word, shift, width: bits, .. } = *field;
                    self.tables.push(Table { word, shift, bits, rows: Vec::new() });
                }
                _ => continue,
            }
            table_of[slot] = Some(self.tables.len() - 1);
        }
        for table in &mut self.tables {
            table.rows = self.every_action.repeat(1 << table.bits);
        }
        table_of
    }

    fn tabulate(&mut self, table: usize, slot: Slot, action: ActionId, condition: Term) {
        let (table, field) = (&mut self.tables[table], self.packing.fields[slot]);
        let range = self.system.range(slot);
        let allows = |value| {
            self.evaluator.reset();
            self.evaluator.holds(&self.system.terms, condition, &mut |_| value)
        };
        let allowed: Vec<bool> = range.values().map(allows).collect();
        for (bits, row) in table.rows.chunks_mut(self.every_action.len()).enumerate() {
            let value = field.decode((bits as u64) << table.shift);
            if allowed.get((value - range.low) as usize) != Some(&true) {
                row[action.index() / 64] &= !(1 << (action.index() % 64));
            }
        }
    }

    fn compile_updates(&self, action: &Action) -> Compiled {
        let mut compiled = Compiled::default();
        for &(slot, value) in &action.updates {
            let field = self.packing.fields[slot];
            match (self.system.terms.as_constant(value), compiled.patches.last_mut()) {
                (None, _) => compiled.computed.push((field, value)),
                (Some(value), Some((word, keep, set))) if *word == field.word => {
                    *keep &= !field.mask();
                    *set |= field.encode(value);
                }
                (Some(value), _) => {
                    compiled.patches.push((field.word, !field.mask(), field.encode(value)));
                }
            }
        }
        compiled
    }

    /// Makes `state` the one that the other methods are about.
    #[inline]
    pub fn load(&mut self, state: &[u64]) {
        self.state.copy_from_slice(state);
        self.evaluator.reset();
    }

    #[inline]
    pub fn holds(&mut self, condition: Term) -> bool {
        let mut slots = |slot: Slot| self.packing.fields[slot].get(&self.state);
        self.evaluator.holds(&self.system.terms, condition, &mut slots)
    }

    /// Replaces the contents of `enabled`, with the actions in order.
    pub fn find_enabled(&mut self, enabled: &mut Vec<ActionId>) {
        enabled.clear();
        let width = self.candidates.len();
        self.candidates.copy_from_slice(&self.every_action);
        for table in &self.tables {
            let bits = (self.state[table.word] >> table.shift) as usize & ((1 << table.bits) - 1);
            let row = &table.rows[bits * width..][..width];
            self.candidates.iter_mut().zip(row).for_each(|(set, allowed)| *set &= allowed);
        }
        let mut slots = |slot: Slot| self.packing.fields[slot].get(&self.state);
        for (word, mut set) in self.candidates.iter().copied().enumerate() {
            while set != 0 {
                let action = ActionId::new(word * 64 + set.trailing_zeros() as usize);
                set &= set - 1;
                let mut conditions = self.compiled[action].conditions.iter();
                if conditions.all(|&c| self.evaluator.holds(&self.system.terms, c, &mut slots)) {
                    enabled.push(action);
                }
            }
        }
    }

    #[inline]
    pub fn faults(&mut self, action: ActionId) -> bool {
        let faults = self.system.actions[action].faults;
        faults != Term::FALSE && self.holds(faults)
    }

    /// Appends the successor to `output`. The action must fire.
    #[inline]
    pub fn fire(&mut self, action: ActionId, output: &mut Vec<u64>) {
        let start = output.len();
        output.extend_from_slice(&self.state);
        let (next, compiled) = (&mut output[start..], &self.compiled[action]);
        for &(word, keep, set) in &compiled.patches {
            next[word] = next[word] & keep | set;
        }
        let mut slots = |slot: Slot| self.packing.fields[slot].get(&self.state);
        for &(field, value) in &compiled.computed {
            field.set(next, self.evaluator.value(&self.system.terms, value, &mut slots));
        }
    }

    /// Whether the state is a deadlock, given the actions that are enabled in it.
    #[inline]
    pub fn is_deadlock(&mut self, enabled: &[ActionId]) -> bool {
        !enabled.iter().any(|&action| {
            let Action { enabled, progresses, .. } = self.system.actions[action];
            progresses == enabled || self.holds(progresses)
        })
    }

    /// Whether the state violates `property`, given the actions that are enabled in it.
    pub fn violates(&mut self, property: PropertyId, enabled: &[ActionId]) -> bool {
        match self.system.model.properties[property].claim {
            Claim::DeadlockFree => self.is_deadlock(enabled),
            Claim::NoError => enabled.iter().any(|&action| self.faults(action)),
            _ => !self.holds(self.system.safe[property]),
        }
    }
}
