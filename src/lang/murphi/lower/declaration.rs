//! Declarations, type expressions, and the storage for variables.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;

use super::expression::Value;
use super::limits::{MAX_CAPACITY, MAX_CELLS, MAX_TYPE_DEPTH};
use super::location::Location;
use super::names::Meaning;
use super::types::{Field, Kind, Scalar, Shape, Type, mismatch};
use super::{Lowering, build};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{self, Declaration, TypeKind};
use crate::model::{Bound, Domain, Expr, Notation, Operator, Segment, Storage, Variable};
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub(super) fn declare(&mut self, declaration: &'a Declaration, storage: Storage) -> Result<()> {
        match declaration {
            Declaration::Constants(names, definition) => names.iter().try_for_each(|name| {
                let value = self.constant(definition)?;
                self.evaluate(&value.code)?;
                self.names.declare(name, Meaning::Constant(value))
            }),
            Declaration::Types(names, definition) => {
                let type_ = self.type_(definition)?;
                if let Some(&id) = self.scalarsets.get(&definition.span) {
                    self.model.symmetry.scalarsets[id].name = names[0].node.clone();
                }
                names.iter().try_for_each(|name| {
                    self.usage.grow(1, name.span)?;
                    self.names.declare(name, Meaning::Type(type_.clone()))
                })
            }
            Declaration::Variables(names, type_) => {
                let type_ = self.type_(type_)?;
                names.iter().try_for_each(|name| {
                    let location = self.allocate(&name.node, &type_, storage, name.span)?;
                    if storage == Storage::State {
                        self.state.push(location.clone());
                        self.find_multisets(location.clone(), &[])?;
                    }
                    self.names.declare(name, Meaning::Location(location))
                })
            }
        }
    }

    pub(super) fn type_(&mut self, syntax: &'a ast::Type) -> Result<Rc<Type>> {
        let span = syntax.span;
        let type_ = self.nested(1, span, |this| match &syntax.node {
            TypeKind::Named(name) => match this.names.find(name)? {
                Meaning::Type(type_) => Ok(type_.clone()),
                other => Err(other.instead_of("a type", name)),
            },
            TypeKind::Boolean => Ok(Type::of(Scalar::boolean())),
            TypeKind::Range(bounds) => this.range(&bounds[0], &bounds[1]).map(Type::of),
            TypeKind::Enum(members) => this.enumeration(members, span).map(Type::of),
            TypeKind::Scalarset(size) => {
                let domain = this.numbered("scalarset", size)?;
                Ok(Type::of(this.scalarset(domain, span)))
            }
            TypeKind::Union(members) => this.union(members, span).map(Type::of),
            TypeKind::Multiset { capacity, element } => {
                let index = Scalar::new(Kind::Slot, this.numbered("multiset", capacity)?);
                if index.domain.size() > MAX_CAPACITY {
                    let message =
                        format!("a multiset cannot hold more than {MAX_CAPACITY} elements");
                    return Err(this.with_overrides(Diagnostic::at(capacity.span, message)));
                }
                Ok(Type::new(Shape::Multiset { index, element: this.type_(element)? }))
            }
            TypeKind::Array { index, element } => {
                let index = this.scalar_type(index)?;
                Ok(Type::new(Shape::Array { index, element: this.type_(element)? }))
            }
            TypeKind::Record(fields) => this.record(fields),
        })?;
        if type_.depth > MAX_TYPE_DEPTH {
            let message = format!("this type is nested more than {MAX_TYPE_DEPTH} levels deep");
            return Err(Diagnostic::at(span, message));
        }
        if type_.cells > MAX_CELLS {
            return Err(self.too_many_cells(span));
        }
        Ok(type_)
    }

    pub(super) fn scalar_type(&mut self, syntax: &'a ast::Type) -> Result<Scalar> {
        let type_ = self.type_(syntax)?;
        let complaint = || mismatch(syntax.span, "a scalar type", &format!("`{type_}`"));
        type_.as_scalar().cloned().ok_or_else(complaint)
    }

    pub(super) fn range(&mut self, first: &'a ast::Expr, last: &'a ast::Expr) -> Result<Scalar> {
        let (low, high) = (self.bound(first)?, self.bound(last)?);
        if low.value > high.value {
            let message = format!("the range {}..{} is empty", low.value, high.value);
            return Err(self.with_overrides(Diagnostic::at(first.span.to(last.span), message)));
        }
        Ok(Scalar::new(Kind::Integer, Domain::between(low, high, Notation::Number)))
    }

    /// As many numbers as `syntax` says, from 0.
    fn numbered(&mut self, what: &str, syntax: &'a ast::Expr) -> Result<Domain> {
        let Bound { value: size, formula } = self.bound(syntax)?;
        if size < 1 {
            let message = format!("a {what} of size {size} is empty");
            return Err(self.with_overrides(Diagnostic::at(syntax.span, message)));
        }
        let formula = Arc::unwrap_or_clone(formula);
        let last = build::binary(Operator::Subtract, formula, Expr::Integer(1), syntax.span);
        let high = Bound { value: size - 1, formula: Arc::new(last) };
        Ok(Domain::between(Bound::literal(0), high, Notation::Number))
    }

    /// Also declares the members.
    fn enumeration(&mut self, members: &'a [ast::Name], declaration: Span) -> Result<Scalar> {
        self.usage.grow(members.len(), declaration)?;
        let notation = Notation::Names(members.iter().map(|member| member.node.clone()).collect());
        let domain = Domain::new(0, members.len() as i64 - 1, notation);
        let type_ = Scalar::new(Kind::Enum { declaration }, domain);
        for (position, member) in (0..).zip(members) {
            let value = Value { code: Expr::Integer(position), type_: type_.clone() };
            self.names.declare(member, Meaning::Constant(value))?;
        }
        Ok(type_)
    }

    fn record(&mut self, groups: &'a [(Vec<ast::Name>, ast::Type)]) -> Result<Rc<Type>> {
        let mut fields = IndexMap::new();
        let mut offset = 0;
        for (names, type_) in groups {
            let type_ = self.type_(type_)?;
            for name in names {
                self.usage.grow(1, name.span)?;
                let field = Field { offset, type_: type_.clone() };
                if fields.insert(name.node.clone(), field).is_some() {
                    let message = format!("`{}` is already a field of this record", name.node);
                    return Err(Diagnostic::at(name.span, message));
                }
                offset += type_.leaves;
            }
        }
        Ok(Type::new(Shape::Record(fields)))
    }

    /// Adds one variable to the model for each leaf of `type_`.
    pub(super) fn allocate(
        &mut self,
        name: &str,
        type_: &Rc<Type>,
        storage: Storage,
        span: Span,
    ) -> Result<Location> {
        self.usage.cells += type_.cells;
        if self.usage.cells > MAX_CELLS {
            return Err(self.too_many_cells(span));
        }
        self.usage.grow(type_.leaves * (type_.depth + 1), span)?;
        let first = self.model.variables.next_idx();
        self.add_leaves(type_, vec![Segment::Field(name.to_owned())], storage);
        Ok(Location { type_: type_.clone(), first, indices: Vec::new(), is_writable: true, span })
    }

    pub(super) fn local(&mut self, name: &str, type_: &Rc<Type>, span: Span) -> Result<Location> {
        self.allocate(name, type_, Storage::Local, span)
    }

    fn add_leaves(&mut self, type_: &Type, path: Vec<Segment>, storage: Storage) {
        let extended = |segment| path.iter().cloned().chain([segment]).collect();
        match &type_.shape {
            Shape::Scalar(Scalar { domain, .. }) => {
                self.model.variables.push(Variable { path, domain: domain.clone(), storage });
            }
            Shape::Array { index, element } => {
                self.add_leaves(element, extended(Segment::Index(index.domain.clone())), storage);
            }
            Shape::Multiset { index, element } => {
                let slot: Vec<_> = extended(Segment::Index(index.domain.clone()));
                let field = |name: &str| [&slot[..], &[Segment::Field(name.to_owned())]].concat();
                // No field can have this name.
                self.add_leaves(&Type::of(Scalar::in_use()), field("in-use"), storage);
                let is_record = matches!(element.shape, Shape::Record(_));
                self.add_leaves(element, if is_record { slot } else { field("value") }, storage);
            }
            Shape::Record(fields) => {
                for (name, field) in fields {
                    self.add_leaves(&field.type_, extended(Segment::Field(name.clone())), storage);
                }
            }
        }
    }
}
