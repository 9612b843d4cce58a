//! Statements.

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::promela::ast::{Block, Expr, ExprKind, Initial, Statement, StatementKind};
use crate::lang::promela::lexer::{Token, spell};
use crate::lang::promela::preprocessor::split_arguments;

const ENDS: &[&str] = &["}", "::", "fi", "od", ""];
const MOST_INLINED_TOKENS: usize = 2_000_000;
/// Of a statement, in the name of its rule.
const MOST_TOKENS_SHOWN: usize = 24;

impl Parser {
    pub(super) fn sequence(&mut self) -> Result<Vec<Statement>> {
        let (mut statements, mut is_separated) = (Vec::new(), true);
        loop {
            while self.accept(";") || self.accept("->") {
                is_separated = true;
            }
            if ENDS.contains(&&*self.peek().text) {
                return Ok(statements);
            } else if !is_separated && !self.peek().starts_line {
                return Err(self.complaint("`;`"));
            }
            self.step(&mut statements)?;
            is_separated =
                ["}", "fi", "od", "else"].contains(&&*self.tokens[self.position - 1].text);
        }
    }

    /// Declarations and their locals go out of scope at the end.
    pub(super) fn block(&mut self) -> Result<Vec<Statement>> {
        self.expect("{")?;
        self.scopes.push(Default::default());
        let statements = self.nested(Parser::sequence)?;
        self.scopes.pop();
        self.expect("}").map(|_| statements)
    }

    pub(super) fn finish(&self, kind: StatementKind, start: usize) -> Statement {
        let tokens = &self.tokens[start..self.position];
        let shown = &tokens[..tokens.len().min(MOST_TOKENS_SHOWN)];
        let text = spell(shown) + if shown.len() < tokens.len() { " ..." } else { "" };
        Statement { kind, text, span: self.span_from(start) }
    }

    fn step(&mut self, out: &mut Vec<Statement>) -> Result<()> {
        let start = self.position;
        // These only promise what lets Spin reduce its search.
        if self.accept("xr") || self.accept("xs") {
            return self.list(Parser::reference).map(drop);
        } else if self.is_at_declaration() {
            for mut declaration in self.declaration()? {
                self.declare_local(&mut declaration)?;
                if self.has_statement && !matches!(declaration.initial, Initial::Channel(..)) {
                    self.locals.last_mut().expect("it is declared").initial = Initial::Zero;
                    out.push(self.finish(StatementKind::Initialise(declaration), start));
                }
            }
            return Ok(());
        }
        self.has_statement = true;
        let mut statements = self.statement()?;
        if self.accept("unless") {
            let [main, escape] = [statements, self.statement()?].map(|all| self.as_one(all, start));
            statements = vec![self.finish(StatementKind::Unless(Box::new([main, escape])), start)];
        }
        out.extend(statements);
        Ok(())
    }

    fn as_one(&self, statements: Vec<Statement>, start: usize) -> Statement {
        let block = |all| self.finish(StatementKind::Block(Block::Plain, all), start);
        <[Statement; 1]>::try_from(statements).map_or_else(block, |[only]| only)
    }

    /// `for` and `select` stand for several.
    fn statement(&mut self) -> Result<Vec<Statement>> {
        let (start, first) = (self.position, self.peek().clone());
        if self.is_at_name() && self.ahead(1).is(":") && !self.processes.contains(&first.text) {
            let (label, _) = (self.name()?, self.advance());
            let mut statements = Vec::new();
            if !ENDS.contains(&&*self.peek().text) && !self.peek().is(";") {
                self.nested(|this| this.step(&mut statements))?;
            }
            let skip = || self.finish(StatementKind::Print(Vec::new()), start);
            let labelled = if statements.is_empty() { skip() } else { statements.remove(0) };
            statements
                .insert(0, self.finish(StatementKind::Labelled(label, Box::new(labelled)), start));
            return Ok(statements);
        }
        let kind = match &*first.text {
            "for" => return self.for_loop(),
            "select" => return self.select(),
            "{" => StatementKind::Block(Block::Plain, self.block()?),
            _ if self.inlines.contains_key(&first.text) => {
                StatementKind::Block(Block::Plain, self.inline(&first)?)
            }
            "if" | "do" | "atomic" | "d_step" | "goto" | "break" | "else" | "assert" | "printf"
            | "printm" => {
                self.advance();
                self.after_keyword(&first.text)?
            }
            _ => self.plain_statement()?,
        };
        Ok(vec![self.finish(kind, start)])
    }

