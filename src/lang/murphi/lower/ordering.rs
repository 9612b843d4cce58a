//! Sorts the multisets of the state at the end of each rule, so that equal ones look equal.
//!
//! The order is descending, with "undefined" lowest, which puts the free slots last. A rule finds
//! each multiset sorted, and so one sweep of bubble sort repairs each change: rightwards for a
//! removal, leftwards for an addition. The rule counts its changes as it runs, and the expansion
//! drops the sweeps that those counts rule out.

use std::ops::Range;
use std::rc::Rc;

use super::expression::Operand;
use super::limits::MAX_MULTISETS;
use super::location::Location;
use super::multiset::Multiset;
use super::types::{Scalar, Shape, Type};
use super::undefined::read_or_lowest;
use super::{Lowering, build};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{BinderId, Code, Expr, Operator, Place, Statement, VariableId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Removal,
    Addition,
}

impl Change {
    /// In the order of their sweeps.
    const ALL: [Change; 2] = [Change::Removal, Change::Addition];
}

/// A multiset in the state, or all those that differ only in their array indices.
#[derive(Clone)]
struct Family {
    /// Indexed by `binders`.
    multiset: Multiset,
    binders: Vec<BinderId>,
    /// By `Change`: locals with the same indices, and whether the present rule touches them.
    counters: [(Location, bool); 2],
    /// Whether the present rule writes to it in a way that is not counted.
    is_scrambled: bool,
}

/// Those within the elements of another come before it.
#[derive(Default)]
pub struct Multisets(Vec<Family>);

fn leaves(location: &Location) -> Range<VariableId> {
    location.first..location.first + location.type_.leaves
}

impl Multisets {
    /// Gives the code that counts the change, if the multiset is part of the state.
    pub fn note(&mut self, change: Change, multiset: &Location) -> Option<Statement> {
        let family = self.0.iter_mut().find(|f| f.multiset.location.first == multiset.first)?;
        let (counter, is_used) = &mut family.counters[change as usize];
        *is_used = true;
        Some(build::increment(Place { variable: counter.first, ..multiset.clone().place() }))
    }

    /// For any write, as the target may lie within an element.
    pub fn note_written(&mut self, target: &Location) {
        for family in &mut self.0 {
            let Range { start, end } = leaves(&family.multiset.location);
            family.is_scrambled |= start < target.first && target.first < end;
        }
    }

    /// For a copy, as the target may contain multisets.
    pub fn note_overwritten(&mut self, target: &Location) {
        for family in &mut self.0 {
            family.is_scrambled |= leaves(target).contains(&family.multiset.location.first);
        }
    }

    pub fn start_rule(&mut self) {
        for family in &mut self.0 {
            family.is_scrambled = false;
            family.counters.iter_mut().for_each(|(_, is_used)| *is_used = false);
        }
    }
}

