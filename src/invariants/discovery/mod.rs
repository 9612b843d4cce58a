//! Finds the invariants that nobody has written, in three stages.
//!
//! 1. What each component never does is computed exactly (`local`).
//! 2. A linear `equation` says that a request is in exactly one place, or that a counter counts
//!    something. These are read off sampled states, and weakened until they are inductive (`hull`).
//! 3. What is left takes `cube`s: combinations of values that never occur. Each violation that the
//!    facts still allow is met by a guess (`root`), and so is each step that breaks a guess
//!    (`defence`), much as in Cubicle's BRAB (Conchon, Goel, Krstić, Mebsout and Zaïdi, 2013).
//!    `patience` says how boldly, and `analogy` carries a success over to like components.
//!    A false guess leads back to a sample, and so to a new reachable state that withdraws it.
//!
//! Nothing here is trusted: the result is only a list of candidates for the kernel.

mod analogy;
mod candidates;
mod cube;
mod defence;
mod equation;
mod generalise;
mod hull;
pub mod local;
mod miner;
mod packing;
mod patience;
mod pattern;
mod prover;
mod refine;
mod root;
mod round;
mod sampler;
mod samples;
mod survey;
mod timid;
mod view;

pub use refine::{Discovery, Progress};
