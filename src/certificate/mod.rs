//! Proofs that can be saved, and checked without the engines.
//!
//! Only [`issue`] knows the engines. A [`Certificate`] is read into an [`Argument`], which splits
//! into obligations; `check` gives each to a solver, through `netlist`. What the checker has to
//! trust is the front end and the expansion into a `System`.

mod argument;
mod check;
mod document;
mod identity;
mod issue;

pub use argument::Argument;
pub use check::{Judge, Ruling, check};
pub use document::Certificate;
pub use identity::Identity;
pub use issue::issue;
