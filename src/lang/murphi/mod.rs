//! Murphi as Rumur runs it, or as CMurphi does if a file has what only CMurphi accepts.
//!
//! Text goes through the [`lexer`] and the [`parser`] to an [`ast`], which [`lower`] checks and
//! translates in one pass. What is not supported is refused by name, never ignored.

mod ast;
mod lexer;
mod lower;
mod parser;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use super::Input;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::source::{SourceId, Sources, Span};

pub fn load(sources: &Sources, input: &Input) -> Result<Model> {
    let model = parser::parse_file(sources, input.model, None)?;
    let expression = |&id| parser::parse_expression(sources, id, &model);
    let invariants: Vec<_> = input.invariants.iter().map(expression).try_collect()?;
    let lemmas: Vec<_> =
        input.lemmas.iter().map(|&id| parse_lemmas(sources, id, &model)).try_collect()?;
    let query = input.query.as_ref().map(expression).transpose()?;
    lower::lower(&model, &invariants, &lemmas, query.as_ref(), input)
}

fn parse_lemmas(sources: &Sources, source: SourceId, model: &ast::File) -> Result<ast::File> {
    super::check_lemma_version(sources, source, "--")?;
    parser::parse_file(sources, source, Some(model))
}

fn unsupported(span: Span, feature: &str) -> Diagnostic {
    Diagnostic::at(span, format!("{feature} is not supported"))
}
