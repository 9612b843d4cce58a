//! Finds inductive invariants: among the written ones, by guessing, and the part that a proof needs.

mod discovery;
pub mod harvest;
pub mod houdini;
mod minimise;
mod null_space;
pub mod quantified;

pub use minimise::discovered_lemmas;
