//! Loops and quantifiers, and the watch that they keep on the order of scalarsets.

use std::ops::Range;

use super::{Compiler, Value};
use crate::machine::assembler::Assembler;
use crate::machine::instruction::{Address, Branch, FAULTED, Instruction, Register};
use crate::model::{BinderId, Code, Expr, Operator, ScalarsetId};
use crate::term::Interval;

/// In parts of code, with all copies.
const LARGEST_UNROLLED: usize = 400;

/// The registers hold a binder's number plus one, or else 0.
pub struct Watch {
    /// By their leaders.
    pub symmetric: Vec<ScalarsetId>,
    /// For each domain of a loop whose order may matter, one such loop, and the registers that give
    /// the value for each round.
    pub orders: Vec<(BinderId, Range<Register>)>,
    /// The last such loop that has run.
    pub doubt: Register,
    /// The innermost quantifier under way that goes on when it is decided. A fault in one would not
    /// be met in every order.
    pub quantifier: Register,
}

impl Watch {
    pub fn new(assembler: &mut Assembler, symmetric: &[ScalarsetId]) -> Watch {
        let [doubt, quantifier] = [0, 0].map(|initial| assembler.register(initial));
        Watch { symmetric: symmetric.to_vec(), orders: Vec::new(), doubt, quantifier }
    }
}

impl<'a> Compiler<'a> {
    /// `round` compiles the `body`.
    pub(super) fn repeat(
        &mut self,
        binder: BinderId,
        body: impl IntoIterator<Item = Code<'a>>,
        mut round: impl FnMut(&mut Self),
    ) {
        let values = Interval::from(self.model.binders[binder].domain.values());
        let copies = self.copies.saturating_mul(values.size() as usize);
        let is_small =
            copies.saturating_mul(Code::size(body, LARGEST_UNROLLED).max(1)) < LARGEST_UNROLLED;
        if self.is_doubtful(binder) || !is_small && values.size() > 1 {
            return self.rolled(binder, round);
        }
        let outer = std::mem::replace(&mut self.copies, copies);
        for value in values.values() {
            self.bind(binder, value);
            round(self);
        }
        self.copies = outer;
    }

    /// Jumps if the body has the value `decisive` in some round.
    pub(super) fn search(
        &mut self,
        binder: BinderId,
        body: &'a Expr,
        decisive: bool,
        target: Address,
    ) {
        // Where the decision is a fault, it is all one which of the two comes first.
        if target == FAULTED || !self.is_watched(binder) || self.is_doubtful(binder) {
            return self
                .repeat(binder, [Code::Expr(body)], |this| this.branch(body, decisive, target));
        }
        let (zero, one, watch) = (self.constant(0), self.constant(1), self.watch.quantifier);
        let is_decided = Value { range: Interval::BOOLEAN, ..self.copied(zero) };
        let (outer, end) = (self.copied(Value { register: watch, ..zero }), self.assembler.label());
        self.note(watch, binder);
        self.rolled(binder, |this| {
            let (next, hazards) = (this.assembler.label(), this.assembler.hazards);
            this.branch(body, !decisive, next);
            this.emit(Instruction::Move { to: is_decided.register, from: one.register });
            if this.assembler.hazards == hazards {
                this.jump(end);
            }
            this.join(next);
        });
        self.join(end);
        self.emit(Instruction::Move { to: watch, from: outer.register });
        self.branch_if(Operator::Equal, is_decided, one, true, target);
    }

    fn rolled(&mut self, binder: BinderId, mut round: impl FnMut(&mut Self)) {
        let range = Interval::from(self.model.binders[binder].domain.values());
        let (first, last) = (self.constant(range.low), self.assembler.constant(range.high));
        let order = self.is_doubtful(binder).then(|| self.order(binder));
        let counter = self.copied(first).register;
        let head = self.head();
        let register = order.map_or(counter, |base| {
            let to = self.assembler.temporary();
            self.emit(Instruction::Load { to, base, offset: counter });
            to
        });
        self.bindings.insert(binder, Value { register, range });
        round(self);
        self.emit(Instruction::Next(Branch { left: counter, right: last, target: head }));
    }

    fn order(&mut self, binder: BinderId) -> Register {
        self.note(self.watch.doubt, binder);
        let shape = |binder: BinderId| {
            let domain = &self.model.binders[binder].domain;
            (domain.size(), &domain.scalarsets)
        };
        if let Some((_, known)) =
            self.watch.orders.iter().find(|known| shape(known.0) == shape(binder))
        {
            return known.start;
        }
        let first = self.assembler.memory.len() as Register;
        self.assembler.memory.extend(self.model.binders[binder].domain.values());
        self.watch.orders.push((binder, first..self.assembler.memory.len() as Register));
        first
    }

    fn note(&mut self, to: Register, binder: BinderId) {
        let from = self.assembler.constant(binder.index() as i64 + 1);
        self.emit(Instruction::Move { to, from });
    }

    fn is_watched(&self, binder: BinderId) -> bool {
        let mut leaders = self.model.symmetry.leaders(&self.model.binders[binder].domain);
        leaders.any(|(leader, _)| self.watch.symmetric.contains(&leader))
    }

    fn is_doubtful(&self, binder: BinderId) -> bool {
        self.is_watched(binder)
            && self.model.symmetry.loops.get(&binder).is_some_and(|l| !l.commutes)
    }
}
