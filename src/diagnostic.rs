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
            files.add(printable(&source.name), &source.text);
        }
        let mut report = blank.with_message(printable(&self.message));
        match self.span {
            Some(span) if line_length(sources, span) <= LONGEST_QUOTED_LINE => {
                report.labels.push(report::Label::primary(span.source.index(), span.range()));
            }
            Some(span) => report.notes.push(format!("at {}", sources.locate(span))),
            None => {}
        }
        report.notes.extend(self.notes.iter().map(|note| printable(note)));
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

/// Whether it can steer a terminal, reorder text or hide in it: Unicode's categories Cc, Cf, Zl and
/// Zp, and its default ignorable code points.
fn is_invisible(character: char) -> bool {
    matches!(u32::from(character),
        0..=0x1f | 0x7f..=0x9f | 0xad | 0x34f | 0x600..=0x605 | 0x61c | 0x6dd | 0x70f
        | 0x890..=0x891 | 0x8e2 | 0x115f..=0x1160 | 0x17b4..=0x17b5 | 0x180b..=0x180f
        | 0x200b..=0x200f | 0x2028..=0x202e | 0x2060..=0x206f | 0x3164 | 0xfe00..=0xfe0f | 0xfeff
        | 0xffa0 | 0xfff0..=0xfffb | 0x110bd | 0x110cd | 0x13430..=0x1343f | 0x1bca0..=0x1bca3
        | 0x1d173..=0x1d17a | 0xe0000..=0xe0fff)
}

/// Escapes invisible characters, so that a user's text shows as what it is.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_invisible(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Indented JSON, with no final newline. Invisible characters are escapes, which read back as them.
pub fn json_text(value: &serde_json::Value) -> String {
    let mut text = String::new();
    for character in format!("{value:#}").chars() {
        // A line end within a string is an escape already.
        if is_invisible(character) && character != '\n' {
            let mut units = [0; 2];
            text.extend(character.encode_utf16(&mut units).iter().map(|u| format!("\\u{u:04x}")));
        } else {
            text.push(character);
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::{json_text, printable};

    #[test]
    fn invisible_characters_are_escaped_and_json_keeps_its_value() {
        let name = "é\n\u{7f}\u{9b}\u{202e}\u{200b}\u{e0041}字";
        assert_eq!(printable(name), r"é\n\u{7f}\u{9b}\u{202e}\u{200b}\u{e0041}字");
        let (value, escaped) = (json!({ name: 1 }), r"é\n\u007f\u009b\u202e\u200b\udb40\udc41字");
        assert_eq!(json_text(&value), format!("{{\n  \"{escaped}\": 1\n}}"));
        assert_eq!(serde_json::from_str::<Value>(&json_text(&value)).unwrap(), value);
    }
}
