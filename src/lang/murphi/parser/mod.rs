//! Recursive descent from tokens to the syntax tree. Stops at the first error.

mod declaration;
mod expression;
mod extension;
mod rule;
mod statement;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Dialect, Expr, File, Item, Name, Spanned};
use super::lexer::{Kind, Token, tokenize};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::{SourceId, Sources, Span};

/// Keeps the parser, and everything that walks its tree, within a small stack.
const MAX_NESTING: usize = 128;

/// A lemma file is read in the scope of its `model`.
pub fn parse_file(sources: &Sources, source: SourceId, model: Option<&File>) -> Result<File> {
    let mut parser = Parser::new(sources, source, model)?;
    let mut items = Vec::new();
    loop {
        parser.skip_semicolons();
        match parser.peek().kind {
            Kind::End => {
                parser.refuse_octal()?;
                let (end, undeclared) = (parser.peek().span, parser.undeclared());
                let Parser { dialect, declared, .. } = parser;
                return Ok(File { items, end, dialect, declared, undeclared });
            }
            Kind::Fixed("const" | "type" | "var") => {
                items.extend(parser.declarations()?.into_iter().map(Item::Declaration));
            }
            Kind::Fixed("function" | "procedure") => items.push(Item::Routine(parser.routine()?)),
            _ => items.push(Item::Rule(parser.rule("a declaration or a rule")?)),
        }
    }
}

pub fn parse_expression(sources: &Sources, source: SourceId, model: &File) -> Result<Expr> {
    let mut parser = Parser::new(sources, source, Some(model))?;
    let expression = parser.expression()?;
    parser.skip_semicolons();
    match parser.peek().kind {
        Kind::End => Ok(expression),
        _ => Err(parser.expected("an operator or the end of the expression")),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    position: usize,
    nesting: usize,
    dialect: Dialect,
    declared: FxHashSet<String>,
    /// For each name that a statement writes, the position of the last such statement.
    assigned: FxHashMap<String, usize>,
}

impl<'a> Parser<'a> {
    fn new(sources: &'a Sources, source: SourceId, model: Option<&File>) -> Result<Self> {
        let text = &sources.get(source).text;
        let mut parser = Parser {
            text,
            tokens: tokenize(source, text)?,
            position: 0,
            nesting: 0,
            dialect: Dialect::Rumur,
            declared: model.map(|model| model.declared.clone()).unwrap_or_default(),
            assigned: FxHashMap::default(),
        };
        parser.release_keywords();
        Ok(parser)
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.position]
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    fn at(&self, fixed: &'static str) -> bool {
        self.peek().kind == Kind::Fixed(fixed)
    }

    fn at_name(&self) -> bool {
        matches!(self.peek().kind, Kind::Name(_))
    }

    fn at_name_before(&self, fixed: &'static str) -> bool {
        self.at_name() && self.tokens[self.position + 1].kind == Kind::Fixed(fixed)
    }

    fn eat(&mut self, fixed: &'static str) -> bool {
        let is_there = self.at(fixed);
        self.position += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, fixed: &'static str) -> Result<()> {
        if self.eat(fixed) { Ok(()) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    fn eat_end(&mut self, closer: &'static str) -> bool {
        self.eat("end") || self.eat(closer) || self.eat_foreign(closer)
    }

    fn expect_end(&mut self, closer: &'static str) -> Result<()> {
        if self.eat_end(closer) {
            return Ok(());
        }
        Err(self.expected(&format!("`end` or `{closer}`")))
    }

    fn skip_semicolons(&mut self) {
        while self.eat(";") {}
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let Token { kind, span, .. } = self.peek();
        let found = match kind {
            Kind::End => "the end of the input".to_owned(),
            Kind::Text(_) => "a string".to_owned(),
            _ => format!("`{}`", &self.text[span.range()]),
        };
        Diagnostic::at(span, format!("expected {what}, found {found}"))
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position - 1].span)
    }

    fn name(&mut self) -> Result<Name> {
        let Kind::Name(name) = self.peek().kind else { return Err(self.expected("a name")) };
        Ok(Spanned { node: name.to_owned(), span: self.advance().span })
    }

    fn undeclared(&self) -> Vec<Name> {
        let names = self.tokens.iter().filter_map(|token| match token.kind {
            Kind::Name(name) if !self.declared.contains(name) => Some((name, token.span)),
            _ => None,
        });
        let first_uses = names.unique_by(|&(name, _)| name);
        first_uses.map(|(name, span)| Spanned { node: name.to_owned(), span }).collect()
    }

    fn new_name(&mut self) -> Result<Name> {
        let name = self.name()?;
        self.declared.insert(name.node.clone());
        Ok(name)
    }

    fn string(&mut self) -> Option<String> {
        let Kind::Text(text) = self.peek().kind else { return None };
        self.advance();
        Some(text.replace("\\\"", "\""))
    }

    /// One or more items with commas between them, and perhaps one before `closer`.
    fn list<T>(
        &mut self,
        closer: &'static str,
        item: fn(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") && !self.at(closer) {
            items.push(item(self)?);
        }
        self.expect(closer)?;
        Ok(items)
    }

    /// Every cycle in the grammar passes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::at(self.peek().span, message));
        }
        self.nesting += 1;
        let result = parse(self);
        self.nesting -= 1;
        result
    }
}
