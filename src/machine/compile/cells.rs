//! Reading and writing variables.

use super::{Compiler, Value};
use crate::machine::instruction::{Branch, FAULTED, Instruction, Register};
use crate::model::{Code, Expr, Operator, Place, VariableId};
use crate::term::Interval;

/// Past so many facts, looking through them at each write costs more than they save.
const MOST_FACTS: usize = 256;

/// A cell, or one that lies `offset` cells further on.
#[derive(Clone, Copy)]
struct Location {
    variable: VariableId,
    base: Register,
    offset: Option<Register>,
}

impl<'a> Compiler<'a> {
    pub(super) fn read(&mut self, place: &'a Place) -> Value {
        let location = self.locate(place);
        let (content, undefined) = (self.load(location), self.undefined(place.variable));
        if content.range.low != undefined.range.low {
            return content;
        }
        self.branch_if(Operator::Equal, content, undefined, true, FAULTED);
        let range = self.declared(place.variable);
        if location.offset.is_none() {
            self.defined.insert(location.base, range);
        }
        Value { range, ..content }
    }

    /// What the cell holds, and what it would hold if it were undefined.
    pub(super) fn inspect(&mut self, place: &'a Place) -> [Value; 2] {
        let location = self.locate(place);
        [self.load(location), self.undefined(place.variable)]
    }

    pub(super) fn assign(&mut self, place: &'a Place, value: Value) {
        let value = self.kept_across(value, &place.indices);
        let location = self.locate(place);
        let value = self.check(value, self.declared(place.variable));
        self.store(location, value);
    }

    pub(super) fn undefine(&mut self, place: &'a Place) {
        let (location, undefined) = (self.locate(place), self.undefined(place.variable));
        self.store(location, undefined);
    }

    pub(super) fn copy(&mut self, target: &'a Place, source: &'a Place) {
        let [content, undefined] = self.inspect(source);
        if content.range.low != undefined.range.low {
            return self.assign(target, content);
        }
        let content = self.kept_across(content, &target.indices);
        let location = self.locate(target);
        let [from, to] = [source, target].map(|place| self.declared(place.variable));
        if from.low == to.low && from.high <= to.high {
            return self.store(location, content);
        }
        let (is_undefined, end) = (self.assembler.label(), self.assembler.label());
        self.branch_if(Operator::Equal, content, undefined, true, is_undefined);
        let value = self.check(Value { range: from, ..content }, to);
        self.store(location, value);
        self.jump(end);
        self.join(is_undefined);
        let undefined = self.undefined(target.variable);
        self.store(location, undefined);
        self.join(end);
    }

    /// The value, in a register that evaluating `later` cannot change.
    pub(super) fn kept_across(&mut self, value: Value, later: &[Expr]) -> Value {
        let may_write = |code: &Expr| !code.is_atom() && Code::Expr(code).runs_statements();
        if self.is_cell(value) && later.iter().any(may_write) { self.copied(value) } else { value }
    }

    pub(super) fn is_cell(&self, value: Value) -> bool {
        (value.register as usize) < self.layout.size()
    }

    /// Faults unless the value is `allowed`.
    fn check(&mut self, value: Value, allowed: Interval) -> Value {
        let Some(range) = value.range.intersection(allowed) else {
            self.jump(FAULTED);
            return self.constant(allowed.low);
        };
        if range != value.range {
            let [low, high] = [allowed.low, allowed.high].map(|end| self.assembler.constant(end));
            self.emit(Instruction::Check { value: value.register, low, high });
        }
        Value { range, ..value }
    }

    fn declared(&self, variable: VariableId) -> Interval {
        self.model.variables[variable].domain.values().into()
    }

    fn undefined(&mut self, variable: VariableId) -> Value {
        self.constant(self.model.variables[variable].undefined())
    }

    fn locate(&mut self, place: &'a Place) -> Location {
        let (variable, cells) = (place.variable, self.layout.cells(place.variable));
        let mut location = Location { variable, base: cells.start as Register, offset: None };
        let mut stride = cells.len();
        for (index, dimension) in
            place.indices.iter().zip(self.model.variables[variable].dimensions())
        {
            stride /= dimension.size();
            let index = self.value(index);
            let index = self.check(index, dimension.values().into());
            let low = self.constant(dimension.low.value);
            let index = self.arithmetic(Operator::Subtract, index, low);
            location.offset = match (index.as_constant(), location.offset) {
                (Some(index), offset) => {
                    location.base += (index as usize * stride) as Register;
                    offset
                }
                (None, None) if stride == 1 && !self.is_cell(index) => Some(index.register),
                (None, offset) => {
                    let sum = offset.unwrap_or_else(|| self.assembler.constant(0));
                    Some(self.add(sum, index.register, stride as i32))
                }
            };
        }
        location
    }

    /// `sum + index * stride`, in a temporary.
    pub(super) fn add(&mut self, sum: Register, index: Register, stride: i32) -> Register {
        self.sums.get(&(sum, index, stride)).copied().unwrap_or_else(|| {
            let to = self.assembler.temporary();
            self.emit(Instruction::Add { to, sum, index, stride });
            *self.sums.entry((sum, index, stride)).or_insert(to)
        })
    }

    fn load(&mut self, Location { variable, base, offset }: Location) -> Value {
        let mut range = self.declared(variable);
        range.low -= i64::from(self.undefinable[variable]);
        let Some(offset) = offset else {
            let content =
                Value { register: base, range: *self.defined.get(&base).unwrap_or(&range) };
            return content.as_constant().map_or(content, |value| self.constant(value));
        };
        let to = self.assembler.temporary();
        self.emit(Instruction::Load { to, base, offset });
        Value { register: to, range }
    }

    fn store(&mut self, Location { variable, base, offset }: Location, value: Value) {
        let from = value.register;
        let written = match offset {
            None => {
                self.emit(Instruction::Store { cell: base, from });
                base..base + 1
            }
            Some(offset) => {
                self.emit(Instruction::StoreAt { base, offset, from });
                base..self.layout.cells(variable).end as Register
            }
        };
        if self.defined.len() + self.sums.len() > MOST_FACTS {
            self.forget();
        }
        self.defined.retain(|cell, _| !written.contains(cell));
        self.sums.retain(|(sum, index, _), _| !written.contains(sum) && !written.contains(index));
        if offset.is_none() && value.range.low >= self.declared(variable).low {
            self.defined.insert(base, value.range);
        }
    }

    /// Jumps if the comparison has the value `when`.
    pub(super) fn branch_if(
        &mut self,
        test: Operator,
        left: Value,
        right: Value,
        when: bool,
        target: u32,
    ) {
        let (ours, theirs) = (left.range, right.range);
        let known = match test {
            Operator::Equal if ours.intersection(theirs).is_none() => Some(false),
            Operator::Equal => left.as_constant().and(right.as_constant()).map(|_| true),
            _ if ours.high < theirs.low => Some(true),
            _ => (ours.low >= theirs.high).then_some(false),
        };
        let branch = Branch { left: left.register, right: right.register, target };
        match (known, test, when) {
            (Some(truth), ..) if truth == when => self.jump(target),
            (Some(_), ..) => {}
            (None, Operator::Equal, true) => self.emit(Instruction::IfEqual(branch)),
            (None, Operator::Equal, false) => self.emit(Instruction::IfUnequal(branch)),
            (None, _, true) => self.emit(Instruction::IfLess(branch)),
            (None, _, false) => self.emit(Instruction::IfAtLeast(branch)),
        }
    }
}
