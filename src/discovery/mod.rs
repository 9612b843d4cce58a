//! Finds the invariants that nobody has written, by guessing from sampled states.
//!
//! Two kinds of fact are guessed. A linear `equation` says that a request is in exactly one place,
//! or that a counter counts something; these are the null space of the samples, as the place
//! invariants of a Petri net are of its transitions. A `cube` is a combination of values that never
//! occurs. Cubes are proposed on demand: whenever the solver shows a state from which a fact breaks
//! or a property fails, `generalise` picks a part of it that no sample has, as in Cubicle's BRAB
//! (Conchon, Goel, Krstić, Mebsout and Zaïdi, 2013). A wrong guess leads back to a sample, and so
//! to a new reachable state that withdraws it.
//!
//! Nothing here is trusted: the result is only a list of candidates for `Invariant::check`.

mod candidates;
mod cube;
mod equation;
mod generalise;
mod guess;
mod hull;
pub mod local;
mod miner;
mod null_space;
mod pattern;
mod prover;
mod refine;
mod round;
mod sampler;
mod samples;
mod view;

pub use refine::{Discovery, Progress};
pub use round::knob;
