//! Checks proofs without the engines.
//!
//! An [`Argument`] splits into obligations; `check` gives each to a solver, through `circuit`.

mod argument;
mod check;
pub mod circuit;

pub use argument::Argument;
pub use check::{Judge, Ruling, check};
