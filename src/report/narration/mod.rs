//! A run in the protocol's own terms: who takes each step, what it sends, and who waits for whom.

pub mod blocked;
mod captions;
pub mod changes;
mod culprits;
pub mod gist;
mod habits;
pub mod narrator;
mod repair;
mod vocabulary;
pub mod waits;
pub mod wording;
