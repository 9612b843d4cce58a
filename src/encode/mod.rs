//! From a system to constraints, and from terms to clauses.

mod blaster;
mod circuits;
mod customary;
mod frame;
mod gates;
mod interleaving;
mod pass;
mod schedule;
mod unrolling;
mod word;

pub use blaster::Blaster;
pub use customary::customary_ranges;
pub use frame::Frame;
pub use gates::{ClauseSink, Literal};
pub use interleaving::Interleaving;
pub use pass::Pass;
pub use schedule::schedule;
pub use unrolling::{Relation, Unrolling};
