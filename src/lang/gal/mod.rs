//! GAL, the language of ITS-Tools: the union of what its Java and its C++ parser accept.
//!
//! Text goes through the [`lexer`] and the [`parser`] to an [`ast`]. [`lower`] then makes one rule
//! of each way in which a transition or synchronization can complete its calls.

mod ast;
mod lexer;
mod lower;
mod parser;

use itertools::Itertools;

use super::Input;
use crate::diagnostic::Result;
use crate::model::Model;
use crate::source::Sources;

pub fn load(sources: &Sources, input: &Input) -> Result<Model> {
    let file = parser::parse_file(sources, input.model)?;
    let invariants: Vec<_> =
        input.invariants.iter().map(|&id| parser::parse_condition(sources, id)).try_collect()?;
    let mut lemmas = Vec::new();
    for &source in &input.lemmas {
        super::check_lemma_version(sources, source, "//")?;
        lemmas.extend(parser::parse_lemmas(sources, source)?);
    }
    let query = input.query.map(|id| parser::parse_condition(sources, id)).transpose()?;
    lower::lower(&file, &invariants, &lemmas, query.as_ref(), input)
}
