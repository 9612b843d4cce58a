//! Bounded model checking, unrolled in two ways.

pub mod deep;
mod shortest;

pub use shortest::{Prefixes, deepen};
