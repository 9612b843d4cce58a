//! A run in the protocol's own terms: who takes each step, what it sends, and who waits for whom.

pub mod blocked;
mod captions;
pub mod narrator;
pub mod parties;
pub mod traffic;
mod vocabulary;
pub mod waits;
pub mod wording;