impl Lowering<'_> {
    /// Finds the multisets in a part of the state, which lies within the arrays over `outer`.
    pub(super) fn find_multisets(
        &mut self,
        part: Location,
        outer: &[(BinderId, Scalar)],
    ) -> Result<()> {
        let type_ = part.type_.clone();
        let (index, element) = match &type_.shape {
            _ if !type_.has_multiset() => return Ok(()),
            Shape::Scalar(_) => return Ok(()),
            Shape::Record(fields) => {
                let mut fields = fields.values();
                return fields.try_for_each(|f| self.find_multisets(part.clone().field(f), outer));
            }
            Shape::Array { index, element } | Shape::Multiset { index, element } => {
                (index, element)
            }
        };
        let binder = self.binder("element", index.domain.clone());
        let inner = [outer, &[(binder, index.clone())]].concat();
        let Ok(multiset) = Multiset::at(part.clone()) else {
            return self.find_multisets(part.element(Expr::Binder(binder), element), &inner);
        };
        let [_, element] = multiset.slot(Expr::Binder(binder));
        self.find_multisets(element, &inner)?;

        if self.multisets.0.len() == MAX_MULTISETS {
            let message =
                format!("the state has more than {MAX_MULTISETS} multisets, arrays aside");
            return Err(Diagnostic::at(part.span, message));
        }
        let array = |element: Rc<Type>, (_, index): &(_, Scalar)| {
            Type::new(Shape::Array { index: index.clone(), element })
        };
        let counts = outer.iter().rfold(Type::of(Scalar::integer()), array);
        let mut counter = |name| Ok((self.local(name, &counts, part.span)?, false));
        let counters = [counter("removals")?, counter("additions")?];
        let binders = outer.iter().map(|&(binder, _)| binder).collect();
        self.multisets.0.push(Family { multiset, binders, counters, is_scrambled: false });
        Ok(())
    }

    /// Puts around the code of a rule what sorts the multisets that it has written.
    pub(super) fn with_sorting(&mut self, code: Vec<Statement>) -> Result<Vec<Statement>> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for Family { multiset, binders, counters, is_scrambled } in self.multisets.0.clone() {
            let for_each =
                |inner| binders.iter().rfold(inner, |body, &b| Statement::For(b, vec![body]));
            for (change, (counter, is_used)) in Change::ALL.into_iter().zip(counters) {
                if !is_used {
                    continue;
                }
                let counter =
                    Place { variable: counter.first, ..multiset.location.clone().place() };
                before.push(for_each(Statement::Assign(counter.clone(), Expr::Integer(0))));
                if !is_scrambled {
                    let most = most_writes(counter.variable, &code).map(Expr::Integer);
                    let bounds = most.into_iter().chain([Expr::Read(counter)]).collect();
                    after.push(for_each(self.sweeps(&multiset, change, bounds)?));
                }
            }
            if is_scrambled {
                after.push(for_each(self.sweeps(&multiset, Change::Removal, Vec::new())?));
            }
        }
        Ok(before.into_iter().chain(code).chain(after).collect())
    }

    /// As many sweeps as the least of `bounds`, or else all that it takes to sort anything.
    fn sweeps(
        &mut self,
        multiset: &Multiset,
        change: Change,
        bounds: Vec<Expr>,
    ) -> Result<Statement> {
        let (slots, span) = (&multiset.index.domain, multiset.location.span);
        let [sweep, step] = ["sweep", "step"].map(|name| self.binder(name, slots.clone()));
        let less = |binder, bound| Expr::binary(Operator::Less, Expr::Binder(binder), bound, span);
        let last = Expr::clone(&slots.high.formula);
        let right = match change {
            Change::Removal => build::plus(Expr::Binder(step), Expr::Integer(1), span),
            Change::Addition => build::minus(last.clone(), Expr::Binder(step), span),
        };
        let mut exchange = Vec::new();
        let right = self.capture("right", right, slots, &mut exchange);
        let left = build::minus(right.clone(), Expr::Integer(1), span);
        let left = self.capture("left", left, slots, &mut exchange);
        self.order_pair(multiset.slot(left), multiset.slot(right), &mut exchange)?;
        // Each sweep settles one more slot at its far end.
        let unsettled = build::minus(last, Expr::Binder(sweep), span);
        let steps = Statement::For(step, vec![build::when(less(step, unsettled), exchange)]);
        let guarded = |inner, bound| build::when(less(sweep, bound), vec![inner]);
        Ok(Statement::For(sweep, vec![bounds.into_iter().rfold(steps, guarded)]))
    }

    /// Swaps two slots if the left is the smaller. Later leaves weigh more than earlier ones.
    fn order_pair(
        &mut self,
        left: [Location; 2],
        right: [Location; 2],
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        let span = left[0].span;
        let is_smaller = self.local("smaller", &Type::of(Scalar::boolean()), span)?.place();
        out.push(Statement::Assign(is_smaller.clone(), build::FALSE));
        let mut swap = Vec::new();
        for (left, right) in left.into_iter().zip(right) {
            out.extend(self.for_leaves([left.clone(), right.clone()], &|places, leaf| {
                let [left, right] = places.map(|place| read_or_lowest(place, leaf));
                let compare = |operator| Expr::binary(operator, left.clone(), right.clone(), span);
                let so_far = Expr::Read(is_smaller.clone());
                let verdict =
                    build::conditional(compare(Operator::Equal), so_far, compare(Operator::Less));
                vec![Statement::Assign(is_smaller.clone(), verdict)]
            })?);
            let held = self.local("held", &left.type_, span)?;
            self.copy(held.clone(), Operand::at(left.clone()), span, out)?;
            self.copy(left, Operand::at(right.clone()), span, &mut swap)?;
            self.copy(right, Operand::at(held), span, &mut swap)?;
        }
        out.push(build::when(Expr::Read(is_smaller), swap));
        Ok(())
    }
}

/// A bound on how often one run of `code` assigns to `counter`, if there is a plain one. The range of
/// the counter's own term is no substitute: it adds up the branches that exclude one another.
fn most_writes(counter: VariableId, code: &[Statement]) -> Option<i64> {
    let is_write = |part: Code| matches!(part, Code::Statement(Statement::Assign(place, _)) if place.variable == counter);
    let none_in = |part: Code| (!part.descendants().any(is_write)).then_some(0);
    let each = code.iter().map(|statement| match statement {
        _ if is_write(Code::Statement(statement)) => Some(1),
        Statement::If(condition, yes, no) => {
            none_in(Code::Expr(condition))?;
            Some(most_writes(counter, yes)?.max(most_writes(counter, no)?))
        }
        Statement::Scope(_, body) => most_writes(counter, body),
        _ => none_in(Code::Statement(statement)),
    });
    each.sum()
}
