//! A model compiled to instructions for a register machine, which runs concrete states fast.
//!
//! Routines and loops stay what they are, so compiling takes time in proportion to the text, and a
//! step in proportion to the path that it takes. Nothing here is shared with the expansion.
//!
//! A rule runs in place, and the machine notes each cell that it writes. Whoever takes the successor
//! looks at those cells alone, and then has them put back.

mod assembler;
mod bags;
mod compile;
mod footprint;
mod instruction;
mod program;
mod run;
mod sieve;
#[cfg(test)]
pub mod tests;

pub use instruction::Outcome;
pub use program::{Condition, Program};
pub use run::Machine;
pub use sieve::{Set, list_members};
