//! Induction whose cost does not grow with the number of cores, and proofs for all sizes.
//!
//! Rules and invariants are executed once, over arrays of unknown size, into first-order
//! formulas (`first_order`). A `query` asserts finitely many consequences of those formulas: each
//! array cell that it mentions is a symbol, each quantifier a flag, each count a number. While
//! the query has a solution, `instantiate` completes that solution to a state, looks for a quantifier
//! or count that it gets wrong, and adds the instance that shows it (model-based instantiation;
//! Ge and de Moura, 2009).
//!
//! Only consequences are ever asserted, so a refutation is a proof whatever was left out. The
//! converse fails: a query that is not refuted decides nothing.

mod cases;
mod completion;
mod houdini;
mod instantiate;
mod naming;
mod query;
mod tally;

pub use houdini::{Failure, Obligation, Outcome, prove};
