//! Translates a model's code to instructions.
//!
//! Each value carries its range, which folds constants and removes most checks. What is learnt about
//! cells holds until control flow joins.

mod cells;
mod expression;
mod loops;
mod statement;

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub use loops::Watch;

use super::assembler::Assembler;
use super::instruction::{Address, FIRED, Instruction, Register};
use crate::model::{BinderId, Expr, Label, Layout, Model, Routine, ScalarsetId, VariableId};
use crate::term::Interval;

const ANYTHING: Interval = Interval::new(i64::MIN, i64::MAX);

#[derive(Clone, Copy)]
pub struct Value {
    register: Register,
    range: Interval,
}

impl Value {
    fn as_constant(self) -> Option<i64> {
        (self.range.low == self.range.high).then_some(self.range.low)
    }
}

/// How a routine is called.
#[derive(Clone)]
struct Linkage {
    entry: Address,
    link: Register,
    parameters: Vec<Value>,
    result: Register,
}

pub struct Compiler<'a> {
    model: &'a Model,
    layout: &'a Layout,
    undefinable: &'a IndexVec<VariableId, bool>,
    pub assembler: Assembler,
    pub watch: Watch,
    bindings: FxHashMap<BinderId, Value>,
    scopes: Vec<(Label, Address)>,
    /// The ranges of cells that are known to be defined.
    defined: FxHashMap<Register, Interval>,
    /// Sums that are at hand, by their operands.
    sums: FxHashMap<(Register, Register, i32), Register>,
    /// How many copies of the present code unrolling makes.
    copies: usize,
    linkages: FxHashMap<*const Routine, Linkage>,
    uncompiled: Vec<&'a Arc<Routine>>,
}

impl<'a> Compiler<'a> {
    /// The code will watch for dependence on the order of the `symmetric` scalarsets.
    pub fn new(
        model: &'a Model,
        layout: &'a Layout,
        undefinable: &'a IndexVec<VariableId, bool>,
        symmetric: &[ScalarsetId],
    ) -> Self {
        let blank = (0..layout.size()).map(|cell| model.variables[layout.owner(cell)].undefined());
        let mut assembler = Assembler::new(blank.collect());
        Compiler {
            model,
            layout,
            undefinable,
            watch: Watch::new(&mut assembler, symmetric),
            assembler,
            bindings: FxHashMap::default(),
            scopes: Vec::new(),
            defined: FxHashMap::default(),
            sums: FxHashMap::default(),
            copies: 1,
            linkages: FxHashMap::default(),
            uncompiled: Vec::new(),
        }
    }

    /// Code that the machine can start on, and that ends as fired unless `body` jumps elsewhere.
    pub fn unit(&mut self, body: impl FnOnce(&mut Self)) -> Address {
        let entry = self.assembler.enter(false);
        self.forget();
        body(self);
        self.jump(FIRED);
        entry
    }

    pub fn bind(&mut self, binder: BinderId, value: i64) {
        let value = self.constant(value);
        self.bindings.insert(binder, value);
    }

    /// Gives the binder a register, in which others leave a value from its domain.
    pub fn bind_to_register(&mut self, binder: BinderId) -> Register {
        let value = self.parameter(binder);
        self.bindings.insert(binder, value);
        value.register
    }

    /// The routines that the code so far calls.
    pub fn compile_routines(&mut self) {
        while let Some(routine) = self.uncompiled.pop() {
            let Linkage { entry, link, parameters, result } = self.linkage(routine);
            self.assembler.enter(true);
            self.assembler.place(entry);
            self.forget();
            self.bindings.extend(routine.parameters.iter().copied().zip(parameters));
            let from = self.value(&routine.code).register;
            self.emit(Instruction::Move { to: result, from });
            self.emit(Instruction::Return { link });
        }
    }

    fn parameter(&mut self, binder: BinderId) -> Value {
        let range = Interval::from(self.model.binders[binder].domain.values());
        Value { register: self.assembler.register(range.low), range }
    }

    fn linkage(&mut self, routine: &'a Arc<Routine>) -> Linkage {
        self.linkages.get(&Arc::as_ptr(routine)).cloned().unwrap_or_else(|| {
            let parameters = routine.parameters.iter().map(|&p| self.parameter(p)).collect();
            let [link, result] = [0, 0].map(|initial| self.assembler.register(initial));
            let linkage = Linkage { entry: self.assembler.label(), link, parameters, result };
            self.uncompiled.push(routine);
            self.linkages.entry(Arc::as_ptr(routine)).or_insert(linkage).clone()
        })
    }

    fn call(&mut self, routine: &'a Arc<Routine>, arguments: &'a [Expr]) -> Value {
        if !self.assembler.is_reachable {
            return self.constant(0);
        }
        let Linkage { entry, link, parameters, result } = self.linkage(routine);
        for (parameter, argument) in parameters.iter().zip(arguments) {
            let from = self.value(argument).register;
            self.emit(Instruction::Move { to: parameter.register, from });
        }
        self.emit(Instruction::Call { target: entry, link });
        self.forget();
        self.copied(Value { register: result, range: ANYTHING })
    }

    fn constant(&mut self, value: i64) -> Value {
        Value { register: self.assembler.constant(value), range: Interval::point(value) }
    }

    /// The value in a temporary of its own.
    fn copied(&mut self, value: Value) -> Value {
        let to = self.assembler.temporary();
        self.emit(Instruction::Move { to, from: value.register });
        Value { register: to, ..value }
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.assembler.emit(instruction);
    }

    pub fn jump(&mut self, label: Address) {
        self.emit(Instruction::Jump(label));
    }

    /// For a label that only earlier code jumps to.
    fn join(&mut self, label: Address) {
        self.assembler.place(label);
        if self.assembler.is_used(label) {
            self.forget();
        }
    }

    /// A label that later code jumps back to.
    pub fn head(&mut self) -> Address {
        let label = self.assembler.label();
        self.assembler.place(label);
        self.forget();
        label
    }

    fn forget(&mut self) {
        self.defined.clear();
        self.sums.clear();
    }
}
