//! Facts: lemmas about the cells of a model in any language.
//!
//! Every expression has a value in every state, so that any term can be written down and read back
//! with its meaning intact. `docs/formats.md` has the syntax.

mod expression;
mod lexer;
mod operand;
mod parser;
mod printer;
mod quantifier;
mod speller;
mod templates;
#[cfg(test)]
mod tests;
mod text;
mod vocabulary;

pub use parser::parse;
pub use printer::{print, print_conditions, statements};
use rustc_hash::FxHashSet;
pub use speller::Speller;
pub use templates::suggest;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Model, Property};
use crate::source::{SourceId, Sources, Span};

/// The first line, but for the version.
pub const HEADER: &str = "-- dhccp-bmc facts, version ";
const VERSION: &str = "1";

pub struct Fact {
    pub lemma: Property,
    /// Of the name.
    pub span: Span,
}

pub fn is_facts(text: &str) -> bool {
    text.starts_with(HEADER)
}

/// Adds a lemma that no user wrote or will hear of, so that its positions lead nowhere.
pub fn add_guess(condition: &str, model: &mut Model) -> Result<()> {
    let (mut sources, name) = (Sources::default(), format!("guess {}", model.properties.len()));
    let source = sources.add("guess", print_conditions([(name, condition)]));
    add_lemmas(&sources, source, model)
}

pub fn add_lemmas(sources: &Sources, source: SourceId, model: &mut Model) -> Result<()> {
    let mut names: FxHashSet<String> = model.properties.iter().map(|p| p.name.clone()).collect();
    for Fact { lemma, span } in parse(sources, source, 0, model)? {
        if !names.insert(lemma.name.clone()) {
            let message = format!("there is already a property or lemma `{}`", lemma.name);
            return Err(Diagnostic::at(span, message));
        }
        model.properties.push(lemma);
    }
    Ok(())
}
