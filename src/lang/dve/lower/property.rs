//! Assertions, invariants from the command line, and lemmas.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::names::declared_twice;
use crate::diagnostic::Result;
use crate::lang::dve::ast::{self, NamedCondition};
use crate::model::{Claim, Expr, Property, Role};

impl Lowering {
    /// They are named `assert-P.s`, then `assert-P.s-2`, which no name in DVE can clash with.
    pub(super) fn assertions(&mut self, process: &ast::Process) -> Result<()> {
        let mut seen = FxHashMap::default();
        for NamedCondition { name: state, condition } in &process.assertions {
            let elsewhere = self.in_state(&process.name, state)?.negated();
            let claim = Claim::Invariant(Expr::Or(vec![elsewhere, self.condition(condition)?]));
            let name = format!("assert-{}.{}", process.name.text, state.text);
            let name = match *seen.entry(&state.text).and_modify(|n| *n += 1).or_insert(1) {
                1 => name,
                number => format!("{name}-{number}"),
            };
            self.property(name, claim, Role::Requirement);
        }
        Ok(())
    }

    pub(super) fn claims(
        &mut self,
        invariants: &[ast::Expr],
        lemmas: &[NamedCondition],
    ) -> Result<()> {
        for (condition, number) in invariants.iter().zip(1..) {
            let claim = Claim::Invariant(self.condition(condition)?);
            self.property(format!("invariant-{number}"), claim, Role::Requirement);
        }
        let mut taken: FxHashSet<_> =
            self.model.properties.iter().map(|p| p.name.clone()).collect();
        for NamedCondition { name, condition } in lemmas {
            if !taken.insert(name.text.clone()) {
                return Err(declared_twice(name));
            }
            let claim = Claim::Invariant(self.condition(condition)?);
            self.property(name.text.clone(), claim, Role::Lemma);
        }
        Ok(())
    }

    pub(super) fn property(&mut self, name: String, claim: Claim, role: Role) {
        self.model.properties.push(Property { name, claim, role });
    }
}
