//! Operations on whole records, arrays and multisets, as loops over their leaves.

use super::expression::Operand;
use super::location::Location;
use super::multiset::Multiset;
use super::types::{Scalar, Shape, Type};
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::Dialect;
use crate::lang::murphi::unsupported;
use crate::model::{BinderId, Expr, Operator, Place, Quantifier, Statement};
use crate::source::Span;

/// Code that can be done for every field of a record, and for every element of an array.
pub trait Repeatable: Sized {
    fn for_fields(parts: Vec<Self>) -> Self;
    fn for_elements(index: BinderId, part: Self) -> Self;
}

impl Repeatable for Vec<Statement> {
    fn for_fields(parts: Vec<Self>) -> Self {
        parts.into_iter().flatten().collect()
    }

    fn for_elements(index: BinderId, part: Self) -> Self {
        vec![Statement::For(index, part)]
    }
}

impl Repeatable for Expr {
    fn for_fields(parts: Vec<Self>) -> Self {
        build::all(parts)
    }

    fn for_elements(index: BinderId, part: Self) -> Self {
        Expr::Quantified(Quantifier::Forall, index, Box::new(part))
    }
}

impl Lowering<'_> {
    /// Assigns `source`, found at `span`. Only Rumur wants it defined, and only if it is a scalar.
    pub(super) fn assign(
        &mut self,
        target: Location,
        source: Operand,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        match target.type_.as_scalar().cloned() {
            Some(scalar) if self.dialect == Dialect::Rumur => {
                self.assign_defined(target.place(), &scalar, source, span, out)
            }
            _ => self.copy(target, source, span, out),
        }
    }

    pub(super) fn assign_defined(
        &mut self,
        target: Place,
        type_: &Scalar,
        source: Operand,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        out.push(Statement::Assign(target, self.convert(source.into_value(span)?, type_, span)?));
        Ok(())
    }

    pub(super) fn assign_whole(
        &mut self,
        target: Location,
        source: Operand,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        let source = self.located(source, &target.type_, span, out)?;
        let locations = [self.pin(source, out), self.pin(target, out)];
        out.extend(self.for_leaves(locations, &|[source, target], _| {
            vec![Statement::Copy { target, source }]
        })?);
        Ok(())
    }

    /// Gives every leaf its lowest value, but leaves multisets empty.
    pub(super) fn clear(&mut self, target: Location, out: &mut Vec<Statement>) -> Result<()> {
        let target = self.pin_aggregate(target, out);
        let in_multisets = multiset_leaves(&target.type_);
        let first = target.first;
        out.extend(self.for_leaves([target], &|[place], leaf| {
            vec![match in_multisets[place.variable.index() - first.index()] {
                true => Statement::Undefine(place),
                false => Statement::Assign(place, Expr::clone(&leaf.domain.low.formula)),
            }]
        })?);
        Ok(())
    }

    pub(super) fn undefine(&mut self, target: Location, out: &mut Vec<Statement>) -> Result<()> {
        let target = self.pin_aggregate(target, out);
        out.extend(self.for_leaves([target], &|[place], _| vec![Statement::Undefine(place)])?);
        Ok(())
    }

    fn pin_aggregate(&mut self, location: Location, out: &mut Vec<Statement>) -> Location {
        if location.type_.as_scalar().is_some() { location } else { self.pin(location, out) }
    }

    /// Compares records or arrays. This never faults on a leaf: undefined equals only undefined.
    pub(super) fn aggregates_equal(
        &mut self,
        mut setup: Vec<Statement>,
        left: Location,
        right: Operand,
        right_span: Span,
    ) -> Result<Expr> {
        if left.type_.has_multiset() {
            return Err(unsupported(left.span, "comparing multisets"));
        }
        let left = self.pin(left, &mut setup);
        let right = self.located(right, &left.type_, right_span, &mut setup)?;
        let right = self.pin(right, &mut setup);
        let equal = self.for_leaves([left, right], &|[left, right], _| {
            let [no_left, no_right] = [&left, &right].map(|place| Expr::IsUndefined(place.clone()));
            let same =
                Expr::binary(Operator::Equal, Expr::Read(left), Expr::Read(right), right_span);
            build::conditional(no_left, no_right.clone(), build::all([no_right.negated(), same]))
        })?;
        Ok(build::block(setup, equal))
    }

    /// Walks pinned locations of one type in step, and puts together the code for their leaves.
    pub(super) fn for_leaves<Code: Repeatable, const N: usize>(
        &mut self,
        locations: [Location; N],
        leaf: &impl Fn([Place; N], &Scalar) -> Code,
    ) -> Result<Code> {
        let (type_, span) = (locations[0].type_.clone(), locations[0].span);
        self.usage.grow(N * (1 + locations[0].indices.len()), span)?;
        match &type_.shape {
            Shape::Scalar(scalar) => Ok(leaf(locations.map(Location::place), scalar)),
            Shape::Array { index, element } => {
                let binder = self.binder("element", index.domain.clone());
                let elements = locations.map(|array| array.element(Expr::Binder(binder), element));
                Ok(Code::for_elements(binder, self.for_leaves(elements, leaf)?))
            }
            Shape::Multiset { index, element } => {
                let binder = self.binder("slot", index.domain.clone());
                let slots = locations.map(|location| {
                    let (index, element) = (index.clone(), element.clone());
                    Multiset { location, index, element }.slot(Expr::Binder(binder))
                });
                let marks = self.for_leaves(slots.clone().map(|[mark, _]| mark), leaf)?;
                let elements = self.for_leaves(slots.map(|[_, element]| element), leaf)?;
                Ok(Code::for_elements(binder, Code::for_fields(vec![marks, elements])))
            }
            Shape::Record(fields) => {
                let parts = fields.values().map(|field| {
                    self.for_leaves(locations.clone().map(|record| record.field(field)), leaf)
                });
                parts.collect::<Result<_>>().map(Code::for_fields)
            }
        }
    }
}

/// For each leaf, whether it is part of a multiset.
pub fn multiset_leaves(type_: &Type) -> Vec<bool> {
    match &type_.shape {
        Shape::Scalar(_) => vec![false],
        Shape::Array { element, .. } => multiset_leaves(element),
        Shape::Multiset { .. } => vec![true; type_.leaves],
        Shape::Record(fields) => fields.values().flat_map(|f| multiset_leaves(&f.type_)).collect(),
    }
}
