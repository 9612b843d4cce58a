//! Promela, with the meaning that Spin's verifier gives it.
//!
//! Text goes through the [`lexer`], the [`preprocessor`] and the [`parser`] to an [`ast`]. Each body becomes a
//! [`flow`] graph, the [`census`] finds which processes there can be, and [`lower`] writes their rules.

mod ast;
mod bound;
mod census;
mod flow;
mod lexer;
mod lower;
mod parser;
mod preprocessor;

pub use preprocessor::included_files;

use super::Input;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::source::{Sources, Span};
use parser::Parser;
use preprocessor::Preprocessor;

/// The model's macros also serve in its invariants.
pub fn load(sources: &Sources, input: &Input) -> Result<Model> {
    if let Some(&lemmas) = input.lemmas.first() {
        return Err(Diagnostic::at(
            Span::new(lemmas, 0..0),
            "lemmas about a Promela model are written as facts",
        )
        .note("such a file begins with `-- dhccp-bmc facts, version 1`"));
    }
    let mut preprocessor = Preprocessor::new(sources, input)?;
    let mut parser = Parser::new(preprocessor.run(input.model)?);
    let file = parser.file()?;
    let mut condition = |&source| parser.beside(preprocessor.run(source)?).condition();
    let invariants = input.invariants.iter().map(&mut condition).collect::<Result<Vec<_>>>()?;
    let query = input.query.as_ref().map(condition).transpose()?;
    let most_processes = preprocessor.most_processes()?;
    let model = Model { constants: preprocessor.constants()?, ..Model::default() };
    let questions =
        lower::Questions { invariants: &invariants, query: query.as_ref(), reduces: input.reduces };
    lower::lower(model, sources, &file, most_processes, questions)
}
