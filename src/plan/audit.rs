//! Has the kernel check a proof that was written down, or lists its obligations for other solvers.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::Resize;
use crate::control::Control;
use crate::diagnostic::{self, Diagnostic};
use crate::engine::parametric::{Care, Evidence, search};
use crate::export::{self, Obligation};
use crate::first_order::{Sizes, Theory};
use crate::kernel::{Breach, Checked, Judge, Kernel, Proof, Rejection, first_order};
use crate::model::{ConstantId, Model, PropertyId};
use crate::solver::{SolverFactory, SolverKind};
use crate::system::System;
use crate::term::Term;

/// A proof that is yet to be checked.
pub struct Claimed {
    /// Each property with its `k`.
    pub claims: Vec<(PropertyId, usize)>,
    grounds: Grounds,
}

enum Grounds {
    /// The facts are an inductive invariant. Each comes with the first lemma that has it.
    OneSize { system: Arc<System>, facts: IndexMap<Term, PropertyId> },
    /// Some of the model's invariants and lemmas are inductive together.
    AllSizes { theory: Box<Theory>, resize: Resize },
}

impl Claimed {
    pub fn at_one_size(
        model: Model,
        invariants: &[PropertyId],
        claims: Vec<(PropertyId, usize)>,
    ) -> diagnostic::Result<Claimed> {
        let (system, mut facts) = (Arc::new(System::expand(Arc::new(model))?), IndexMap::new());
        for &(_, k) in &claims {
            export::check_unrolling(&system, k, (k / 2).saturating_mul(system.slots.len()))?;
        }
        for &id in invariants {
            for conjunct in system.terms.conjuncts(system.safe[id]) {
                facts.entry(conjunct).or_insert(id);
            }
        }
        Ok(Claimed { claims, grounds: Grounds::OneSize { system, facts } })
    }

    pub fn at_all_sizes(
        model: Model,
        sizes: Sizes,
        resize: Resize,
        claims: Vec<(PropertyId, usize)>,
    ) -> diagnostic::Result<Claimed> {
        let theory = Theory::new(Arc::new(model), &sizes.iter().map(|size| size.0).collect_vec())?;
        Ok(Claimed {
            claims,
            grounds: Grounds::AllSizes { theory: Box::new(Theory { sizes, ..theory }), resize },
        })
    }

    pub fn model(&self) -> &Model {
        match &self.grounds {
            Grounds::OneSize { system, .. } => &system.model,
            Grounds::AllSizes { theory, .. } => &theory.model,
        }
    }

    pub fn sizes(&self) -> &[(ConstantId, i64)] {
        match &self.grounds {
            Grounds::OneSize { .. } => &[],
            Grounds::AllSizes { theory, .. } => &theory.sizes,
        }
    }

    /// A proof for each claim.
    pub fn check(&self, judge: Judge, control: &Control) -> Checked<Vec<Proof>> {
        match &self.grounds {
            Grounds::OneSize { system, facts } => {
                let (kernel, terms) =
                    (Kernel::new(system.clone(), judge), system.terms.clone().into());
                let checked =
                    kernel.invariant(None, terms, &facts.keys().copied().collect_vec(), control)?;
                let invariant = Arc::new(checked.map_err(|breaches| {
                    let Breach { fact, action } = breaches[0];
                    let setting = action.map_or("in an initial state".to_owned(), |action| {
                        format!("after `{}`", system.action_name(action))
                    });
                    let name = &system.model.properties[facts[&fact]].name;
                    Rejection::Unproved(format!("`{name}` can be false {setting}"))
                })?);
                let prove = |&(id, k): &_| kernel.by_induction(&invariant, id, k, control);
                control.map(&self.claims, prove).into_iter().collect()
            }
            Grounds::AllSizes { theory, resize } => {
                let Evidence { claims, refutations } = self.instances(theory, control)?;
                let proofs =
                    first_order::prove(theory, &claims, refutations, &**resize, judge, control)?;
                let proof_of = |&(id, _): &(PropertyId, usize)| {
                    proofs.iter().find(|p| p.property() == id).cloned()
                };
                Ok(self.claims.iter().filter_map(proof_of).collect())
            }
        }
    }

    pub fn obligations(&self, control: &Control) -> diagnostic::Result<Vec<Obligation<'_>>> {
        let theory = match &self.grounds {
            Grounds::AllSizes { theory, .. } => theory,
            Grounds::OneSize { system, facts } => {
                export::check_start(system)?;
                return Ok(export::of_induction(
                    system,
                    facts.keys().copied().collect(),
                    &self.claims,
                ));
            }
        };
        let queries =
            self.instances(theory, control).and_then(|Evidence { claims, refutations }| {
                first_order::queries(theory, &claims, refutations)
            });
        queries.map(|queries| export::of_refutations(&theory.model, queries)).map_err(|rejection| {
            Diagnostic::new(format!("the certificate's proof does not hold: {rejection}"))
        })
    }

    /// A certificate holds no instances, so that it does not depend on how a release numbers things.
    fn instances<'a>(&self, theory: &'a Theory, control: &Control) -> Checked<Evidence<'a>> {
        let solvers =
            SolverFactory { kind: SolverKind::Cadical, seed: 0, control: control.clone() };
        let wanted = self.claims.iter().map(|claim| claim.0).collect_vec();
        let (outcome, evidence) = search(theory, &wanted, &solvers, Care::Exact)?;
        let Some(&id) = wanted.iter().find(|id| !evidence.claims.contains(id)) else {
            return Ok(evidence);
        };
        let reason = outcome.failures[id].as_ref().map(|failure| failure.describe(&theory.model));
        let (name, reason) =
            (&theory.model.properties[id].name, reason.unwrap_or("it is temporal".into()));
        Err(Rejection::Unproved(format!("`{name}` is not shown: {reason}")))
    }
}
