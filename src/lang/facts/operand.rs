//! Numbers, cells, the names of values, and calls.

use super::lexer::Token;
use super::parser::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Expr, Notation, Operator, Place};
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
            Token::Word(first) => {
                let name = self.path(first)?;
                self.named(&name, self.since(span))
            }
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
                let undefined = vocabulary.variable(cell).undefined();
                self.advance();
                return Ok(Expr::Integer(undefined));
            }
            Token::Word("true" | "false") => return Ok(self.sum()?.value),
            Token::Word(name) => name.to_string(),
            Token::Quoted(name) => name.clone(),
            _ => return Ok(self.sum()?.value),
        };
        if let Some(value) = vocabulary.value(cell, &name) {
            self.advance();
            return Ok(Expr::Integer(value));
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

    fn path(&mut self, first: &str) -> Result<String> {
        let mut name = first.to_owned();
        loop {
            if self.accept(".") {
                match self.advance() {
                    (Token::Word(field), _) => name += &format!(".{field}"),
                    (_, span) => return Err(Diagnostic::at(span, "expected a field")),
                }
            } else if self.accept("[") {
                let sign = if self.accept("-") { "-" } else { "" };
                match self.advance() {
                    (Token::Word(index), _) => name += &format!("[{sign}{index}]"),
                    (Token::Number(index), _) => name += &format!("[{sign}{index}]"),
                    (_, span) => return Err(Diagnostic::at(span, "expected a number or a name")),
                }
                self.expect("]")?;
            } else {
                return Ok(name);
            }
        }
    }

    fn named(&self, name: &str, span: Span) -> Result<Operand> {
        let (vocabulary, model) = (&self.vocabulary, self.vocabulary.model);
        if let Some(cell) = vocabulary.cells.get_index_of(name) {
            let indices = vocabulary.layout.indices(model, cell).into_iter().map(Expr::Integer);
            let (owner, variable) = (vocabulary.layout.owner(cell), vocabulary.variable(cell));
            let place = Place { variable: owner, indices: indices.collect(), span };
            let undefined = Expr::Integer(variable.undefined());
            let parts = [Expr::IsUndefined(place.clone()), undefined, Expr::Read(place)];
            let kind =
                Kind::Cell { cell, is_boolean: variable.domain.notation == Notation::Boolean };
            return Ok(Operand { value: Expr::Conditional(Box::new(parts)), kind, span });
        }
        match model.constants.position(|constant| constant.name == name) {
            Some(id) => Ok(Operand { value: Expr::Constant(id), kind: Kind::Number, span }),
            None => Err(Diagnostic::at(span, format!("the model has no cell `{name}`"))
                .suggest(name, vocabulary.cells.iter().map(String::as_str))
                .note(
                    "cells are spelt as in traces; a value's name goes to the right of its cell",
                )),
        }
    }
}
