//! Global buffers for one message, such as the inbox of a directory.
//!
//! The sender of a message there would be named by the global part, and so leave the crowd. Instead the
//! message is *lent* to it, and is an element in its local state until code looks into the buffer.

use super::abstraction::{Loose, Value};
use super::anatomy::{Anatomy, Buffer, GLOBAL};
use super::coding::LENT;
use super::execute::{Executor, Flow, Question, Stop};

impl Buffer {
    /// The message with these values in the buffer's cells, if it names a member.
    pub fn loan(&self, anatomy: &Anatomy, value: impl Fn(usize) -> Value) -> Option<Loose> {
        let (parts, codings) =
            (self.cells.iter().map(|&cell| value(cell)), &anatomy.bags[self.bag].codings);
        let loan = Loose { bag: self.bag, parts: parts.collect() };
        let is_defined = loan.parts[self.tag].number != codings[self.tag].undefined;
        let names_a_member =
            loan.parts.iter().zip(codings).any(|(v, coding)| coding.member(v.number).is_some());
        (is_defined && names_a_member).then_some(loan)
    }
}

impl Executor<'_, '_> {
    /// Has the message put back, if the cell is in a buffer whose message is lent.
    pub fn recall(&mut self, cell: usize) -> Flow<()> {
        let Some(buffer) =
            self.abstraction.anatomy.buffer_of(cell).filter(|_| self.answers.is_some())
        else {
            return Ok(());
        };
        if self.peek(cell)?.number != LENT {
            return Ok(());
        }
        let is_it =
            |slot: &Option<Loose>| slot.as_ref().is_some_and(|element| element.bag == buffer.bag);
        if !self.memory.elements.iter().any(is_it) {
            self.ask_holder(Question::AnyMember)?;
        }
        let loan = self.memory.elements.iter_mut().find(|slot| is_it(slot)).and_then(Option::take);
        for (&cell, value) in buffer.cells.iter().zip(loan.ok_or(Stop::WrongChoice)?.parts) {
            self.memory.write(cell, value);
        }
        Ok(())
    }

    /// To be called at the end of a step.
    pub fn lend(&mut self) {
        let Some(global) = self.memory.focus[GLOBAL] else { return };
        for buffer in &self.abstraction.anatomy.buffers {
            let value = |cell| {
                self.memory.written(cell).unwrap_or_else(|| self.abstraction.cell(global, cell))
            };
            if buffer.cells.iter().any(|&cell| self.memory.written(cell).is_some())
                && let Some(loan) = buffer.loan(self.abstraction.anatomy, value)
            {
                self.memory.elements.push(Some(loan));
                buffer.cells.iter().for_each(|&cell| self.memory.write(cell, LENT.into()));
            }
        }
    }
}
