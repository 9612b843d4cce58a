//! Numbers, cells, the names of values, and calls.

use super::lexer::Token;
use super::parser::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Bound, Domain, Expr, Notation, Operator, Place, Quantifier, Variable};
use crate::source::Span;

/// The operators for which Murphi's signs are taken.
pub const FUNCTIONS: [(&str, Operator); 5] = [
    ("bit_and", Operator::BitAnd),
    ("bit_or", Operator::BitOr),
    ("bit_xor", Operator::BitXor),
    ("shift_left", Operator::ShiftLeft),
    ("shift_right", Operator::ShiftRight),
];

pub struct Operand {
    pub value: Expr,
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Condition,
    Number,
    /// What this cell holds. Undefined is one less than its lowest value.
    Cell {
        cell: usize,
        is_boolean: bool,
    },
}

impl Operand {
    pub fn condition(self) -> Result<Expr> {
        match self.kind {
            Kind::Condition => Ok(self.value),
            Kind::Cell { is_boolean: true, .. } => {
                Ok(Expr::binary(Operator::Equal, self.value, Expr::Integer(1), self.span))
            }
            _ => Err(Diagnostic::at(self.span, "expected a condition; compare this with a value")),
        }
    }
}

/// A named value of a union moves up when the members before it grow.
pub fn at_every_size(domain: &Domain, value: i64, span: Span) -> Expr {
    match domain.members.iter().rfind(|start| start.value <= value) {
        Some(start) => relative_to(start, value, span),
        None => Expr::Integer(value),
    }
}

/// What an undefined cell holds, which moves with its lowest value.
fn undefined(variable: &Variable, span: Span) -> Expr {
    relative_to(&variable.domain.low, variable.undefined(), span)
}

/// `value`, kept at its present distance from `bound` at every size.
fn relative_to(bound: &Bound, value: i64, span: Span) -> Expr {
    match &*bound.formula {
        Expr::Integer(_) => Expr::Integer(value),
        formula => {
            Expr::binary(Operator::Add, formula.clone(), Expr::Integer(value - bound.value), span)
        }
    }
}

