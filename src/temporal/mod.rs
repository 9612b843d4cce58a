//! Translations of claims about whole runs.
//!
//! A formula of LTL becomes an automaton for its negation in [`tableau`]. For the solvers,
//! [`safety`] builds a model that violates an invariant just if that automaton accepts a fair lasso.

mod expression;
mod observed;
mod positions;
mod safety;
mod tableau;

pub use observed::Observed;
pub use positions::Positions;
pub use safety::Reduction;
pub use tableau::automata;
