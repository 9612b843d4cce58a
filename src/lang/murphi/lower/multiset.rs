//! CMurphi's multisets. Within a rule each element keeps its slot; `ordering` sorts them after it.

use std::rc::Rc;

use super::expression::{Operand, Value};
use super::location::Location;
use super::names::Meaning;
use super::ordering::Change;
use super::types::{Scalar, Shape, Type, mismatch};
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, Designator, Elements};
use crate::model::{BinderId, Code, Expr, Statement};
use crate::source::Span;

/// The location of a multiset, taken apart.
#[derive(Clone)]
pub struct Multiset {
    pub location: Location,
    pub index: Scalar,
    pub element: Rc<Type>,
}

impl Multiset {
    pub fn at(location: Location) -> Result<Multiset> {
        let Shape::Multiset { index, element } = &location.type_.shape else {
            return Err(mismatch(location.span, "a multiset", &format!("`{}`", location.type_)));
        };
        Ok(Multiset { index: index.clone(), element: element.clone(), location })
    }

    /// Where the slot's mark of use is, and where its element.
    pub fn slot(&self, index: Expr) -> [Location; 2] {
        let mark = self.location.clone().element(index, &Type::of(Scalar::in_use()));
        let element =
            Location { type_: self.element.clone(), first: mark.first + 1, ..mark.clone() };
        [mark, element]
    }

    pub fn uses(&self, index: Expr) -> Expr {
        let [mark, _] = self.slot(index);
        Expr::IsUndefined(mark.place()).negated()
    }

    fn check_use(&self, index: Expr, span: Span) -> Statement {
        build::assert(self.uses(index), "the multiset has no such element", span)
    }
}

impl<'a> Lowering<'a> {
    /// `multiset[index]`, which faults if that element has been removed.
    pub(super) fn element_of(
        &mut self,
        location: Location,
        index: &'a ast::Expr,
    ) -> Result<Location> {
        let mut multiset = Multiset::at(location)?;
        let mut setup = Vec::new();
        let slot = self.slot_index(&multiset, index, &mut setup)?;
        // The check goes through the outer indices a second time, which must not show.
        let mut again = multiset.clone();
        let outer = multiset.location.indices.iter().map(Code::Expr);
        if outer.chain(setup.iter().map(Code::Statement)).any(Code::writes) {
            let pairs = multiset.location.indices.iter_mut().zip(&mut again.location.indices);
            for (first, second) in pairs.filter(|(first, _)| !first.is_atom()) {
                let held = self.local("index", &Type::of(Scalar::integer()), index.span)?.place();
                let code = std::mem::replace(second, Expr::Read(held.clone()));
                *first = build::block(vec![Statement::Assign(held, code)], second.clone());
            }
        }
        setup.push(again.check_use(slot.clone(), index.span));
        let checked = build::block(setup, slot);
        self.usage.count(&checked, index.span)?;
        let [_, element] = multiset.slot(checked);
        Ok(element)
    }

    fn slot_index(
        &mut self,
        multiset: &Multiset,
        index: &'a ast::Expr,
        out: &mut Vec<Statement>,
    ) -> Result<Expr> {
        let slot = self.value_of(&multiset.index, index)?;
        self.check_slot(&multiset.location, &slot, index.span);
        Ok(self.capture("slot", slot, &Scalar::integer().domain, out))
    }

    /// Pins the multiset, and declares the index in the current scope. If that `is_test`, it writes
    /// nothing, and the multiset's designator keeps its meaning.
    pub(super) fn elements(
        &mut self,
        elements: &'a Elements,
        is_test: bool,
        out: &mut Vec<Statement>,
    ) -> Result<(Multiset, BinderId)> {
        let Elements { index, multiset } = elements;
        let location = match self.designator(multiset)? {
            Operand::Stored { location, .. } => location,
            Operand::Value(value) => {
                return Err(mismatch(multiset.span, "a multiset", &value.type_.describe()));
            }
        };
        let multiset = Multiset::at(self.pin(location.clone(), out))?;
        let binder = self.binder(&index.node, multiset.index.domain.clone());
        self.slots.note_owner(binder, &multiset.location);
        if is_test {
            self.slots.note_owner(binder, &location);
        }
        let value = Value { code: Expr::Binder(binder), type_: multiset.index.clone() };
        self.names.declare(index, Meaning::Iterated(value))?;
        Ok((multiset, binder))
    }

