//! Expressions.

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::dve::ast::{Access, Expr, Symbol};
use crate::lang::dve::lexer::Kind;

/// Keeps the parser, and everything that walks its tree, within a small stack.
const MAX_NESTING: usize = 128;

type Levels = &'static [&'static [&'static str]];

/// The binary operators, loosest first.
#[rustfmt::skip]
const LEVELS: Levels = &[
    &["imply"], &["or", "||", "and", "&&"], &["|", "&", "^"], &["==", "!="],
    &["<", "<=", ">", ">="], &["<<", ">>"], &["+", "-"], &["*", "/", "%"],
];

impl Parser {
    pub(super) fn lone_expression(&mut self) -> Result<Expr> {
        let expression = self.expression()?;
        self.eat(";");
        self.expect_end("an operator or the end of the expression")?;
        Ok(expression)
    }

    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.chain(LEVELS)
    }

    /// `[expression]`, or nothing.
    pub(super) fn index(&mut self) -> Result<Option<Expr>> {
        self.eat("[").then(|| self.enclosed("]")).transpose()
    }

    fn enclosed(&mut self, closer: &'static str) -> Result<Expr> {
        let expression = self.expression()?;
        self.expect(closer)?;
        Ok(expression)
    }

    fn chain(&mut self, levels: Levels) -> Result<Expr> {
        let Some((level, tighter)) = levels.split_first() else { return self.operand() };
        let first = self.chain(tighter)?;
        let mut links = Vec::new();
        while let Some(symbol) = self.symbol_among(level) {
            links.push((symbol, self.chain(tighter)?));
        }
        Ok(if links.is_empty() { first } else { Expr::Chain(Box::new(first), links) })
    }

    fn symbol_among(&mut self, symbols: &[&'static str]) -> Option<Symbol> {
        let span = self.peek().span;
        symbols.iter().find(|&&text| self.eat(text)).map(|&text| Symbol { text, span })
    }

    /// Every cycle in the grammar passes through here.
    fn operand(&mut self) -> Result<Expr> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::at(self.peek().span, message));
        }
        let operand = match self.symbol_among(&["-", "~", "not", "!"]) {
            Some(symbol) => Expr::Prefix(symbol, Box::new(self.operand()?)),
            None if self.eat("(") => self.enclosed(")")?,
            None => self.leaf()?,
        };
        self.nesting -= 1;
        Ok(operand)
    }

    fn leaf(&mut self) -> Result<Expr> {
        let span = self.peek().span;
        let number = match self.peek().kind {
            Kind::Name(_) => return self.reference(),
            Kind::Number(number) => number,
            Kind::Fixed("false") => 0,
            Kind::Fixed("true") => 1,
            _ => return Err(self.expected("an expression")),
        };
        self.tokens.pop();
        Ok(Expr::Number(number.into(), span))
    }

    fn reference(&mut self) -> Result<Expr> {
        let first = self.name()?;
        if self.eat(".") {
            return Ok(Expr::InState { process: first, state: self.name()? });
        }
        let (process, name) =
            if self.eat("->") { (Some(first), self.name()?) } else { (None, first) };
        Ok(Expr::Access(Access { process, name, index: self.index()?.map(Box::new) }))
    }
}
