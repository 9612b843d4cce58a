//! Words, numbers and symbols, each with what the preprocessor and the parser need of its surroundings.

use std::rc::Rc;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::{SourceId, Span};

/// Each comes before its prefixes.
const SYMBOLS: &[&str] = &[
    "<->", "::", "->", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "++", "--", "!!", "??",
    "..", "##", "[]", "<>", "/\\", "\\/",
];

#[derive(Clone, Debug)]
pub struct Token {
    /// Empty at the end of the text.
    pub text: Rc<str>,
    pub span: Span,
    pub starts_line: bool,
    pub follows_space: bool,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    }

    /// The value of a number or a character. `None` if it is neither, or too large.
    pub fn number(&self) -> Option<i64> {
        match self.text.as_bytes() {
            [b'\'', plain, b'\''] => Some((*plain).into()),
            [b'\'', b'\\', escape, b'\''] => Some(match escape {
                b'n' => 10,
                b'r' => 13,
                b't' => 9,
                b'f' => 12,
                other => (*other).into(),
            }),
            _ => self.text.parse::<u32>().ok().map(i64::from),
        }
    }

    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        let found = if self.is("") { "the end".to_owned() } else { format!("`{}`", self.text) };
        Diagnostic::at(self.span, format!("expected {expected}, found {found}"))
    }
}

/// The last token stands for the end. What is no symbol of the language is left for the parser to refuse,
/// as it may lie under `#if 0`.
pub fn tokenize(source: SourceId, text: &str) -> Result<Vec<Token>> {
    let (mut tokens, mut rest, mut starts_line, mut follows_space) = (Vec::new(), text, true, true);
    while let Some(first) = rest.chars().next() {
        let (start, line) = (text.len() - rest.len(), || rest.find('\n').unwrap_or(rest.len()));
        let blank = match first {
            '\\' if rest[1..line()].trim().is_empty() => Some((line() + 1).min(rest.len())),
            '/' if rest.starts_with("//") => Some(line()),
            '/' if rest.starts_with("/*") => {
                let unclosed =
                    Diagnostic::at(Span::new(source, start..start + 2), "this comment has no end");
                Some(rest[2..].find("*/").ok_or(unclosed)? + 4)
            }
            // Spin passes over the end of a comment that never began.
            '*' if rest.starts_with("*/") && !rest[2..].starts_with(['*', '/']) => Some(2),
            _ => first.is_whitespace().then(|| first.len_utf8()),
        };
        let length = blank.unwrap_or_else(|| token_length(rest, first));
        if blank.is_none() {
            let span = Span::new(source, start..start + length);
            tokens.push(Token { text: rest[..length].into(), span, starts_line, follows_space });
        }
        (starts_line, follows_space) =
            (blank.is_some() && (starts_line || first == '\n'), blank.is_some());
        rest = &rest[length..];
    }
    let span = Span::new(source, text.len()..text.len());
    tokens.push(Token { text: "".into(), span, starts_line: true, follows_space });
    Ok(tokens)
}

fn token_length(rest: &str, first: char) -> usize {
    let is_in_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    match (first, rest.as_bytes()) {
        ('"', bytes) => {
            let mut at = 1;
            while !matches!(bytes.get(at), None | Some(b'"' | b'\n')) {
                at += 1 + usize::from(bytes[at] == b'\\');
            }
            if bytes.get(at) == Some(&b'"') { at + 1 } else { 1 }
        }
        ('\'', [_, b'\\', _, b'\'', ..]) => 4,
        ('\'', [_, _, b'\'', ..]) => 3,
        _ if is_in_word(first) => rest.find(|next| !is_in_word(next)).unwrap_or(rest.len()),
        _ => SYMBOLS
            .iter()
            .find(|&symbol| rest.starts_with(symbol))
            .map_or(first.len_utf8(), |s| s.len()),
    }
}

/// The tokens as they might be written.
pub fn spell(tokens: &[Token]) -> String {
    let spaced =
        tokens.iter().flat_map(|token| [if token.follows_space { " " } else { "" }, &token.text]);
    spaced.collect::<String>().trim_start().to_owned()
}
