//! Complaints about the user's input, shown with the source lines they point at.

use codespan_reporting::{diagnostic as report, files::SimpleFiles, term};

use crate::source::{SourceId, Sources, Span};

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// A longer line is cited by position alone, so that the message fits on a screen.
const LONGEST_QUOTED_LINE: usize = 300;

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub message: String,
    pub span: Option<Span>,
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic { message: message.into(), span: None, notes: Vec::new() }
    }

    pub fn at(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { span: Some(span), ..Diagnostic::new(message) }
    }

    /// For JSON that was read from byte `start` of the source's `text`.
    pub fn of_json(source: SourceId, text: &str, start: usize, error: &serde_json::Error) -> Self {
        let earlier_lines =
            text[start..].split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = earlier_lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let offset = text.floor_char_boundary(start + offset);
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
        Diagnostic::at(Span::new(source, offset..offset), message)
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Proposes the known name closest to `unknown`, if one is close.
    pub fn suggest<'a>(self, unknown: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let unknown = unknown.to_lowercase();
        let distance = |name: &str| strsim::damerau_levenshtein(&unknown, &name.to_lowercase());
        match known.into_iter().map(|name| (distance(name), name)).min() {
            Some((edits, name)) if edits * 3 <= unknown.len() => {
                self.note(format!("did you mean `{name}`?"))
            }
            _ => self,
        }
    }

    pub fn render_error(&self, sources: &Sources) -> String {
        self.render(report::Diagnostic::error(), sources)
    }

    pub fn render_warning(&self, sources: &Sources) -> String {
        self.render(report::Diagnostic::warning(), sources)
    }

    fn render(&self, blank: report::Diagnostic<usize>, sources: &Sources) -> String {
        let mut files = SimpleFiles::new();
        for source in sources.iter() {
            files.add(&source.name, &source.text);
        }
        let mut report = blank.with_message(&self.message);
        match self.span {
            Some(span) if line_length(sources, span) <= LONGEST_QUOTED_LINE => {
                report.labels.push(report::Label::primary(span.source.index(), span.range()));
            }
            Some(span) => report.notes.push(format!("at {}", sources.locate(span))),
            None => {}
        }
        report.notes.extend(self.notes.iter().cloned());
        let rendered = term::emit_into_string(&term::Config::default(), &files, &report);
        let text = rendered.unwrap_or_else(|_| self.message.clone());
        text.trim_end().lines().map(printable).collect::<Vec<_>>().join("\n")
    }
}

fn line_length(sources: &Sources, span: Span) -> usize {
    let text = sources.get(span.source).text.as_bytes();
    let (before, after) = text.split_at(span.range().start.min(text.len()));
    let on_line = |byte: &&u8| **byte != b'\n';
    before.iter().rev().take_while(on_line).count() + after.iter().take_while(on_line).count()
}

/// Escapes control characters, so that a user's text cannot steer the terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
