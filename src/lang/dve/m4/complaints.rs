//! What m4 complains of and then carries on from.
//!
//! A call that fails, such as `eval(1 / 0)`, may lie in a comment or in a branch of `ifelse` that
//! is dropped. So it gives a mark, which is an error only if it reaches the lexer.

use indexmap::IndexMap;

use super::macros::Call;
use super::text::Text;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A character that the lexer refuses.
const MARK: u8 = 1;

/// One of each kind for a place, however often its text is expanded.
#[derive(Default)]
pub struct Complaints {
    failures: IndexMap<Span, Diagnostic>,
    warnings: IndexMap<Span, Diagnostic>,
    /// Words that called a macro with no arguments, and may have been meant as plain names.
    bare_calls: IndexMap<Span, &'static str>,
}

impl Complaints {
    /// What the call expands to.
    pub fn fail(&mut self, call: &Call, reason: &str) -> Text {
        let mut letters = call.arguments.iter().flat_map(|argument| &argument.0);
        if let Some(&cause) = letters.find(|letter| letter.byte == MARK) {
            return Text(vec![cause]);
        }
        let failure = || Diagnostic::at(call.span, format!("`{}` fails: {reason}", call.name));
        self.failures.entry(call.span).or_insert_with(failure);
        Text::at(call.span, &char::from(MARK).to_string())
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.warnings.entry(span).or_insert_with(|| Diagnostic::at(span, message));
    }

    pub fn note_bare_call(&mut self, span: Span, name: &'static str) {
        self.bare_calls.insert(span, name);
    }

    /// Improves an error that was found in the expanded text.
    pub fn explain(&self, error: Diagnostic) -> Diagnostic {
        let Some(span) = error.span else { return error };
        if let Some(failure) = self.failures.get(&span) {
            return failure.clone();
        }
        // A macro that gave nothing leaves the error to the next token.
        let is_near = |call: &Span| {
            call.source == span.source
                && (call.range().start..=call.range().end + 1).contains(&span.range().start)
        };
        match self.bare_calls.iter().find(|(call, _)| is_near(call)) {
            Some((_, name)) => error
                .note(format!("`{name}` is a predefined macro; undefine(`{name}') frees the name")),
            None => error,
        }
    }

    /// For a model that loads.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.failures.values().chain(self.warnings.values()).cloned()
    }
}
