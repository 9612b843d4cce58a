//! From text to tokens.

use crate::diagnostic::{Diagnostic, Result};
use crate::source::{SourceId, Span};

/// Each before its prefixes.
const SIGNS: [&str; 27] = [
    ":=", "->", "!=", "<=", ">=", "=", "<", ">", "!", "&", "|", "+", "-", "*", "/", "%", "?", ":",
    ";", ",", ".", "(", ")", "[", "]", "{", "}",
];
/// What terms can hold.
const LARGEST_NUMBER: i64 = (1 << 61) - 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Word(&'a str),
    /// A word that starts with `@`.
    Defined(&'a str),
    /// Any name, written as a JSON string.
    Quoted(String),
    Number(i64),
    Sign(&'a str),
    End,
}

/// The tokens from `offset` on. The last is `End`.
pub fn tokens(source: SourceId, text: &str, mut offset: usize) -> Result<Vec<(Token<'_>, Span)>> {
    let mut tokens = Vec::new();
    loop {
        let rest = text[offset..].trim_start();
        let start = text.len() - rest.len();
        if rest.starts_with("--") {
            offset = start + rest.find('\n').unwrap_or(rest.len());
            continue;
        }
        let Some(first) = rest.chars().next() else {
            tokens.push((Token::End, Span::new(source, offset..offset)));
            return Ok(tokens);
        };
        let (token, length) = token(first, rest).map_err(|message| {
            Diagnostic::at(Span::new(source, start..start + first.len_utf8()), message)
        })?;
        offset = start + length;
        tokens.push((token, Span::new(source, start..offset)));
    }
}

fn token(first: char, rest: &str) -> std::result::Result<(Token<'_>, usize), String> {
    let word = || &rest[..rest[1..].find(|c| !is_in_word(c)).map_or(rest.len(), |end| end + 1)];
    match first {
        '"' => {
            let mut strings = serde_json::Deserializer::from_str(rest).into_iter();
            let name = strings.next().and_then(|name| name.ok());
            let name = name.ok_or("this name does not end on its line, or has a bad escape")?;
            Ok((Token::Quoted(name), strings.byte_offset()))
        }
        '0'..='9' => match word().parse() {
            Ok(number @ ..=LARGEST_NUMBER) => Ok((Token::Number(number), word().len())),
            _ => Err("expected a decimal number of at most 61 bits".to_owned()),
        },
        '@' => Ok((Token::Defined(word()), word().len())),
        _ if is_in_word(first) => Ok((Token::Word(word()), word().len())),
        _ => match SIGNS.into_iter().find(|sign| rest.starts_with(sign)) {
            Some(sign) => Ok((Token::Sign(sign), sign.len())),
            None => Err(format!("unexpected `{first}`; an odd name goes in double quotes")),
        },
    }
}

pub fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}
