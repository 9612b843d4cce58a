//! Induction whose cost does not grow with the number of cores, and proofs for all sizes.
//!
//! A `query` holds finitely many consequences of a model's first-order formulas, which the kernel
//! derives. While it has a solution, `instantiate` completes that solution to a state, looks for a
//! quantifier or count that it gets wrong, and asks for the instance that shows it (model-based
//! instantiation; Ge and de Moura, 2009). A query that is not refuted decides nothing.

mod cases;
mod completion;
mod draining;
mod houdini;
mod instantiate;
mod naming;
mod offsets;
mod query;
mod relevance;
mod tally;

pub use houdini::{Evidence, Failure, Outcome, search, search_among};
pub use query::Care;
