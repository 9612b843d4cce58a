//! From text to tokens.

use std::num::IntErrorKind;

use super::unsupported;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::{SourceId, Span};

/// Names are copied into every variable and compared for suggestions, so they must stay short.
const LONGEST_NAME: usize = 255;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "alias", "array", "assert", "assume", "begin", "boolean", "by", "case", "clear", "const",
    "cover", "do", "else", "elsif", "end", "endalias", "endexists", "endfor", "endforall",
    "endfunction", "endif", "endprocedure", "endrecord", "endrule", "endruleset", "endstartstate",
    "endswitch", "endwhile", "enum", "error", "exists", "false", "for", "forall", "function", "if",
    "invariant", "isundefined", "liveness", "of", "procedure", "put", "record", "return", "rule",
    "ruleset", "scalarset", "startstate", "switch", "then", "to", "true", "type", "undefine",
    "var", "while",
];

/// Each comes before its prefixes.
#[rustfmt::skip]
const SYMBOLS: &[&str] = &[
    "==>", "==", ":=", "..", "->", "<=", ">=", "!=", "<<", ">>", "&&", "||", "(", ")", "[", "]",
    "{", "}", ",", ";", ":", ".", "?", "=", "<", ">", "+", "-", "*", "/", "%", "!", "&", "|", "^",
    "~",
];

#[rustfmt::skip]
const SYNONYMS: &[(&str, &str)] = &[
    ("≔", ":="), ("⇒", "==>"), ("→", "->"), ("∀", "forall"), ("∃", "exists"), ("∧", "&&"),
    ("∨", "||"), ("¬", "!"), ("≠", "!="), ("≤", "<="), ("≥", ">="), ("−", "-"), ("×", "*"),
    ("÷", "/"), ("∕", "/"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind<'a> {
    /// A keyword in lower case, or a symbol in ASCII.
    Fixed(&'static str),
    Name(&'a str),
    Number(i64),
    /// What stands between the quotes.
    Text(&'a str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
    pub line: usize,
}

/// The tokens of `text`, of which the last is `Kind::End`.
pub fn tokenize(source: SourceId, text: &str) -> Result<Vec<Token<'_>>> {
    let mut lexer = Lexer { source, rest: text, offset: 0, line: 1 };
    let mut tokens = Vec::new();
    loop {
        // The end is placed right after the last token, where there is a line to quote.
        let end = Token { kind: Kind::End, span: lexer.ahead(0), line: lexer.line };
        lexer.skip_blanks()?;
        let Some(first) = lexer.rest.chars().next() else {
            tokens.push(end);
            return Ok(tokens);
        };
        let (kind, length) = lexer.token(first)?;
        tokens.push(Token { kind, span: lexer.ahead(length), line: lexer.line });
        lexer.advance(length);
    }
}

struct Lexer<'a> {
    source: SourceId,
    rest: &'a str,
    offset: usize,
    line: usize,
}

impl<'a> Lexer<'a> {
    fn ahead(&self, length: usize) -> Span {
        Span::new(self.source, self.offset..self.offset + length)
    }

    fn advance(&mut self, length: usize) {
        let (passed, rest) = self.rest.split_at(length);
        self.line += passed.matches('\n').count();
        self.offset += length;
        self.rest = rest;
    }

    fn run_of(&self, belongs: impl Fn(char) -> bool) -> &'a str {
        &self.rest[..self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len())]
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.advance(self.run_of(|c| c.is_whitespace() || c == '\u{feff}').len());
            if self.rest.starts_with("--") {
                self.advance(self.run_of(|c| c != '\n').len());
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let unclosed = || Diagnostic::at(self.ahead(2), "this comment is never closed");
                self.advance(comment.find("*/").ok_or_else(unclosed)? + "/**/".len());
            } else {
                return Ok(());
            }
        }
    }

    /// The token that starts with `first`, and its length.
    fn token(&self, first: char) -> Result<(Kind<'a>, usize)> {
        let word = self.run_of(|c| c.is_ascii_alphanumeric() || c == '_');
        match first {
            '0'..='9' if let [b'.', b'0'..=b'9', ..] = &self.rest.as_bytes()[word.len()..] => {
                Err(unsupported(self.ahead(word.len() + 2), "a real number"))
            }
            '0'..='9' => Ok((self.number(word)?, word.len())),
            'a'..='z' | 'A'..='Z' => Ok((self.word(word)?, word.len())),
            '"' | '“' => self.text(first.len_utf8()),
            _ => self.symbol().ok_or_else(|| {
                let message = format!("unexpected character `{}`", first.escape_debug());
                Diagnostic::at(self.ahead(first.len_utf8()), message)
            }),
        }
    }

    fn number(&self, word: &str) -> Result<Kind<'a>> {
        let (digits, radix, expected) = match word.as_bytes() {
            [b'0', b'x' | b'X', ..] => (&word[2..], 16, "expected hexadecimal digits after `0x`"),
            [b'0', ..] => (word, 8, "expected octal digits after a leading `0`"),
            _ => (word, 10, "expected only digits in a number"),
        };
        i64::from_str_radix(digits, radix).map(Kind::Number).map_err(|error| {
            let message = match error.kind() {
                IntErrorKind::PosOverflow => "this number does not fit in 64 bits",
                _ => expected,
            };
            Diagnostic::at(self.ahead(word.len()), message)
        })
    }

    fn word(&self, word: &'a str) -> Result<Kind<'a>> {
        if word.len() > LONGEST_NAME {
            let message = format!("this name is longer than {LONGEST_NAME} characters");
            return Err(Diagnostic::at(self.ahead(word.len()), message));
        }
        let keyword = KEYWORDS.iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
        Ok(keyword.map_or(Kind::Name(word), |keyword| Kind::Fixed(keyword)))
    }

    fn text(&self, start: usize) -> Result<(Kind<'a>, usize)> {
        let mut characters = self.rest.char_indices().skip(1);
        while let Some((end, character)) = characters.next() {
            if character == '\\' {
                characters.next();
            } else if matches!(character, '"' | '”') {
                return Ok((Kind::Text(&self.rest[start..end]), end + character.len_utf8()));
            }
        }
        Err(Diagnostic::at(self.ahead(start), "this string is never closed"))
    }

    fn symbol(&self) -> Option<(Kind<'a>, usize)> {
        let plain = SYMBOLS.iter().map(|&symbol| (symbol, symbol));
        let mut spellings = plain.chain(SYNONYMS.iter().copied());
        let (spelling, symbol) = spellings.find(|(spelling, _)| self.rest.starts_with(spelling))?;
        Some((Kind::Fixed(symbol), spelling.len()))
    }
}
