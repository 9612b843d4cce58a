//! Splits a formula at its loosest operator, until what is left holds no temporal one.
//!
//! Letters such as `E` and `M` are names in many models. They are operators only where a name
//! could not stand.

use super::lexer::Token;
use super::rules::{self, Mention};
use super::{Condition, Host, Kind, Statement, Syntax};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Formula, Verb};
use crate::source::{Sources, Span};

const MAX_TOKENS: usize = 10_000;
/// For all the conditions that are cut out of one source.
const MAX_TEXT_BYTES: usize = 64 << 20;
const OPENERS: &[&str] = &["forall", "exists"];
const CLOSERS: &[&str] = &["end", "endforall", "endexists"];

/// Loosest first. All group to the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Equivalence,
    Implication,
    Or,
    And,
    Until,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Open,
    Close,
    Not,
    Prefix,
    Infix(Level),
    Verb(Verb),
    Other,
}

#[derive(Clone, Copy)]
struct Item<'a> {
    token: Token<'a>,
    role: Role,
    /// Whether the model's language lacks it.
    is_foreign: bool,
}

pub struct Parser<'s> {
    sources: &'s mut Sources,
    host: Host,
    conditions: Vec<Condition>,
    /// The tokens from each enclosing `forall` or `exists` to its `do`.
    quantifiers: Vec<Vec<Span>>,
    text_bytes: usize,
}

impl<'s> Parser<'s> {
    pub fn new(sources: &'s mut Sources, host: Host) -> Self {
        Parser { sources, host, conditions: Vec::new(), quantifiers: Vec::new(), text_bytes: 0 }
    }

    pub fn statement(
        &mut self,
        name: String,
        kind: Kind,
        tokens: &[Token],
        span: Span,
    ) -> Result<Statement> {
        if tokens.len() > MAX_TOKENS {
            let message = format!("this formula has more than {MAX_TOKENS} words and symbols");
            return Err(Diagnostic::at(span, message));
        }
        let items = self.classify(tokens);
        check_brackets(&items)?;
        let syntax = self.formula(&items, span)?;
        Ok(Statement { name, kind, syntax, conditions: std::mem::take(&mut self.conditions), span })
    }

