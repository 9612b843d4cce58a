//! Rules, start states and invariants.

use rustc_hash::FxHashMap;

use super::iteration::Traversal;
use super::{Lowering, build, not_in_lemmas};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, RuleKind};
use crate::lang::murphi::unsupported;
use crate::model::{BinderId, Claim, Expr, Property, Quantifier, Role, Rule, Statement, Storage};
use crate::source::Span;

/// What the enclosing rulesets and aliases give to each rule in them.
#[derive(Clone, Default)]
pub struct Surroundings {
    parameters: Vec<BinderId>,
    captures: Vec<Statement>,
    /// What a copy of the captures adds to the model's size.
    size: usize,
    is_lemma: bool,
}

impl Surroundings {
    pub fn of_lemmas() -> Surroundings {
        Surroundings { is_lemma: true, ..Surroundings::default() }
    }
}

/// The names by which results are reported.
#[derive(Default)]
pub struct Titles {
    /// Of start states too, as both appear in traces.
    rules: UniqueNames,
    pub properties: UniqueNames,
}

/// Each name taken, with the last suffix that was tried on it.
#[derive(Default)]
pub struct UniqueNames(FxHashMap<String, usize>);

impl UniqueNames {
    /// `wanted` if it is free, or else the first that is of `wanted-2`, `wanted-3` and so on.
    pub fn claim(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.0.contains_key(&name) {
            let suffix = self.0.entry(wanted.to_owned()).or_default();
            *suffix += 1;
            name = format!("{wanted}-{suffix}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn rule(&mut self, rule: &'a ast::Rule, around: &Surroundings) -> Result<()> {
        let span = rule.span;
        self.usage.grow(around.size + around.parameters.len(), span)?;
        match &rule.node {
            RuleKind::Simple { .. } | RuleKind::Start { .. } if around.is_lemma => {
                Err(not_in_lemmas(span, "a rule or a start state"))
            }
            RuleKind::Simple { name, guard, body } => {
                let rule = self.command(name, guard.as_ref(), body, span, around)?;
                self.model.rules.push(rule);
                Ok(())
            }
            RuleKind::Start { name, body } => {
                let start = self.command(name, None, body, span, around)?;
                self.model.starts.push(start);
                Ok(())
            }
            RuleKind::Invariant { name, condition } => {
                let name = self.titles.properties.claim(name);
                self.invariant(name, condition, around)
            }
            RuleKind::Set(iterations, rules) => self.scoped(|this| {
                let mut inner = around.clone();
                for iteration in iterations {
                    let Traversal::Domain(parameter) = this.traversal(iteration)? else {
                        let feature = "a ruleset with a step or with run-time bounds";
                        return Err(unsupported(iteration.name.span, feature));
                    };
                    inner.parameters.push(parameter);
                }
                this.nested(iterations.len(), span, |this| this.rules(rules, &inner))
            }),
            RuleKind::Aliased(aliases, rules) => self.scoped(|this| {
                let (mut inner, size_before) = (around.clone(), this.usage.size);
                this.observing("an alias around rules", |this| {
                    this.aliases(aliases, &mut inner.captures)
                })?;
                inner.size += this.usage.size - size_before;
                this.rules(rules, &inner)
            }),
        }
    }

    fn rules(&mut self, rules: &'a [ast::Rule], around: &Surroundings) -> Result<()> {
        rules.iter().try_for_each(|rule| self.rule(rule, around))
    }

    fn command(
        &mut self,
        name: &str,
        guard: Option<&'a ast::Expr>,
        body: &'a ast::Body,
        span: Span,
        around: &Surroundings,
    ) -> Result<Rule> {
        let mut code = around.captures.clone();
        if let Some(guard) = guard {
            code.push(Statement::Require(self.observing("a guard", |this| this.condition(guard))?));
        }
        self.scoped(|this| {
            for declaration in &body.declarations {
                this.declare(declaration, Storage::Local)?;
            }
            this.returnable(&body.statements, None, &mut code)
        })?;
        let name = self.titles.rules.claim(name);
        Ok(Rule { name, parameters: around.parameters.clone(), body: code, span })
    }

    pub(super) fn invariant(
        &mut self,
        name: String,
        condition: &'a ast::Expr,
        around: &Surroundings,
    ) -> Result<()> {
        let condition = self.observing("an invariant", |this| this.condition(condition))?;
        let instance = build::block(around.captures.clone(), condition);
        let claim = around.parameters.iter().rfold(instance, |body, &parameter| {
            Expr::Quantified(Quantifier::Forall, parameter, Box::new(body))
        });
        let claim = Claim::Invariant(claim);
        let role = if around.is_lemma { Role::Lemma } else { Role::Requirement };
        self.model.properties.push(Property { name, claim, role });
        Ok(())
    }

    /// Runs `lower`, and refuses any write to the state in the name of `observer`.
    fn observing<T>(
        &mut self,
        observer: &str,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.state_write = None;
        let result = lower(self)?;
        let Some(write) = self.state_write else { return Ok(result) };
        Err(unsupported(write.span, &format!("{observer} that writes a state variable"))
            .note(format!("the write is to `{}`", write.name)))
    }
}
