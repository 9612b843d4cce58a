//! Input texts, and positions in them.

use std::ops::Range;

use index_vec::IndexVec;

index_vec::define_index_type! { pub struct SourceId = u32; }

/// A model file, a lemma file, or an expression from the command line.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// Every text that went into one model.
#[derive(Clone, Debug, Default)]
pub struct Sources(IndexVec<SourceId, Source>);

impl Sources {
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> SourceId {
        self.0.push(Source { name: name.into(), text: text.into() })
    }

    pub fn get(&self, id: SourceId) -> &Source {
        &self.0[id]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.0.iter()
    }

    pub fn find(&self, name: &str) -> Option<SourceId> {
        self.0.position(|source| source.name == name)
    }

    /// Of the start of `span`, from 1.
    pub fn line(&self, span: Span) -> usize {
        self.get(span.source).text[..span.range().start]
            .bytes()
            .filter(|&byte| byte == b'\n')
            .count()
            + 1
    }

    /// The start of `span` as `file:line:column`.
    pub fn locate(&self, span: Span) -> String {
        let source = self.get(span.source);
        let before = &source.text[..span.range().start];
        let line = self.line(span);
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        format!("{}:{line}:{column}", source.name)
    }
}

/// A range of bytes in one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub source: SourceId,
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(source: SourceId, range: Range<usize>) -> Self {
        Span { source, start: range.start as u32, end: range.end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}
