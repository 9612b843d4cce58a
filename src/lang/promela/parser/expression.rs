//! Expressions, and the formulas of `ltl` blocks.

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::promela::ast::{Expr, ExprKind, Name, Receive, Reference};

/// The binary operators, from the loosest. The prefix operators of LTL bind like the level that is empty.
const LEVELS: &[&[&str]] = &[
    &["->", "<->"],
    &["||"],
    &["&&"],
    &[],
    &["U", "W", "V"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const UNTIL: usize = 4;
const SHIFT: usize = 10;
const TEMPORAL: &[&str] = &["->", "<->", "U", "W", "V"];

impl Parser {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.binary(0)
    }

    /// What follows `?` or `??`. Its `<` or `[`, if any, is next.
    pub(super) fn receive(&mut self, channel: Expr, is_random: bool) -> Result<Receive> {
        let keeps_message = self.peek().is("<") || self.peek().is("[");
        let arguments = match &*self.peek().text {
            "<" => self.within(["<", ">"], |this| this.message(SHIFT))?,
            "[" => self.within(["[", "]"], |this| this.message(0))?,
            _ => self.message(0)?,
        };
        Ok(Receive { channel, arguments, is_random, keeps_message })
    }

    /// As in `a, b, c` or `a(b, c)`.
    pub(super) fn message(&mut self, level: usize) -> Result<Vec<Expr>> {
        let mut fields = self.list(|this| this.binary(level))?;
        if self.continues_with("(") {
            fields.extend(self.within(["(", ")"], |this| this.message(0))?);
        }
        Ok(fields)
    }

    pub(super) fn reference(&mut self) -> Result<Reference> {
        let mut path = Reference::new();
        while path.is_empty() || self.accept(".") {
            let name = self.name()?;
            let index =
                self.continues_with("[").then(|| self.within(["[", "]"], Parser::expression));
            path.push((name, index.transpose()?));
        }
        let local = self.scopes.iter().rev().find_map(|scope| scope.get(&path[0].0.text));
        local.cloned().into_iter().for_each(|unique| path[0].0.text = unique);
        Ok(path)
    }

    /// The next token, with the words of LTL as their symbols.
    fn symbol(&self) -> &str {
        match &*self.peek().text {
            text if !self.is_in_formula => text,
            "always" => "[]",
            "eventually" => "<>",
            "next" => "X",
            "until" | "stronguntil" => "U",
            "weakuntil" => "W",
            "release" => "V",
            "implies" => "->",
            "equivalent" => "<->",
            "/\\" => "&&",
            "\\/" => "||",
            text => text,
        }
    }

    fn binary(&mut self, loosest: usize) -> Result<Expr> {
        let (start, depth, mut left) = (self.position, self.depth, self.unary()?);
        let mut links = 0_usize;
        loop {
            let is_it = |own: &&&str| {
                **own == self.symbol() && (self.is_in_formula || !TEMPORAL.contains(own))
            };
            let found = (loosest..LEVELS.len())
                .find_map(|level| Some((level, *LEVELS[level].iter().find(is_it)?)));
            let Some((level, symbol)) =
                found.filter(|found| found.1 != "-" || self.continues_with("-"))
            else {
                self.depth = depth;
                return Ok(left);
            };
            self.advance();
            // A long chain is as deep as it is long, but may be somewhat longer than others are deep.
            if links.is_multiple_of(8) {
                self.descend()?;
            }
            links += 1;
            let right = self.binary(level + 1)?;
            left = Expr::new(ExprKind::Binary(symbol, left, right), self.span_from(start));
        }
    }

    fn unary(&mut self) -> Result<Expr> {
        let start = self.position;
        let (symbol, level) = match self.symbol() {
            "[]" if self.is_in_formula => ("[]", UNTIL),
            "<>" if self.is_in_formula => ("<>", UNTIL),
            "X" if self.is_in_formula => ("X", UNTIL + 1),
            "!" | "!!" => ("!", LEVELS.len()),
            "-" => ("-", LEVELS.len()),
            "~" => ("~", LEVELS.len()),
            _ => return self.primary().map(|kind| Expr::new(kind, self.span_from(start))),
        };
        let (count, mut operand) =
            (1 + usize::from(self.advance().is("!!")), self.nested(|this| this.binary(level))?);
        for _ in 0..count {
            operand = Expr::new(ExprKind::Unary(symbol, operand), self.span_from(start));
        }
        Ok(operand)
    }

    fn primary(&mut self) -> Result<ExprKind> {
        let first = self.peek().clone();
        if first.is("(") {
            return self.within(["(", ")"], Parser::parenthesised);
        } else if self.is_at_name() {
            return self.named();
        }
        let complaint = self.complaint("an expression");
        Ok(match &*self.advance().text {
            "true" | "skip" => ExprKind::Number(1),
            "false" => ExprKind::Number(0),
            "timeout" => ExprKind::Timeout,
            "eval" => ExprKind::Eval(self.within(["(", ")"], Parser::expression)?),
            "len" | "empty" | "nempty" | "full" | "nfull" => {
                ExprKind::Fill(first.text, self.within(["(", ")"], Parser::expression)?)
            }
            "run" => {
                let arguments = |this: &mut Self| match this.peek().is(")") {
                    true => Ok(Vec::new()),
                    false => this.list(Parser::expression),
                };
                ExprKind::Run(self.name()?, self.within(["(", ")"], arguments)?)
            }
            text if text.bytes().all(|byte| byte.is_ascii_digit())
                && first.number().is_none()
                && !text.is_empty() =>
            {
                return Err(Diagnostic::at(first.span, "this number does not fit in 32 bits"));
            }
            _ => ExprKind::Number(first.number().ok_or(complaint)?),
        })
    }

    fn parenthesised(&mut self) -> Result<ExprKind> {
        let first = self.expression()?;
        if let (ExprKind::Binary("->", test, yes), true) = (&*first.kind, self.peek().is(":")) {
            self.advance();
            return Ok(ExprKind::Conditional(test.clone(), yes.clone(), self.expression()?));
        } else if !self.accept("->") {
            return Ok(*first.kind);
        }
        let (yes, _) = (self.expression()?, self.expect(":")?);
        Ok(ExprKind::Conditional(first, yes, self.expression()?))
    }

    fn named(&mut self) -> Result<ExprKind> {
        let (start, process) =
            (self.position, Name { text: self.peek().text.clone(), span: self.peek().span });
        let mut path = self.reference()?;
        let is_remote = self.peek().is(":") && self.processes.contains(&process.text);
        if path.len() == 1 && (self.peek().is("@") || is_remote) {
            let number = path.remove(0).1;
            return Ok(match self.advance().is("@") {
                true => {
                    let label = self.name()?;
                    self.watched_labels.push([process.text.clone(), label.text.clone()]);
                    ExprKind::AtLabel(process, number, label)
                }
                false => ExprKind::Remote(process, number, self.reference()?),
            });
        } else if (self.peek().is("?") || self.peek().is("??")) && self.ahead(1).is("[") {
            let channel = Expr::new(ExprKind::Variable(path), self.span_from(start));
            let is_random = self.advance().is("??");
            return self.receive(channel, is_random).map(ExprKind::Poll);
        }
        Ok(ExprKind::Variable(path))
    }
}
