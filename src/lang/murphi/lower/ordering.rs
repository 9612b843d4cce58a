//! Sorts the multisets of the state at the end of each rule, so that equal ones look equal.
//!
//! The order is descending, with "undefined" lowest, which puts the free slots last. A rule finds
//! each multiset sorted, and so one sweep of bubble sort repairs each change: rightwards for a
//! removal, leftwards for an addition. The rule counts its changes as it runs, and the expansion
//! drops the sweeps that those counts rule out. The compiled search sorts in its own way.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::Operand;
use super::limits::MAX_MULTISETS;
use super::location::Location;
use super::multiset::Multiset;
use super::tally::Tallies;
use super::types::{Scalar, Shape, Type};
use super::undefined::read_or_lowest;
use super::{Lowering, build};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{self, BinderId, Expr, Operator, Place, Routine, Statement, VariableId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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
    /// By `Change`: locals with the same indices. Undefined stands for 0.
    counters: [VariableId; 2],
}

/// A write to a multiset that is not counted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Upset {
    Emptied,
    Overwritten,
    ElementChanged,
}

/// Each with the number of a family.
pub type Disorder = FxHashSet<(usize, Upset)>;

/// The change that a family's sweeps repair, and how often it can happen, if that is plain. `None`
/// for sweeps that sort anything.
type Repair = Option<(Change, Option<i64>)>;

#[derive(Default)]
pub struct Multisets {
    /// Those within the elements of another come before it.
    families: Vec<Family>,
    /// In the present rule.
    pub disorder: Disorder,
    tallies: Tallies,
    sweeps: FxHashMap<(usize, Repair), Arc<Routine>>,
}

fn leaves(location: &Location) -> Range<VariableId> {
    location.first..location.first + location.type_.leaves
}

fn count(counter: VariableId, multiset: &Location) -> (Place, Expr) {
    let counter = Place { variable: counter, ..multiset.clone().place() };
    let is_unused = Expr::IsUndefined(counter.clone());
    (counter.clone(), build::conditional(is_unused, Expr::Integer(0), Expr::Read(counter)))
}

impl Multisets {
    /// Gives the code that counts the change, if the multiset is part of the state.
    pub fn note(&mut self, change: Change, multiset: &Location) -> Option<Statement> {
        let family = self.families.iter().find(|f| f.multiset.location.first == multiset.first)?;
        let (counter, count) = count(family.counters[change as usize], multiset);
        Some(Statement::Assign(counter, build::plus(count, Expr::Integer(1), multiset.span)))
    }

    /// For any write, as the target may lie within an element.
    pub fn note_written(&mut self, target: &Location) {
        self.upset(Upset::ElementChanged, |all| all.start < target.first && target.first < all.end);
    }

    /// For a copy, as the target may contain multisets.
    pub fn note_overwritten(&mut self, target: &Location) {
        self.upset(Upset::Overwritten, |all| leaves(target).contains(&all.start));
    }

    pub fn note_emptied(&mut self, target: &Location) {
        self.upset(Upset::Emptied, |all| leaves(target).contains(&all.start));
    }

    fn upset(&mut self, upset: Upset, is_hit: impl Fn(Range<VariableId>) -> bool) {
        let families = self.families.iter().enumerate();
        let hit = families.filter(|(_, family)| is_hit(leaves(&family.multiset.location)));
        self.disorder.extend(hit.map(|(number, _)| (number, upset)));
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

        if self.multisets.families.len() == MAX_MULTISETS {
            let message =
                format!("the state has more than {MAX_MULTISETS} multisets, arrays aside");
            return Err(Diagnostic::at(part.span, message));
        }
        let array = |element: Rc<Type>, (_, index): &(_, Scalar)| {
            Type::new(Shape::Array { index: index.clone(), element })
        };
        let counts = outer.iter().rfold(Type::of(Scalar::integer()), array);
        let mut counter = |name| Ok(self.local(name, &counts, part.span)?.first);
        let counters = [counter("removals")?, counter("additions")?];
        let binders = outer.iter().map(|&(binder, _)| binder).collect();
        let (mark, mut cells) = (multiset.location.first, Vec::new());
        list_slot(&multiset.element, mark, 0, &mut cells);
        self.model.multisets.push(model::Multiset { mark, cells, changes: counters });
        self.multisets.tallies.counters.extend(counters);
        self.multisets.families.push(Family { multiset, binders, counters });
        Ok(())
    }

