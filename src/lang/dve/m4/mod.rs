//! GNU m4 as DiVinE sets it up: with `//` for comments, and with a [`prelude`] of macros.

mod builtin;
mod complaints;
mod eval;
mod loops;
mod macros;
mod output;
mod prelude;
mod strings;
mod text;

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::{SourceId, Span};
use complaints::Complaints;
use macros::{Call, Definition, is_in_word, is_word};
use output::Output;
use text::{Letter, Text};

/// Of the files and of all that macros give, which also bounds the time taken.
const MAX_BYTES: usize = 8 << 20;
/// Of calls in one another's arguments.
const MAX_NESTING: usize = 128;

#[derive(Default)]
pub struct Preprocessor {
    /// For each name a stack, of which the last counts.
    macros: IndexMap<String, Vec<Definition>>,
    /// Where each name from `-D` was first used as a macro.
    taken: IndexMap<String, Span>,
    /// What is still to be read, the next letter last.
    input: Vec<Letter>,
    output: Output,
    pub complaints: Complaints,
    bytes: usize,
    nesting: usize,
}

impl Preprocessor {
    pub fn expand(&mut self, source: SourceId, text: &str) -> Result<Text> {
        self.spend(text.len(), Span::new(source, 0..0))?;
        self.unread(&Text::of_source(source, text));
        let mut piece = Text::default();
        while !self.input.is_empty() {
            self.step(&mut piece)?;
            self.output.write(&piece);
            piece.0.clear();
        }
        Ok(std::mem::take(&mut self.output).finish())
    }

    /// Expands the text by itself, as if it were an argument.
    fn expand_apart(&mut self, text: &Text, call: Span) -> Result<Text> {
        let (outer, mut result) = (std::mem::take(&mut self.input), Text::default());
        self.unread(text);
        while !self.input.is_empty() {
            self.nested(call, |this| this.step(&mut result))?;
        }
        self.input = outer;
        Ok(result)
    }

    fn nested<T>(&mut self, call: Span, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!("macro calls are nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::at(call, message));
        }
        let result = work(self);
        self.nesting -= 1;
        result
    }

    fn spend(&mut self, bytes: usize, span: Span) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.bytes > MAX_BYTES {
            let message = format!("the text expands to more than {} MB", MAX_BYTES >> 20);
            return Err(Diagnostic::at(span, message).note("does a macro call itself without end?"));
        }
        Ok(())
    }

    fn unread(&mut self, text: &Text) {
        self.input.extend(text.0.iter().rev());
    }

    fn ahead(&self) -> impl Iterator<Item = u8> {
        self.input.iter().rev().map(|letter| letter.byte)
    }

    fn at(&self, prefix: &str) -> bool {
        self.ahead().take(prefix.len()).eq(prefix.bytes())
    }

    fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> Text {
        Text(std::iter::from_fn(|| self.input.pop_if(|letter| belongs(letter.byte))).collect())
    }

    /// Reads one comment, quotation, word or letter. A macro's text goes back to the input.
    fn step(&mut self, output: &mut Text) -> Result<()> {
        match self.input.last().map(|letter| letter.byte) {
            _ if self.at("//") => output.append(&self.take_while(|byte| byte != b'\n')),
            Some(b'`') => self.quotation(output)?,
            Some(byte) if byte.is_ascii_alphabetic() || byte == b'_' => self.word(output)?,
            _ => output.0.extend(self.input.pop()),
        }
        Ok(())
    }

    fn quotation(&mut self, output: &mut Text) -> Result<()> {
        let opener = self.input.pop().expect("a quote is next");
        let mut depth = 1;
        while let Some(letter) = self.input.pop() {
            depth += i32::from(letter.byte == b'`') - i32::from(letter.byte == b'\'');
            if depth == 0 {
                return Ok(());
            }
            output.0.push(letter);
        }
        Err(Diagnostic::at(opener.origin, "this quote is never closed"))
    }

    fn word(&mut self, output: &mut Text) -> Result<()> {
        let mut word = self.take_while(is_in_word);
        // The prelude's channels define `c!` and `c?`.
        if let Some(sign @ (b'!' | b'?')) = self.input.last().map(|letter| letter.byte)
            && self.is_defined(&format!("{}{}", word.string(), char::from(sign)))
        {
            word.0.extend(self.input.pop());
        }
        let (name, span) = (word.string(), word.locate(0..word.0.len()).expect("it has a letter"));
        let Some(definition) = self.definition(&name, span) else {
            output.append(&word);
            return Ok(());
        };
        // After `c!`, a bracket opens the value that is sent.
        let arguments =
            if self.at("(") && is_word(&name) { self.arguments(span)? } else { Vec::new() };
        let expansion = self.call(&definition, &Call { name, span, arguments })?;
        self.spend(expansion.0.len(), span)?;
        self.unread(&expansion);
        Ok(())
    }

    fn arguments(&mut self, call: Span) -> Result<Vec<Text>> {
        let mut arguments = Vec::new();
        while self.input.pop().is_some_and(|letter| letter.byte != b')') {
            arguments.push(self.nested(call, |this| this.argument(call))?);
        }
        Ok(arguments)
    }

    /// Stops before the `,` or `)` that ends it.
    fn argument(&mut self, call: Span) -> Result<Text> {
        self.take_while(|byte| byte.is_ascii_whitespace());
        let (mut argument, mut depth) = (Text::default(), 0);
        loop {
            match self.input.last().map(|letter| letter.byte) {
                None => return Err(Diagnostic::at(call, "the `(` of this call is never closed")),
                Some(b',' | b')') if depth == 0 => return Ok(argument),
                Some(b'(') => depth += 1,
                Some(b')') => depth -= 1,
                Some(_) => {}
            }
            self.step(&mut argument)?;
        }
    }
}
