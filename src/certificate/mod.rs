//! Proofs as files. A [`Certificate`] is read into an argument for the kernel.

mod document;
mod identity;

pub use document::{Body, Certificate, Statement};
pub use identity::Identity;
