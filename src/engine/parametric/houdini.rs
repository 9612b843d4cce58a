//! Houdini over whole invariants, with a new solver for each rule in each round. The last round
//! drops no invariant, so its refutations are the evidence for the kernel.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::cases;
use super::offsets::{Offset, offsets};
use super::query::{Care, Query};
use crate::control::Stopped;
use crate::first_order::{Sizes, Theory};
use crate::kernel::first_order::{Obligation, Refutation};
use crate::model::{BinderId, Claim, Model, PropertyId, RuleId, VariableId};
use crate::solver::SolverFactory;
use crate::term::Term;

/// Why a property was not proved. It may hold all the same.
#[derive(Clone, Debug)]
pub struct Failure {
    pub obligation: Obligation,
    /// The least sizes at which the solver saw it.
    pub sizes: Sizes,
    /// What fails in a later round may be only a consequence.
    pub round: usize,
    /// A loop of the step that may have lost track of a variable.
    approximated: Option<(BinderId, VariableId)>,
}

impl Failure {
    pub fn describe(&self, model: &Model) -> String {
        let reason = match self.obligation {
            Obligation::Start(_) => "an initial state may violate it".to_owned(),
            Obligation::Rule(rule) => format!("rule `{}` may break it", model.rules[rule].name),
            Obligation::Deadlock => "the lemmas may allow a deadlock".to_owned(),
            Obligation::Types => "a type is empty at some of the sizes".to_owned(),
        };
        let Some((binder, variable)) = self.approximated else { return reason };
        let (binder, variable) =
            (&model.binders[binder].name, model.variables[variable].cell_name(&[]));
        format!(
            "{reason}, or the summary of its loop over `{binder}` says too little of `{variable}`"
        )
    }
}

pub struct Outcome {
    /// `None` also for what was not attempted.
    pub failures: IndexVec<PropertyId, Option<Failure>>,
    /// Some of the rules that no reachable state enables.
    pub dead_rules: Vec<RuleId>,
}

pub struct Evidence<'a> {
    pub claims: Vec<PropertyId>,
    pub refutations: Vec<Refutation<'a>>,
}

/// Tries to prove every invariant, and those of the other properties that are `wanted`.
pub fn search<'a>(
    theory: &'a Theory,
    wanted: &[PropertyId],
    solvers: &SolverFactory,
    care: Care,
) -> Result<(Outcome, Evidence<'a>), Stopped> {
    search_among(theory, wanted, |_| true, solvers, care)
}

/// Leaves out the invariants that are not wanted and that may not help.
pub fn search_among<'a>(
    theory: &'a Theory,
    wanted: &[PropertyId],
    may_help: impl Fn(PropertyId) -> bool,
    solvers: &SolverFactory,
    care: Care,
) -> Result<(Outcome, Evidence<'a>), Stopped> {
    let properties = &theory.model.properties;
    let is_attempted = |id: &PropertyId| match properties[*id].claim {
        Claim::Invariant(_) => wanted.contains(id) || may_help(*id),
        Claim::DeadlockFree | Claim::NoError => wanted.contains(id),
        Claim::Temporal(_) | Claim::Unsupported(..) => false,
    };
    let claims = properties.indices().filter(is_attempted).collect();
    let failures = index_vec![None; properties.len()];
    let offsets = offsets(theory).into();
    let mut houdini = Houdini { theory, offsets, solvers, care, claims, failures, round: 0 };
    let is_about_steps = |o: &Obligation| matches!(o, Obligation::Deadlock | Obligation::Rule(_));
    let (steps, starts): (Vec<_>, Vec<_>) =
        Obligation::all(&theory.model).partition(is_about_steps);
    let mut attempts = houdini.round(&starts)?;
    loop {
        let mut last = houdini.round(&steps)?;
        let mut dropped = last.iter().flat_map(|attempt| &attempt.failures);
        if dropped.all(|(id, _)| theory.invariants[*id] == Term::TRUE) {
            attempts.append(&mut last);
            break;
        }
    }
    let dead_rules = attempts.iter().filter_map(|attempt| attempt.dead_rule).collect();
    let refutations = attempts.into_iter().flat_map(|attempt| attempt.refutations).collect();
    let Houdini { claims, failures, .. } = houdini;
    Ok((Outcome { failures, dead_rules }, Evidence { claims, refutations }))
}