    /// Appends to the code of a rule what sorts the multisets that it has written. Its parameters
    /// are indices into those that are `chosen`.
    pub(super) fn with_sorting(
        &mut self,
        mut code: Vec<Statement>,
        chosen: &[Location],
    ) -> Result<Vec<Statement>> {
        let (tally, mut sweeps) = (self.multisets.tallies.of(&code), Vec::new());
        for (number, family) in self.multisets.families.clone().iter().enumerate() {
            let [is_emptied, is_overwritten, is_changed] =
                [Upset::Emptied, Upset::Overwritten, Upset::ElementChanged]
                    .map(|upset| self.multisets.disorder.contains(&(number, upset)));
            let most = family.counters.map(|counter| tally.get(&counter).copied().unwrap_or(0));
            let [removals, additions] = most;
            if (is_overwritten || additions > 0 && (removals > 1 || is_emptied))
                && let Some(choice) =
                    chosen.iter().find(|c| c.first == family.multiset.location.first)
            {
                let reason = "a rule may put any of several elements where the chosen one was";
                self.note_order_of_slots(reason, choice.span);
            }
            let counted = Change::ALL.into_iter().zip(most).filter(|&(_, most)| most > 0);
            let repairs = match is_overwritten || is_changed {
                true => vec![None],
                false => counted
                    .map(|(change, most)| Some((change, (most < i64::MAX).then_some(most))))
                    .collect(),
            };
            for repair in repairs {
                let routine = self.sweeping_routine(number, family, repair)?;
                self.run_for_effect("sweeps", Expr::Call(routine, Vec::new()), &mut sweeps);
            }
        }
        code.extend((!sweeps.is_empty()).then_some(Statement::Sort(sweeps)));
        Ok(code)
    }

    fn sweeping_routine(
        &mut self,
        number: usize,
        family: &Family,
        repair: Repair,
    ) -> Result<Arc<Routine>> {
        if let Some(known) = self.multisets.sweeps.get(&(number, repair)) {
            return Ok(known.clone());
        }
        let Family { multiset, binders, counters } = family;
        let sweeps = match repair {
            None => self.sweeps(multiset, Change::Removal, Vec::new())?,
            Some((change, most)) => {
                let (_, count) = count(counters[change as usize], &multiset.location);
                let bounds = most.map(Expr::Integer).into_iter().chain([count]).collect();
                self.sweeps(multiset, change, bounds)?
            }
        };
        let code = binders.iter().rfold(sweeps, |body, &binder| Statement::For(binder, vec![body]));
        let routine =
            Routine { parameters: Vec::new(), code: build::block(vec![code], build::FALSE) };
        Ok(self.multisets.sweeps.entry((number, repair)).or_insert(Arc::new(routine)).clone())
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

/// The cells of the slot at `offset`, in the order in which `order_pair` compares them.
fn list_slot(
    element: &Type,
    mark: VariableId,
    offset: usize,
    cells: &mut Vec<(VariableId, usize)>,
) {
    cells.push((mark, offset));
    list_cells(element, mark + 1, offset, cells);
}

fn list_cells(
    type_: &Type,
    first: VariableId,
    offset: usize,
    cells: &mut Vec<(VariableId, usize)>,
) {
    let offsets = |index: &Scalar| offset * index.domain.size()..(offset + 1) * index.domain.size();
    match &type_.shape {
        Shape::Scalar(_) => cells.push((first, offset)),
        Shape::Array { index, element } => {
            offsets(index).for_each(|at| list_cells(element, first, at, cells))
        }
        Shape::Multiset { index, element } => {
            offsets(index).for_each(|at| list_slot(element, first, at, cells))
        }
        Shape::Record(fields) => {
            fields
                .values()
                .for_each(|field| list_cells(&field.type_, first + field.offset, offset, cells));
        }
    }
}