    fn after_keyword(&mut self, keyword: &str) -> Result<StatementKind> {
        Ok(match keyword {
            "if" => StatementKind::If(self.options("fi")?),
            "do" => StatementKind::Do(self.options("od")?),
            "atomic" => StatementKind::Block(Block::Atomic, self.block()?),
            "d_step" => StatementKind::Block(Block::DStep, self.block()?),
            "goto" => StatementKind::Goto(self.name()?),
            "break" => StatementKind::Break,
            "else" => StatementKind::Else,
            "assert" => StatementKind::Assert(self.expression()?),
            _ => StatementKind::Print(self.within(["(", ")"], |this| {
                if keyword == "printf" {
                    if this.peek().text.len() < 2 || !this.peek().text.starts_with('"') {
                        return Err(this.complaint("a text in quotes"));
                    }
                    this.advance();
                }
                match keyword == "printm" || this.accept(",") {
                    true => this.list(Parser::expression),
                    false => Ok(Vec::new()),
                }
            })?),
        })
    }

    fn options(&mut self, end: &str) -> Result<Vec<Vec<Statement>>> {
        let mut options = Vec::new();
        while options.is_empty() || self.peek().is("::") {
            let (mark, option) = (self.expect("::")?, self.nested(Parser::sequence)?);
            if option.is_empty() {
                return Err(Diagnostic::at(mark.span, "this option has no statement"));
            }
            options.push(option);
        }
        self.expect(end).map(|_| options)
    }

    fn plain_statement(&mut self) -> Result<StatementKind> {
        let first = self.expression()?;
        let sign = ["=", "++", "--", "!", "!!", "?", "??"]
            .into_iter()
            .find(|sign| self.continues_with(sign));
        let (Some(sign), ExprKind::Variable(target)) = (sign, &*first.kind) else {
            return Ok(StatementKind::Condition(first));
        };
        let span = self.advance().span;
        Ok(match sign {
            "=" => StatementKind::Assign(target.clone(), self.expression()?),
            "++" | "--" => {
                let (symbol, one) =
                    (if sign == "++" { "+" } else { "-" }, Expr::new(ExprKind::Number(1), span));
                StatementKind::Assign(
                    target.clone(),
                    Expr::new(ExprKind::Binary(symbol, first, one), span),
                )
            }
            "!" | "!!" => StatementKind::Send {
                channel: first,
                arguments: self.message(0)?,
                is_sorted: sign == "!!",
            },
            _ => StatementKind::Receive(self.receive(first, sign == "??")?),
        })
    }

    /// Reads the body, with the text of the arguments in place of the parameters.
    fn inline(&mut self, name: &Token) -> Result<Vec<Statement>> {
        let inline = self.inlines[&name.text].clone();
        self.advance();
        self.expect("(")?;
        let (arguments, rest) =
            split_arguments(name, &self.tokens[self.position - 1..], inline.parameters.len())?;
        let mut body = Vec::new();
        for token in &inline.body {
            let Some(number) =
                inline.parameters.iter().position(|parameter| *parameter == token.text)
            else {
                body.push(token.clone());
                continue;
            };
            body.extend(arguments[number].iter().enumerate().map(|(at, own)| match at {
                0 => Token { text: own.text.clone(), ..token.clone() },
                _ => Token { span: token.span, starts_line: false, ..own.clone() },
            }));
        }
        body.push(Token { text: "".into(), ..name.clone() });
        self.inlined_tokens += body.len();
        if self.inlined_tokens > MOST_INLINED_TOKENS {
            return Err(Diagnostic::at(name.span, "the inlines give too much text"));
        }
        let after = self.tokens.len() - rest.len();
        let caller = std::mem::replace(&mut self.tokens, body);
        self.position = 0;
        let statements = self.block();
        (self.tokens, self.position) = (caller, after);
        statements
    }
}
