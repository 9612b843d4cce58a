//! `forall`, `exists`, `count` and `sum`. Unless it has a range of its own, a bound name takes that of
//! the arrays it indexes. Either way a fact reads the same at every size.

use itertools::Itertools;

use super::lexer::Token;
use super::operand::{Kind, Operand, at_every_size};
use super::parser::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{BinderId, Domain, Expr, Operator, Place, Quantifier, ScalarsetId, Statement};
use crate::source::Span;

const MOST_IN_SCOPE: usize = 8;

pub struct BoundName<'a> {
    name: &'a str,
    span: Span,
    binder: BinderId,
    indexes: Option<&'a Domain>,
    /// If its range is given as one, which in a union may start at another value.
    scalarset: Option<ScalarsetId>,
    /// The values of the first cell that it is compared with, for want of an array.
    meets: Option<&'a Domain>,
}

impl<'a> Parser<'a> {
    /// The words are not reserved, so a cell can have any as its name.
    pub fn is_at_bound_names(&self) -> bool {
        matches!(
            (&self.peek(0).0, &self.peek(1).0),
            (Token::Word(_), Token::Sign("," | ":") | Token::Word("in"))
        ) && self.peek(2).0 != Token::Sign("{")
    }

    pub fn quantified(&mut self, quantifier: Quantifier, start: Span) -> Result<Operand> {
        let (binders, body) = self.binding()?;
        let body = body.condition()?;
        let quantify = |body, binder| Expr::Quantified(quantifier, binder, Box::new(body));
        Ok(self.truth(start, binders.into_iter().rfold(body, quantify)))
    }

    /// A count is a sum of conditions.
    pub fn total(&mut self, is_count: bool, start: Span) -> Result<Operand> {
        let ((binders, body), span) = (self.binding()?, self.since(start));
        let total = Place { variable: self.local("count"), indices: Vec::new(), span };
        let set = |value| Statement::Assign(total.clone(), value);
        let add =
            |amount| set(Expr::binary(Operator::Add, Expr::Read(total.clone()), amount, span));
        let round = match is_count {
            true => Statement::If(body.condition()?, vec![add(Expr::Integer(1))], Vec::new()),
            false => add(body.value),
        };
        let rounds = binders.into_iter().rfold(round, |body, b| Statement::For(b, vec![body]));
        let value = Expr::Block(vec![set(Expr::Integer(0)), rounds], Box::new(Expr::Read(total)));
        Ok(Operand { value, kind: Kind::Number, span })
    }

    /// Some names, and the expression in which they are bound.
    fn binding(&mut self) -> Result<(Vec<BinderId>, Operand)> {
        let outer = self.scope.len();
        while self.scope.len() == outer || self.accept(",") {
            self.bind()?;
        }
        self.expect(":")?;
        let body = self.expression()?;
        let names = self.scope.split_off(outer);
        for bound in names.iter().rev() {
            let domain = bound.indexes.or(bound.meets).ok_or_else(|| {
                Diagnostic::at(bound.span, format!("cannot tell the range of `{}`", bound.name))
                    .note("use it as an index, or alone to the right of a cell")
            })?;
            self.confine(bound.binder, domain);
        }
        Ok((names.iter().map(|bound| bound.binder).collect(), body))
    }

    fn bind(&mut self) -> Result<()> {
        let (name, span) = match self.advance() {
            (Token::Word(name), span) if self.bound(name).is_none() => (name, span),
            (_, span) => return Err(Diagnostic::at(span, "expected a new name, like `i`")),
        };
        if self.scope.len() == MOST_IN_SCOPE {
            return Err(Diagnostic::at(span, format!("this binds over {MOST_IN_SCOPE} names")));
        }
        let binder = self.binder(name);
        let range = self.accept("in").then(|| self.range()).transpose()?;
        let (indexes, scalarset) = (range.map(|range| range.0), range.and_then(|range| range.1));
        self.scope.push(BoundName { name, span, binder, indexes, scalarset, meets: None });
        Ok(())
    }

