//! The table of macros, with what `-D` adds to it, and the substitution of arguments.

use std::rc::Rc;

use indexmap::IndexMap;

use super::Preprocessor;
use super::builtin::{BUILT_INS, UNSUPPORTED};
use super::text::Text;
use crate::diagnostic::Result;
use crate::model::Constant;
use crate::source::Span;

#[derive(Clone)]
pub enum Definition {
    BuiltIn(&'static str),
    Body(Rc<Text>),
    /// From `-D`. The file's own `define` does not replace it.
    Override(Rc<str>),
}

pub struct Call {
    pub name: String,
    pub span: Span,
    pub arguments: Vec<Text>,
}

impl Call {
    /// Counted from 1. One that is missing is empty.
    pub fn argument(&self, number: usize) -> &Text {
        static EMPTY: Text = Text(Vec::new());
        self.arguments.get(number - 1).unwrap_or(&EMPTY)
    }
}

impl Preprocessor {
    pub fn new(overrides: &IndexMap<String, String>) -> Preprocessor {
        let built_in = BUILT_INS.iter().chain(UNSUPPORTED);
        let built_in = built_in.map(|&name| (name.to_owned(), vec![Definition::BuiltIn(name)]));
        let given = overrides
            .iter()
            .map(|(name, value)| (name.clone(), vec![Definition::Override(value[..].into())]));
        Preprocessor { macros: built_in.chain(given).collect(), ..Preprocessor::default() }
    }

    /// Whether this name from `-D` has served as a macro.
    pub fn has_taken(&self, name: &str) -> bool {
        self.taken.contains_key(name)
    }

    /// The macros that stand for a number.
    pub fn constants(&self) -> impl Iterator<Item = Constant> {
        self.macros.iter().filter_map(|(name, stack)| {
            let (value, definition) = match stack.last()? {
                Definition::BuiltIn(_) => return None,
                Definition::Body(body) => (body.number()?, body.locate(0..body.0.len())?),
                Definition::Override(text) => (text.parse().ok()?, *self.taken.get(name)?),
            };
            Some(Constant {
                name: name.clone(),
                value,
                definition,
                formula: None,
                is_symbolic: false,
            })
        })
    }

    /// Counts as a use of the name.
    pub(super) fn look_up(&mut self, name: &str, span: Span) -> Option<Definition> {
        let definition = self.macros.get(name)?.last()?.clone();
        if matches!(definition, Definition::Override(_)) {
            self.taken.entry(name.to_owned()).or_insert(span);
        }
        Some(definition)
    }

    /// What the word just read calls, if anything.
    pub(super) fn definition(&mut self, name: &str, span: Span) -> Option<Definition> {
        match self.macros.get(name)?.last()? {
            // As in GNU m4, so that a variable may be called `index` or `len`.
            Definition::BuiltIn(name) if *name != "dnl" && !self.at("(") => None,
            // No number is assigned to: this declares a `const`, and `-D` is meant for that.
            Definition::Override(_) if !self.has_taken(name) && self.at_assignment() => {
                self.macros[name].clear();
                None
            }
            _ => self.look_up(name, span),
        }
    }

    fn at_assignment(&self) -> bool {
        let mut ahead = self.ahead().skip_while(u8::is_ascii_whitespace);
        ahead.next() == Some(b'=') && ahead.next() != Some(b'=')
    }

    pub(super) fn call(&mut self, definition: &Definition, call: &Call) -> Result<Text> {
        match definition {
            Definition::BuiltIn(name) => self.built_in(name, call),
            Definition::Override(text) => Ok(Text::at(call.span, text)),
            // What is wrong with a number is wrong where it is used.
            Definition::Body(body) if body.number().is_some() => {
                Ok(Text::at(call.span, &body.string()))
            }
            Definition::Body(body) => self.substitute(body, call),
        }
    }

    fn substitute(&mut self, body: &Text, call: &Call) -> Result<Text> {
        let made_up = |text: &str| Text::at(call.span, text);
        let (mut result, mut rest) = (Text::default(), &body.0[..]);
        while let Some((&letter, after)) = rest.split_first() {
            let before = result.0.len();
            match after.first().filter(|_| letter.byte == b'$').map(|next| next.byte) {
                Some(b'0') => result.append(&made_up(&call.name)),
                Some(digit @ b'1'..=b'9') => result.append(call.argument((digit - b'0').into())),
                Some(b'#') => result.append(&made_up(&call.arguments.len().to_string())),
                Some(all @ (b'*' | b'@')) => {
                    result.append(&list(&call.arguments, all == b'@', call.span))
                }
                _ => {
                    result.0.push(letter);
                    rest = after;
                    continue;
                }
            }
            self.spend(1 + result.0.len() - before, call.span)?;
            rest = &after[1..];
        }
        Ok(result)
    }
}

/// With commas between them.
pub fn list(arguments: &[Text], is_quoted: bool, span: Span) -> Text {
    let (open, close) = if is_quoted { ("`", "'") } else { ("", "") };
    let mut list = Text::default();
    for argument in arguments {
        list.append(&Text::at(span, open));
        list.append(argument);
        list.append(&Text::at(span, &format!("{close},")));
    }
    list.0.pop();
    list
}
