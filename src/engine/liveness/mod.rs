//! Decides claims about whole runs on the graph of states, under fairness.
//!
//! The [`product`] of the [`graph`] with an automaton is searched for fair components ([`scc`]), and
//! a [`lasso`] is drawn through one; [`ctl`] labels the same graph.

mod ctl;
mod graph;
mod lasso;
mod product;
mod replay;
mod scc;

pub use ctl::Labelling;
pub use graph::{Graph, Setting};
pub use lasso::find_lasso;
pub use replay::{Doubt, reconsider};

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
