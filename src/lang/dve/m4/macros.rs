//! The table of macros, with what `-D` adds to it, and the substitution of arguments.

use std::rc::Rc;

use indexmap::IndexMap;

use super::Preprocessor;
use super::builtin::{self, CALLED_BARE};
use super::prelude::PRELUDE;
use super::text::Text;
use crate::diagnostic::Result;
use crate::model::Constant;
use crate::source::Span;

#[derive(Clone)]
pub enum Definition {
    BuiltIn(&'static str),
    Prelude(&'static str),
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
        let built_in = builtin::names().map(|name| (name, Definition::BuiltIn(name)));
        let prelude = PRELUDE.iter().map(|&name| (name, Definition::Prelude(name)));
        let given = overrides
            .iter()
            .map(|(name, value)| (&name[..], Definition::Override(value[..].into())));
        let mut macros = IndexMap::new();
        macros.extend(built_in.chain(prelude).map(|(name, first)| (name.to_owned(), vec![first])));
        macros.extend(given.map(|(name, first)| (name.to_owned(), vec![first])));
        Preprocessor { macros, ..Preprocessor::default() }
    }

    /// Whether this name from `-D` has served as a macro.
    pub fn has_taken(&self, name: &str) -> bool {
        self.taken.contains_key(name)
    }

    /// The macros that stand for a number.
    pub fn constants(&self) -> impl Iterator<Item = Constant> {
        self.macros.iter().filter(|(name, _)| is_word(name)).filter_map(|(name, stack)| {
            let (value, definition) = match stack.last()? {
                Definition::BuiltIn(_) | Definition::Prelude(_) => return None,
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

    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.macros.get(name).is_some_and(|stack| !stack.is_empty())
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
            Definition::BuiltIn(name) if !CALLED_BARE.contains(name) && !self.at("(") => None,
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
            Definition::Prelude(name) => self.prelude(name, call),
            Definition::Override(text) => Ok(Text::at(call.span, text)),
            // What is wrong with a number is wrong where it is used.
            Definition::Body(body) if body.number().is_some() => {
                Ok(Text::at(call.span, &body.string()))
            }
            Definition::Body(body) => self.substitute(body, call),
        }
    }

    pub(super) fn substitute(&mut self, body: &Text, call: &Call) -> Result<Text> {
        let made_up = |text: &str| Text::at(call.span, text);
        let (mut result, mut rest) = (Text::default(), &body.0[..]);
        while let Some((&letter, after)) = rest.split_first() {
            let (before, mut length) = (result.0.len(), 1);
            match after.first().filter(|_| letter.byte == b'$').map(|next| next.byte) {
                Some(b'0'..=b'9') => {
                    length = after.iter().take_while(|next| next.byte.is_ascii_digit()).count();
                    match Text(after[..length].to_vec()).string().parse().unwrap_or(usize::MAX) {
                        0 => result.append(&made_up(&call.name)),
                        number => result.append(call.argument(number)),
                    }
                }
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
            self.spend(length + result.0.len() - before, call.span)?;
            rest = &after[length..];
        }
        Ok(result)
    }
}

/// A macro with any other name is only reached through `indir` and the like.
pub fn is_word(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit()) && name.bytes().all(is_in_word)
}

pub fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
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
