//! CTL and LTL over any model, from the command line or a file.
//!
//! The [`parser`] knows only the logics' operators. What stands between them is cut out as a text
//! of its own, which the model's front end translates as it would an `--invariant`.

mod lexer;
mod lower;
mod parser;
mod rules;

use std::ops::Range;

pub use lower::add_properties;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::Formula;
use crate::source::{SourceId, Sources, Span};
use lexer::{Token, tokenize};
use parser::Parser;
use rules::Mention;

const HEADER: &str = "-- dhccp-bmc formulas, version ";
const VERSION: &str = "1";

/// The language of the conditions, which decides what some symbols mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Host {
    Murphi,
    /// Also Promela, whose symbols are C's too.
    Gal,
    Dve,
}

impl Host {
    pub fn of(file: &str) -> Host {
        match file.rsplit('.').next().map(str::to_ascii_lowercase).as_deref() {
            Some("gal" | "pml") => Host::Gal,
            Some("dve" | "mdve") => Host::Dve,
            _ => Host::Murphi,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Ctl,
    Ltl,
    /// An `--invariant` that asks about rules, and takes the place of the property of its name.
    Invariant,
}

/// A named formula whose conditions are still text.
#[derive(Clone, Debug)]
pub struct Statement {
    pub name: String,
    kind: Kind,
    syntax: Syntax,
    conditions: Vec<Condition>,
    span: Span,
}

#[derive(Clone, Copy, Debug)]
struct Condition {
    /// Under the quantifiers around it, and blank elsewhere, so that positions stay as they are.
    text: SourceId,
    span: Span,
}

#[derive(Clone, Debug)]
enum Syntax {
    /// Into `Statement::conditions`.
    Condition(usize),
    /// With a condition that is `true`, but tells the values of the quantified names.
    Rules(Mention, usize),
    Prefix(fn(Formula) -> Formula, Box<Syntax>),
    Infix(fn(Formula, Formula) -> Formula, Box<[Syntax; 2]>),
    /// Joins the body's instances. It holds the conditions in the range.
    Quantified(fn(Vec<Formula>) -> Formula, Range<usize>, Box<Syntax>),
}

/// A source that is one formula.
pub fn read_one(
    sources: &mut Sources,
    source: SourceId,
    host: Host,
    kind: Kind,
    name: String,
) -> Result<Statement> {
    let text = sources.get(source).text.clone();
    let whole = Span::new(source, 0..text.len());
    Parser::new(sources, host).statement(name, kind, &tokenize(source, &text), whole)
}

/// Whether the source has an `enabled` or a `fires`, which no front end knows.
pub fn asks_about_rules(sources: &Sources, source: SourceId) -> bool {
    let tokens = tokenize(source, &sources.get(source).text);
    (0..tokens.len()).any(|at| rules::verb(&tokens[at..]).is_some())
}

/// Any number of `ltl "name" formula;` and `ctl "name" formula;`, of which it reads the wanted.
pub fn read_file(
    sources: &mut Sources,
    source: SourceId,
    host: Host,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Vec<Statement>> {
    let text = sources.get(source).text.clone();
    let first_line = text.lines().next().unwrap_or_default();
    if let Some(version) = first_line.strip_prefix(HEADER).filter(|v| v.trim() != VERSION) {
        let message = format!("expected formulas of version {VERSION}, found `{version}`");
        return Err(Diagnostic::at(Span::new(source, HEADER.len()..first_line.len()), message));
    }
    let tokens = tokenize(source, &text);
    if tokens.is_empty() {
        return Err(Diagnostic::at(Span::new(source, 0..0), "the file holds no formula"));
    }
    let (mut parser, mut statements) = (Parser::new(sources, host), Vec::new());
    for tokens in tokens.split_inclusive(|token| token.text == ";") {
        let (kind, name, formula) = parts(tokens)?;
        if is_wanted(name) {
            let span = tokens[0].span.to(tokens[1].span);
            statements.push(parser.statement(name.to_owned(), kind, formula, span)?);
        }
    }
    Ok(statements)
}

fn parts<'t, 'a>(tokens: &'t [Token<'a>]) -> Result<(Kind, &'a str, &'t [Token<'a>])> {
    let kind = match tokens[0].text {
        "ctl" => Kind::Ctl,
        "ltl" => Kind::Ltl,
        _ => return Err(Diagnostic::at(tokens[0].span, "expected `ctl` or `ltl`")),
    };
    let title = tokens.get(1).unwrap_or(&tokens[0]);
    let name = title.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let name = name.filter(|name| !name.is_empty());
    let name = name.ok_or_else(|| Diagnostic::at(title.span, "expected a name in quotes"))?;
    match &tokens[2..] {
        [formula @ .., last] if last.text == ";" => Ok((kind, name, formula)),
        _ => Err(Diagnostic::at(tokens[tokens.len() - 1].span, "expected `;` after this")),
    }
}
