//! Runs a program on one state.

use std::sync::Arc;

use super::bags::{Bag, NO_BAG};
use super::instruction::{Address, Branch, Instruction, Outcome, Register};
use super::{Condition, Program};
use crate::model::{BinderId, Claim, Deadlock, InstanceId, PropertyId};

/// The registers, and what it takes to put back the cells that have been written.
struct Memory {
    values: Vec<i64>,
    /// Each cell once, with its old value.
    written: Vec<(Register, i64)>,
    is_written: Vec<bool>,
    /// Room for `sort`: bags, each with the last slot that was written.
    bags: Vec<(u32, u32)>,
}

/// Between two steps nothing is written. After `fire` the state is the successor, or a mess if there
/// is none, until `undo` or `commit`.
pub struct Machine {
    program: Arc<Program>,
    memory: Memory,
    state_size: usize,
}

impl Machine {
    /// In the first initial state, if there is one.
    pub fn new(program: &Arc<Program>) -> Machine {
        let (values, is_written) = (program.memory.clone(), vec![false; program.layout.size()]);
        let memory = Memory { values, written: Vec::new(), is_written, bags: Vec::new() };
        let state_size = program.layout.state_size();
        let mut machine = Machine { program: program.clone(), memory, state_size };
        program.starts.states.first().inspect(|(_, start)| machine.load(start));
        machine
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    #[inline]
    pub fn state(&self) -> &[i64] {
        &self.memory.values[..self.state_size]
    }

    /// What is changed this way cannot be undone.
    #[inline]
    pub fn state_mut(&mut self) -> &mut [i64] {
        &mut self.memory.values[..self.state_size]
    }

    pub fn load(&mut self, state: &[i64]) {
        self.undo();
        self.state_mut().copy_from_slice(state);
    }

    /// Replaces the contents of `candidates` with instances in order. The others are blocked.
    #[inline]
    pub fn find_candidates(&self, candidates: &mut Vec<InstanceId>) {
        candidates.clear();
        self.program.sieve.sift(self.state(), candidates);
    }

    #[inline]
    pub fn fire(&mut self, instance: InstanceId) -> Outcome {
        self.memory.run(&self.program, self.program.entries[instance][0])
    }

    /// As `fire`, for one of the candidates of this state.
    #[inline]
    pub fn fire_candidate(&mut self, instance: InstanceId) -> Outcome {
        self.memory.run(&self.program, self.program.entries[instance][1])
    }

    /// Fires the instance for good, if it does fire.
    pub fn step(&mut self, instance: InstanceId) -> bool {
        let has_fired = self.fire(instance) == Outcome::Fired;
        if has_fired {
            self.commit()
        } else {
            self.undo()
        };
        has_fired
    }

    /// Leaves locals to be undone.
    #[inline]
    pub fn evaluate(&mut self, condition: Condition) -> Outcome {
        self.memory.run(&self.program, condition.0)
    }

    /// `Model::was_undone`, for the rule that has just fired.
    #[inline]
    pub fn was_undone(&mut self) -> bool {
        self.program
            .was_undone
            .is_some_and(|test| self.memory.run(&self.program, test) == Outcome::Fired)
    }

    /// `Model::is_pruned`, likewise.
    #[inline]
    pub fn is_pruned(&mut self) -> bool {
        self.program
            .is_pruned
            .is_some_and(|test| self.memory.run(&self.program, test) == Outcome::Fired)
    }

    /// Whether the firing that has just ended keeps its state from being a deadlock.
    #[inline]
    pub fn has_progressed(&mut self, outcome: Outcome) -> bool {
        match outcome {
            Outcome::Fired if self.program.model.deadlock == Deadlock::Stuttering => {
                self.changes().next().is_some() || self.was_undone()
            }
            outcome => outcome != Outcome::Blocked,
        }
    }

    /// No single state violates a claim about whole runs.
    pub fn violates(&mut self, property: PropertyId) -> bool {
        let any = |machine: &mut Machine, test: fn(&mut Machine, Outcome) -> bool| {
            let mut candidates = Vec::new();
            machine.find_candidates(&mut candidates);
            candidates.iter().any(|&instance| {
                let outcome = machine.fire_candidate(instance);
                let passes = test(machine, outcome);
                machine.undo();
                passes
            })
        };
        match self.program.model.properties[property].claim {
            Claim::DeadlockFree => !any(self, Machine::has_progressed),
            Claim::NoError => any(self, |_, outcome| outcome == Outcome::Faulted),
            Claim::Invariant(_) => {
                let outcome = self.evaluate(self.program.conditions[property][0]);
                self.undo();
                outcome != Outcome::Fired
            }
            Claim::Temporal(_) | Claim::Unsupported(..) => false,
        }
    }

    /// Each cell of the state that differs, with its old value and its new one.
    #[inline]
    pub fn changes(&self) -> impl Iterator<Item = (usize, i64, i64)> {
        self.memory.written.iter().filter_map(|&(cell, old)| {
            let new = *self.state().get(cell as usize)?;
            (new != old).then_some((cell as usize, old, new))
        })
    }

    /// The cells that have been written, locals too.
    pub fn written(&self) -> impl Iterator<Item = usize> {
        self.memory.written.iter().map(|&(cell, _)| cell as usize)
    }

    #[inline]
    pub fn write(&mut self, cell: usize, value: i64) {
        self.memory.write(cell, value);
    }

    /// Sorts the multisets that have been written.
    pub fn sort(&mut self) {
        self.memory.sort(&self.program);
    }

    #[inline]
    pub fn undo(&mut self) {
        self.memory.restore(0);
    }

    /// Tells `visit` of each cell of the state that was written: its old value, and its new one.
    #[inline]
    pub fn undo_with(&mut self, mut visit: impl FnMut(usize, i64, i64)) {
        let Memory { values, written, is_written, .. } = &mut self.memory;
        for (cell, old) in written.drain(..).map(|(cell, old)| (cell as usize, old)) {
            is_written[cell] = false;
            let new = std::mem::replace(&mut values[cell], old);
            if cell < self.state_size {
                visit(cell, old, new);
            }
        }
    }

    pub fn commit(&mut self) {
        self.memory.restore(self.state_size);
    }

    /// A loop that has run since the last call, if any has whose order may matter.
    #[inline]
    pub fn take_doubt(&mut self) -> Option<BinderId> {
        self.take_binder(self.program.watch.doubt)
    }

    /// The quantifier over a scalarset in which the last run has ended, if there is one.
    #[inline]
    pub fn take_broken_quantifier(&mut self) -> Option<BinderId> {
        self.take_binder(self.program.watch.quantifier)
    }

    /// Gives the watched loops their values for each round, as `Watch::orders` lists them.
    pub fn reorder(&mut self, values: &[i64]) {
        let registers =
            self.program.watch.orders.iter().flat_map(|(_, registers)| registers.clone());
        registers
            .zip(values)
            .for_each(|(register, &value)| self.memory.values[register as usize] = value);
    }

    #[inline]
    fn take_binder(&mut self, register: Register) -> Option<BinderId> {
        let number = std::mem::take(&mut self.memory.values[register as usize]) as usize;
        number.checked_sub(1).map(BinderId::new)
    }
}

impl Memory {
    fn run(&mut self, program: &Program, entry: Address) -> Outcome {
        let (code, mut position) = (&program.code[..], entry as usize);
        loop {
            let values = &mut self.values[..];
            let get = |register: Register| values[register as usize];
            let next = position + 1;
            let branch = |Branch { left, right, target }, test: fn(&i64, &i64) -> bool| {
                if test(&get(left), &get(right)) { target as usize } else { next }
            };
            let instruction = &code[position];
            position = next;
            match *instruction {
                Instruction::Stop(outcome) => return outcome,
                Instruction::Move { to, from } => values[to as usize] = get(from),
                Instruction::Load { to, base, offset } => {
                    values[to as usize] = values[base as usize + get(offset) as usize];
                }
                Instruction::Store { cell, from } => {
                    let value = get(from);
                    self.write(cell as usize, value);
                }
                Instruction::StoreAt { base, offset, from } => {
                    let (cell, value) = (base as usize + get(offset) as usize, get(from));
                    self.write(cell, value);
                }
                Instruction::Add { to, sum, index, stride } => {
                    values[to as usize] = get(sum) + get(index) * i64::from(stride);
                }
                Instruction::Compute { operator, to, left, right } => {
                    let Ok(result) = operator.apply(get(left), get(right)) else {
                        return Outcome::Faulted;
                    };
                    values[to as usize] = result;
                }
                Instruction::Check { value, low, high } => {
                    if !(get(low)..=get(high)).contains(&get(value)) {
                        return Outcome::Faulted;
                    }
                }
                Instruction::Jump(target) => position = target as usize,
                Instruction::IfEqual(test) => position = branch(test, i64::eq),
                Instruction::IfUnequal(test) => position = branch(test, i64::ne),
                Instruction::IfLess(test) => position = branch(test, i64::lt),
                Instruction::IfAtLeast(test) => position = branch(test, i64::ge),
                Instruction::Next(Branch { left, right, target }) => {
                    if get(left) < get(right) {
                        values[left as usize] += 1;
                        position = target as usize;
                    }
                }
                Instruction::Call { target, link } => {
                    values[link as usize] = next as i64;
                    position = target as usize;
                }
                Instruction::Return { link } => position = get(link) as usize,
                Instruction::Sort => self.sort(program),
            }
        }
    }

