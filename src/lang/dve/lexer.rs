//! From text to tokens.

use std::ops::Range;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

/// Names are copied into every rule and compared for suggestions, so they must stay short.
const LONGEST_NAME: usize = 255;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "accept", "and", "assert", "async", "byte", "channel", "commit", "const", "effect", "false",
    "guard", "imply", "init", "int", "not", "or", "process", "property", "state", "sync", "system",
    "trans", "true",
];

/// Each comes before its prefixes.
#[rustfmt::skip]
const SYMBOLS: &[&str] = &[
    "->", "=>", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "(", ")", "[", "]", "{", "}", ",",
    ";", ":", ".", "?", "!", "=", "<", ">", "+", "-", "*", "/", "%", "&", "|", "^", "~",
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword or a symbol.
    Fixed(&'static str),
    Name(String),
    Number(i32),
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// Says where the user wrote some bytes of the text.
type Locate<'a> = &'a dyn Fn(Range<usize>) -> Span;

/// The tokens of `text`, of which the last is `Kind::End`.
pub fn tokenize(text: &str, locate: Locate, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Token>> {
    let mut lexer = Lexer { text, offset: 0, locate };
    let mut tokens: Vec<Token> = Vec::new();
    while let Some(first) = lexer.skip_blanks(warnings)? {
        let (kind, length) = lexer.token(first)?;
        tokens.push(Token { kind, span: lexer.ahead(length) });
        lexer.offset += length;
    }
    let span = tokens.last().map_or_else(|| locate(0..0), |last| last.span);
    tokens.push(Token { kind: Kind::End, span });
    Ok(tokens)
}

struct Lexer<'a> {
    text: &'a str,
    offset: usize,
    locate: Locate<'a>,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    fn ahead(&self, length: usize) -> Span {
        (self.locate)(self.offset..self.offset + length)
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    /// Whether only blanks follow the next character on its line.
    fn is_at_continuation(&self) -> bool {
        self.rest()[1..].trim_start_matches([' ', '\t', '\r']).starts_with('\n')
    }

    /// Gives the character that follows them.
    fn skip_blanks(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<Option<char>> {
        loop {
            match self.rest().chars().next() {
                Some(blank) if blank.is_whitespace() => self.offset += blank.len_utf8(),
                Some('\\') if self.is_at_continuation() => self.offset += 1,
                _ if self.rest().starts_with("//") => self.offset += self.rest_of_line().len(),
                _ if self.rest().starts_with("/*") => self.skip_block_comment(warnings)?,
                next => return Ok(next),
            }
        }
    }

    fn skip_block_comment(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        let mut unclosed = Diagnostic::at(self.ahead(2), "this comment is never closed");
        self.offset += 2;
        while !self.rest().starts_with("*/") {
            let Some(next) = self.rest().chars().next() else { return Err(unclosed) };
            if !self.rest().starts_with("//") {
                self.offset += next.len_utf8();
                continue;
            }
            if self.rest_of_line().contains("*/") && unclosed.notes.is_empty() {
                let message = "as in DiVinE, `//` hides the `*/` on its line";
                warnings.push(Diagnostic::at(self.ahead(2), message));
                unclosed = unclosed.note(message);
            }
            self.offset += self.rest_of_line().len();
        }
        self.offset += 2;
        Ok(())
    }

    /// The token that starts with `first`, and its length.
    fn token(&self, first: char) -> Result<(Kind, usize)> {
        let in_word = |c: char| c.is_ascii_alphanumeric() || "_$#".contains(c);
        let word = self.rest().split(|c| !in_word(c)).next().unwrap_or_default();
        let refuse = |length, message: String| Err(Diagnostic::at(self.ahead(length), message));
        if first.is_ascii_digit() {
            // A word may follow with no space, as in `x == 1and y`.
            let digits = word.split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
            return match digits.parse() {
                Ok(number) => Ok((Kind::Number(number), digits.len())),
                Err(_) => refuse(digits.len(), format!("expected a number from 0 to {}", i32::MAX)),
            };
        }
        if word.len() > LONGEST_NAME {
            return refuse(word.len(), format!("this name has more than {LONGEST_NAME} letters"));
        }
        if first.is_ascii_alphabetic() || first == '_' {
            let keyword = KEYWORDS.iter().find(|&&keyword| keyword == word);
            let kind = keyword.map_or_else(|| Kind::Name(word.to_owned()), |k| Kind::Fixed(k));
            return Ok((kind, word.len()));
        }
        match SYMBOLS.iter().find(|&symbol| self.rest().starts_with(symbol)) {
            Some(symbol) => Ok((Kind::Fixed(symbol), symbol.len())),
            None if first == '`' => {
                refuse(1, "unexpected m4 quote; a file with macros ends in `.mdve`".to_owned())
            }
            None => refuse(first.len_utf8(), format!("unexpected character {first:?}")),
        }
    }
}
