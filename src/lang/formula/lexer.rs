//! Words and symbols, just finely enough to find the operators. Front ends judge the rest.

use crate::source::{SourceId, Span};

/// Each comes before its prefixes.
const SYMBOLS: &[&str] = &["<->", "->", "&&", "||", "!=", "[]", "<>"];

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(is_in_word)
    }

    pub fn is_one_of(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| self.text.eq_ignore_ascii_case(keyword))
    }

    pub fn touches(&self, next: &Token) -> bool {
        self.span.range().end == next.span.range().start
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || "_$".contains(character)
}

pub fn tokenize(source: SourceId, text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let is_comment = rest.starts_with("--") || rest.starts_with("//");
        let line = || rest.find('\n').unwrap_or(rest.len());
        let length = match first {
            _ if is_comment => line(),
            '"' => rest[1..line()].find('"').map_or(1, |inside| inside + 2),
            _ if is_in_word(first) => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
            _ => {
                SYMBOLS.iter().find(|&s| rest.starts_with(s)).map_or(first.len_utf8(), |s| s.len())
            }
        };
        if !is_comment {
            let start = text.len() - rest.len();
            let span = Span::new(source, start..start + length);
            tokens.push(Token { text: &rest[..length], span });
        }
        rest = rest[length..].trim_start();
    }
    tokens
}
