//! Finds the code that may depend on which slot of a multiset holds an element.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Lowering;
use super::location::Location;
use crate::model::{Asymmetry, BinderId, Code, Expr, Statement, VariableId};
use crate::source::Span;

/// Longer code is not compared.
const LONGEST_SPELLING: usize = 1000;

/// Spellings of locations: where two are equal, so are the locations.
#[derive(Default)]
pub struct Slots {
    /// For each index into a multiset, the ways to name that multiset.
    owners: FxHashMap<BinderId, Vec<String>>,
    /// The captured values that depend on no variable.
    captured: FxHashMap<BinderId, String>,
}

impl Slots {
    pub fn keep_binders(&mut self, count: usize) {
        self.owners.retain(|binder, _| binder.index() < count);
        self.captured.retain(|binder, _| binder.index() < count);
    }

    pub fn note_captured(&mut self, binder: BinderId, code: &Expr) {
        let spelling = self.spell(code, false, &mut FxHashMap::default());
        self.captured.extend(spelling.map(|spelling| (binder, spelling)));
    }

    /// A name that reads variables is good only while nothing writes them.
    pub fn note_owner(&mut self, index: BinderId, multiset: &Location) {
        let spelling = self.spell_location(multiset);
        self.owners.entry(index).or_default().extend(spelling);
    }

    fn spell_location(&self, location: &Location) -> Option<String> {
        let indices = self.spell_all(&location.indices, true, &mut FxHashMap::default())?;
        Some(format!("{:?}{indices}", location.first))
    }

    fn spell_all(
        &self,
        list: &[Expr],
        may_read: bool,
        lets: &mut FxHashMap<BinderId, String>,
    ) -> Option<String> {
        let parts: Option<Vec<_>> =
            list.iter().map(|code| self.spell(code, may_read, lets)).collect();
        Some(format!("({})", parts?.iter().join(","))).filter(|text| text.len() < LONGEST_SPELLING)
    }

    fn spell(
        &self,
        code: &Expr,
        may_read: bool,
        lets: &mut FxHashMap<BinderId, String>,
    ) -> Option<String> {
        let (head, operands) = match code {
            Expr::Binder(binder)
                if let Some(text) = lets.get(binder).or(self.captured.get(binder)) =>
            {
                return Some(text.clone());
            }
            Expr::Integer(_) | Expr::Constant(_) | Expr::Binder(_) => {
                return Some(format!("{code:?}"));
            }
            Expr::Read(place) if may_read => (format!("{:?}", place.variable), &place.indices[..]),
            Expr::Binary(operator, operands, _) => (format!("{operator:?}"), &operands[..]),
            Expr::Not(operand) => ("!".to_owned(), std::slice::from_ref(&**operand)),
            Expr::And(operands) => ("&".to_owned(), &operands[..]),
            Expr::Conditional(parts) => ("?".to_owned(), &parts[..]),
            Expr::Block(setup, value) => {
                for statement in setup {
                    match statement {
                        Statement::Let(binder, code) => {
                            let text = self.spell(code, may_read, lets)?;
                            lets.insert(*binder, text);
                        }
                        Statement::Assert { .. } => {}
                        _ => return None,
                    }
                }
                return self.spell(value, may_read, lets);
            }
            _ => return None,
        };
        Some(head + &self.spell_all(operands, may_read, lets)?)
    }

    fn owners_of(&self, index: &Expr) -> &[String] {
        let Expr::Binder(index) = index else { return &[] };
        self.owners.get(index).map_or(&[], Vec::as_slice)
    }
}

impl Lowering<'_> {
    pub(super) fn note_slot_misuse(&mut self, span: Span) {
        self.note_order_of_slots("this index may be that of another multiset", span);
    }

    pub(super) fn note_order_of_slots(&mut self, reason: &'static str, span: Span) {
        self.note_asymmetry(Asymmetry { scalarsets: None, reason, span: Some(span) });
    }

    pub(super) fn check_slot(&mut self, multiset: &Location, index: &Expr, span: Span) {
        let spelling = self.slots.spell_location(multiset);
        if !spelling.is_some_and(|spelling| self.slots.owners_of(index).contains(&spelling)) {
            self.note_slot_misuse(span);
        }
    }

    pub(super) fn check_compared_slots(&mut self, left: &Expr, right: &Expr, span: Span) {
        let [left, right] = [left, right].map(|index| self.slots.owners_of(index).first());
        if left.is_none() || left != right {
            self.note_slot_misuse(span);
        }
    }

    /// For the test that picks the elements to count, or to remove.
    pub(super) fn check_predicate(&mut self, test: &Expr, first_local: VariableId, span: Span) {
        if !self.only_observes(test, first_local) {
            self.note_order_of_slots("this test of each element has effects", span);
        }
    }

    /// The test sees the removals so far, unless it looks at its own element alone.
    pub(super) fn check_removal_test(
        &mut self,
        multiset: &Location,
        slot: BinderId,
        test: &Expr,
        span: Span,
    ) {
        let leaves = multiset.first..multiset.first + multiset.type_.leaves;
        let spell = |index: &Expr| self.slots.spell(index, false, &mut FxHashMap::default());
        let is_own = |index: &Expr| spell(index) == spell(&Expr::Binder(slot));
        let reads = Code::Expr(test).descendants().filter_map(|part| part.accesses()[0]);
        let mut elements = reads.filter(|place| leaves.contains(&place.variable));
        if !elements.all(|place| is_own(&place.indices[multiset.indices.len()])) {
            self.note_order_of_slots("this test looks at elements that it may have removed", span);
        }
    }
}