    fn classify<'a>(&self, tokens: &[Token<'a>]) -> Vec<Item<'a>> {
        let (is_murphi, is_dve) = (self.host == Host::Murphi, self.host == Host::Dve);
        let mut items: Vec<Item> = Vec::new();
        for (at, &token) in tokens.iter().enumerate() {
            let (previous, rest) = (items.last(), &tokens[at + 1..]);
            let follows_operand = previous.is_some_and(|Item { token, role, .. }| {
                *role == Role::Close
                    || *role == Role::Other && token.is_word() && !token.is_one_of(&["do"])
            });
            let starts_formula = previous.is_none_or(|Item { token, role, .. }| {
                !matches!(role, Role::Close | Role::Other) || token.is_one_of(&["do"])
            });
            let role = match token.text {
                _ if let Some(verb) = rules::verb(&tokens[at..]) => Role::Verb(verb),
                "(" | "[" => Role::Open,
                ")" | "]" => Role::Close,
                _ if is_murphi && token.is_one_of(OPENERS) => Role::Open,
                _ if is_murphi && token.is_one_of(CLOSERS) => Role::Close,
                "!" | "¬" => Role::Not,
                "not" if is_dve => Role::Not,
                "<->" => Role::Infix(Level::Equivalence),
                "->" if is_dve && is_access(&tokens[..at], token, rest) => Role::Other,
                "->" | "→" => Role::Infix(Level::Implication),
                "imply" if is_dve => Role::Infix(Level::Implication),
                "||" | "∨" => Role::Infix(Level::Or),
                "|" if is_murphi => Role::Infix(Level::Or),
                "or" if is_dve => Role::Infix(Level::Or),
                "&&" | "∧" => Role::Infix(Level::And),
                "&" if is_murphi => Role::Infix(Level::And),
                "and" if is_dve => Role::Infix(Level::And),
                "U" | "W" | "R" | "M" if follows_operand => Role::Infix(Level::Until),
                _ if starts_formula && is_prefix(token, rest) => Role::Prefix,
                _ => Role::Other,
            };
            let is_foreign = match role {
                Role::Prefix | Role::Verb(_) | Role::Infix(Level::Until | Level::Equivalence) => {
                    true
                }
                Role::Infix(Level::Implication) => is_dve && token.text == "->",
                _ => false,
            };
            items.push(Item { token, role, is_foreign });
        }
        items
    }

    /// An empty formula is blamed on what it is `beside`.
    fn formula(&mut self, items: &[Item], beside: Span) -> Result<Syntax> {
        let [first, rest @ ..] = items else {
            return Err(Diagnostic::at(beside, "a formula is missing here"));
        };
        let Some(foreign) = items.iter().find(|item| item.is_foreign) else {
            return self.condition(items, false).map(Syntax::Condition);
        };
        let infixes = outermost(items).filter_map(|at| match items[at].role {
            Role::Infix(level) => Some((level, at)),
            _ => None,
        });
        if let Some((level, at)) = infixes.min() {
            let Token { text, span } = items[at].token;
            let parts = [self.formula(&items[..at], span)?, self.formula(&items[at + 1..], span)?];
            return Ok(Syntax::Infix(infix(level, text), Box::new(parts)));
        }
        let Token { text, span } = first.token;
        match first.role {
            Role::Not => Ok(Syntax::Prefix(Formula::negated, Box::new(self.formula(rest, span)?))),
            Role::Prefix => {
                let letters = text.replace("[]", "G").replace("<>", "F");
                let apply = |inner, letter| Syntax::Prefix(prefix(letter), Box::new(inner));
                Ok(letters.chars().rfold(self.formula(rest, span)?, apply))
            }
            Role::Verb(verb) if outermost(items).count() == 2 => {
                let arguments: Vec<_> = rest[2..rest.len() - 1].iter().map(|i| i.token).collect();
                let mention = Mention::parse(verb, rest[1].token, &arguments)?;
                Ok(Syntax::Rules(mention, self.condition(items, true)?))
            }
            Role::Open if outermost(items).count() == 1 => match first.token.is_word() {
                true => self.quantified(&items[..items.len() - 1]),
                false => self.formula(&rest[..rest.len() - 1], span),
            },
            _ => {
                let Token { text, span } = foreign.token;
                Err(Diagnostic::at(span, format!("`{text}` cannot stand inside an expression")))
            }
        }
    }

    fn quantified(&mut self, items: &[Item]) -> Result<Syntax> {
        let keyword = items[0].token;
        let head = items.iter().position(|item| item.token.is_one_of(&["do"]));
        let head = head.ok_or_else(|| Diagnostic::at(keyword.span, "this has no `do`"))?;
        self.quantifiers.push(items[..=head].iter().map(|item| item.token.span).collect());
        let first = self.conditions.len();
        let body = self.formula(&items[head + 1..], items[head].token.span)?;
        self.quantifiers.pop();
        let join: fn(Vec<Formula>) -> Formula =
            if keyword.is_one_of(&["forall"]) { Formula::And } else { Formula::any };
        Ok(Syntax::Quantified(join, first..self.conditions.len(), Box::new(body)))
    }

    /// Gives its number. A stand-in has only the place of the items.
    fn condition(&mut self, items: &[Item], is_stand_in: bool) -> Result<usize> {
        let span = items[0].token.span.to(items[items.len() - 1].token.span);
        self.text_bytes += span.range().end;
        if self.text_bytes > MAX_TEXT_BYTES {
            return Err(Diagnostic::at(span, "the file is too long; split it"));
        }
        let source = self.sources.get(span.source);
        let blank = |byte: u8| if byte == b'\n' { '\n' } else { ' ' };
        let mut text: String = source.text[..span.range().end].bytes().map(blank).collect();
        let heads = self.quantifiers.iter().flatten().copied();
        for kept in heads.chain(items.iter().filter(|_| !is_stand_in).map(|item| item.token.span)) {
            text.replace_range(kept.range(), &source.text[kept.range()]);
        }
        if is_stand_in {
            text.replace_range(items[0].token.span.range(), "true");
        }
        for head in &self.quantifiers {
            text.replace_range(head[0].range(), "forall");
            text += " end";
        }
        let text = self.sources.add(source.name.clone(), text);
        self.conditions.push(Condition { text, span });
        Ok(self.conditions.len() - 1)
    }
}

