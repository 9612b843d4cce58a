//! Inductive invariants, and k-induction on top of them.

use std::sync::Arc;

use itertools::Itertools;

use super::circuit::Subject;
use super::{Argument, Basis, Checked, Kernel, Proof, Rejection, require};
use crate::control::Control;
use crate::model::PropertyId;
use crate::system::{ActionId, Slot, System};
use crate::term::{Evaluator, Term, Terms};

/// In one solver. Fewer would each state the facts anew; more would slow each other down.
const ACTIONS_AT_ONCE: usize = 48;

/// Conditions that hold initially and that, taken together, every action preserves. No action takes
/// a slot out of its range either.
#[derive(Debug)]
pub struct Invariant {
    system: Arc<System>,
    /// Extends the system's arena.
    terms: Arc<Terms>,
    facts: Vec<Term>,
}

/// Why a candidate is not part of an inductive invariant.
#[derive(Clone, Debug)]
pub struct Breach {
    pub fact: Term,
    /// What makes it false, from a state that meets all the candidates. `None` if it is false
    /// in an initial state.
    pub action: Option<ActionId>,
}

impl Invariant {
    pub fn facts(&self) -> (&Terms, &[Term]) {
        (&self.terms, &self.facts)
    }
}

impl Kernel {
    /// The `facts` together with those of `base`, whose arena `terms` must extend.
    pub fn invariant(
        &self,
        base: Option<&Invariant>,
        terms: Arc<Terms>,
        facts: &[Term],
        control: &Control,
    ) -> Checked<Result<Invariant, Vec<Breach>>> {
        let (older, known) = base.map_or((&self.system.terms, &[][..]), Invariant::facts);
        require(base.is_none_or(|base| self.owns(base)) && terms.extends(older), "foreign facts")?;
        let facts = known.iter().chain(facts).copied().unique().collect_vec();
        let mut breaches = self.initial_breaches(&terms, &facts)?;
        if breaches.is_empty() {
            let argument = Argument::new(&self.system, &terms, &facts);
            let argument = if base.is_some() { argument.beyond(known.len()) } else { argument };
            breaches = self.step_breaches(&argument, control)?;
        }
        let invariant = Invariant { system: self.system.clone(), terms, facts };
        Ok(if breaches.is_empty() { Ok(invariant) } else { Err(breaches) })
    }

    pub fn by_induction(
        &self,
        invariant: &Arc<Invariant>,
        property: PropertyId,
        k: usize,
        control: &Control,
    ) -> Checked<Proof> {
        require(self.owns(invariant), "the invariant is about another system")?;
        let argument = Argument::new(&self.system, &invariant.terms, &invariant.facts);
        let has_runs = !self.system.starts.is_empty();
        let base = (k > 0 && has_runs).then(|| argument.base(property, k));
        for query in base.into_iter().chain([argument.step(property, k)]) {
            self.judge.confirm(&query, &self.system.model, control)?;
        }
        self.conclude(property, Basis::Induction { invariant: invariant.clone(), k })
    }

    fn owns(&self, invariant: &Invariant) -> bool {
        Arc::ptr_eq(&invariant.system, &self.system)
    }

    fn initial_breaches(&self, terms: &Terms, facts: &[Term]) -> Checked<Vec<Breach>> {
        let (system, mut evaluator, mut breaches) = (&self.system, Evaluator::default(), vec![]);
        for (_, state) in &system.starts {
            if !system.slots.indices().all(|s| system.range(s).contains(state[s.index()])) {
                return Err(out_of_range());
            }
            evaluator.reset();
            let mut values = |slot: Slot| state[slot.index()];
            let false_ones = facts.iter().filter(|&&f| !evaluator.holds(terms, f, &mut values));
            breaches.extend(false_ones.map(|&fact| Breach { fact, action: None }));
        }
        Ok(breaches)
    }

    fn step_breaches(&self, argument: &Argument, control: &Control) -> Checked<Vec<Breach>> {
        let count = self.system.actions.len().div_ceil(ACTIONS_AT_ONCE);
        let count = if count > 1 { count.next_multiple_of(control.cores()) } else { 1 };
        // Dealt out in turn, since hard actions come in a row.
        let batch = |first| self.system.actions.indices().skip(first).step_by(count).collect_vec();
        let batches = (0..count).map(batch).collect_vec();
        let found = control.map(&batches, |actions| {
            let failures = self.judge.failures(&argument.preservation(actions), control)?;
            let breach = |(case, subject)| match subject {
                Subject::Fact(fact) => Ok(Breach { fact, action: Some(actions[case]) }),
                _ => Err(out_of_range()),
            };
            failures.into_iter().map(breach).collect::<Checked<Vec<_>>>()
        });
        found.into_iter().flatten_ok().collect()
    }
}

fn out_of_range() -> Rejection {
    Rejection::Mistranslated("a variable can leave its inferred range".to_owned())
}
