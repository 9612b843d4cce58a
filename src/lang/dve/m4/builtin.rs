//! The macros that need no definition.

use std::rc::Rc;

use super::Preprocessor;
use super::macros::{Call, Definition, list};
use super::text::Text;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::dve::{lower, parser};

/// `default` and `forloop` are DiVinE's.
#[rustfmt::skip]
pub const BUILT_INS: &[&str] = &[
    "decr", "default", "define", "dnl", "eval", "forloop", "ifdef", "ifelse", "incr", "popdef",
    "pushdef", "shift", "undefine",
];

/// The rest of GNU m4, which must not pass for plain text.
#[rustfmt::skip]
pub const UNSUPPORTED: &[&str] = &[
    "builtin", "changecom", "changequote", "changeword", "debugfile", "debugmode", "defn", "divert",
    "divnum", "dumpdef", "errprint", "esyscmd", "format", "include", "index", "indir", "len",
    "m4exit", "m4wrap", "maketemp", "mkstemp", "patsubst", "regexp", "sinclude", "substr", "syscmd",
    "sysval", "traceoff", "traceon", "translit", "undivert",
];

impl Preprocessor {
    pub(super) fn built_in(&mut self, name: &str, call: &Call) -> Result<Text> {
        let number = |value: i64| Ok(Text::at(call.span, &value.to_string()));
        match name {
            "eval" if call.arguments.len() > 1 => Err(unsupported("`eval` with a radix", call)),
            "eval" => number(evaluate(call, 1)?),
            "incr" => number(evaluate(call, 1)? + 1),
            "decr" => number(evaluate(call, 1)? - 1),
            "forloop" => self.for_loop(call),
            "shift" => Ok(list(&call.arguments[1..], true, call.span)),
            "ifelse" => Ok(choose(&call.arguments)),
            "ifdef" => {
                let is_defined = self.look_up(&call.argument(1).string(), call.span).is_some();
                Ok(call.argument(if is_defined { 2 } else { 3 }).clone())
            }
            "dnl" => {
                self.take_while(|byte| byte != b'\n');
                self.input.pop();
                Ok(Text::default())
            }
            "define" | "default" | "pushdef" | "popdef" | "undefine" => {
                self.redefine(name, call);
                Ok(Text::default())
            }
            _ => Err(unsupported(&format!("the m4 macro `{name}`"), call)),
        }
    }

    fn redefine(&mut self, operation: &str, call: &Call) {
        let name = call.argument(1).string();
        // What is left of an unquoted name that was already a macro. In m4 it is never called.
        if !name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            return;
        }
        let (current, body) = (self.look_up(&name, call.span), call.argument(2));
        let stack = self.macros.entry(name).or_default();
        let body = Definition::Body(Rc::new(body.clone()));
        match (operation, current) {
            ("undefine", _) => stack.clear(),
            ("popdef", _) => _ = stack.pop(),
            ("pushdef", _) | (_, None) => stack.push(body),
            ("default", _) | (_, Some(Definition::Override(_))) => {}
            _ => *stack.last_mut().expect("it is defined") = body,
        }
    }

    /// `forloop(name, first, last, body)`
    fn for_loop(&mut self, call: &Call) -> Result<Text> {
        let name = call.argument(1).string();
        if call.arguments.len() != 4 || call.argument(1).number().is_some() {
            return Err(Diagnostic::at(call.span, "expected `forloop(name, first, last, body)`")
                .note("quote the body, and the name if it is already a macro"));
        }
        let mut result = Text::default();
        for value in evaluate(call, 2)?..=evaluate(call, 3)? {
            let before = result.0.len();
            result.append(&Text::at(call.span, &format!("pushdef(`{name}',{value})")));
            result.append(call.argument(4));
            result.append(&Text::at(call.span, &format!("`'popdef(`{name}')")));
            self.spend(result.0.len() - before, call.span)?;
        }
        Ok(result)
    }
}

fn unsupported(feature: &str, call: &Call) -> Diagnostic {
    Diagnostic::at(call.span, format!("{feature} is not supported"))
        .note(format!("the built-in macros are {}", BUILT_INS.join(", ")))
}

fn evaluate(call: &Call, argument: usize) -> Result<i64> {
    let tokens = call.argument(argument).tokenize(call.span, &mut Vec::new());
    let value = tokens.and_then(parser::parse_arithmetic).and_then(|expr| lower::evaluate(&expr));
    value.map_err(|error| error.note(format!("`{}` computes with numbers and macros", call.name)))
}

/// `ifelse(a, b, if equal, c, d, if equal, …, otherwise)`
fn choose(mut arguments: &[Text]) -> Text {
    while let [left, right, if_equal, others @ ..] = arguments {
        if left.string() == right.string() {
            return if_equal.clone();
        }
        if let [otherwise] | [otherwise, _] = others {
            return otherwise.clone();
        }
        arguments = others;
    }
    Text::default()
}
