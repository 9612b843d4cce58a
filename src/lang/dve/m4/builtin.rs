//! The macros of GNU m4.

use std::rc::Rc;

use itertools::Itertools;

use super::macros::{Call, Definition, list};
use super::text::Text;
use super::{MAX_BYTES, Preprocessor, eval, strings};
use crate::diagnostic::{Diagnostic, Result};

const MANY: usize = usize::MAX;

/// Each with the most arguments that it uses.
#[rustfmt::skip]
pub const BUILT_INS: &[(&str, usize)] = &[
    ("builtin", MANY), ("decr", 1), ("define", 2), ("defn", MANY), ("divert", 1), ("divnum", 0),
    ("dnl", 0), ("eval", 3), ("ifdef", 3), ("ifelse", MANY), ("incr", 1), ("index", 2),
    ("indir", MANY), ("len", 1), ("popdef", MANY), ("pushdef", 2), ("shift", MANY), ("substr", 3),
    ("translit", 3), ("undefine", MANY), ("undivert", MANY),
];

/// The rest of GNU m4, which must not pass for plain text.
#[rustfmt::skip]
pub const UNSUPPORTED: &[&str] = &[
    "__file__", "__line__", "__program__", "changecom", "changequote", "changeword", "debugfile",
    "debugmode", "dumpdef", "errprint", "esyscmd", "format", "include", "m4exit", "m4wrap",
    "maketemp", "mkstemp", "patsubst", "regexp", "sinclude", "syscmd", "sysval", "traceoff",
    "traceon",
];

/// Any other is plain text unless `(` follows, so a variable may be called `index` or `len`.
#[rustfmt::skip]
pub const CALLED_BARE: &[&str] = &[
    "__file__", "__line__", "__program__", "changecom", "changequote", "debugfile", "debugmode",
    "divert", "divnum", "dnl", "dumpdef", "m4exit", "sysval", "traceoff", "traceon", "undivert",
];

/// The error is the reason why a call fails.
pub type Attempt<T> = std::result::Result<T, String>;

impl Preprocessor {
    pub(super) fn built_in(&mut self, name: &str, call: &Call) -> Result<Text> {
        let Some(&(_, most)) = BUILT_INS.iter().find(|(known, _)| *known == name) else {
            let known = BUILT_INS.iter().map(|(name, _)| name).join(", ");
            return Err(Diagnostic::at(
                call.span,
                format!("the m4 macro `{name}` is not supported"),
            )
            .note(format!("those of m4 that are: {known}")));
        };
        if call.arguments.len() > most {
            let message = format!("`{name}` uses {most} argument(s), and the rest are dropped");
            self.complaints.warn(call.span, message);
        }
        match name {
            "indir" | "builtin" => return self.call_by_name(name == "builtin", call),
            "defn" => return self.definitions(call),
            "define" | "pushdef" => self.define(name == "pushdef", call),
            "undefine" | "popdef" => self.undefine(name == "undefine", call),
            "divert" => self.output.diversion = self.diversion(call, 1)?,
            "undivert" => self.undivert(call)?,
            "dnl" => {
                self.take_while(|byte| byte != b'\n');
                self.input.pop();
            }
            _ => {
                let text = self.compute(name, call);
                return Ok(text.unwrap_or_else(|reason| self.complaints.fail(call, &reason)));
            }
        }
        Ok(Text::default())
    }

    /// The macros that only give text.
    fn compute(&mut self, name: &str, call: &Call) -> Attempt<Text> {
        let number = |value: i32| Text::at(call.span, &value.to_string());
        let (first, second) = (call.argument(1), call.argument(2));
        let is_ascii = || call.arguments.iter().all(|argument| argument.string().is_ascii());
        Ok(match name {
            "eval" => Text::at(call.span, &self.eval(call)?),
            "incr" => number(self.numeric(call, 1)?.wrapping_add(1)),
            "decr" => number(self.numeric(call, 1)?.wrapping_sub(1)),
            "divnum" => number(self.output.diversion),
            "shift" => list(call.arguments.get(1..).unwrap_or_default(), true, call.span),
            "ifelse" => strings::choose(&call.arguments),
            "ifdef" if self.look_up(&first.string(), call.span).is_some() => second.clone(),
            "ifdef" => call.argument(3).clone(),
            "len" => number(first.0.len() as i32),
            "index" => number(first.string().find(&second.string()).map_or(-1, |at| at as i32)),
            // m4 works on bytes, and would tear a character apart.
            "substr" | "translit" if !is_ascii() => return Err("it takes only ASCII text".into()),
            "substr" => {
                let length =
                    if call.arguments.len() > 2 { self.numeric(call, 3)? } else { i32::MAX };
                strings::cut(first, self.numeric(call, 2)?, length)
            }
            "translit" => strings::transliterate(first, second, call.argument(3)),
            _ => unreachable!("`built_in` handles the others"),
        })
    }

