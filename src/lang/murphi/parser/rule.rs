//! Rules, start states and properties, and the rulesets, aliases and choices around them.

use super::Parser;
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{
    Alias, Expr, Iteration, Progression, PropertyKind, Rule, RuleKind, Values,
};
use crate::lang::murphi::lexer::Kind;
use crate::lang::murphi::unsupported;

impl Parser<'_> {
    /// `expected` says what may stand here, in case no rule does.
    pub(super) fn rule(&mut self, expected: &str) -> Result<Rule> {
        if self.at_foreign_item() {
            return self.foreign_item();
        }
        let missing = self.expected(expected);
        let first = self.advance();
        let Kind::Fixed(keyword) = first.kind else { return Err(missing) };
        let name = if matches!(keyword, "ruleset" | "alias") { None } else { self.string() };
        let span = self.since(first.span);
        let or_by_line = |name| name_or_line(name, keyword, first.line);
        let node = match keyword {
            "rule" => {
                let guard = self.optional_expression()?;
                if let (Some(priority), Kind::Text(_)) = (&guard, self.peek().kind) {
                    return Err(unsupported(priority.span, "a priority before a rule's name"));
                }
                if guard.is_some() {
                    self.expect("==>")?;
                }
                RuleKind::Simple { name: or_by_line(name), guard, body: self.body("endrule")? }
            }
            "startstate" => {
                RuleKind::Start { name: or_by_line(name), body: self.body("endstartstate")? }
            }
            "ruleset" => self.ruleset()?,
            "alias" => RuleKind::Aliased(self.aliases()?, self.rules("endalias")?),
            _ if let Some(kind) = property_kind(keyword) => {
                let condition = self.expression()?;
                let name = or_by_line(name.or_else(|| self.string()));
                RuleKind::Property { kind, name, condition }
            }
            _ => return Err(missing),
        };
        Ok(Rule { node, span })
    }

    fn ruleset(&mut self) -> Result<RuleKind> {
        let mut iterations = self.heads(Self::iteration)?;
        let start = self.position;
        let rules = self.rules("endruleset")?;
        iterations.iter_mut().for_each(|iteration| self.note_assignments(iteration, start));
        Ok(RuleKind::Set(iterations, rules))
    }

    /// A condition, with the string before or after it.
    pub(super) fn described_condition(&mut self) -> Result<(Expr, Option<String>)> {
        let before = self.string();
        Ok((self.expression()?, before.or_else(|| self.string())))
    }

    /// Called after the body, which began at `start`.
    pub(super) fn note_assignments(&self, iteration: &mut Iteration, start: usize) {
        iteration.is_assigned = self.assigned.get(&iteration.name.node) > Some(&start);
    }

    pub(super) fn rules(&mut self, closer: &'static str) -> Result<Vec<Rule>> {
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
        self.expect_do()?;
        Ok(heads)
    }

    pub(super) fn aliases(&mut self) -> Result<Vec<Alias>> {
        self.heads(|parser| {
            let name = parser.new_name()?;
            parser.expect(":")?;
            Ok(Alias { name, meaning: parser.expression()? })
        })
    }

    pub(super) fn iteration(&mut self) -> Result<Iteration> {
        let name = self.new_name()?;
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
        Ok(Iteration { name, values, is_assigned: false })
    }
}

fn property_kind(keyword: &str) -> Option<PropertyKind> {
    match keyword {
        "invariant" | "assert" => Some(PropertyKind::Invariant),
        "assume" => Some(PropertyKind::Assume),
        "cover" => Some(PropertyKind::Cover),
        "liveness" => Some(PropertyKind::Liveness),
        _ => None,
    }
}

pub fn name_or_line(name: Option<String>, keyword: &str, line: usize) -> String {
    name.filter(|name| !name.is_empty()).unwrap_or_else(|| format!("{keyword}-at-line-{line}"))
}
