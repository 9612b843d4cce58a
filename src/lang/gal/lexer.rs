//! From text to tokens.

use crate::diagnostic::{Diagnostic, Result};
use crate::source::{SourceId, Span};

/// Names are copied into every rule and compared for suggestions, so they must stay short.
const LONGEST_NAME: usize = 1000;

/// Each comes before its prefixes.
const SYMBOLS: &str = "<-> -> .. == != <= >= << >> && || ** += -= \
                       ( ) [ ] { } , ; : . = < > + - * / % ! & | ^ ~";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A name, with any dots in it, or a keyword: the two dialects reserve different ones.
    Word,
    Parameter,
    Number,
    String,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// As in the source, quotes included.
    pub text: &'a str,
    pub span: Span,
}

/// The tokens of `text`, of which the last is `Kind::End`.
pub fn tokenize(source: SourceId, text: &str) -> Result<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let (mut rest, mut last_end) = (text, 0);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let start = text.len() - rest.len();
        let Some(first) = rest.chars().next() else { break };
        let (kind, length) = scan(rest, first).map_err(|complaint| {
            Diagnostic::at(Span::new(source, start..start + first.len_utf8()), complaint)
        })?;
        if let Some(kind) = kind {
            last_end = start + length;
            let span = Span::new(source, start..last_end);
            if length > LONGEST_NAME {
                let message = format!("this is longer than {LONGEST_NAME} characters");
                return Err(Diagnostic::at(span, message));
            }
            tokens.push(Token { kind, text: &rest[..length], span });
        }
        rest = &rest[length..];
    }
    // Right after the last token, where there is a line to quote.
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(source, last_end..last_end) });
    Ok(tokens)
}

/// The kind of what `rest` starts with, which for a comment is none, and its length.
fn scan(rest: &str, first: char) -> std::result::Result<(Option<Kind>, usize), String> {
    if rest.starts_with("//") {
        return Ok((None, rest.find(['\n', '\r']).unwrap_or(rest.len())));
    }
    if let Some(comment) = rest.strip_prefix("/*") {
        return Ok((None, comment.find("*/").ok_or("this comment is never closed")? + 4));
    }
    let (kind, length) = match first {
        '0'..='9' => (Kind::Number, word_length(rest)),
        'a'..='z' | 'A'..='Z' | '_' => (Kind::Word, dotted_length(rest)),
        '$' if word_length(&rest[1..]) > 0 => (Kind::Parameter, 1 + word_length(&rest[1..])),
        '"' | '\'' => (Kind::String, string_length(rest).ok_or("this string is never closed")?),
        _ => match SYMBOLS.split(' ').find(|&symbol| rest.starts_with(symbol)) {
            Some(symbol) => (Kind::Symbol, symbol.len()),
            None => return Err(format!("unexpected character `{}`", first.escape_debug())),
        },
    };
    Ok((Some(kind), length))
}

fn word_length(text: &str) -> usize {
    text.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count()
}

fn dotted_length(text: &str) -> usize {
    let mut length = word_length(text);
    while let Some(part @ 1..) = text[length..].strip_prefix('.').map(word_length) {
        length += 1 + part;
    }
    length
}

fn string_length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate();
    let (_, quote) = bytes.next()?;
    loop {
        match bytes.next()? {
            (_, b'\\') => _ = bytes.next(),
            (_, b'\n') => return None,
            (end, byte) if byte == quote => return Some(end + 1),
            _ => {}
        }
    }
}
