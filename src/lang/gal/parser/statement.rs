//! Transitions, synchronizations and their bodies.

use super::Parser;
use super::expression::binary;
use crate::diagnostic::Result;
use crate::lang::gal::ast::{Event, Expr, ExprKind, Infix, Label, Parameter, Statement};
use crate::lang::gal::lexer::Kind;
use crate::model::Operator;

impl<'a> Parser<'a> {
    pub(super) fn event(&mut self, has_guard: bool) -> Result<Event<'a>> {
        let name = self.name()?;
        let parameters = self.parenthesised(|parser| {
            Ok(Parameter { range: parser.name()?, name: parser.parameter_name()? })
        })?;
        let guard = match has_guard {
            true => self.bracketed()?.ok_or_else(|| self.unexpected("a guard, as in `[true]`"))?,
            false => Expr { kind: ExprKind::Boolean(true), span: name.span },
        };
        let label = self.after("label", Self::label)?.filter(|label| !label.written.is_empty());
        Ok(Event { name, parameters, guard, label, body: self.block()? })
    }

    fn label(&mut self) -> Result<Label<'a>> {
        let name = self.string()?;
        let (mut stem, mut arguments) = (name.text, Vec::new());
        while let Some((shorter, suffix)) = stem.rsplit_once('_')
            && let Ok(value) = suffix.parse::<i32>()
            && value.to_string() == suffix
        {
            arguments.push(Expr { kind: ExprKind::Number(value.into()), span: name.span });
            stem = shorter;
        }
        arguments.reverse();
        let listed = self.parenthesised(Self::expression)?;
        let (arity, span) = (listed.len(), name.span.to(self.previous));
        arguments.extend(listed);
        Ok(Label { written: name.text, stem, arguments, arity, span })
    }

    fn block(&mut self) -> Result<Vec<Statement<'a>>> {
        self.require("{")?;
        let mut statements = Vec::new();
        while !self.accept("}") {
            if !self.accept(";") {
                statements.push(self.deeper(Self::statement)?);
            }
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Result<Statement<'a>> {
        if self.accept("if") {
            self.require("(")?;
            let condition = self.expression()?;
            self.require(")")?;
            let (yes, no) = (self.block()?, self.after("else", Self::block)?);
            return Ok(Statement::If(condition, yes, no.unwrap_or_default()));
        }
        if self.accept("for") {
            self.require("(")?;
            let name = self.parameter_name()?;
            self.require(":")?;
            let range = self.name()?;
            self.require(")")?;
            return Ok(Statement::For(Parameter { name, range }, self.block()?));
        }
        if self.accept("fixpoint") {
            let span = self.previous;
            return Ok(Statement::Fixpoint(self.block()?, span));
        }
        let statement = self.simple_statement()?;
        self.require(";")?;
        Ok(statement)
    }

    fn simple_statement(&mut self) -> Result<Statement<'a>> {
        if self.accept("abort") {
            return Ok(Statement::Abort);
        }
        if self.accept("self") {
            self.require(".")?;
            return Ok(Statement::Call(None, self.label()?));
        }
        if self.next.kind != Kind::Word && self.next.text != "^" {
            return Err(self.unexpected("a statement or `}`"));
        }
        let target = self.selector()?;
        let operator = match self.next.text {
            "." => {
                self.shift();
                return Ok(Statement::Call(Some(target), self.label()?));
            }
            "=" => None,
            "+=" => Some(Operator::Add),
            "-=" => Some(Operator::Subtract),
            _ => return Err(self.unexpected("`=`, `+=`, `-=` or a call")),
        };
        self.shift();
        let mut value = self.expression()?;
        if let Some(operator) = operator {
            let old =
                Expr { kind: ExprKind::Reference(vec![target.clone()]), span: target.name.span };
            value = binary(Infix::Arithmetic(operator), old, value);
        }
        Ok(Statement::Assign(target, value))
    }
}
