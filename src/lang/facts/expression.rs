//! Operators, from the loosest to the tightest, as in Murphi.

use super::lexer::Token;
use super::operand::{Kind, Operand};
use super::parser::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Expr, Operator};
use crate::source::Span;

const MAX_DEPTH: usize = 200;
/// Each operator of a sum or a product is a level of the expression too.
const LONGEST_CHAIN: usize = 2000;

type Level<'a> = fn(&mut Parser<'a>) -> Result<Operand>;

impl<'a> Parser<'a> {
    pub fn expression(&mut self) -> Result<Operand> {
        let first = self.nested(Self::implication)?;
        if !self.accept("?") {
            return Ok(first);
        }
        let yes = self.nested(Self::expression)?;
        self.expect(":")?;
        let (no, span) = (self.nested(Self::expression)?, self.since(first.span));
        let kind = if yes.kind == no.kind { yes.kind } else { Kind::Number };
        let parts = [first.condition()?, yes.value, no.value];
        Ok(Operand { value: Expr::Conditional(Box::new(parts)), kind, span })
    }

    pub fn nested(&mut self, level: Level<'a>) -> Result<Operand> {
        if self.depth == MAX_DEPTH {
            let message = format!("this is nested more than {MAX_DEPTH} levels deep");
            return Err(Diagnostic::at(self.peek(0).1, message));
        }
        self.depth += 1;
        let operand = level(self);
        self.depth -= 1;
        operand
    }

    fn implication(&mut self) -> Result<Operand> {
        let premise =
            self.junction("|", Expr::Or, |p| p.junction("&", Expr::And, Self::negation))?;
        if !self.accept("->") {
            return Ok(premise);
        }
        let (span, conclusion) = (premise.span, self.nested(Self::implication)?);
        let cases = vec![premise.condition()?.negated(), conclusion.condition()?];
        Ok(self.truth(span, Expr::Or(cases)))
    }

    fn junction(
        &mut self,
        sign: &str,
        join: fn(Vec<Expr>) -> Expr,
        part: Level<'a>,
    ) -> Result<Operand> {
        let first = part(self)?;
        if self.peek(0).0 != Token::Sign(sign) {
            return Ok(first);
        }
        let (span, mut parts) = (first.span, vec![first.condition()?]);
        while self.accept(sign) {
            parts.push(part(self)?.condition()?);
        }
        Ok(self.truth(span, join(parts)))
    }

    fn negation(&mut self) -> Result<Operand> {
        let span = self.peek(0).1;
        if !self.accept("!") {
            return self.comparison();
        }
        let inner = self.nested(Self::negation)?.condition()?;
        Ok(self.truth(span, inner.negated()))
    }

    fn comparison(&mut self) -> Result<Operand> {
        let left = self.sum()?;
        let sign = match self.peek(0).0 {
            Token::Word("in" | "not") => return self.membership(left),
            Token::Sign(sign @ ("=" | "!=" | "<" | "<=" | ">" | ">=")) => sign,
            _ => return Ok(left),
        };
        self.advance();
        let (right, span) = (self.compared_with(left.kind)?, self.since(left.span));
        let test = match sign {
            "=" | "!=" => Expr::binary(Operator::Equal, left.value, right, span),
            "<" | ">=" => Expr::binary(Operator::Less, left.value, right, span),
            _ => Expr::binary(Operator::Less, right, left.value, span),
        };
        Ok(self.truth(span, if matches!(sign, "=" | "<" | ">") { test } else { test.negated() }))
    }

    fn membership(&mut self, left: Operand) -> Result<Operand> {
        let is_negated = self.accept("not");
        self.expect("in")?;
        self.expect("{")?;
        let mut members = vec![self.compared_with(left.kind)?];
        while self.accept(",") {
            members.push(self.compared_with(left.kind)?);
        }
        self.expect("}")?;
        let test = self.sharing(left.value, |value| {
            let is = |member| Expr::binary(Operator::Equal, value.clone(), member, left.span);
            Expr::Or(members.into_iter().map(is).collect())
        });
        Ok(self.truth(left.span, if is_negated { test.negated() } else { test }))
    }

    pub fn sum(&mut self) -> Result<Operand> {
        use Operator::*;
        self.chain(&[("+", Add), ("-", Subtract)], |parser| {
            parser.chain(&[("*", Multiply), ("/", Divide), ("%", Remainder)], Self::operand)
        })
    }

    fn chain(&mut self, operators: &[(&str, Operator)], part: Level<'a>) -> Result<Operand> {
        let mut left = part(self)?;
        for _ in 0..LONGEST_CHAIN {
            let Some(&(_, operator)) = operators.iter().find(|(sign, _)| self.accept(sign)) else {
                return Ok(left);
            };
            let right = part(self)?;
            left = self.arithmetic(operator, left.value, right.value, left.span);
        }
        let message = format!("this has {LONGEST_CHAIN} operators in a row; `define` some parts");
        Err(Diagnostic::at(self.peek(0).1, message))
    }

    /// Gives 0 where the operator is undefined.
    pub fn arithmetic(
        &mut self,
        operator: Operator,
        left: Expr,
        right: Expr,
        start: Span,
    ) -> Operand {
        let span = self.since(start);
        let value = match operator.is_defined_for(i64::MIN, i64::MAX) {
            true => Expr::binary(operator, left, right, span),
            false => self.sharing(right, |right| Expr::total(operator, left, right, span)),
        };
        Operand { value, kind: Kind::Number, span }
    }

    pub fn truth(&self, start: Span, value: Expr) -> Operand {
        Operand { value, kind: Kind::Condition, span: self.since(start) }
    }
}
