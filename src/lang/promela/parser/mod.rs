//! From tokens to syntax, by recursive descent.

mod declaration;
mod expression;
mod shorthand;
mod statement;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Declaration, Expr, File, Name};
use super::lexer::Token;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

const DEEPEST: usize = 200;

const KEYWORDS: &str = "active assert atomic bit bool break byte chan d_step do else empty eval false fi for \
    full goto hidden if init inline int len local ltl mtype nempty never nfull od of pid printf printm proctype \
    provided run select short show skip timeout true typedef unless unsigned xr xs";

struct Inline {
    parameters: Vec<Rc<str>>,
    /// With its braces.
    body: Vec<Token>,
}

#[derive(Default)]
pub struct Parser {
    tokens: Vec<Token>,
    position: usize,
    depth: usize,
    /// How many brackets are open. Outside them, the end of a line can end a statement.
    brackets: usize,
    is_in_formula: bool,
    records: FxHashSet<Rc<str>>,
    /// The names of the proctypes, and of the variables and fields that are arrays.
    processes: FxHashSet<Rc<str>>,
    arrays: FxHashSet<Rc<str>>,
    inlines: FxHashMap<Rc<str>, Rc<Inline>>,
    inlined_tokens: usize,
    /// For each open block of the present process, the unique name of each local.
    scopes: Vec<FxHashMap<Rc<str>, Rc<str>>>,
    locals: Vec<Declaration>,
    has_statement: bool,
    watched_labels: Vec<[Rc<str>; 2]>,
}

impl Parser {
    /// The last token must be the one for the end.
    pub fn new(tokens: Vec<Token>) -> Parser {
        let declared = tokens.windows(2).filter(|pair| pair[0].is("proctype"));
        Parser {
            processes: declared.map(|pair| pair[1].text.clone()).collect(),
            tokens,
            ..Parser::default()
        }
    }

    /// A parser for other tokens, which may name the same processes.
    pub fn beside(&self, tokens: Vec<Token>) -> Parser {
        Parser { processes: self.processes.clone(), ..Parser::new(tokens) }
    }

    pub fn file(&mut self) -> Result<File> {
        let mut file = File::default();
        while !self.peek().is("") {
            if !self.accept(";") {
                self.unit(&mut file)?;
            }
        }
        file.watched_labels = std::mem::take(&mut self.watched_labels);
        match file.processes.iter().any(|process| process.active.is_some()) {
            true => Ok(file),
            false => Err(Diagnostic::at(
                self.peek().span,
                "the model has no `init` and no `active` process",
            )),
        }
    }

    /// For a text that is one expression.
    pub fn condition(mut self) -> Result<Expr> {
        self.brackets = 1;
        let condition = self.expression()?;
        if self.peek().is("") { Ok(condition) } else { Err(self.peek().unexpected("an operator")) }
    }

    fn peek(&self) -> &Token {
        self.ahead(0)
    }

    fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) -> Token {
        let token = self.peek().clone();
        self.position += usize::from(!token.is(""));
        token
    }

    fn accept(&mut self, text: &str) -> bool {
        self.peek().is(text).then(|| self.advance()).is_some()
    }

    /// Whether the next token is this one, and goes on with what stands before it.
    fn continues_with(&self, text: &str) -> bool {
        self.peek().is(text) && !(self.peek().starts_line && self.brackets == 0)
    }

    fn expect(&mut self, text: &str) -> Result<Token> {
        match self.peek().is(text) {
            true => Ok(self.advance()),
            false => Err(self.complaint(&format!("`{text}`"))),
        }
    }

    fn complaint(&self, expected: &str) -> Diagnostic {
        let token = self.peek();
        unsupported(&token.text)
            .map_or_else(|| token.unexpected(expected), |what| refusal(token.span, what))
    }

    fn is_at_name(&self) -> bool {
        let token = self.peek();
        token.is_word()
            && unsupported(&token.text).is_none()
            && !KEYWORDS.split(' ').any(|word| token.is(word))
    }

    fn name(&mut self) -> Result<Name> {
        if !self.is_at_name() {
            return Err(self.complaint("a name"));
        }
        let Token { text, span, .. } = self.advance();
        Ok(Name { text, span })
    }

    /// From the token at `start` to the last one taken, unless a macro or an inline has mixed their places.
    fn span_from(&self, start: usize) -> Span {
        let (first, last) =
            (self.tokens[start].span, self.tokens[self.position.max(start + 1) - 1].span);
        let is_in_order = first.source == last.source && first.range().start <= last.range().start;
        if is_in_order { first.to(last) } else { first }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.descend()?;
        parse(self).inspect(|_| self.depth -= 1)
    }

    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        match self.depth > DEEPEST {
            true => Err(Diagnostic::at(
                self.peek().span,
                format!("this is nested more than {DEEPEST} deep"),
            )),
            false => Ok(()),
        }
    }

    fn within<T>(
        &mut self,
        [open, close]: [&str; 2],
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.expect(open)?;
        self.brackets += 1;
        let inside = self.nested(parse)?;
        self.brackets -= 1;
        self.expect(close).map(|_| inside)
    }

    /// One or more, with commas between them.
    fn list<T>(&mut self, mut parse: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![parse(self)?];
        while self.accept(",") {
            items.push(parse(self)?);
        }
        Ok(items)
    }
}

fn unsupported(word: &str) -> Option<&'static str> {
    Some(match word {
        "c_code" | "c_decl" | "c_expr" | "c_state" | "c_track" => "embedded C",
        "priority" | "_priority" | "get_priority" | "set_priority" => "a priority",
        "trace" | "notrace" => "an assertion on the trace of events",
        "_last" | "enabled" | "pc_value" | "np_" => "a look at the verifier's own state",
        "D_proctype" => "`D_proctype`",
        "STDIN" => "input from the terminal",
        _ => return None,
    })
}

fn refusal(span: Span, what: &str) -> Diagnostic {
    Diagnostic::at(span, format!("{what} is not supported"))
}
