//! Recursive descent from tokens to the syntax tree. Stops at the first error.

mod declaration;
mod expression;
mod process;

use super::ast::{Expr, File, Name, NamedCondition};
use super::lexer::{Kind, Token};
use crate::diagnostic::{Diagnostic, Result};

pub fn parse_file(tokens: Vec<Token>) -> Result<File> {
    Parser::new(tokens).file()
}

pub fn parse_condition(tokens: Vec<Token>) -> Result<Expr> {
    Parser::new(tokens).lone_expression()
}

/// Any number of `name: condition;`.
pub fn parse_lemmas(tokens: Vec<Token>) -> Result<Vec<NamedCondition>> {
    let mut parser = Parser::new(tokens);
    let mut lemmas = Vec::new();
    while parser.peek().kind != Kind::End {
        lemmas.push(parser.named_condition()?);
        parser.expect(";")?;
    }
    Ok(lemmas)
}

struct Parser {
    /// Those still to come, the next one last. `Kind::End` is never taken.
    tokens: Vec<Token>,
    nesting: usize,
}

impl Parser {
    fn new(mut tokens: Vec<Token>) -> Parser {
        tokens.reverse();
        Parser { tokens, nesting: 0 }
    }

    fn peek(&self) -> &Token {
        self.tokens.last().expect("the end is never taken")
    }

    fn at(&self, fixed: &'static str) -> bool {
        self.peek().kind == Kind::Fixed(fixed)
    }

    fn eat(&mut self, fixed: &'static str) -> bool {
        self.tokens.pop_if(|token| token.kind == Kind::Fixed(fixed)).is_some()
    }

    fn expect(&mut self, fixed: &'static str) -> Result<()> {
        self.eat(fixed).then_some(()).ok_or_else(|| self.expected(&format!("`{fixed}`")))
    }

    fn expect_end(&self, what: &str) -> Result<()> {
        (self.peek().kind == Kind::End).then_some(()).ok_or_else(|| self.expected(what))
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match &self.peek().kind {
            Kind::Fixed(text) => format!("`{text}`"),
            Kind::Name(text) => format!("`{text}`"),
            Kind::Number(number) => format!("`{number}`"),
            Kind::End => "the end of the input".to_owned(),
        };
        let error = Diagnostic::at(self.peek().span, format!("expected {what}, found {found}"));
        match &self.tokens[..] {
            [.., Token { kind: Kind::Fixed("("), .. }, Token { kind: Kind::Name(_), .. }] => {
                error.note("a macro must be defined before its use, in a file that ends in `.mdve`")
            }
            _ => error,
        }
    }

    fn unsupported(&self, feature: &str) -> Diagnostic {
        Diagnostic::at(self.peek().span, format!("{feature} is not supported"))
    }

    fn name(&mut self) -> Result<Name> {
        let Token { kind: Kind::Name(text), span } = self.peek().clone() else {
            return Err(self.expected("a name"));
        };
        self.tokens.pop();
        Ok(Name { text, span })
    }

    /// One or more items with commas between them, then `closer`.
    fn list<T>(
        &mut self,
        closer: &'static str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while !self.eat(closer) {
            if !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{closer}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// `keyword item, …;`, or nothing.
    fn section<T>(
        &mut self,
        keyword: &'static str,
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        if self.eat(keyword) { self.list(";", item) } else { Ok(Vec::new()) }
    }

    fn named_condition(&mut self) -> Result<NamedCondition> {
        let name = self.name()?;
        self.expect(":")?;
        Ok(NamedCondition { name, condition: self.expression()? })
    }
}
