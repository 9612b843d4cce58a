//! Bit-blasting: from terms to clauses.

mod blaster;
mod circuits;
mod gates;
mod word;

pub use blaster::Blaster;
pub use gates::{ClauseSink, Literal};
pub use word::MAX_ONE_HOT;
