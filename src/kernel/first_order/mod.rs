//! Proofs by induction on the first-order translation: of a large instance, or of all sizes.
//!
//! An engine chooses which instances of the quantifiers to add to a [`Grounding`], which accepts
//! only consequences of its obligation. The kernel's own solver then refutes them.

mod conformance;
mod counting;
mod ground;
mod grounding;
mod refutation;
mod small_model;

pub use conformance::{Resize, compare};
pub use counting::{Balance, Counted};
pub use ground::{Ground, queries};
pub use grounding::{Bindings, Grounding, Note};
use itertools::Itertools;
pub use refutation::{Case, Obligation, Refutation};

use super::{Basis, Checked, Judge, Proof};
use crate::control::Control;
use crate::first_order::Theory;
use crate::model::PropertyId;

/// That the `claims` hold, since the invariants among them are inductive together and imply the rest.
pub fn prove(
    theory: &Theory,
    claims: &[PropertyId],
    refutations: Vec<Refutation>,
    resize: Resize,
    judge: Judge,
    control: &Control,
) -> Checked<Vec<Proof>> {
    let queries = queries(theory, claims, refutations)?;
    // `None` stands for the comparison with the interpreter, which thus shares the cores.
    let jobs = [None].into_iter().chain(queries.iter().map(Some)).collect_vec();
    let outcomes = control.map(&jobs, |job| match job {
        None => compare(theory, resize, control),
        Some(ground) => judge.confirm(&ground.query(), &theory.model, control),
    });
    outcomes.into_iter().collect::<Checked<()>>()?;
    let proof = |&property| Proof::at_one_size(&theory.model, property, Basis::FirstOrder);
    Ok(claims.iter().map(|id| Proof { sizes: theory.sizes.clone(), ..proof(id) }).collect())
}