/// Whether `token` is a temporal operator, given that a formula may start with it.
fn is_prefix(token: Token, rest: &[Token]) -> bool {
    let is_path = |letter: &u8| b"GFX".contains(letter);
    let is_pair = |pair: &[u8]| matches!(pair, [b'A' | b'E', letter] if is_path(letter));
    let (letters, is_quantifier) = (token.text.as_bytes(), matches!(token.text, "A" | "E"));
    let is_spelt_so =
        is_quantifier || letters.iter().all(is_path) || letters.chunks(2).all(is_pair);
    let has_operand = rest.first().is_some_and(|next| match next.text {
        "(" | "!" | "¬" | "[]" | "<>" => true,
        "[" => is_quantifier && encloses_until(rest),
        "and" | "or" | "imply" => false,
        _ => next.is_word() && !next.is_one_of(CLOSERS),
    });
    matches!(token.text, "[]" | "<>") || is_spelt_so && has_operand
}

/// Tells `A[p U q]` from a cell of the array `A`.
fn encloses_until(tokens: &[Token]) -> bool {
    let mut depth = 0;
    let inside = tokens.iter().take_while(|token| {
        depth += i32::from(token.text == "[") - i32::from(token.text == "]");
        depth > 0
    });
    inside.skip(2).any(|token| matches!(token.text, "U" | "W" | "R" | "M"))
}

/// In DVE, `P->x` without spaces is a variable of a process.
fn is_access(before: &[Token], arrow: Token, after: &[Token]) -> bool {
    let ([earlier @ .., process], [variable, rest @ ..]) = (before, after) else { return false };
    let is_name = |token: &Token| token.is_word() && !token.text.starts_with(char::is_numeric);
    let is_qualified = earlier.last().is_some_and(|token| matches!(token.text, "." | "->"));
    let is_tight = process.touches(&arrow) && arrow.touches(variable);
    is_tight
        && is_name(process)
        && is_name(variable)
        && !is_qualified
        && !is_prefix(*variable, rest)
}

fn check_brackets(items: &[Item]) -> Result<()> {
    let mut open = Vec::new();
    for Item { token, role, .. } in items {
        let closes = |opener: &Token| match opener.text {
            "(" => token.text == ")",
            "[" => token.text == "]",
            _ => token.is_word(),
        };
        match role {
            Role::Open => open.push(*token),
            Role::Close if !open.pop().as_ref().is_some_and(closes) => {
                return Err(Diagnostic::at(token.span, format!("unexpected `{}`", token.text)));
            }
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |token| Err(Diagnostic::at(token.span, "this is never closed")))
}

/// The positions of the items outside all brackets. A pair of brackets counts once.
fn outermost(items: &[Item]) -> impl Iterator<Item = usize> {
    let mut depth = 0;
    (0..items.len()).filter(move |&at| {
        depth += i32::from(items[at].role == Role::Open) - i32::from(items[at].role == Role::Close);
        depth == 0
    })
}

fn prefix(letter: char) -> fn(Formula) -> Formula {
    match letter {
        'A' => Formula::on_every_run,
        'E' => Formula::on_some_run,
        'G' => Formula::globally,
        'F' => Formula::finally,
        _ => Formula::next,
    }
}

fn infix(level: Level, text: &str) -> fn(Formula, Formula) -> Formula {
    match (level, text) {
        (Level::Equivalence, _) => Formula::equivalent,
        (Level::Implication, _) => Formula::implies,
        (Level::Or, _) => |left, right| Formula::any([left, right]),
        (Level::And, _) => |left, right| Formula::And(vec![left, right]),
        (Level::Until, "U") => Formula::until,
        (Level::Until, "W") => Formula::weak_until,
        (Level::Until, "R") => Formula::release,
        (Level::Until, _) => Formula::strong_release,
    }
}
