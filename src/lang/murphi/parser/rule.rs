//! Rules, start states and invariants, and the rulesets and aliases around them.

use super::Parser;
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{Alias, Iteration, Progression, Rule, RuleKind, Values};
use crate::lang::murphi::lexer::Kind;
use crate::lang::murphi::unsupported;

impl Parser<'_> {
    /// `expected` says what may stand here, in case no rule does.
    pub(super) fn rule(&mut self, expected: &str) -> Result<Rule> {
        if self.at_choose() {
            return Err(unsupported(self.peek().span, "`choose`"));
        }
        let missing = self.expected(expected);
        let first = self.advance();
        let Kind::Fixed(keyword) = first.kind else { return Err(missing) };
        let name = if matches!(keyword, "ruleset" | "alias") { None } else { self.string() };
        let span = self.since(first.span);
        let or_by_line = |name: Option<String>| {
            let given = name.filter(|name| !name.is_empty());
            given.unwrap_or_else(|| format!("{keyword}-at-line-{}", first.line))
        };
        let node = match keyword {
            "rule" => {
                let guard = self.optional_expression()?;
                if guard.is_some() {
                    self.expect("==>")?;
                }
                RuleKind::Simple { name: or_by_line(name), guard, body: self.body("endrule")? }
            }
            "startstate" => {
                RuleKind::Start { name: or_by_line(name), body: self.body("endstartstate")? }
            }
            "invariant" | "assert" => {
                let condition = self.expression()?;
                RuleKind::Invariant { name: or_by_line(name.or_else(|| self.string())), condition }
            }
            "ruleset" => RuleKind::Set(self.heads(Self::iteration)?, self.rules("endruleset")?),
            "alias" => RuleKind::Aliased(self.aliases()?, self.rules("endalias")?),
            "assume" | "cover" | "liveness" => {
                return Err(unsupported(first.span, &format!("`{keyword}`")));
            }
            _ => return Err(missing),
        };
        Ok(Rule { node, span })
    }

    pub(super) fn at_choose(&self) -> bool {
        self.at_foreign("choose") && !self.at_name_before(":") && !self.at_name_before(",")
    }

    fn rules(&mut self, closer: &'static str) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        loop {
            self.skip_semicolons();
            if self.eat_end(closer) {
                return Ok(rules);
            }
            rules.push(self.nested(|parser| parser.rule(&format!("a rule or `{closer}`")))?);
        }
    }

    /// One or more of `head`, up to and including `do`.
    fn heads<T>(&mut self, head: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut heads = Vec::new();
        while heads.is_empty() || self.at_name() {
            heads.push(head(self)?);
            self.skip_semicolons();
        }
        self.expect("do")?;
        Ok(heads)
    }

    pub(super) fn aliases(&mut self) -> Result<Vec<Alias>> {
        self.heads(|parser| {
            let name = parser.name()?;
            parser.expect(":")?;
            Ok(Alias { name, meaning: parser.expression()? })
        })
    }

    pub(super) fn iteration(&mut self) -> Result<Iteration> {
        let name = self.name()?;
        let values = if self.eat(":") {
            Values::Type(self.type_()?)
        } else if self.eat(":=") {
            let first = self.expression()?;
            self.expect("to")?;
            let last = self.expression()?;
            let step = if self.eat("by") { Some(self.expression()?) } else { None };
            Values::Progression(Box::new(Progression { first, last, step }))
        } else {
            return Err(self.expected("`:` or `:=`"));
        };
        Ok(Iteration { name, values })
    }
}
