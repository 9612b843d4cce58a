//! Bounded model checking, unrolled in two ways.

pub mod deep;
pub mod midway;
mod shortest;

pub use shortest::{Prefixes, deepen};
