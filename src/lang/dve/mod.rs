//! DVE, with the meaning that the interpreter of DiVinE 2 gives it.
//!
//! Text goes through [`m4`] if it has macros, then the [`lexer`] and the [`parser`] to an [`ast`],
//! which [`lower`] checks and translates.

mod ast;
mod lexer;
mod lower;
mod m4;
mod parser;

use super::{Input, check_lemma_version};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::source::{SourceId, Sources, Span};
use lexer::{Token, tokenize};
use m4::Preprocessor;

pub fn load(sources: &Sources, input: &Input) -> Result<Model> {
    Reader { sources, preprocessor: None, warnings: Vec::new() }.load(input)
}

/// The model's macros also serve in its invariants and lemmas.
pub fn load_with_macros(sources: &Sources, input: &Input) -> Result<Model> {
    let preprocessor = Some(Preprocessor::new(&input.overrides));
    let mut reader = Reader { sources, preprocessor, warnings: Vec::new() };
    reader.load(input).map_err(|error| match reader.preprocessor {
        Some(preprocessor) => preprocessor.complaints.explain(error),
        None => error,
    })
}

struct Reader<'a> {
    sources: &'a Sources,
    preprocessor: Option<Preprocessor>,
    warnings: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn load(&mut self, input: &Input) -> Result<Model> {
        let file = parser::parse_file(self.tokens(input.model)?)?;
        let mut overrides = input.overrides.clone();
        let mut model = Model::default();
        if let Some(preprocessor) = &self.preprocessor {
            overrides.retain(|name, _| !preprocessor.has_taken(name));
            model.constants = preprocessor.constants().collect();
        }
        let mut invariants = Vec::new();
        for &source in &input.invariants {
            invariants.push(parser::parse_condition(self.tokens(source)?)?);
        }
        let mut lemmas = Vec::new();
        for &source in &input.lemmas {
            check_lemma_version(self.sources, source, "//")?;
            lemmas.extend(parser::parse_lemmas(self.tokens(source)?)?);
        }
        let query = input.query.map(|id| parser::parse_condition(self.tokens(id)?)).transpose()?;
        model.warnings.extend(self.preprocessor.iter().flat_map(|m4| m4.complaints.warnings()));
        model.warnings.append(&mut self.warnings);
        lower::lower(model, &file, &invariants, &lemmas, query.as_ref(), overrides)
    }

    fn tokens(&mut self, source: SourceId) -> Result<Vec<Token>> {
        let text = &self.sources.get(source).text;
        match &mut self.preprocessor {
            None => tokenize(text, &|range| Span::new(source, range), &mut self.warnings),
            Some(preprocessor) => {
                let end = Span::new(source, text.len()..text.len());
                preprocessor.expand(source, text)?.tokenize(end, &mut self.warnings)
            }
        }
    }
}
