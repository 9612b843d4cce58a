//! Statements.

use super::Parser;
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{Statement, StatementKind};
use crate::lang::murphi::lexer::Kind;
use crate::lang::murphi::unsupported;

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
        if self.at_name_before("(") {
            Ok(StatementKind::Call(self.call()?))
        } else if self.at_name() {
            let target = self.designator()?;
            self.expect(":=")?;
            Ok(StatementKind::Assign { target, source: self.expression()? })
        } else if self.eat("clear") {
            Ok(StatementKind::Clear(self.designator()?))
        } else if self.eat("undefine") {
            Ok(StatementKind::Undefine(self.designator()?))
        } else if self.eat("if") {
            self.if_statement()
        } else if self.eat("switch") {
            self.switch_statement()
        } else if self.eat("for") {
            let iteration = self.iteration()?;
            self.expect("do")?;
            Ok(StatementKind::For(iteration, self.statements_until("endfor")?))
        } else if self.eat("while") {
            let condition = self.expression()?;
            self.expect("do")?;
            Ok(StatementKind::While(condition, self.statements_until("endwhile")?))
        } else if self.eat("alias") {
            Ok(StatementKind::Aliased(self.aliases()?, self.statements_until("endalias")?))
        } else if self.eat("return") {
            Ok(StatementKind::Return(self.optional_expression()?))
        } else if self.eat("assert") || self.eat("invariant") {
            let message = self.string();
            let condition = self.expression()?;
            Ok(StatementKind::Assert { condition, message: message.or_else(|| self.string()) })
        } else if self.eat("error") {
            self.string().map(StatementKind::Error).ok_or_else(|| self.expected("a string"))
        } else if self.eat("put") {
            let value = if self.string().is_some() { None } else { Some(self.expression()?) };
            Ok(StatementKind::Put(value))
        } else if let Kind::Fixed(keyword @ ("assume" | "cover" | "liveness")) = self.peek().kind {
            Err(unsupported(self.peek().span, &format!("`{keyword}`")))
        } else {
            Err(self.expected("a statement or `end`"))
        }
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
