//! What the C preprocessor does for Spin: includes, macros and conditions.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::lexer::{Token, spell, tokenize};
use super::parser::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::{Input, check_overrides};
use crate::model::{Constant, ConstantId};
use crate::source::{Source, SourceId, Sources, Span};

const DEEPEST: usize = 100;
/// In tokens.
const MOST_WORK: usize = 5_000_000;
/// The macro by which the user says how many processes there can be.
pub const MOST_PROCESSES: &str = "MAX_PROCESSES";

struct Macro {
    parameters: Option<Vec<Rc<str>>>,
    body: Vec<Token>,
    span: Span,
}

/// An `#if` that has not ended.
struct Condition {
    is_active: bool,
    /// Whether no later branch can be.
    is_decided: bool,
    has_else: bool,
    span: Span,
}

pub struct Preprocessor<'a> {
    sources: &'a Sources,
    overrides: &'a IndexMap<String, String>,
    macros: IndexMap<Rc<str>, Rc<Macro>>,
    /// The macros that the text defines, tests or uses.
    mentioned: IndexSet<Rc<str>>,
    /// Those whose bodies are being expanded.
    active: Vec<Rc<str>>,
    depth: usize,
    work: usize,
}

/// Those that the text may include. They must be among the sources before it is read.
pub fn included_files(id: SourceId, source: &Source) -> Vec<PathBuf> {
    let tokens = tokenize(id, &source.text).unwrap_or_default();
    let includes = tokens.windows(3).filter(|line| line[0].is("#") && line[1].is("include"));
    includes.filter_map(|line| included_path(source, &line[2])).collect()
}

fn included_path(source: &Source, name: &Token) -> Option<PathBuf> {
    let name = name.text.strip_prefix('"')?.strip_suffix('"')?;
    Some(Path::new(&source.name).parent()?.join(name).components().collect())
}

impl<'a> Preprocessor<'a> {
    /// What `-D` gives prevails over the text's own definitions.
    pub fn new(sources: &'a Sources, input: &'a Input) -> Result<Self> {
        let (span, mut macros) = (Span::new(input.model, 0..0), IndexMap::new());
        for (name, text) in &input.overrides {
            let tokens = tokenize(input.model, text)
                .map_err(|e| Diagnostic::new(format!("-D {name}: {}", e.message)))?;
            let body =
                tokens.into_iter().dropping_back(1).map(|token| Token { span, ..token }).collect();
            macros.insert(name.as_str().into(), Rc::new(Macro { parameters: None, body, span }));
        }
        let (mentioned, active) = Default::default();
        Ok(Preprocessor {
            sources,
            overrides: &input.overrides,
            macros,
            mentioned,
            active,
            depth: 0,
            work: 0,
        })
    }

    /// Ends with the token for the end.
    pub fn run(&mut self, source: SourceId) -> Result<Vec<Token>> {
        let mut tokens = tokenize(source, &self.sources.get(source).text)?;
        let (end, mut output) = (tokens.pop(), Vec::new());
        let (mut conditions, mut pending) = (Vec::<Condition>::new(), Vec::new());
        for line in tokens.chunk_by(|_, next| !next.starts_line) {
            if line[0].is("#") {
                output.extend(self.expand(std::mem::take(&mut pending))?);
                self.directive(line, &mut conditions, &mut output)?;
            } else if conditions.iter().all(|condition| condition.is_active) {
                pending.extend_from_slice(line);
            }
        }
        if let Some(open) = conditions.last() {
            return Err(Diagnostic::at(open.span, "this condition has no `#endif`"));
        }
        Ok(output.into_iter().chain(self.expand(pending)?).chain(end).collect())
    }

    pub fn most_processes(&mut self) -> Result<Option<usize>> {
        self.mentioned.insert(MOST_PROCESSES.into());
        let Some(text) = self.overrides.get(MOST_PROCESSES) else { return Ok(None) };
        let complaint =
            || Diagnostic::new(format!("-D {MOST_PROCESSES}: expected 1 to 255, found `{text}`"));
        text.parse::<std::num::NonZeroU8>()
            .map(|most| Some(most.get().into()))
            .map_err(|_| complaint())
    }

    /// The macros that are plain numbers. Refuses a `-D` that has had no effect.
    pub fn constants(&self) -> Result<IndexVec<ConstantId, Constant>> {
        check_overrides(self.overrides, self.mentioned.iter().map(|name| &**name).collect())?;
        let constant = |(name, own): (&Rc<str>, &Rc<Macro>)| {
            let value = own
                .body
                .iter()
                .exactly_one()
                .ok()?
                .number()
                .filter(|_| own.parameters.is_none())?;
            Some(Constant {
                name: name.to_string(),
                value,
                definition: own.span,
                formula: None,
                is_symbolic: false,
            })
        };
        Ok(self.macros.iter().filter_map(constant).collect())
    }

