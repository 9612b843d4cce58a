//! Designators, and the parts of variables that they stand for.

use std::rc::Rc;

use super::expression::{Operand, Value};
use super::names::Meaning;
use super::types::{Field, Shape, Type, mismatch};
use super::{Lowering, build};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{self, Designator, Selector};
use crate::lang::murphi::unsupported;
use crate::model::{Domain, Expr, Place, Statement, Storage, VariableId, formula_parts};
use crate::source::Span;

/// A declared variable, or a part of one.
#[derive(Clone)]
pub struct Location {
    pub type_: Rc<Type>,
    /// The variables for the leaves of the type are consecutive, from this one.
    pub first: VariableId,
    /// Into the arrays that have been passed through.
    pub indices: Vec<Expr>,
    pub is_writable: bool,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct StateWrite<'a> {
    pub name: &'a str,
    /// Of the outermost call that leads to the write, as the routine may have innocent callers.
    pub span: Span,
}

impl Location {
    pub fn field(mut self, field: &Field) -> Location {
        self.first += field.offset;
        Location { type_: field.type_.clone(), ..self }
    }

    pub fn element(mut self, index: Expr, element: &Rc<Type>) -> Location {
        self.indices.push(index);
        Location { type_: element.clone(), ..self }
    }

    pub fn read_only(self) -> Location {
        Location { is_writable: false, ..self }
    }

    /// The cell of a scalar.
    pub fn place(self) -> Place {
        Place { variable: self.first, indices: self.indices, span: self.span }
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn designator(&mut self, designator: &'a Designator) -> Result<Operand> {
        let Designator { root, selectors, span } = designator;
        match self.names.find(root)? {
            Meaning::Location(location) => {
                Ok(Operand::at(self.select(location.clone(), designator)?))
            }
            Meaning::Constant(value) | Meaning::Iterated(value) | Meaning::Value(value) => {
                if !selectors.is_empty() {
                    let found = value.type_.describe();
                    return Err(mismatch(root.span, "a record or an array", &found));
                }
                self.usage.grow(formula_parts(&value.code).count() - 1, *span)?;
                Ok(Operand::Value(value.clone()))
            }
            other => Err(other.instead_of("a value", root)),
        }
    }

    /// What `designator` stands for, which must be writable.
    pub(super) fn reference(&mut self, designator: &'a Designator) -> Result<Location> {
        match self.names.find(&designator.root)? {
            Meaning::Location(root) if root.is_writable => self.select(root.clone(), designator),
            Meaning::Iterated(_) => Err(unsupported(
                designator.root.span,
                "a loop or ruleset variable as a `var` argument",
            )),
            other => Err(other.instead_of("a variable", &designator.root)),
        }
    }

    /// What `designator` stands for, which is about to be written.
    pub(super) fn target(&mut self, designator: &'a Designator) -> Result<Location> {
        let location = self.reference(designator)?;
        if self.model.variables[location.first].storage == Storage::State {
            let name = &designator.root.node;
            self.state_write.get_or_insert(StateWrite { name, span: designator.span });
        }
        self.multisets.note_written(&location);
        Ok(location)
    }

    fn select(&mut self, mut location: Location, designator: &'a Designator) -> Result<Location> {
        location.first = self.covers.stand_in_for(location.first);
        for selector in &designator.selectors {
            let type_ = location.type_.clone();
            location = match (selector, &type_.shape) {
                (Selector::Index(value), Shape::Array { index, element }) => {
                    location.element(self.value_of(index, value)?, element)
                }
                (Selector::Index(index), Shape::Multiset { .. }) => {
                    self.element_of(location, index)?
                }
                (Selector::Field(name), Shape::Record(fields)) => {
                    location.field(fields.get(&name.node).ok_or_else(|| {
                        Diagnostic::at(name.span, format!("`{type_}` has no field `{}`", name.node))
                            .suggest(&name.node, fields.keys().map(String::as_str))
                    })?)
                }
                (Selector::Index(index), _) => {
                    return Err(mismatch(index.span, "an array to index", &format!("`{type_}`")));
                }
                (Selector::Field(name), _) => {
                    let expected = format!("a record before `.{}`", name.node);
                    return Err(mismatch(name.span, &expected, &format!("`{type_}`")));
                }
            };
        }
        Ok(Location { span: designator.span, ..location })
    }

    /// Evaluates `code` now, and gives an atom for its value.
    pub(super) fn capture(
        &mut self,
        name: &str,
        code: Expr,
        domain: &Domain,
        out: &mut Vec<Statement>,
    ) -> Expr {
        if code.is_atom() {
            return code;
        }
        let binder = self.binder(name, domain.clone());
        self.slots.note_captured(binder, &code);
        out.push(Statement::Let(binder, code));
        Expr::Binder(binder)
    }

    /// Evaluates and checks the indices now, so that the location stays put whatever is written.
    pub(super) fn pin(&mut self, mut location: Location, out: &mut Vec<Statement>) -> Location {
        let span = location.span;
        let variable = self.model.variables[location.first].clone();
        for (index, dimension) in
            std::mem::take(&mut location.indices).into_iter().zip(variable.dimensions())
        {
            let is_safe = self.is_surely_within(&index, dimension);
            let domain = if is_safe { dimension.clone() } else { Domain::any_integer() };
            let index = self.capture("index", index, &domain, out);
            if !is_safe {
                let above =
                    build::at_most(Expr::clone(&dimension.low.formula), index.clone(), span);
                let below =
                    build::at_most(index.clone(), Expr::clone(&dimension.high.formula), span);
                out.push(build::assert(build::all([above, below]), "index out of range", span));
            }
            location.indices.push(index);
        }
        location
    }

    /// Declares the aliases in the current scope, and fixes what each stands for.
    pub(super) fn aliases(
        &mut self,
        aliases: &'a [ast::Alias],
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        for ast::Alias { name, meaning } in aliases {
            if self.varying_part(meaning).is_none() {
                let value = self.constant(meaning)?;
                self.capture(&name.node, value.code.clone(), &Domain::any_integer(), out);
                self.names.declare(name, Meaning::Constant(value))?;
                continue;
            }
            let meaning = match self.operand(meaning)? {
                Operand::Value(Value { code, type_ }) => {
                    let code = self.capture(&name.node, code, &type_.widened().domain, out);
                    Meaning::Value(Value { code, type_ })
                }
                Operand::Stored { setup, location } => {
                    out.extend(setup);
                    Meaning::Location(self.pin(location, out))
                }
            };
            self.names.declare(name, meaning)?;
        }
        Ok(())
    }
}
