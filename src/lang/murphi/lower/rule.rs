//! Rules and start states, and what surrounds them.

use rustc_hash::FxHashMap;

use super::cover::Origin;
use super::iteration::Traversal;
use super::location::Location;
use super::{Lowering, build, not_in_lemmas};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, RuleKind};
use crate::model::{BinderId, Expr, Quantifier, Rule, Statement, Storage};
use crate::source::Span;

/// What the enclosing rulesets and aliases give to each rule in them.
#[derive(Clone, Default)]
pub struct Surroundings {
    parameters: Vec<BinderId>,
    /// A `Require` among them leaves out instances, of a property too.
    captures: Vec<Statement>,
    /// The multisets of which a parameter is an index.
    chosen: Vec<Location>,
    /// What a copy of the captures adds to the model's size.
    size: usize,
    pub is_lemma: bool,
}

impl Surroundings {
    pub fn of_lemmas() -> Surroundings {
        Surroundings { is_lemma: true, ..Surroundings::default() }
    }

    pub fn parameter_count(&self) -> usize {
        self.parameters.len()
    }

    /// Whether `condition` holds for every instance.
    pub fn throughout(&self, condition: Expr) -> Expr {
        let stretches = self.captures.split_inclusive(|s| matches!(s, Statement::Require(_)));
        let instance = stretches.rfold(condition, |rest, stretch| match stretch {
            [before @ .., Statement::Require(applies)] => {
                build::block(before.to_vec(), build::any([build::not(applies.clone()), rest]))
            }
            _ => build::block(stretch.to_vec(), rest),
        });
        self.parameters.iter().rfold(instance, |body, &parameter| {
            Expr::Quantified(Quantifier::Forall, parameter, Box::new(body))
        })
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
                self.rehearse_covers(Origin::Rule(&rule), guard.as_ref(), body, around)?;
                self.model.rules.push(rule);
                Ok(())
            }
            RuleKind::Start { name, body } => {
                let start =
                    self.heedless_of_symmetry(|this| this.command(name, None, body, span, around))?;
                self.limit_rounds(&start)?;
                self.rehearse_covers(Origin::Start, None, body, around)?;
                self.model.starts.push(start);
                Ok(())
            }
            RuleKind::Property { kind, name, condition } => {
                let name = self.titles.properties.claim(name);
                self.property(*kind, name, condition, span, around)
            }
            RuleKind::Set(iterations, rules) => self.nested(iterations.len(), span, |this| {
                this.surround(rules, around, |this, inner| {
                    for iteration in iterations {
                        inner.parameters.push(
                            match this.traversal(iteration, false, &mut inner.captures)? {
                                Traversal::Domain(parameter) => parameter,
                                Traversal::Counted(values) => {
                                    this.stepped_parameter(iteration, values, &mut inner.captures)?
                                }
                            },
                        );
                    }
                    Ok(())
                })
            }),
            RuleKind::Aliased(aliases, rules) => self
                .surround(rules, around, |this, inner| this.aliases(aliases, &mut inner.captures)),
            RuleKind::Choose(elements, rules) => self.surround(rules, around, |this, inner| {
                let (multiset, slot) = this.elements(elements, false, &mut inner.captures)?;
                inner.chosen.push(multiset.location.clone());
                inner.parameters.push(slot);
                inner.captures.push(Statement::Require(multiset.uses(Expr::Binder(slot))));
                Ok(())
            }),
        }
    }

    /// Lowers `rules` within what `extend` adds to their surroundings.
    fn surround(
        &mut self,
        rules: &'a [ast::Rule],
        around: &Surroundings,
        extend: impl FnOnce(&mut Self, &mut Surroundings) -> Result<()>,
    ) -> Result<()> {
        self.scoped(|this| {
            let (mut inner, size_before) = (around.clone(), this.usage.size);
            this.observing("an alias or a choice around rules", |this| extend(this, &mut inner))?;
            inner.size += this.usage.size - size_before;
            rules.iter().try_for_each(|rule| this.rule(rule, &inner))
        })
    }

    fn command(
        &mut self,
        name: &str,
        guard: Option<&'a ast::Expr>,
        body: &'a ast::Body,
        span: Span,
        around: &Surroundings,
    ) -> Result<Rule> {
        self.multisets.disorder.clear();
        self.covers.start_rule();
        let mut code = around.captures.clone();
        if let Some(guard) = guard {
            code.push(Statement::Require(self.condition(guard)?));
        }
        self.scoped(|this| {
            for declaration in &body.declarations {
                this.declare(declaration, Storage::Local)?;
            }
            this.returnable(&body.statements, None, &mut code)
        })?;
        let (name, body) =
            (self.titles.rules.claim(name), self.with_sorting(code, &around.chosen)?);
        Ok(Rule { name, parameters: around.parameters.clone(), body, span })
    }
}
