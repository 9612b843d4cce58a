//! Statements.

use super::Parser;
use super::rule::name_or_line;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{Designator, Statement, StatementKind};
use crate::lang::murphi::lexer::Kind;

impl Parser<'_> {
    pub(super) fn statements(&mut self) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        self.skip_semicolons();
        while !self.at_end_of_statements() {
            let span = self.peek().span;
            statements.push(Statement { node: self.nested(Self::statement)?, span });
            if !self.at_end_of_statements() {
                self.expect(";")?;
                self.skip_semicolons();
            }
        }
        Ok(statements)
    }

    fn at_end_of_statements(&self) -> bool {
        match self.peek().kind {
            Kind::End | Kind::Fixed("else" | "elsif" | "case") => true,
            Kind::Fixed(keyword) => keyword.starts_with("end"),
            _ => false,
        }
    }

    fn statements_until(&mut self, closer: &'static str) -> Result<Vec<Statement>> {
        let statements = self.statements()?;
        self.expect_end(closer)?;
        Ok(statements)
    }

    fn statement(&mut self) -> Result<StatementKind> {
        let first = self.peek();
        if let Some(foreign) = self.foreign_statement()? {
            Ok(foreign)
        } else if self.at_name_before("(") {
            Ok(StatementKind::Call(self.call()?))
        } else if self.at_name() {
            let target = self.target()?;
            self.expect(":=")?;
            Ok(StatementKind::Assign { target, source: self.expression()? })
        } else if self.eat("clear") {
            Ok(StatementKind::Clear(self.target()?))
        } else if self.eat("undefine") {
            Ok(StatementKind::Undefine(self.target()?))
        } else if self.eat("if") {
            self.if_statement()
        } else if self.eat("switch") {
            self.switch_statement()
        } else if self.eat("for") {
            self.for_statement()
        } else if self.eat("while") {
            let condition = self.expression()?;
            self.expect_do()?;
            Ok(StatementKind::While(condition, self.statements_until("endwhile")?))
        } else if self.eat("alias") {
            Ok(StatementKind::Aliased(self.aliases()?, self.statements_until("endalias")?))
        } else if self.eat("return") {
            Ok(StatementKind::Return(self.optional_expression()?))
        } else if self.eat("assert") || self.eat("invariant") {
            let (condition, message) = self.described_condition()?;
            Ok(StatementKind::Assert { condition, message })
        } else if self.eat("assume") {
            Ok(StatementKind::Assume(self.described_condition()?.0))
        } else if self.eat("cover") {
            let (condition, name) = self.described_condition()?;
            Ok(StatementKind::Cover { name: name_or_line(name, "cover", first.line), condition })
        } else if self.eat("error") {
            self.string().map(StatementKind::Error).ok_or_else(|| self.expected("a string"))
        } else if self.eat("put") {
            match self.string() {
                Some(text) => Ok(StatementKind::PutText(text)),
                None => self.expression().map(StatementKind::Put),
            }
        } else if self.at("liveness") {
            Err(Diagnostic::at(first.span, "`liveness` is a property, and cannot be a statement"))
        } else {
            Err(self.expected("a statement or `end`"))
        }
    }

    fn target(&mut self) -> Result<Designator> {
        let target = self.designator()?;
        self.assigned.insert(target.root.node.clone(), self.position);
        Ok(target)
    }

    fn for_statement(&mut self) -> Result<StatementKind> {
        let mut iteration = self.iteration()?;
        let start = self.position;
        let body = if self.eat_further_head() {
            let span = self.peek().span;
            vec![Statement { node: self.nested(Self::for_statement)?, span }]
        } else {
            self.expect_do()?;
            self.statements_until("endfor")?
        };
        self.note_assignments(&mut iteration, start);
        Ok(StatementKind::For(iteration, body))
    }

    fn if_statement(&mut self) -> Result<StatementKind> {
        let mut arms = Vec::new();
        while arms.is_empty() || self.eat("elsif") {
            let condition = self.expression()?;
            self.expect("then")?;
            arms.push((condition, self.statements()?));
        }
        Ok(StatementKind::If { arms, otherwise: self.otherwise("endif")? })
    }

    fn switch_statement(&mut self) -> Result<StatementKind> {
        let subject = self.expression()?;
        let mut cases = Vec::new();
        while self.eat("case") {
            cases.push((self.list(":", Self::expression)?, self.statements()?));
        }
        Ok(StatementKind::Switch { subject, cases, otherwise: self.otherwise("endswitch")? })
    }

    fn otherwise(&mut self, closer: &'static str) -> Result<Vec<Statement>> {
        let statements = if self.eat("else") { self.statements()? } else { Vec::new() };
        self.expect_end(closer)?;
        Ok(statements)
    }
}