    fn directive(
        &mut self,
        line: &[Token],
        conditions: &mut Vec<Condition>,
        output: &mut Vec<Token>,
    ) -> Result<()> {
        let [_, word, rest @ ..] = line else { return Ok(()) };
        let is_active = conditions.iter().all(|condition| condition.is_active);
        let complaint = |text: String| Err(Diagnostic::at(word.span, text));
        match &*word.text {
            "if" | "ifdef" | "ifndef" => {
                let holds = is_active && self.holds(word, rest)?;
                let is_decided = holds || !is_active;
                conditions.push(Condition {
                    is_active: holds,
                    is_decided,
                    has_else: false,
                    span: word.span,
                });
            }
            "elif" | "else" | "endif" => {
                let Some(open) = conditions.pop().filter(|open| !open.has_else || word.is("endif"))
                else {
                    return complaint(format!("this `#{}` belongs to no `#if`", word.text));
                };
                if !word.is("endif") {
                    let holds = !open.is_decided && (word.is("else") || self.holds(word, rest)?);
                    let (is_decided, has_else) = (open.is_decided || holds, word.is("else"));
                    conditions.push(Condition { is_active: holds, is_decided, has_else, ..open });
                }
            }
            _ if !is_active => {}
            "define" => self.define(self.name(word, rest)?, &rest[1..])?,
            "undef" => _ = self.macros.shift_remove(&self.name(word, rest)?.text),
            "include" => output.extend(self.include(rest.first().unwrap_or(word))?),
            "error" => return complaint(format!("#error {}", spell(rest))),
            other => return complaint(format!("`#{other}` is not supported")),
        }
        Ok(())
    }