    /// A scalarset, or an array such as `cache[_]` for the values of its last index.
    fn range(&mut self) -> Result<(&'a Domain, Option<ScalarsetId>)> {
        let (start, model, mut name) = (self.peek(0).1, self.vocabulary.model, String::new());
        while !matches!(self.peek(0).0, Token::Sign("," | ":") | Token::End) {
            match self.advance().0 {
                Token::Word(text) | Token::Sign(text) => name += text,
                Token::Quoted(text) => name += &text,
                _ => {
                    return Err(Diagnostic::at(
                        self.since(start),
                        "an index of a range must be `_`",
                    ));
                }
            }
        }
        let mut arrays =
            model.variables.iter().filter(|v| v.is_state() && v.cell_name(&[]).starts_with(&name));
        let array = arrays.next().filter(|_| name.ends_with("[_]"));
        if let Some(dimension) =
            array.and_then(|v| v.dimensions().nth(name.matches("[_]").count() - 1))
        {
            return Ok((dimension, None));
        }
        let of_variables = model.variables.iter().flat_map(|v| v.dimensions().chain([&v.domain]));
        let mut domains = of_variables.chain(model.binders.iter().map(|binder| &binder.domain));
        let named = |domain: &'a Domain| {
            let set = &model.symmetry.scalarsets[domain.scalarsets.first()?.0];
            (domain.members.is_empty() && set.name == name).then_some((domain, Some(set.leader)))
        };
        domains.find_map(named).ok_or_else(|| {
            Diagnostic::at(
                start.to(self.since(start)),
                "expected a scalarset, or an array such as `cache[_]`",
            )
        })
    }

    /// The bound name as a value of the union, if it has a scalarset as its range that is a member.
    pub fn in_union(&self, name: &str, union: &Domain, span: Span) -> Option<Expr> {
        let bound = self.scope.iter().find(|bound| bound.name == name)?;
        let mut members = self.vocabulary.model.symmetry.leaders(union);
        let (_, first) = members
            .find(|member| Some(member.0) == bound.scalarset && !union.members.is_empty())?;
        let offset = at_every_size(union, first, span);
        let offset = match (offset, bound.indexes?.low.value) {
            (Expr::Integer(offset), low) if offset == low => {
                return Some(Expr::Binder(bound.binder));
            }
            (Expr::Integer(offset), low) => Expr::Integer(offset - low),
            (offset, low) => Expr::binary(Operator::Subtract, offset, Expr::Integer(low), span),
        };
        Some(Expr::binary(Operator::Add, Expr::Binder(bound.binder), offset, span))
    }

    pub fn bound(&self, name: &str) -> Option<Expr> {
        self.scope.iter().find(|bound| bound.name == name).map(|bound| Expr::Binder(bound.binder))
    }

    /// Notes that the name, if it is bound, is compared with the cell.
    pub fn meet(&mut self, name: &str, cell: usize) {
        let domain = &self.vocabulary.variable(cell).domain;
        if let Some(bound) = self.scope.iter_mut().find(|bound| bound.name == name) {
            bound.meets.get_or_insert(domain);
        }
    }

    /// A cell of the array that `shape` spells with `[_]` for each of the `indices`.
    pub fn element(&mut self, shape: &str, indices: &[String], span: Span) -> Result<Operand> {
        let variables = self.vocabulary.model.variables.iter_enumerated();
        let shapes = variables.filter(|(_, v)| v.is_state()).map(|(id, v)| (id, v.cell_name(&[])));
        let shapes = shapes.collect_vec();
        let Some(&(id, _)) = shapes.iter().find(|known| known.1 == shape) else {
            return Err(Diagnostic::at(span, format!("the model has no array `{shape}`"))
                .suggest(shape, shapes.iter().map(|known| known.1.as_str())));
        };
        let dimensions = self.vocabulary.model.variables[id].dimensions();
        let indices = indices.iter().zip(dimensions).map(|(text, d)| self.index(text, d, span));
        let indices = indices.try_collect()?;
        Ok(self.read(self.vocabulary.layout.cells(id).start, indices, span))
    }

    fn index(&mut self, text: &str, dimension: &'a Domain, span: Span) -> Result<Expr> {
        if let Some(member) = self.in_union(text, dimension, span) {
            return Ok(member);
        }
        let Some(bound) = self.scope.iter_mut().find(|bound| bound.name == text) else {
            let value = dimension.values().find(|&value| dimension.show(value) == text);
            let missing = || Diagnostic::at(span, format!("this array has no index `{text}`"));
            return value.map(|value| at_every_size(dimension, value, span)).ok_or_else(missing);
        };
        let range = *bound.indexes.get_or_insert(dimension);
        if range.values() != dimension.values() {
            let message = format!("`{text}` already indexes an array with another range");
            return Err(Diagnostic::at(span, message));
        }
        self.equated.push([range, dimension].map(Domain::clone));
        Ok(Expr::Binder(bound.binder))
    }
}