struct Houdini<'a, 'b> {
    theory: &'a Theory,
    offsets: Arc<[Offset]>,
    solvers: &'b SolverFactory,
    care: Care,
    /// Those still standing.
    claims: Vec<PropertyId>,
    failures: IndexVec<PropertyId, Option<Failure>>,
    round: usize,
}

/// What came of one obligation.
#[derive(Default)]
struct Attempt<'a> {
    failures: Vec<(PropertyId, Failure)>,
    refutations: Vec<Refutation<'a>>,
    dead_rule: Option<RuleId>,
}

impl<'a> Houdini<'a, '_> {
    fn round(&mut self, obligations: &[Obligation]) -> Result<Vec<Attempt<'a>>, Stopped> {
        self.round += 1;
        let attempts = self.solvers.control.map(obligations, |&obligation| match obligation {
            Obligation::Deadlock => self.attempt_deadlock(),
            _ => self.attempt(obligation),
        });
        let attempts: Vec<Attempt> = attempts.into_iter().try_collect()?;
        for (id, failure) in attempts.iter().flat_map(|attempt| &attempt.failures) {
            let model = &self.theory.model;
            log::debug!(
                "{}: {}, at {:?}",
                model.properties[*id].name,
                failure.describe(model),
                failure.sizes
            );
            self.failures[*id].get_or_insert(failure.clone());
        }
        self.claims.retain(|&id| self.failures[id].is_none());
        Ok(attempts)
    }

    fn attempt(&self, obligation: Obligation) -> Result<Attempt<'a>, Stopped> {
        let (mut query, mut attempt) = (self.query(obligation, self.care), Attempt::default());
        for (number, id) in query.refutation.threatened().into_iter().enumerate() {
            if attempt.failures.iter().all(|failure| failure.0 != id) {
                query.take_notes(None);
                query.relevance.focus_on_claim(id);
                let goal = query.refutation.state(number);
                query.take_notes(Some(id));
                match query.refutes(&[goal])? {
                    true => query.forbid(&[goal]),
                    false => {
                        attempt.failures.push((id, self.failure(&mut query, goal, obligation)?))
                    }
                }
            }
        }
        if let Obligation::Rule(rule) = obligation {
            // A hasty query may have passed over the only components that enable it.
            let exact = || self.query(obligation, Care::Exact).refutes(&[]);
            attempt.dead_rule =
                (!query.check(&[])? && (self.care != Care::Hasty || exact()?)).then_some(rule);
        }
        Ok(Attempt { refutations: vec![query.refutation], ..attempt })
    }

    fn attempt_deadlock(&self) -> Result<Attempt<'a>, Stopped> {
        let (obligation, mut attempt) = (Obligation::Deadlock, Attempt::default());
        let threatened = Refutation::new(self.theory, obligation, &self.claims).threatened();
        let Some(&id) = threatened.first() else { return Ok(attempt) };
        match cases::refute(|| self.query(obligation, self.care))? {
            Ok(refutations) => attempt.refutations = refutations,
            Err(mut open) => {
                attempt.failures.push((id, self.failure(&mut open.0, open.1, obligation)?))
            }
        }
        Ok(attempt)
    }

    fn query(&self, obligation: Obligation, care: Care) -> Query<'a> {
        Query::new(self.theory, self.offsets.clone(), obligation, &self.claims, self.solvers, care)
    }

    /// Lowers each size as far as `goal`, which is possible, stays so.
    fn failure(
        &self,
        query: &mut Query,
        goal: Term,
        obligation: Obligation,
    ) -> Result<Failure, Stopped> {
        let (mut assumptions, mut sizes) = (vec![goal], Vec::new());
        let symbols = query.grounding().sizes().to_vec();
        for (&(constant, mut low), size) in self.theory.sizes.iter().zip(symbols) {
            let mut high = query.terms().range(size).high;
            while low < high {
                let middle = (2 * low + 1).min(low.midpoint(high));
                let is_small = query.terms().below(size, middle + 1);
                match query.check(&[&assumptions[..], &[is_small]].concat())? {
                    true => high = middle,
                    false => low = middle + 1,
                }
            }
            assumptions.push(query.terms().is(size, low));
            sizes.push((constant, low));
        }
        let approximated = match obligation {
            Obligation::Start(id) => self.theory.starts[id].approximated,
            Obligation::Rule(id) => self.theory.rules[id].approximated,
            Obligation::Types | Obligation::Deadlock => None,
        };
        Ok(Failure { obligation, sizes, round: self.round, approximated })
    }
}
