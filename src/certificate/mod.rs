//! Proofs as files. Nothing in one is believed: it is evidence for the kernel.

mod document;
mod identity;

pub use document::{Certificate, Statement};
pub use identity::Identity;
