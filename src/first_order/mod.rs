//! A model as first-order formulas: each rule and invariant is executed once, over arrays of
//! unknown size, so the result does not grow with the number of components.

mod journal;
mod loops;
mod rest;
mod shorthand;
mod slots;
mod sorts;
mod structure;
mod theory;
mod vocabulary;

pub use sorts::SortId;
pub use structure::{Structure, Values};
pub use theory::{Sizes, Step, Theory};
pub use vocabulary::{Function, Meaning, look_up};
