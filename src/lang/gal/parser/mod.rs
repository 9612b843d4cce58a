//! Recursive descent from tokens to the syntax tree. Stops at the first error.

mod declaration;
mod expression;
mod statement;

use super::ast::{Expr, File, Name, Property, PropertyKind};
use super::lexer::{Kind, Token, tokenize};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::{SourceId, Sources, Span};

/// Of blocks, brackets and prefix operators.
const MAX_NESTING: usize = 256;

pub fn parse_file(sources: &Sources, source: SourceId) -> Result<File<'_>> {
    Parser::new(sources, source)?.file()
}

pub fn parse_condition(sources: &Sources, source: SourceId) -> Result<Expr<'_>> {
    let mut parser = Parser::new(sources, source)?;
    parser.logic = Some(PropertyKind::Invariant);
    let condition = parser.expression()?;
    parser.accept(";");
    parser.take(Kind::End, "an operator or the end of the condition")?;
    Ok(condition)
}

pub fn parse_lemmas(sources: &Sources, source: SourceId) -> Result<Vec<Property<'_>>> {
    let mut parser = Parser::new(sources, source)?;
    let mut lemmas = Vec::new();
    while parser.next.kind != Kind::End {
        parser.require("property")?;
        let lemma = parser.property()?;
        if !matches!(lemma.kind, PropertyKind::Invariant | PropertyKind::Never) {
            let message = "a lemma must be an `[invariant]` or a `[never]` property";
            return Err(Diagnostic::at(lemma.name.span, message));
        }
        lemmas.push(lemma);
    }
    Ok(lemmas)
}

struct Parser<'a> {
    next: Token<'a>,
    later: std::vec::IntoIter<Token<'a>>,
    /// Of the last token taken.
    previous: Span,
    nesting: usize,
    /// Infix operators in the current expression, other than `&&` and `||`.
    operators: usize,
    /// The kind of the property being read, which decides what words are temporal operators.
    logic: Option<PropertyKind>,
}

impl<'a> Parser<'a> {
    fn new(sources: &'a Sources, source: SourceId) -> Result<Self> {
        let mut later = tokenize(source, &sources.get(source).text)?.into_iter();
        let next = later.next().expect("the end is a token");
        Ok(Parser { next, later, previous: next.span, nesting: 0, operators: 0, logic: None })
    }

    fn shift(&mut self) -> Token<'a> {
        let taken = self.next;
        (self.previous, self.next) = (taken.span, self.later.next().unwrap_or(taken));
        taken
    }

    fn after_next(&self) -> Token<'a> {
        self.later.as_slice().first().copied().unwrap_or(self.next)
    }

    /// Takes the keyword or symbol if it comes next.
    fn accept(&mut self, text: &str) -> bool {
        (self.next.text == text).then(|| self.shift()).is_some()
    }

    fn require(&mut self, text: &str) -> Result<()> {
        self.accept(text).then_some(()).ok_or_else(|| self.unexpected(&format!("`{text}`")))
    }

    fn take(&mut self, kind: Kind, wanted: &str) -> Result<Token<'a>> {
        if self.next.kind == kind { Ok(self.shift()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let message = match self.next.kind {
            Kind::End => format!("expected {wanted}, found the end of the input"),
            _ => format!("expected {wanted}, found `{}`", self.next.text),
        };
        Diagnostic::at(self.next.span, message)
    }

    /// A `^` before it keeps a name from being read as a keyword.
    fn name(&mut self) -> Result<Name<'a>> {
        self.accept("^");
        self.take(Kind::Word, "a name").map(|Token { text, span, .. }| Name { text, span })
    }

    fn parameter_name(&mut self) -> Result<Name<'a>> {
        let Token { text, span, .. } = self.take(Kind::Parameter, "a name that starts with `$`")?;
        Ok(Name { text, span })
    }

    fn string(&mut self) -> Result<Name<'a>> {
        let Token { text, span, .. } = self.take(Kind::String, "a string")?;
        Ok(Name { text: &text[1..text.len() - 1], span })
    }

    fn number(&mut self) -> Result<i64> {
        let Token { text, span, .. } = self.take(Kind::Number, "a number")?;
        let value = text.parse().ok().filter(|&value| value <= -i64::from(i32::MIN));
        value.ok_or_else(|| Diagnostic::at(span, "expected a decimal number that fits in 32 bits"))
    }

    /// Items with commas between them in parentheses; none if no parenthesis comes next.
    fn parenthesised<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        if self.accept("(") {
            while !self.accept(")") {
                if !items.is_empty() && !self.accept(",") {
                    return Err(self.unexpected("`,` or `)`"));
                }
                items.push(item(self)?);
            }
        }
        Ok(items)
    }

    /// Parses what follows `opener`, if that comes next.
    fn after<T>(&mut self, opener: &str, item: fn(&mut Self) -> Result<T>) -> Result<Option<T>> {
        self.accept(opener).then(|| item(self)).transpose()
    }

    /// An expression in square brackets, if one comes next.
    fn bracketed(&mut self) -> Result<Option<Expr<'a>>> {
        self.after("[", |parser| {
            let inner = parser.expression()?;
            parser.require("]").map(|()| inner)
        })
    }

    /// Every cycle in the grammar passes through here.
    fn deeper<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::at(self.next.span, message));
        }
        parse(self).inspect(|_| self.nesting -= 1)
    }
}
