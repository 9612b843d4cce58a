//! `invariant`, `cover`, `liveness` and `assume`, outside rules.

use rustc_hash::FxHashMap;

use super::expression::Operand;
use super::rule::Surroundings;
use super::types::{Scalar, Type};
use super::{Lowering, build, not_in_lemmas};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, PropertyKind};
use crate::lang::murphi::unsupported;
use crate::model::{Atom, Claim, Code, Expr, Formula, Property, Role, Statement, Temporal};
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub(super) fn property(
        &mut self,
        kind: PropertyKind,
        name: String,
        condition: &'a ast::Expr,
        span: Span,
        around: &Surroundings,
    ) -> Result<()> {
        if around.is_lemma && kind != PropertyKind::Invariant {
            return Err(not_in_lemmas(span, "`assume`, `cover` or `liveness`"));
        }
        let text = condition.span;
        let condition = self.observing("a property", |this| this.condition(condition))?;
        if can_block(Code::Expr(&condition).descendants()) {
            return Err(unsupported(span, "a property that runs an `assume` statement"));
        }
        let always = |condition| Claim::Invariant(around.throughout(condition));
        let (claim, role) = match kind {
            PropertyKind::Invariant if around.is_lemma => (always(condition), Role::Lemma),
            PropertyKind::Invariant => (always(condition), Role::Requirement),
            PropertyKind::Cover => (always(build::not(condition)), Role::Goal),
            PropertyKind::Liveness => {
                let atom = Atom::new(around.throughout(condition), text);
                (self.liveness(atom, around.parameter_count(), span)?, Role::Requirement)
            }
            // True by construction, and what an induction is likely to need.
            PropertyKind::Assume => {
                self.assumptions.push((around.throughout(condition.clone()), span));
                (always(condition), Role::Lemma)
            }
        };
        self.model.properties.push(Property { name, claim, role });
        Ok(())
    }

    /// `AG EF` for each instance of the condition, which starts with `parameters` quantifiers.
    fn liveness(&mut self, condition: Atom, parameters: usize, span: Span) -> Result<Claim> {
        let mut atoms = vec![condition];
        for _ in 0..parameters {
            for atom in std::mem::take(&mut atoms) {
                for instance in atom.instances(&self.model).expect("a quantifier comes first") {
                    self.usage.count(&instance.condition, span)?;
                    atoms.push(instance);
                }
            }
        }
        let reachable = |atom| Formula::Atom(atom).finally().on_some_run();
        let always = Formula::And((0..atoms.len()).map(reachable).collect()).globally();
        Ok(Temporal::ctl(
            always.on_every_run(),
            atoms.into_iter().map(Atom::closed).collect(),
            span,
        ))
    }

    /// As in Rumur, a successor that breaks an assumption is dropped, though the step to it counts
    /// and prevents a deadlock. Here such a step leads back to the state that it started from.
    pub(super) fn apply_assumptions(&mut self) -> Result<()> {
        let Some(&(_, span)) = self.assumptions.first() else { return Ok(()) };
        let assumed = build::all(self.assumptions.drain(..).map(|(condition, _)| condition));
        for start in &mut self.model.starts {
            self.usage.count(&assumed, span)?;
            start.body.push(Statement::Require(assumed.clone()));
        }
        let undone = self.local("undone", &Type::of(Scalar::boolean()), span)?.place();
        let mut backups = FxHashMap::default();
        for id in self.model.rules.indices() {
            let body = std::mem::take(&mut self.model.rules[id].body);
            let (mut code, mut undo) = (Vec::new(), Vec::new());
            for variable in self.state_written_by(&body) {
                let backup = match backups.get(&variable.first).cloned() {
                    Some(backup) => backup,
                    None => self.local_like(&variable)?,
                };
                backups.insert(variable.first, backup.clone());
                self.copy(backup.clone(), Operand::at(variable.clone()), span, &mut code)?;
                self.copy(variable, Operand::at(backup), span, &mut undo)?;
            }
            undo.push(Statement::Assign(undone.clone(), Expr::Integer(1)));
            self.usage.count(&assumed, span)?;
            code.extend(body);
            code.push(build::when(build::not(assumed.clone()), undo));
            self.model.rules[id].body = code;
        }
        self.model.was_undone = Some(Expr::IsUndefined(undone).negated());
        Ok(())
    }

    /// Runs `lower`, and refuses any write to the state in the name of `observer`.
    pub(super) fn observing<T>(
        &mut self,
        observer: &str,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.state_write = None;
        self.covers.start_rule();
        let result = lower(self)?;
        self.give_up_covers(observer);
        let Some(write) = self.state_write else { return Ok(result) };
        Err(unsupported(write.span, &format!("{observer} that writes a state variable"))
            .note(format!("the write is to `{}`", write.name)))
    }
}

pub fn can_block<'c>(mut code: impl Iterator<Item = Code<'c>>) -> bool {
    code.any(|part| matches!(part, Code::Statement(Statement::Require(_))))
}
