//! Statements.

use super::expression::Value;
use super::limits::LONGEST_NESTED_CHAIN;
use super::types::Kind;
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, ExprKind, StatementKind};
use crate::model::{Domain, Expr, Operator, Statement};
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub(super) fn statements(&mut self, list: &'a [ast::Statement]) -> Result<Vec<Statement>> {
        let mut out = Vec::new();
        for statement in list {
            self.nested(1, statement.span, |this| this.statement(statement, &mut out))?;
        }
        Ok(out)
    }

    fn statement(&mut self, statement: &'a ast::Statement, out: &mut Vec<Statement>) -> Result<()> {
        let span = statement.span;
        match &statement.node {
            StatementKind::Undefine(target)
            | StatementKind::Assign {
                target,
                source: ast::Expr { node: ExprKind::Undefined, .. },
            } => {
                let target = self.target(target)?;
                self.multisets.note_emptied(&target);
                self.undefine(target, out)?;
            }
            StatementKind::Assign { target, source } => {
                let (target, operand) = (self.target(target)?, self.operand(source)?);
                self.multisets.note_overwritten(&target);
                self.assign(target, operand, source.span, out)?;
            }
            StatementKind::Call(call) => self.procedure_call(call, out)?,
            StatementKind::Clear(designator) => {
                let target = self.target(designator)?;
                self.multisets.note_emptied(&target);
                self.note_cleared(&target);
                self.clear(target, out)?;
            }
            StatementKind::If { arms, otherwise } => {
                out.extend(self.first_match(arms, otherwise, span, Self::condition)?);
            }
            StatementKind::Switch { subject, cases, otherwise } => {
                let operand = self.operand(subject)?;
                let type_ = operand.scalar_type(subject.span)?;
                let code = self.comparable(operand, &type_, subject.span)?;
                let code = self.capture("subject", code, &Domain::any_integer(), out);
                if type_.kind == Kind::Slot {
                    self.note_slot_misuse(subject.span);
                }
                let subject = Value { code, type_ };
                let matches = |this: &mut Self, labels: &'a Vec<_>| this.is_among(&subject, labels);
                out.extend(self.first_match(cases, otherwise, span, matches)?);
            }
            StatementKind::For(iteration, body) => out.extend(self.for_loop(iteration, body)?),
            StatementKind::While(condition, body) => {
                out.push(Statement::While(
                    self.condition(condition)?,
                    self.statements(body)?,
                    span,
                ));
            }
            StatementKind::Aliased(aliases, body) => {
                let body = self.scoped(|this| {
                    this.aliases(aliases, out)?;
                    this.statements(body)
                })?;
                out.extend(body);
            }
            StatementKind::Return(value) => self.return_(value.as_ref(), span, out)?,
            StatementKind::Assert { condition, message } => {
                let message = message.as_deref().unwrap_or("assertion failed");
                out.push(build::assert(self.condition(condition)?, message, condition.span));
            }
            StatementKind::Assume(condition) => {
                out.push(Statement::Require(self.condition(condition)?))
            }
            StatementKind::Cover { name, condition } => {
                out.push(self.cover_statement(name, condition)?)
            }
            StatementKind::MultisetAdd { element, multiset } => {
                self.multiset_add(element, multiset, out)?
            }
            StatementKind::MultisetRemove { index, multiset } => {
                self.multiset_remove(index, multiset, out)?
            }
            StatementKind::MultisetRemoveIf(elements, condition) => {
                self.multiset_remove_if(elements, condition, out)?
            }
            StatementKind::Error(message) => out.push(build::assert(build::FALSE, message, span)),
            StatementKind::Put(value) => self.put(value, out)?,
            StatementKind::PutText(text) => self.put_text(text, out),
        }
        Ok(())
    }

    fn is_among(&mut self, subject: &Value, labels: &'a [ast::Expr]) -> Result<Expr> {
        let tests = labels.iter().map(|label| {
            let value = self.value_of(&subject.type_, label)?;
            Ok(build::binary(Operator::Equal, subject.code.clone(), value, label.span))
        });
        tests.collect::<Result<Vec<_>>>().map(build::any)
    }

    /// Runs the first arm whose head passes `test`.
    fn first_match<Head>(
        &mut self,
        arms: &'a [(Head, Vec<ast::Statement>)],
        otherwise: &'a [ast::Statement],
        span: Span,
        test: impl Fn(&mut Self, &'a Head) -> Result<Expr>,
    ) -> Result<Vec<Statement>> {
        let is_flat = arms.len() > LONGEST_NESTED_CHAIN;
        let levels = if is_flat { 1 } else { arms.len().saturating_sub(1) };
        self.nested(levels, span, |this| {
            let arms =
                arms.iter().map(|(head, body)| Ok((test(this, head)?, this.statements(body)?)));
            let arms = arms.collect::<Result<Vec<_>>>()?.into_iter();
            let otherwise = this.statements(otherwise)?;
            if !is_flat {
                return Ok(arms.rfold(otherwise, |rest, (condition, body)| {
                    vec![Statement::If(condition, body, rest)]
                }));
            }
            let label = this.label();
            let arms = arms.map(|(condition, mut body)| {
                body.push(Statement::Exit(label));
                Statement::If(condition, body, Vec::new())
            });
            Ok(vec![Statement::Scope(label, arms.chain(otherwise).collect())])
        })
    }
}
