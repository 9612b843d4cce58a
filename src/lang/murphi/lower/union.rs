//! CMurphi's unions. The values of the members are numbered on from one another, with offsets that
//! stay formulas over the constants.

use std::sync::Arc;

use itertools::Itertools;

use super::expression::Value;
use super::limits::MAX_UNION_MEMBERS;
use super::types::{Kind, Scalar, mismatch};
use super::{Lowering, build};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{self, TypeKind};
use crate::model::{Bound, Domain, Expr, Notation, Operator};
use crate::source::Span;

/// The values that one member has in a union: from `start`, and below `end`.
struct Stretch {
    kind: Kind,
    start: Expr,
    end: Expr,
}

impl Scalar {
    /// Any other type counts as a union of itself alone.
    fn members(&self) -> &[Scalar] {
        if self.kind == Kind::Union { &self.members } else { std::slice::from_ref(self) }
    }

    fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.members().iter().map(|member| member.kind)
    }

    pub fn has_members_of(&self, other: &Scalar) -> bool {
        self.kinds().eq(other.kinds())
    }

    /// Orders the members of a union as CMurphi's loops meet them.
    fn rank(&self) -> Option<impl Ord + use<>> {
        match self.kind {
            Kind::Enum { declaration } | Kind::Scalarset { declaration } => {
                Some((declaration.source, declaration.range().start))
            }
            _ => None,
        }
    }

    fn stretches(&self, span: Span) -> Vec<Stretch> {
        let next = |start: &mut Expr, member: &Scalar| {
            let end = build::plus(start.clone(), build::size_of(&member.domain, span), span);
            Some(Stretch { kind: member.kind, start: std::mem::replace(start, end.clone()), end })
        };
        self.members().iter().scan(Expr::Integer(0), next).collect()
    }

    fn union(members: Vec<Scalar>, notation: Notation, span: Span) -> Result<Scalar> {
        if members.len() > MAX_UNION_MEMBERS {
            let message = format!("this union has more than {MAX_UNION_MEMBERS} members");
            return Err(Diagnostic::at(span, message));
        }
        let (mut starts, mut value, mut size) = (Vec::new(), 0, Expr::Integer(0));
        let mut scalarsets = Vec::new();
        for member in &members {
            scalarsets.extend(member.domain.scalarsets.iter().map(|&(id, _)| (id, value)));
            starts.push(Bound { value, formula: Arc::new(size.clone()) });
            value += member.domain.size() as i64;
            size = build::plus(size, build::size_of(&member.domain, span), span);
        }
        let formula = Arc::new(build::minus(size, Expr::Integer(1), span));
        let high = Bound { value: value - 1, formula };
        let (low, scalarsets) = (Bound::literal(0), scalarsets.into());
        let domain = Domain { low, high, notation, members: starts.into(), scalarsets };
        Ok(Scalar { kind: Kind::Union, domain, members: members.into() })
    }
}

impl Stretch {
    fn holds(&self, value: &Expr, span: Span) -> Expr {
        let is_below = build::binary(Operator::Less, value.clone(), self.end.clone(), span);
        build::all([build::at_most(self.start.clone(), value.clone(), span), is_below])
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn union(&mut self, syntax: &'a [ast::Type], span: Span) -> Result<Scalar> {
        let mut members: Vec<(Scalar, Vec<String>)> = Vec::new();
        for written in syntax.iter().take(MAX_UNION_MEMBERS + 1) {
            let member = self.scalar_type(written)?;
            if member.rank().is_none() {
                return Err(mismatch(
                    written.span,
                    "an enum or a scalarset",
                    &format!("`{member}`"),
                ));
            }
            if members.iter().any(|(earlier, _)| earlier.kind == member.kind) {
                return Err(Diagnostic::at(written.span, "this is already a member of the union"));
            }
            self.usage.grow(member.domain.size(), written.span)?;
            let name = |value| match (member.kind, &written.node) {
                (Kind::Scalarset { .. }, TypeKind::Named(set)) => format!("{}_{value}", set.node),
                (Kind::Scalarset { .. }, _) => format!("scalarset{}_{value}", members.len()),
                _ => member.domain.show(value),
            };
            let names = member.domain.values().map(name).collect();
            members.push((member, names));
        }
        members.sort_by_key(|(member, _)| member.rank());
        let (members, names): (_, Vec<_>) = members.into_iter().unzip();
        Scalar::union(members, Notation::Names(names.concat().into()), span)
    }

    /// A type that holds the values of both, which must have some in common.
    pub(super) fn joint(&mut self, first: &Scalar, second: &Scalar, span: Span) -> Result<Scalar> {
        if self.is_same_kind(first, second) {
            return Ok(first.widened());
        }
        if !first.kinds().any(|kind| second.kinds().contains(&kind)) {
            return Err(mismatch(span, &first.describe(), &second.describe()));
        }
        let both = first.members().iter().chain(second.members());
        let members = both.sorted_by_key(|member| member.rank()).dedup_by(|a, b| a.kind == b.kind);
        Scalar::union(members.cloned().collect(), Notation::Number, span)
    }

    /// The code for `value` as one of `target`. Bounds are a matter for run time.
    pub(super) fn convert(&mut self, value: Value, target: &Scalar, span: Span) -> Result<Expr> {
        let Value { code, type_ } = value;
        if self.is_same_kind(&type_, target) {
            return Ok(code);
        }
        let (before, after) = (type_.stretches(span), target.stretches(span));
        let pairs = before.iter().cartesian_product(&after);
        let shared = pairs.filter(|(from, to)| from.kind == to.kind).collect_vec();
        let Some((last, others)) = shared.split_last() else {
            return Err(mismatch(span, &target.describe(), &type_.describe()));
        };
        let moved = |code, (from, to): &(&Stretch, &Stretch)| {
            build::plus(build::minus(code, from.start.clone(), span), to.start.clone(), span)
        };
        if type_.kind != Kind::Union {
            return Ok(moved(code, last));
        }
        let mut setup = Vec::new();
        let code = self.capture("member", code, &type_.domain, &mut setup);
        if shared.len() < before.len() {
            let fits = build::any(shared.iter().map(|(from, _)| from.holds(&code, span)));
            setup.push(build::assert(
                fits,
                format!("the value is not {}", target.describe()),
                span,
            ));
        }
        let converted = others.iter().rfold(moved(code.clone(), last), |rest, pair| {
            build::conditional(pair.0.holds(&code, span), moved(code.clone(), pair), rest)
        });
        self.usage.count(&converted, span)?;
        Ok(build::block(setup, converted))
    }

    pub(super) fn is_member(
        &mut self,
        value: &'a ast::Expr,
        member: &'a ast::Type,
    ) -> Result<Expr> {
        let (operand, span) = (self.operand(value)?, member.span);
        let (type_, member) = (operand.scalar_type(value.span)?, self.scalar_type(member)?);
        let mut stretches = type_.stretches(span);
        stretches.retain(|stretch| member.rank().is_some() && stretch.kind == member.kind);
        let Some(stretch) = stretches.first() else {
            return Err(mismatch(
                span,
                &format!("one of the types in `{type_}`"),
                &format!("`{member}`"),
            ));
        };
        let mut setup = Vec::new();
        let code = self.comparable(operand, &type_, value.span)?;
        let code = self.capture("member", code, &Domain::any_integer(), &mut setup);
        Ok(build::block(setup, stretch.holds(&code, span)))
    }
}
