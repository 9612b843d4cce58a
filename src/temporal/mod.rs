//! Decides claims about whole runs, under fairness.
//!
//! A formula of LTL becomes an automaton for its negation in [`tableau`]. Where the states fit, the
//! [`product`] of their [`graph`] with that automaton is searched for fair [`components`], and a
//! [`lasso`] is drawn through one; [`ctl`] labels the same graph. For the solvers, [`safety`] builds
//! a model that violates an invariant just if there is such a lasso.

mod components;
mod ctl;
mod expression;
mod graph;
mod lasso;
mod observed;
mod product;
mod replay;
mod safety;
mod tableau;

pub use ctl::Labelling;
pub use graph::{Explorer, Graph};
pub use lasso::find_lasso;
pub use observed::Observed;
pub use replay::{Doubt, reconsider};
pub use safety::Reduction;
pub use tableau::automata;

use crate::control::Stopped;

/// Why there is no verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Stopped,
    OutOfMemory,
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Halt {
        Halt::Stopped
    }
}
