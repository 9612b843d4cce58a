//! Reads definitions and invariants, straight into the model's expressions.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::lexer::{Token, tokens};
use super::operand::{Kind, Operand};
use super::quantifier::BoundName;
use super::vocabulary::Vocabulary;
use super::{Fact, HEADER, VERSION};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{
    Binder, BinderId, Claim, Domain, Expr, Model, Property, Role, Segment, Statement, Storage,
    Variable, VariableId,
};
use crate::source::{SourceId, Sources, Span};

/// Tokens in all facts, each with the definitions that it needs.
const MAX_SIZE: usize = 8_000_000;

/// Reads the source from `offset`, where its header is. Adds binders and locals to the model, but no lemmas.
pub fn parse(
    sources: &Sources,
    source: SourceId,
    offset: usize,
    model: &mut Model,
) -> Result<Vec<Fact>> {
    let text = &sources.get(source).text;
    let header = text[offset..].lines().next().unwrap_or_default();
    let body = offset + header.len();
    if header.split_once(HEADER).is_none_or(|(_, version)| version.trim() != VERSION) {
        let message = format!("expected `{HEADER}{VERSION}`");
        return Err(Diagnostic::at(Span::new(source, offset..body), message));
    }
    let mut parser = Parser {
        tokens: tokens(source, text, body)?,
        position: 0,
        depth: 0,
        vocabulary: Vocabulary::new(model),
        scope: Vec::new(),
        definitions: IndexMap::new(),
        used: Vec::new(),
        binders: Vec::new(),
        locals: Vec::new(),
        equated: Vec::new(),
        size: 0,
    };
    let mut facts = Vec::new();
    loop {
        match parser.advance() {
            (Token::End, _) => break,
            (Token::Word("define"), _) => parser.definition()?,
            (Token::Word("invariant"), _) => facts.push(parser.fact()?),
            (_, span) => return Err(Diagnostic::at(span, "expected `invariant` or `define`")),
        }
    }
    let Parser { binders, locals, equated, .. } = parser;
    model.binders.extend(binders);
    model.variables.extend(locals);
    equated.iter().for_each(|[ours, theirs]| model.rely_on_equal(ours, theirs));
    Ok(facts)
}

pub struct Parser<'a> {
    tokens: Vec<(Token<'a>, Span)>,
    position: usize,
    pub depth: usize,
    pub vocabulary: Vocabulary<'a>,
    pub scope: Vec<BoundName<'a>>,
    definitions: IndexMap<&'a str, Definition>,
    /// The definitions that the current statement names.
    used: Vec<usize>,
    /// To follow the model's own.
    binders: Vec<Binder>,
    locals: Vec<Variable>,
    /// Dimensions that one bound name indexes, and that must therefore stay alike.
    pub equated: Vec<[Domain; 2]>,
    size: usize,
}

struct Definition {
    binder: BinderId,
    value: Expr,
    kind: Kind,
    used: Vec<usize>,
    size: usize,
}

impl<'a> Parser<'a> {
    fn definition(&mut self) -> Result<()> {
        let start = self.position;
        let name = match self.advance() {
            (Token::Defined(name), _) if !self.definitions.contains_key(name) => name,
            (_, span) => return Err(Diagnostic::at(span, "expected a new name, like `@busy`")),
        };
        self.expect(":=")?;
        let Operand { value, kind, .. } = self.expression()?;
        self.expect(";")?;
        let (binder, used) = (self.binder(name), std::mem::take(&mut self.used));
        let size = self.position - start;
        self.definitions.insert(name, Definition { binder, value, kind, used, size });
        Ok(())
    }

    fn fact(&mut self) -> Result<Fact> {
        let (name, span) = match self.advance() {
            (Token::Quoted(name), span) if !name.is_empty() => (name, span),
            (_, span) => return Err(Diagnostic::at(span, "expected a name in double quotes")),
        };
        let condition = self.expression()?.condition()?;
        self.expect(";")?;
        let mut needed = BTreeSet::new();
        while let Some(index) = self.used.pop() {
            if needed.insert(index) {
                self.used.extend(&self.definitions[index].used);
                self.size += self.definitions[index].size;
            }
        }
        if self.size > MAX_SIZE {
            let message = format!("the facts use more than {MAX_SIZE} tokens of definitions");
            return Err(Diagnostic::at(span, message));
        }
        let needed = needed.into_iter().map(|index| &self.definitions[index]);
        let bindings = needed.map(|d| Statement::Let(d.binder, d.value.clone())).collect();
        let claim = Claim::Invariant(Expr::Block(bindings, Box::new(condition)));
        Ok(Fact { lemma: Property { name, claim, role: Role::Lemma }, span })
    }

    pub fn defined(&mut self, name: &str, span: Span) -> Result<Operand> {
        let Some((index, _, definition)) = self.definitions.get_full(name) else {
            return Err(Diagnostic::at(span, format!("`{name}` is not defined above")));
        };
        self.used.push(index);
        Ok(Operand { value: Expr::Binder(definition.binder), kind: definition.kind, span })
    }

    /// Lets `body` use `value` many times without copying it.
    pub fn sharing(&mut self, value: Expr, body: impl FnOnce(Expr) -> Expr) -> Expr {
        let binder = self.binder("operand");
        Expr::Block(vec![Statement::Let(binder, value)], Box::new(body(Expr::Binder(binder))))
    }

    pub fn binder(&mut self, name: &str) -> BinderId {
        self.binders.push(Binder { name: name.to_owned(), domain: Domain::any_integer() });
        BinderId::new(self.vocabulary.model.binders.len() + self.binders.len() - 1)
    }

    pub fn local(&mut self, name: &str) -> VariableId {
        let (path, domain) = (vec![Segment::Field(name.to_owned())], Domain::any_integer());
        self.locals.push(Variable { path, domain, storage: Storage::Local });
        VariableId::new(self.vocabulary.model.variables.len() + self.locals.len() - 1)
    }

    pub fn confine(&mut self, binder: BinderId, domain: &Domain) {
        self.binders[binder.index() - self.vocabulary.model.binders.len()].domain = domain.clone();
    }

    pub fn peek(&self, ahead: usize) -> &(Token<'a>, Span) {
        &self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn advance(&mut self) -> (Token<'a>, Span) {
        let next = self.peek(0).clone();
        self.position += 1;
        next
    }

    /// From the start of `first` to the end of the last token read.
    pub fn since(&self, first: Span) -> Span {
        first.to(self.tokens[self.position.min(self.tokens.len()) - 1].1)
    }

    pub fn accept(&mut self, text: &str) -> bool {
        let is_next =
            matches!(self.peek(0).0, Token::Sign(next) | Token::Word(next) if next == text);
        self.position += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) {
            return Ok(());
        }
        Err(Diagnostic::at(self.peek(0).1, format!("expected `{text}`")))
    }
}
