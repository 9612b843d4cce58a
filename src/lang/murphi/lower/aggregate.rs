//! Operations on whole records and arrays, as loops over their leaves.

use super::expression::Operand;
use super::location::Location;
use super::types::{Scalar, Shape};
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::model::{BinderId, Expr, Operator, Place, Quantifier, Statement};
use crate::source::Span;

/// Code that can be done for every field of a record, and for every element of an array.
trait Repeatable: Sized {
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
    /// Assigns `source`, found at `span`. Only a scalar must be defined.
    pub(super) fn assign(
        &mut self,
        target: Location,
        source: Operand,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        if let Some(scalar) = target.type_.as_scalar() {
            let value = source.into_value(span)?.expect(scalar, span)?;
            out.push(Statement::Assign(target.place(), value));
            return Ok(());
        }
        let source = source.into_location(&target.type_, span, out)?;
        let locations = [self.pin(source, out), self.pin(target, out)];
        out.extend(self.for_leaves(locations, &|[source, target], _| {
            vec![Statement::Copy { target, source }]
        })?);
        Ok(())
    }

    /// Gives every leaf its lowest value.
    pub(super) fn clear(&mut self, target: Location, out: &mut Vec<Statement>) -> Result<()> {
        self.overwrite(target, out, |place, leaf| {
            Statement::Assign(place, Expr::clone(&leaf.domain.low.formula))
        })
    }

    pub(super) fn undefine(&mut self, target: Location, out: &mut Vec<Statement>) -> Result<()> {
        self.overwrite(target, out, |place, _| Statement::Undefine(place))
    }

    fn overwrite(
        &mut self,
        target: Location,
        out: &mut Vec<Statement>,
        write: fn(Place, &Scalar) -> Statement,
    ) -> Result<()> {
        let is_scalar = target.type_.as_scalar().is_some();
        let target = if is_scalar { target } else { self.pin(target, out) };
        out.extend(self.for_leaves([target], &|[place], leaf| vec![write(place, leaf)])?);
        Ok(())
    }

    /// Compares records or arrays. This never faults on a leaf: undefined equals only undefined.
    pub(super) fn aggregates_equal(
        &mut self,
        mut setup: Vec<Statement>,
        left: Location,
        right: Operand,
        right_span: Span,
    ) -> Result<Expr> {
        let left = self.pin(left, &mut setup);
        let right = right.into_location(&left.type_, right_span, &mut setup)?;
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
    fn for_leaves<Code: Repeatable, const N: usize>(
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
            Shape::Record(fields) => {
                let parts = fields.values().map(|field| {
                    self.for_leaves(locations.clone().map(|record| record.field(field)), leaf)
                });
                parts.collect::<Result<_>>().map(Code::for_fields)
            }
        }
    }
}
