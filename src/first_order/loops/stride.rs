//! Writes whose index moves with the loop's variable, so that a cell tells which round writes it.

use itertools::Itertools;

use super::course::Course;
use crate::first_order::journal::{Machine, Write};
use crate::model::Operator::{Add, Subtract};
use crate::term::{Node, Symbol, Term};

/// `base + offset`, plus or minus the loop's variable.
#[derive(Clone, Copy)]
struct Line {
    falls: bool,
    base: Term,
    offset: i64,
}

/// At this position, the indices of all writes differ only in their offsets.
pub struct Stride {
    variable: Symbol,
    pub position: usize,
    /// For each write.
    lines: Vec<Line>,
}

impl Stride {
    pub fn of(machine: &mut Machine, variable: Symbol, writes: &[Write]) -> Option<Stride> {
        let at = |position| {
            let line = |write: &Write| {
                let line = Line::of(machine, variable, write.indices()[position])?;
                (!machine.depends_on(line.base, &write.swept_variables())).then_some(line)
            };
            let lines = writes.iter().map(line).collect::<Option<Vec<_>>>()?;
            let is_parallel = lines.iter().all(|line| line.is_parallel_to(lines[0]));
            is_parallel.then_some(Stride { variable, position, lines })
        };
        (0..writes.first()?.indices().len()).find_map(at)
    }

    /// Whether no earlier round writes any of these cells.
    pub fn is_ahead<'a>(
        &self,
        machine: &mut Machine,
        course: Course,
        mut cells: impl Iterator<Item = &'a [Term]>,
    ) -> bool {
        cells.all(|cell| {
            Line::of(machine, self.variable, cell[self.position]).is_some_and(|read| {
                let is_safe = |written: &Line| written.lead(course) <= read.lead(course);
                read.is_parallel_to(self.lines[0]) && self.lines.iter().all(is_safe)
            })
        })
    }

    /// The numbers of the writes, in the order in which they come to any one cell.
    pub fn order(&self, course: Course) -> impl Iterator<Item = usize> {
        (0..self.lines.len()).sorted_by_key(|&write| -self.lines[write].lead(course))
    }

    /// The round in which the write has this index.
    pub fn round(&self, machine: &mut Machine, write: usize, index: Term) -> Term {
        let (Line { falls, base, offset }, terms) = (self.lines[write], &mut *machine.terms);
        let [left, right] = if falls { [base, index] } else { [index, base] };
        let distance = terms.binary(Subtract, left, right);
        let offset = terms.constant(if falls { offset } else { -offset });
        terms.binary(Add, distance, offset)
    }
}

impl Line {
    fn of(machine: &mut Machine, variable: Symbol, index: Term) -> Option<Line> {
        if index == machine.term(variable) {
            return Some(Line { falls: false, base: Term::FALSE, offset: 0 });
        }
        let Node::Binary(operator @ (Add | Subtract), left, right) = machine.terms.node(index)
        else {
            return None;
        };
        let (line, fixed, operator) = match [left, right]
            .map(|t| machine.depends_on(t, &[variable]))
        {
            [true, false] => (Line::of(machine, variable, left)?, right, operator),
            [false, true] if operator == Add => (Line::of(machine, variable, right)?, left, Add),
            [false, true] => {
                let Line { falls, base, offset } = Line::of(machine, variable, right)?;
                let base = machine.terms.binary(Subtract, Term::FALSE, base);
                (Line { falls: !falls, base, offset: -offset }, left, Add)
            }
            _ => return None,
        };
        let (base, offset) = split(machine, fixed);
        let offset = line.offset + if operator == Add { offset } else { -offset };
        Some(Line { base: machine.terms.binary(operator, line.base, base), offset, ..line })
    }

    fn is_parallel_to(self, other: Line) -> bool {
        (self.falls, self.base) == (other.falls, other.base)
    }

    /// By how many rounds it comes to a cell sooner than it would with no offset.
    fn lead(self, course: Course) -> i64 {
        if self.falls == course.descends { self.offset } else { -self.offset }
    }
}

/// A term and a number whose sum is `term`.
pub fn split(machine: &Machine, term: Term) -> (Term, i64) {
    match machine.terms.node(term) {
        Node::Constant(number) => (Term::FALSE, number),
        Node::Binary(Add, base, offset) if let Some(number) = machine.terms.as_constant(offset) => {
            (base, number)
        }
        _ => (term, 0),
    }
}