    fn name<'t>(&self, word: &Token, rest: &'t [Token]) -> Result<&'t Token> {
        let missing = || Diagnostic::at(word.span, "expected a name after this");
        rest.first().filter(|name| name.is_word()).ok_or_else(missing)
    }

    fn is_defined(&mut self, name: &Token) -> bool {
        self.mentioned.insert(name.text.clone());
        self.macros.contains_key(&name.text)
    }

    fn holds(&mut self, word: &Token, mut rest: &[Token]) -> Result<bool> {
        if word.is("ifdef") || word.is("ifndef") {
            return Ok(self.is_defined(self.name(word, rest)?) == word.is("ifdef"));
        }
        let (mut tokens, truth) = (Vec::new(), |holds: bool| if holds { "1" } else { "0" }.into());
        while let [first, after @ ..] = rest {
            let (text, after) = match after {
                _ if !first.is("defined") => (first.text.clone(), after),
                [open, name, close, after @ ..] if open.is("(") && close.is(")") => {
                    (truth(self.is_defined(name)), after)
                }
                _ => (truth(self.is_defined(self.name(first, after)?)), &after[1..]),
            };
            tokens.push(Token { text, ..first.clone() });
            rest = after;
        }
        let mut tokens = self.expand(tokens)?;
        for unknown in tokens.iter_mut().filter(|token| token.is_word()) {
            self.mentioned.insert(std::mem::replace(&mut unknown.text, truth(false)));
        }
        tokens.push(Token { text: "".into(), ..word.clone() });
        let value = Parser::new(tokens).condition()?.constant(&|_| None);
        value
            .map(|value| value != 0)
            .ok_or_else(|| Diagnostic::at(word.span, "this condition has no value"))
    }

    fn define(&mut self, name: &Token, mut body: &[Token]) -> Result<()> {
        let mut parameters = None;
        if body.first().is_some_and(|open| open.is("(") && !open.follows_space) {
            let close = body.iter().position(|token| token.is(")"));
            let close = close
                .ok_or_else(|| Diagnostic::at(body[0].span, "these parameters have no end"))?;
            let names = body[1..close].iter().filter(|token| !token.is(","));
            let name = |token: &Token| {
                token
                    .is_word()
                    .then(|| token.text.clone())
                    .ok_or_else(|| token.unexpected("a name"))
            };
            (parameters, body) = (Some(names.map(name).try_collect()?), &body[close + 1..]);
        }
        self.mentioned.insert(name.text.clone());
        if !self.overrides.contains_key(&*name.text) {
            let span = body.first().unwrap_or(name).span;
            self.macros.insert(
                name.text.clone(),
                Rc::new(Macro { parameters, body: body.to_vec(), span }),
            );
        }
        Ok(())
    }

    fn include(&mut self, name: &Token) -> Result<Vec<Token>> {
        let path = included_path(self.sources.get(name.span.source), name);
        let path = path.ok_or_else(|| name.unexpected("the name of a file in quotes"))?;
        let missing = || Diagnostic::at(name.span, format!("cannot read `{}`", path.display()));
        let source = self.sources.find(&path.to_string_lossy()).ok_or_else(missing)?;
        let mut tokens = self.nested(name, |this| this.run(source))?;
        tokens.pop();
        Ok(tokens)
    }

    fn nested(
        &mut self,
        at: &Token,
        work: impl FnOnce(&mut Self) -> Result<Vec<Token>>,
    ) -> Result<Vec<Token>> {
        if self.depth == DEEPEST || self.work > MOST_WORK {
            return Err(Diagnostic::at(
                at.span,
                "the macros and includes go too deep, or give too much text",
            ));
        }
        self.depth += 1;
        let tokens = work(self)?;
        (self.depth, self.work) = (self.depth - 1, self.work + 1 + tokens.len());
        Ok(tokens)
    }

    fn expand(&mut self, tokens: Vec<Token>) -> Result<Vec<Token>> {
        let (mut output, mut rest) = (Vec::new(), &tokens[..]);
        while let [name, after @ ..] = rest {
            rest = after;
            let own =
                self.macros.get(&name.text).filter(|_| !self.active.contains(&name.text)).cloned();
            let is_called = |own: &Rc<Macro>| {
                own.parameters.is_none() || rest.first().is_some_and(|t| t.is("("))
            };
            let Some(own) = own.filter(is_called) else {
                output.push(name.clone());
                continue;
            };
            self.mentioned.insert(name.text.clone());
            let mut arguments = Vec::new();
            if let Some(parameters) = &own.parameters {
                (arguments, rest) = split_arguments(name, rest, parameters.len())?;
            }
            let body = self.nested(name, |this| this.replacement(name, &own, &arguments))?;
            let placed = body.into_iter().enumerate().map(|(at, token)| match at {
                0 => Token { text: token.text, ..name.clone() },
                _ => Token { starts_line: false, span: name.span, ..token },
            });
            output.extend(placed);
        }
        Ok(output)
    }

    fn replacement(
        &mut self,
        name: &Token,
        own: &Macro,
        arguments: &[&[Token]],
    ) -> Result<Vec<Token>> {
        let mut body = Vec::<Token>::new();
        for (at, token) in own.body.iter().enumerate().filter(|(_, token)| !token.is("##")) {
            let is_glued = |at: usize| own.body.get(at).is_some_and(|other| other.is("##"));
            let parameter =
                own.parameters.iter().flatten().position(|parameter| *parameter == token.text);
            let mut tokens = match parameter.map(|number| arguments[number].to_vec()) {
                Some(argument) if body.pop_if(|last| last.is("#")).is_some() => {
                    vec![Token { text: format!("{:?}", spell(&argument)).into(), ..token.clone() }]
                }
                Some(argument) if is_glued(at.wrapping_sub(1)) || is_glued(at + 1) => argument,
                Some(argument) => self.expand(argument)?,
                None => vec![token.clone()],
            };
            tokens
                .first_mut()
                .into_iter()
                .for_each(|first| first.follows_space = token.follows_space);
            if let Some(last) =
                body.last_mut().filter(|_| is_glued(at.wrapping_sub(1)) && !tokens.is_empty())
            {
                last.text = format!("{}{}", last.text, tokens.remove(0).text).into();
            }
            body.extend(tokens);
        }
        self.active.push(name.text.clone());
        let body = self.expand(body);
        self.active.pop();
        body
    }
}

/// For tokens that begin with `(`: the arguments, of which there must be so many, and what follows them.
pub fn split_arguments<'t>(
    name: &Token,
    tokens: &'t [Token],
    count: usize,
) -> Result<(Vec<&'t [Token]>, &'t [Token])> {
    let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0);
    for (at, token) in tokens.iter().enumerate() {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        if depth == 0 || depth == 1 && token.is(",") {
            arguments.extend((count > 0 || at > 1).then(|| &tokens[start..at]));
            start = at + 1;
        }
        if depth == 0 && arguments.len() == count {
            return Ok((arguments, &tokens[start..]));
        } else if depth == 0 {
            let message =
                format!("`{}` has {count} parameters, and is given {}", name.text, arguments.len());
            return Err(Diagnostic::at(name.span, message));
        }
    }
    Err(Diagnostic::at(name.span, "these arguments have no end"))
}