    /// An argument that must be a number, and no expression.
    fn numeric(&mut self, call: &Call, argument: usize) -> Attempt<i32> {
        let text = call.argument(argument).string();
        if text.is_empty() {
            self.complaints.warn(call.span, format!("`{}` takes an empty text for 0", call.name));
            return Ok(0);
        }
        decimal(&text)
    }

    /// `eval(expression, radix, width)`
    fn eval(&mut self, call: &Call) -> Attempt<String> {
        let value = match call.argument(1).string() {
            text if text.is_empty() => self.numeric(call, 1)?,
            text => eval::evaluate(&text)?,
        };
        let radix = if call.argument(2).0.is_empty() { 10 } else { self.numeric(call, 2)? };
        let width = if call.arguments.len() > 2 { self.numeric(call, 3)? } else { 1 };
        if !(1..=36).contains(&radix) || width < 0 {
            return Err("expected a radix from 1 to 36, and a width of at least 0".into());
        }
        // Anything longer is refused as an expansion that is too large.
        let most = MAX_BYTES as i32;
        let value = if radix == 1 { value.clamp(-most, most) } else { value };
        Ok(eval::spell(value, radix as u32, width.min(most) as usize))
    }

    fn define(&mut self, is_pushed: bool, call: &Call) {
        let name = call.argument(1).string();
        let current = self.look_up(&name, call.span);
        if matches!(current, Some(Definition::Override(_))) && !is_pushed {
            return;
        }
        let stack = self.macros.entry(name).or_default();
        stack.pop_if(|_| !is_pushed);
        stack.push(Definition::Body(Rc::new(call.argument(2).clone())));
    }

    fn undefine(&mut self, is_whole_stack: bool, call: &Call) {
        for name in call.arguments.iter().map(Text::string) {
            if self.look_up(&name, call.span).is_some() {
                let stack = &mut self.macros[&name];
                stack.truncate(if is_whole_stack { 0 } else { stack.len() - 1 });
            }
        }
    }

    /// `defn(name, …)`
    fn definitions(&mut self, call: &Call) -> Result<Text> {
        let mut result = Text::default();
        for name in call.arguments.iter().map(Text::string) {
            let body = match self.look_up(&name, call.span) {
                None => continue,
                Some(Definition::Body(body)) => Text::clone(&body),
                Some(Definition::Override(text)) => Text::at(call.span, &text),
                Some(Definition::BuiltIn(_) | Definition::Prelude(_)) => {
                    let message = format!("`defn` of the predefined `{name}` is not supported");
                    return Err(Diagnostic::at(call.span, message));
                }
            };
            self.spend(body.0.len(), call.span)?;
            result.append(&list(&[body], true, call.span));
        }
        Ok(result)
    }

    /// `indir(name, arguments…)`, and `builtin`, which ignores what the model has defined.
    fn call_by_name(&mut self, is_built_in: bool, call: &Call) -> Result<Text> {
        let name = call.argument(1).string();
        let definition = if is_built_in {
            names().find(|&known| known == name).map(Definition::BuiltIn)
        } else {
            self.look_up(&name, call.span)
        };
        let Some(definition) = definition else {
            return Ok(self.complaints.fail(call, &format!("there is no macro `{name:.40}`")));
        };
        let arguments = call.arguments.iter().skip(1).cloned().collect_vec();
        self.spend(arguments.iter().map(|argument| argument.0.len() + 1).sum(), call.span)?;
        let call = Call { name, span: call.span, arguments };
        self.nested(call.span, |this| this.call(&definition, &call))
    }

    fn diversion(&self, call: &Call, argument: usize) -> Result<i32> {
        match call.argument(argument).string() {
            text if text.is_empty() => Ok(0),
            text => decimal(&text).map_err(|reason| Diagnostic::at(call.span, reason)),
        }
    }

    fn undivert(&mut self, call: &Call) -> Result<()> {
        let numbers = match call.arguments.len() {
            0 => self.output.other_diversions(),
            count => (1..=count).map(|argument| self.diversion(call, argument)).try_collect()?,
        };
        let bytes = self.output.undivert(&numbers);
        self.spend(bytes, call.span)
    }
}

pub fn names() -> impl Iterator<Item = &'static str> {
    BUILT_INS.iter().map(|&(name, _)| name).chain(UNSUPPORTED.iter().copied())
}

pub fn decimal(text: &str) -> Attempt<i32> {
    let number = text.trim_start().parse::<i64>().map(|number| number as i32);
    number.map_err(|_| format!("expected a plain number, found `{text:.40}`; `eval` makes one"))
}