impl Parser<'_> {
    pub fn operand(&mut self) -> Result<Operand> {
        let (token, span) = self.advance();
        match token {
            Token::Number(number) => {
                Ok(Operand { value: Expr::Integer(number), kind: Kind::Number, span })
            }
            Token::Sign("-") => {
                let inner = self.nested(Self::operand)?.value;
                Ok(self.arithmetic(Operator::Subtract, Expr::Integer(0), inner, span))
            }
            Token::Sign("(") => {
                let inner = self.expression()?;
                self.expect(")")?;
                Ok(Operand { span: self.since(span), ..inner })
            }
            Token::Word(word @ ("true" | "false")) => {
                Ok(self.truth(span, Expr::Integer((word == "true").into())))
            }
            Token::Word("undefined") => {
                Err(Diagnostic::at(span, "`undefined` must stand alone, to the right of a cell"))
            }
            Token::Word(name) if self.accept("(") => self.call(name, span),
            Token::Word("forall") if self.is_at_bound_names() => {
                self.quantified(Quantifier::Forall, span)
            }
            Token::Word("exists") if self.is_at_bound_names() => {
                self.quantified(Quantifier::Exists, span)
            }
            Token::Word(word @ ("count" | "sum")) if self.is_at_bound_names() => {
                self.total(word == "count", span)
            }
            Token::Word(first) => self.path(first, span),
            Token::Quoted(name) => self.named(&name, span),
            Token::Defined(name) => self.defined(name, span),
            Token::Sign(_) | Token::End => Err(Diagnostic::at(span, "expected an expression")),
        }
    }

    /// The right side of a comparison, where a lone name may be a value of the cell on the left.
    pub fn compared_with(&mut self, left: Kind) -> Result<Expr> {
        let goes_on =
            matches!(self.peek(1).0, Token::Sign("." | "[" | "(" | "+" | "-" | "*" | "/" | "%"));
        let ((token, span), vocabulary) = (self.peek(0), &self.vocabulary);
        let (Kind::Cell { cell, .. }, false) = (left, goes_on) else {
            return Ok(self.sum()?.value);
        };
        let name = match token {
            Token::Word("undefined") => {
                let variable = vocabulary.variable(cell);
                return Ok(undefined(variable, self.advance().1));
            }
            Token::Word("true" | "false") => return Ok(self.sum()?.value),
            &Token::Word(name) if self.bound(name).is_some() => {
                if let Some(member) = self.in_union(name, &vocabulary.variable(cell).domain, *span)
                {
                    self.advance();
                    return Ok(member);
                }
                self.meet(name, cell);
                return Ok(self.sum()?.value);
            }
            Token::Word(name) => name.to_string(),
            Token::Quoted(name) => name.clone(),
            _ => return Ok(self.sum()?.value),
        };
        if let Some(value) = vocabulary.value(cell, &name) {
            let domain = &vocabulary.variable(cell).domain;
            return Ok(at_every_size(domain, value, self.advance().1));
        }
        let (span, values) = (*span, vocabulary.value_names(cell));
        self.sum().map(|right| right.value).map_err(|error| match values {
            [] => error,
            _ => {
                let owner = &self.vocabulary.cells[cell];
                Diagnostic::at(span, format!("`{owner}` has no value `{name}`"))
                    .suggest(&name, values.iter().map(String::as_str))
            }
        })
    }

    fn call(&mut self, name: &str, span: Span) -> Result<Operand> {
        let Some(&(_, operator)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            let known = FUNCTIONS.map(|(known, _)| known).join(", ");
            let message = format!("there is no function `{name}`");
            return Err(Diagnostic::at(span, message).note(format!("facts have only {known}")));
        };
        let left = self.expression()?.value;
        self.expect(",")?;
        let right = self.expression()?.value;
        self.expect(")")?;
        Ok(self.arithmetic(operator, left, right, span))
    }

    fn path(&mut self, first: &str, start: Span) -> Result<Operand> {
        let (mut name, mut shape, mut indices) = (first.to_owned(), first.to_owned(), Vec::new());
        loop {
            if self.accept(".") {
                let field = match self.advance() {
                    (Token::Word(field), _) => format!(".{field}"),
                    (Token::Quoted(field), _) => format!(".{field}"),
                    (_, span) => return Err(Diagnostic::at(span, "expected a field")),
                };
                (name, shape) = (name + &field, shape + &field);
            } else if self.accept("[") {
                let sign = if self.accept("-") { "-" } else { "" };
                let index = match self.advance() {
                    (Token::Word(index), _) => format!("{sign}{index}"),
                    (Token::Number(index), _) => format!("{sign}{index}"),
                    (_, span) => return Err(Diagnostic::at(span, "expected a number or a name")),
                };
                self.expect("]")?;
                (name, shape) = (format!("{name}[{index}]"), shape + "[_]");
                indices.push(index);
            } else {
                break;
            }
        }
        let span = self.since(start);
        match self.bound(&name) {
            Some(value) => Ok(Operand { value, kind: Kind::Number, span }),
            None if indices.iter().all(|i| self.bound(i).is_none()) => self.named(&name, span),
            None => self.element(&shape, &indices, span),
        }
    }

    /// Reads the variable that `cell` belongs to.
    pub fn read(&self, cell: usize, indices: Vec<Expr>, span: Span) -> Operand {
        let (owner, variable) =
            (self.vocabulary.layout.owner(cell), self.vocabulary.variable(cell));
        let place = Place { variable: owner, indices, span };
        let parts =
            [Expr::IsUndefined(place.clone()), undefined(variable, span), Expr::Read(place)];
        let kind = Kind::Cell { cell, is_boolean: variable.domain.notation == Notation::Boolean };
        Operand { value: Expr::Conditional(Box::new(parts)), kind, span }
    }

    fn named(&self, name: &str, span: Span) -> Result<Operand> {
        let (vocabulary, model) = (&self.vocabulary, self.vocabulary.model);
        if let Some(cell) = vocabulary.cells.get_index_of(name) {
            let indices =
                vocabulary.variable(cell).dimensions().zip(vocabulary.layout.indices(model, cell));
            let indices = indices.map(|(dimension, index)| at_every_size(dimension, index, span));
            return Ok(self.read(cell, indices.collect(), span));
        }
        match model.constants.position(|constant| constant.name == name) {
            Some(id) => Ok(Operand { value: model.reference_to(id), kind: Kind::Number, span }),
            None => Err(Diagnostic::at(span, format!("the model has no cell `{name}`"))
                .suggest(name, vocabulary.cells.iter().map(String::as_str))
                .note(
                    "cells are spelt as in traces; a value's name goes to the right of its cell",
                )),
        }
    }
}
