//! `for` and `select`, as the statements that Spin makes of them. Each of those is a step.

use super::Parser;
use crate::diagnostic::Result;
use crate::lang::promela::ast::{
    Declaration, Expr, ExprKind, Initial, Name, Receive, Reference, Statement, StatementKind, Type,
};

/// Between two literals that are no further apart, `select` is one step.
const WIDEST_CHOICE: i64 = 32;

/// Writes statements that all have the text and the place of one heading.
struct Writer(Statement);

impl Writer {
    fn statement(&self, kind: StatementKind) -> Statement {
        Statement { kind, ..self.0.clone() }
    }

    fn expr(&self, kind: ExprKind) -> Expr {
        Expr::new(kind, self.0.span)
    }

    fn number(&self, value: i64) -> Expr {
        self.expr(ExprKind::Number(value))
    }

    fn with(&self, variable: &Reference, symbol: &'static str, right: Expr) -> Expr {
        self.expr(ExprKind::Binary(symbol, self.expr(ExprKind::Variable(variable.clone())), right))
    }

    fn assign(&self, variable: &Reference, value: Expr) -> Statement {
        self.statement(StatementKind::Assign(variable.clone(), value))
    }

    /// Counts up from `first` while the test allows, and runs the body before each increase.
    fn count(
        &self,
        counter: &Reference,
        first: Expr,
        test: Expr,
        body: Vec<Statement>,
        exit: Vec<Statement>,
    ) -> Vec<Statement> {
        let increase = self.assign(counter, self.with(counter, "+", self.number(1)));
        let round =
            [vec![self.statement(StatementKind::Condition(test))], body, vec![increase]].concat();
        let exit = [exit, vec![self.statement(StatementKind::Break)]].concat();
        vec![self.assign(counter, first), self.statement(StatementKind::Do(vec![round, exit]))]
    }
}

enum Range {
    Between(Expr, Expr),
    In(Expr),
}

impl Parser {
    pub(super) fn for_loop(&mut self) -> Result<Vec<Statement>> {
        let (variable, range, writer) = self.heading(true)?;
        let (body, exit) = (self.block()?, vec![writer.statement(StatementKind::Else)]);
        let whole = match range {
            Range::Between(first, last) => {
                return Ok(writer.count(
                    &variable,
                    first,
                    writer.with(&variable, "<=", last),
                    body,
                    exit,
                ));
            }
            Range::In(whole) => whole,
        };
        let is_array = matches!(&*whole.kind, ExprKind::Variable(path)
            if path.last().is_some_and(|(name, index)| index.is_none() && self.arrays.contains(&name.text)));
        let size = writer
            .expr(ExprKind::Fill(if is_array { "cells" } else { "len" }.into(), whole.clone()));
        if is_array {
            return Ok(writer.count(
                &variable,
                writer.number(0),
                writer.with(&variable, "<", size),
                body,
                exit,
            ));
        }
        let name =
            Name { text: format!("_round{}", self.scopes.len()).into(), span: writer.0.span };
        if self.locals.iter().all(|local| local.name.text != name.text) {
            self.locals.push(Declaration {
                type_: Type::Byte,
                name: name.clone(),
                length: None,
                initial: Initial::Zero,
            });
        }
        let (counter, arguments) =
            (vec![(name, None)], vec![writer.expr(ExprKind::Variable(variable))]);
        let take = Receive {
            channel: whole.clone(),
            arguments: arguments.clone(),
            is_random: false,
            keeps_message: false,
        };
        let rotate = [
            StatementKind::Receive(take),
            StatementKind::Send { channel: whole, arguments, is_sorted: false },
        ];
        let body = rotate.into_iter().map(|kind| writer.statement(kind)).chain(body).collect();
        Ok(writer.count(&counter, writer.number(0), writer.with(&counter, "<", size), body, exit))
    }

    pub(super) fn select(&mut self) -> Result<Vec<Statement>> {
        let is_plain = |at| self.ahead(at).number().is_some();
        let is_plain = is_plain(4) && is_plain(6) && self.ahead(7).is(")");
        let (variable, Range::Between(first, last), writer) = self.heading(false)? else {
            unreachable!("no `in`")
        };
        Ok(match (&*first.kind, &*last.kind) {
            (&ExprKind::Number(low), &ExprKind::Number(high))
                if is_plain && (0..=WIDEST_CHOICE).contains(&(high - low)) =>
            {
                let options =
                    (low..=high).map(|value| vec![writer.assign(&variable, writer.number(value))]);
                vec![writer.statement(StatementKind::If(options.collect()))]
            }
            _ => writer.count(
                &variable,
                first,
                writer.with(&variable, "<", last),
                Vec::new(),
                Vec::new(),
            ),
        })
    }

    fn heading(&mut self, allows_in: bool) -> Result<(Reference, Range, Writer)> {
        let start = self.position;
        self.advance();
        let (variable, range) = self.within(["(", ")"], |this| {
            let variable = this.reference()?;
            if allows_in && this.accept("in") {
                return Ok((variable, Range::In(this.expression()?)));
            }
            let (_, first, _) = (this.expect(":")?, this.expression()?, this.expect("..")?);
            Ok((variable, Range::Between(first, this.expression()?)))
        })?;
        Ok((variable, range, Writer(self.finish(StatementKind::Break, start))))
    }
}
