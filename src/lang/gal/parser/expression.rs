//! Numbers, conditions and temporal formulas, by one table of precedences: a parenthesis may open
//! any of them, so their sorts are checked later.

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{Comparison, Expr, ExprKind, Infix, Modality, PropertyKind, Selector};
use crate::lang::gal::lexer::Kind;
use crate::model::Operator;

/// In one expression. Each may add a level to its tree, which is walked by recursion.
const MAX_OPERATORS: usize = 10_000;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Whole,
    CtlUntil,
    Implication,
    Equivalence,
    Or,
    And,
    LtlUntil,
    Not,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Sign,
    Power,
}

pub fn binary<'a>(infix: Infix, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
    Expr { span: left.span.to(right.span), kind: ExprKind::Binary(infix, Box::new([left, right])) }
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Result<Expr<'a>> {
        self.operators = 0;
        self.above(Level::Whole)
    }

    /// An expression whose operators all bind tighter than `floor`.
    fn above(&mut self, floor: Level) -> Result<Expr<'a>> {
        let first = self.deeper(Self::operand)?;
        self.continuation(first, floor)
    }

    fn continuation(&mut self, mut left: Expr<'a>, floor: Level) -> Result<Expr<'a>> {
        loop {
            left = match (self.next.text, self.infix()) {
                ("||", _) if floor < Level::Or => self.junction(left, Level::Or, ExprKind::Or)?,
                ("&&", _) if floor < Level::And => {
                    self.junction(left, Level::And, ExprKind::And)?
                }
                (_, Some((level, infix))) if floor < level => {
                    self.shift();
                    let right = self.above(level)?;
                    if level == Level::Comparison && self.infix().is_some_and(|(l, _)| l == level) {
                        return Err(Diagnostic::at(self.next.span, "comparisons do not chain"));
                    }
                    self.count_operator(level)?;
                    binary(infix, left, right)
                }
                _ => return Ok(left),
            };
        }
    }

    fn count_operator(&mut self, level: Level) -> Result<()> {
        self.operators += usize::from(level != Level::Comparison);
        if self.operators > MAX_OPERATORS {
            let message = format!("this expression has more than {MAX_OPERATORS} operators");
            return Err(Diagnostic::at(self.previous, message));
        }
        Ok(())
    }

    fn junction(
        &mut self,
        first: Expr<'a>,
        level: Level,
        join: fn(Vec<Expr<'a>>) -> ExprKind<'a>,
    ) -> Result<Expr<'a>> {
        let (symbol, start, mut operands) = (self.next.text, first.span, vec![first]);
        while self.accept(symbol) {
            operands.push(self.above(level)?);
        }
        Ok(Expr { kind: join(operands), span: start.to(self.previous) })
    }

    fn infix(&self) -> Option<(Level, Infix)> {
        use PropertyKind::{Ctl, Ltl};
        let compare = |comparison| (Level::Comparison, Infix::Comparison(comparison));
        let compute = |level, operator| (level, Infix::Arithmetic(operator));
        Some(match (self.next.text, self.logic) {
            ("U", Some(Ctl)) => (Level::CtlUntil, Infix::Until),
            ("->", Some(_)) => (Level::Implication, Infix::Implies),
            ("<->", Some(_)) => (Level::Equivalence, Infix::Equivalent),
            ("U", Some(Ltl)) => (Level::LtlUntil, Infix::Until),
            ("W", Some(Ltl)) => (Level::LtlUntil, Infix::WeakUntil),
            ("R", Some(Ltl)) => (Level::LtlUntil, Infix::Release),
            ("M", Some(Ltl)) => (Level::LtlUntil, Infix::StrongRelease),
            ("==", _) => compare(Comparison::Equal),
            ("!=", _) => compare(Comparison::Unequal),
            ("<", _) => compare(Comparison::Less),
            ("<=", _) => compare(Comparison::AtMost),
            (">", _) => compare(Comparison::Greater),
            (">=", _) => compare(Comparison::AtLeast),
            ("|", _) => compute(Level::BitOr, Operator::BitOr),
            ("^", _) => compute(Level::BitXor, Operator::BitXor),
            ("&", _) => compute(Level::BitAnd, Operator::BitAnd),
            ("<<", _) => compute(Level::Shift, Operator::ShiftLeft),
            (">>", _) => compute(Level::Shift, Operator::ShiftRight),
            ("+", _) => compute(Level::Sum, Operator::Add),
            ("-", _) => compute(Level::Sum, Operator::Subtract),
            ("*", _) => compute(Level::Product, Operator::Multiply),
            ("/", _) => compute(Level::Product, Operator::Divide),
            ("%", _) => compute(Level::Product, Operator::Remainder),
            ("**", _) => (Level::Power, Infix::Power),
            _ => return None,
        })
    }

    fn operand(&mut self) -> Result<Expr<'a>> {
        let start = self.next.span;
        let kind = match (self.next.kind, self.next.text) {
            (Kind::Number, _) => ExprKind::Number(self.number()?),
            (Kind::Parameter, _) => ExprKind::Parameter(self.shift().text),
            (_, "true" | "false") => ExprKind::Boolean(self.shift().text == "true"),
            (_, "(") => {
                self.shift();
                let inner = self.above(Level::Whole)?;
                self.require(")")?;
                inner.kind
            }
            (_, "!") => {
                self.shift();
                ExprKind::Not(Box::new(self.above(Level::Not)?))
            }
            (_, "-" | "~") => {
                let from = ExprKind::Number(if self.shift().text == "-" { 0 } else { -1 });
                let (from, inner) = (Expr { kind: from, span: start }, self.above(Level::Sign)?);
                binary(Infix::Arithmetic(Operator::Subtract), from, inner).kind
            }
            (Kind::Word, _) if self.at_modality() => self.modal()?.kind,
            (Kind::Word, _) | (_, "^") => ExprKind::Reference(self.reference()?),
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(Expr { kind, span: start.to(self.previous) })
    }

    /// The C++ tools, and our traces, write a dot where the Java ones write a colon.
    fn reference(&mut self) -> Result<Vec<Selector<'a>>> {
        let mut selectors = vec![self.selector()?];
        while self.accept(":") || self.accept(".") {
            selectors.push(self.selector()?);
        }
        Ok(selectors)
    }

    pub(super) fn selector(&mut self) -> Result<Selector<'a>> {
        let (name, outside) = (self.name()?, self.operators);
        let index = self.bracketed()?;
        self.operators += if index.is_some() { outside } else { 0 };
        Ok(Selector { name, index })
    }

    fn at_modality(&self) -> bool {
        let words: &[&str] = match self.logic {
            Some(PropertyKind::Ctl) => &["A", "E", "AG", "AF", "AX", "EG", "EF", "EX"],
            Some(PropertyKind::Ltl) => &["G", "F", "X"],
            _ => &[],
        };
        // Otherwise it is a variable of that name.
        let follower = self.after_next();
        words.contains(&self.next.text)
            && (follower.kind != Kind::Symbol || ["(", "!", "-", "~"].contains(&follower.text))
    }

    fn modal(&mut self) -> Result<Expr<'a>> {
        let word = self.shift();
        let inner = match word.text {
            "A" | "E" => self.until()?,
            _ => self.above(Level::Not)?,
        };
        Ok(word.text.chars().rfold(inner, |inner, letter| {
            let modality = match letter {
                'A' => Modality::All,
                'E' => Modality::Exists,
                'G' => Modality::Globally,
                'F' => Modality::Finally,
                _ => Modality::Next,
            };
            Expr {
                span: word.span.to(inner.span),
                kind: ExprKind::Modal(modality, Box::new(inner)),
            }
        }))
    }

    /// `p U q`, with or without parentheses around it.
    fn until(&mut self) -> Result<Expr<'a>> {
        let is_until = |expr: &Expr| matches!(expr.kind, ExprKind::Binary(Infix::Until, _));
        let mut formula = self.deeper(Self::operand)?;
        if !is_until(&formula) {
            formula = self.continuation(formula, Level::Whole)?;
        }
        if is_until(&formula) { Ok(formula) } else { Err(self.unexpected("`U`")) }
    }
}
