//! Expressions, by precedence climbing.

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{Call, Designator, Expr, ExprKind, Infix, Prefix, Selector};
use crate::lang::murphi::lexer::Kind;
use crate::model::{Operator, Quantifier};

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Conditional,
    Implication,
    Or,
    And,
    Bar,
    Caret,
    Ampersand,
    Not,
    Comparison,
    Shift,
    Sum,
    Product,
}

fn infix(token: Kind) -> Option<(Infix, Precedence)> {
    use Infix::Arithmetic;
    let Kind::Fixed(symbol) = token else { return None };
    Some(match symbol {
        "->" => (Infix::Implies, Precedence::Implication),
        "||" => (Infix::Or, Precedence::Or),
        "&&" => (Infix::And, Precedence::And),
        "|" => (Arithmetic(Operator::BitOr), Precedence::Bar),
        "^" => (Arithmetic(Operator::BitXor), Precedence::Caret),
        "&" => (Arithmetic(Operator::BitAnd), Precedence::Ampersand),
        "=" | "==" => (Infix::Equal, Precedence::Comparison),
        "!=" => (Infix::NotEqual, Precedence::Comparison),
        "<" => (Infix::Less, Precedence::Comparison),
        "<=" => (Infix::AtMost, Precedence::Comparison),
        ">" => (Infix::Greater, Precedence::Comparison),
        ">=" => (Infix::AtLeast, Precedence::Comparison),
        "<<" => (Arithmetic(Operator::ShiftLeft), Precedence::Shift),
        ">>" => (Arithmetic(Operator::ShiftRight), Precedence::Shift),
        "+" => (Arithmetic(Operator::Add), Precedence::Sum),
        "-" => (Arithmetic(Operator::Subtract), Precedence::Sum),
        "*" => (Arithmetic(Operator::Multiply), Precedence::Product),
        "/" => (Arithmetic(Operator::Divide), Precedence::Product),
        "%" => (Arithmetic(Operator::Remainder), Precedence::Product),
        _ => return None,
    })
}

fn prefix(token: Kind) -> Option<(Prefix, Precedence)> {
    match token {
        Kind::Fixed("!") => Some((Prefix::Not, Precedence::Not)),
        Kind::Fixed("+") => Some((Prefix::Plus, Precedence::Product)),
        Kind::Fixed("-") => Some((Prefix::Minus, Precedence::Product)),
        Kind::Fixed("~") => Some((Prefix::Complement, Precedence::Product)),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn at_expression(&self) -> bool {
        match self.peek().kind {
            Kind::Name(_) | Kind::Number(_) => true,
            Kind::Fixed("(" | "true" | "false" | "forall" | "exists" | "isundefined") => true,
            other => prefix(other).is_some(),
        }
    }

    pub(super) fn optional_expression(&mut self) -> Result<Option<Expr>> {
        self.at_expression().then(|| self.expression()).transpose()
    }

    pub(super) fn expression(&mut self) -> Result<Expr> {
        let condition = self.tighter_than(Precedence::Conditional)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let if_true = self.nested(Self::expression)?;
        self.expect(":")?;
        let if_false = self.tighter_than(Precedence::Conditional)?;
        if self.at("?") {
            return Err(self.needs_brackets());
        }
        let span = self.since(condition.span);
        Ok(Expr { node: ExprKind::Conditional(Box::new([condition, if_true, if_false])), span })
    }

    fn tighter_than(&mut self, floor: Precedence) -> Result<Expr> {
        let start = self.peek().span;
        let mut left = Expr { node: self.nested(Self::operand)?, span: self.since(start) };
        while let Some((_, level)) = infix(self.peek().kind).filter(|&(_, level)| level > floor) {
            let links = self.nested(|parser| parser.links(level))?;
            left = Expr { node: ExprKind::Chain(Box::new(left), links), span: self.since(start) };
        }
        Ok(left)
    }

    /// Operators of exactly this precedence, each with its right operand.
    fn links(&mut self, level: Precedence) -> Result<Vec<(Infix, Expr)>> {
        let associates = !matches!(level, Precedence::Implication | Precedence::Comparison);
        let mut links = Vec::new();
        while let Some((operator, _)) = infix(self.peek().kind).filter(|&(_, next)| next == level) {
            if !associates && !links.is_empty() {
                return Err(self.needs_brackets());
            }
            self.advance();
            links.push((operator, self.tighter_than(level)?));
        }
        Ok(links)
    }

    fn needs_brackets(&self) -> Diagnostic {
        let span = self.peek().span;
        let symbol = &self.text[span.range()];
        Diagnostic::at(span, format!("`{symbol}` cannot be chained without brackets"))
    }

    fn operand(&mut self) -> Result<ExprKind> {
        if let Some((operator, level)) = prefix(self.peek().kind) {
            self.advance();
            Ok(ExprKind::Prefix(operator, Box::new(self.tighter_than(level)?)))
        } else if let Kind::Number(number) = self.peek().kind {
            self.advance();
            Ok(ExprKind::Number(number))
        } else if let Some(foreign) = self.foreign_operand()? {
            Ok(foreign)
        } else if self.at_name_before("(") {
            Ok(ExprKind::Call(self.call()?))
        } else if self.at_name() {
            Ok(ExprKind::Designator(self.designator()?))
        } else if self.eat("true") {
            Ok(ExprKind::Boolean(true))
        } else if self.eat("false") {
            Ok(ExprKind::Boolean(false))
        } else if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")")?;
            Ok(inner.node)
        } else if self.eat("forall") {
            self.quantified(Quantifier::Forall, "endforall")
        } else if self.eat("exists") {
            self.quantified(Quantifier::Exists, "endexists")
        } else if self.eat("isundefined") {
            self.expect("(")?;
            let designator = self.designator()?;
            self.expect(")")?;
            Ok(ExprKind::IsUndefined(designator))
        } else {
            Err(self.expected("an expression"))
        }
    }

    fn quantified(&mut self, quantifier: Quantifier, closer: &'static str) -> Result<ExprKind> {
        let iteration = Box::new(self.iteration()?);
        let body = if self.eat_further_head() {
            let start = self.peek().span;
            let node = self.nested(|parser| parser.quantified(quantifier, closer))?;
            Expr { node, span: self.since(start) }
        } else {
            self.expect_do()?;
            let body = self.expression()?;
            self.expect_end(closer)?;
            body
        };
        Ok(ExprKind::Quantified(quantifier, iteration, Box::new(body)))
    }

    pub(super) fn call(&mut self) -> Result<Call> {
        let routine = self.name()?;
        self.expect("(")?;
        let arguments = if self.eat(")") { Vec::new() } else { self.list(")", Self::expression)? };
        Ok(Call { span: self.since(routine.span), routine, arguments })
    }

    pub(super) fn designator(&mut self) -> Result<Designator> {
        let root = self.name()?;
        let mut selectors = Vec::new();
        loop {
            if self.eat(".") {
                selectors.push(Selector::Field(self.name()?));
            } else if self.eat("[") {
                selectors.push(Selector::Index(self.expression()?));
                self.expect("]")?;
            } else {
                return Ok(Designator { span: self.since(root.span), root, selectors });
            }
        }
    }
}
