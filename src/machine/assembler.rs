//! Collects instructions, and gives out labels and registers. Drops the code that nothing reaches.

use rustc_hash::FxHashMap;

use super::instruction::{Address, FAULTED, Instruction, Outcome, Register};

pub struct Assembler {
    pub code: Vec<Instruction>,
    /// Where each label is.
    labels: Vec<Address>,
    /// How many instructions jump to each.
    uses: Vec<u32>,
    /// Where the last label in use was placed.
    last_placed: usize,
    /// Whether control can come to the next instruction.
    pub is_reachable: bool,
    /// How many instructions so far may fault.
    pub hazards: usize,
    /// What each register holds at first.
    pub memory: Vec<i64>,
    constants: FxHashMap<i64, Register>,
    /// No two rules run at once, so all have the same temporaries, which stay in the cache.
    temporaries: Vec<Register>,
    temporaries_used: usize,
}

impl Assembler {
    pub fn new(cells: Vec<i64>) -> Assembler {
        let outcomes = [Outcome::Fired, Outcome::Blocked, Outcome::Faulted];
        Assembler {
            code: outcomes.map(Instruction::Stop).into(),
            labels: outcomes.map(|outcome| outcome as Address).into(),
            uses: outcomes.map(|_| 1).into(),
            last_placed: 0,
            is_reachable: false,
            hazards: 0,
            memory: cells,
            constants: FxHashMap::default(),
            temporaries: Vec::new(),
            temporaries_used: 0,
        }
    }

    pub fn label(&mut self) -> Address {
        self.labels.push(FAULTED);
        self.uses.push(0);
        self.labels.len() as Address - 1
    }

    pub fn is_used(&self, label: Address) -> bool {
        self.uses[label as usize] > 0
    }

    pub fn address(&self, label: Address) -> Address {
        self.labels[label as usize]
    }

    /// Drops a jump to the very next instruction.
    pub fn place(&mut self, label: Address) {
        if self.last_placed != self.code.len()
            && self
                .code
                .pop_if(|last| matches!(last, Instruction::Jump(to) if *to == label))
                .is_some()
        {
            self.uses[label as usize] -= 1;
            self.is_reachable = true;
        }
        self.labels[label as usize] = self.code.len() as Address;
        if self.is_used(label) {
            self.last_placed = self.code.len();
        }
        self.is_reachable |= self.is_used(label);
    }

    /// Begins code that is entered from outside. Code that `is_called` has temporaries of its own.
    pub fn enter(&mut self, is_called: bool) -> Address {
        if is_called {
            self.temporaries.clear();
        }
        (self.is_reachable, self.temporaries_used) = (true, 0);
        self.code.len() as Address
    }

    pub fn emit(&mut self, mut instruction: Instruction) {
        use Instruction::{Call, Check, Compute, Jump, Return};
        if !self.is_reachable {
            return;
        }
        let target = instruction.target().copied();
        target.inspect(|&label| self.uses[label as usize] += 1);
        let may_fault = matches!(instruction, Call { .. } | Check { .. } | Compute { .. });
        self.hazards += usize::from(may_fault || target == Some(FAULTED));
        self.is_reachable = !matches!(instruction, Jump(_) | Return { .. });
        self.code.push(instruction);
    }

    /// One that nothing else uses.
    pub fn register(&mut self, initial: i64) -> Register {
        self.memory.push(initial);
        self.memory.len() as Register - 1
    }

    pub fn temporary(&mut self) -> Register {
        if self.temporaries_used == self.temporaries.len() {
            let fresh = self.register(0);
            self.temporaries.push(fresh);
        }
        self.temporaries_used += 1;
        self.temporaries[self.temporaries_used - 1]
    }

    pub fn constant(&mut self, value: i64) -> Register {
        self.constants.get(&value).copied().unwrap_or_else(|| {
            let register = self.register(value);
            *self.constants.entry(value).or_insert(register)
        })
    }

    pub fn as_constant(&self, register: Register) -> Option<i64> {
        let value = self.memory[register as usize];
        (self.constants.get(&value) == Some(&register)).then_some(value)
    }

    /// The code, with addresses for the labels, and the memory.
    pub fn finish(mut self) -> (Vec<Instruction>, Vec<i64>) {
        for target in self.code.iter_mut().filter_map(Instruction::target) {
            *target = self.labels[*target as usize];
        }
        (self.code, self.memory)
    }
}
