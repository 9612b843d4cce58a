//! Where engines post what they find, and reports read it.

mod context;
mod cti;
mod engines;
mod findings;
mod smaller;
mod witness;

pub use context::Context;
pub use cti::{Cti, Flaw};
pub use engines::{Engine, Strategy};
pub use findings::{Board, Event, Finding, Goal, Verdict};
pub use smaller::{Safety, Smaller};
pub use witness::Witness;