    /// Runs `action` on each element that meets `condition`.
    fn for_matches(
        &mut self,
        elements: &'a Elements,
        condition: &'a ast::Expr,
        out: &mut Vec<Statement>,
        action: impl FnOnce(&mut Self, &Multiset, BinderId, &Expr) -> Result<Vec<Statement>>,
    ) -> Result<()> {
        self.scoped(|this| {
            let (multiset, slot) = this.elements(elements, true, out)?;
            let first_local = this.model.variables.next_idx();
            let test = this.nested(2, condition.span, |this| this.condition(condition))?;
            this.check_predicate(&test, first_local, condition.span);
            let action = action(this, &multiset, slot, &test)?;
            let matches = build::all([multiset.uses(Expr::Binder(slot)), test]);
            out.push(Statement::For(slot, vec![build::when(matches, action)]));
            Ok(())
        })
    }

    pub(super) fn multiset_count(
        &mut self,
        elements: &'a Elements,
        condition: &'a ast::Expr,
    ) -> Result<Expr> {
        let count = self.local("count", &Type::of(Scalar::integer()), condition.span)?.place();
        let mut code = vec![Statement::Assign(count.clone(), Expr::Integer(0))];
        self.for_matches(elements, condition, &mut code, |_, _, _, _| {
            Ok(vec![build::increment(count.clone())])
        })?;
        Ok(build::block(code, Expr::Read(count)))
    }

    pub(super) fn multiset_add(
        &mut self,
        element: &'a ast::Expr,
        multiset: &'a Designator,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        let (operand, span) = (self.operand(element)?, multiset.span);
        let (multiset, pinning) = self.written_multiset(multiset)?;
        let source = if multiset.element.as_scalar().is_some() {
            let source = self.local("element", &multiset.element, element.span)?;
            self.copy(source.clone(), operand, element.span, out)?;
            source
        } else {
            let source = self.located(operand, &multiset.element, element.span, out)?;
            self.pin(source, out)
        };
        out.extend(pinning);
        let (slot, label) = (self.binder("slot", multiset.index.domain.clone()), self.label());
        let [mark, target] = multiset.slot(Expr::Binder(slot));
        self.multisets.note_overwritten(&target);
        let mut fill = vec![Statement::Assign(mark.place(), Expr::Integer(1))];
        self.copy(target, Operand::at(source), element.span, &mut fill)?;
        fill.push(Statement::Exit(label));
        let is_free = build::not(multiset.uses(Expr::Binder(slot)));
        let search = Statement::For(slot, vec![build::when(is_free, fill)]);
        let overflow = build::assert(build::FALSE, "the multiset is full", span);
        out.push(Statement::Scope(label, vec![search, overflow]));
        out.extend(self.multisets.note(Change::Addition, &multiset.location));
        Ok(())
    }

    pub(super) fn multiset_remove(
        &mut self,
        index: &'a ast::Expr,
        multiset: &'a Designator,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        let (multiset, pinning) = self.written_multiset(multiset)?;
        let slot = self.slot_index(&multiset, index, out)?;
        out.extend(pinning);
        out.push(multiset.check_use(slot.clone(), index.span));
        out.extend(self.vacate(&multiset, slot)?);
        Ok(())
    }

    pub(super) fn multiset_remove_if(
        &mut self,
        elements: &'a Elements,
        condition: &'a ast::Expr,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        self.target(&elements.multiset)?;
        self.for_matches(elements, condition, out, |this, multiset, slot, test| {
            this.check_removal_test(&multiset.location, slot, test, condition.span);
            this.vacate(multiset, Expr::Binder(slot))
        })
    }

    /// Also gives the code that pins it, which is to follow that of the argument before it.
    fn written_multiset(
        &mut self,
        designator: &'a Designator,
    ) -> Result<(Multiset, Vec<Statement>)> {
        let (location, mut pinning) = (self.target(designator)?, Vec::new());
        Ok((Multiset::at(self.pin(location, &mut pinning))?, pinning))
    }

    fn vacate(&mut self, multiset: &Multiset, slot: Expr) -> Result<Vec<Statement>> {
        let mut code = Vec::new();
        for part in multiset.slot(slot) {
            self.undefine(part, &mut code)?;
        }
        code.extend(self.multisets.note(Change::Removal, &multiset.location));
        Ok(code)
    }
}
