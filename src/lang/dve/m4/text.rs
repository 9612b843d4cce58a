//! Text that remembers where the user wrote each of its bytes.

use std::ops::Range;

use crate::diagnostic::{Diagnostic, Result};
use crate::lang::dve::lexer::{Token, tokenize};
use crate::source::{SourceId, Span};

#[derive(Clone, Copy)]
pub struct Letter {
    pub byte: u8,
    pub origin: Span,
}

/// Valid UTF-8, as it is only ever cut at ASCII.
#[derive(Clone, Default)]
pub struct Text(pub Vec<Letter>);

impl Text {
    pub fn of_source(source: SourceId, text: &str) -> Text {
        let letters = text.char_indices().flat_map(|(start, character)| {
            let range = start..start + character.len_utf8();
            let origin = Span::new(source, range.clone());
            text[range].bytes().map(move |byte| Letter { byte, origin })
        });
        Text(letters.collect())
    }

    /// For text that a macro makes up.
    pub fn at(origin: Span, text: &str) -> Text {
        Text(text.bytes().map(|byte| Letter { byte, origin }).collect())
    }

    pub fn append(&mut self, other: &Text) {
        self.0.extend(&other.0);
    }

    pub fn string(&self) -> String {
        String::from_utf8_lossy(&Vec::from_iter(self.0.iter().map(|letter| letter.byte))).into()
    }

    pub fn number(&self) -> Option<i64> {
        const LONGEST: usize = 32;
        (self.0.len() <= LONGEST).then(|| self.string().trim().parse().ok())?
    }

    /// Blames `fallback` if the text is empty.
    pub fn tokenize(&self, fallback: Span, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Token>> {
        tokenize(&self.string(), &|range| self.locate(range).unwrap_or(fallback), warnings)
    }

    /// From the first letter as far as the others follow it in the source, stepping over a `$1`.
    pub fn locate(&self, range: Range<usize>) -> Option<Span> {
        let (first, others) = self.0[range].split_first()?;
        Some(others.iter().fold(first.origin, |span, &Letter { origin, .. }| {
            let gap = origin.range().start.checked_sub(span.range().end);
            let follows = origin.source == span.source && matches!(gap, Some(0 | 2));
            if follows { span.to(origin) } else { span }
        }))
    }
}