    #[inline]
    fn write(&mut self, cell: usize, value: i64) {
        let old = std::mem::replace(&mut self.values[cell], value);
        if !std::mem::replace(&mut self.is_written[cell], true) {
            self.written.push((cell as Register, old));
        }
    }

    /// Puts back the cells from `first` on, and forgets that any were written.
    #[inline]
    fn restore(&mut self, first: usize) {
        for &(cell, old) in &self.written {
            self.is_written[cell as usize] = false;
            if cell as usize >= first {
                self.values[cell as usize] = old;
            }
        }
        self.written.clear();
    }

    #[inline(never)]
    fn sort(&mut self, program: &Program) {
        let (bags, mut unsorted) = (&program.bags, std::mem::take(&mut self.bags));
        for &(cell, _) in &self.written {
            let Some(&(mut bag, mut slot)) = bags.of_cell.get(cell as usize) else { continue };
            while bag != NO_BAG {
                match unsorted.iter_mut().find(|known| known.0 == bag) {
                    Some((_, last)) => *last = slot.max(*last),
                    None => unsorted.push((bag, slot)),
                }
                (bag, slot) = (bags.all[bag as usize].outer, u32::MAX);
            }
        }
        unsorted.sort_unstable();
        unsorted
            .drain(..)
            .for_each(|(bag, last)| self.sort_slots(&bags.all[bag as usize], last as usize));
        self.bags = unsorted;
    }

    /// By insertion, as few slots are out of place. Those after the `last_written` are in order.
    fn sort_slots(&mut self, Bag { cells, width, .. }: &Bag, last_written: usize) {
        for slot in 1..cells.len() / width {
            for before in (0..slot).rev() {
                let start = before * width;
                let (left, right) = cells[start..start + 2 * width].split_at(*width);
                let content = |&cell: &u32| self.values[cell as usize];
                if left.iter().map(content).ge(right.iter().map(content)) {
                    if before + 1 == slot && slot > last_written {
                        return;
                    }
                    break;
                }
                for (&left, &right) in left.iter().zip(right) {
                    let held = self.values[left as usize];
                    self.write(left as usize, self.values[right as usize]);
                    self.write(right as usize, held);
                }
            }
        }
    }
}
