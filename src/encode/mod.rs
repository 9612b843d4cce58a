//! From a system to constraints.

mod customary;
mod frame;
mod interleaving;
mod pass;
mod schedule;
mod unrolling;

pub use customary::customary_ranges;
pub use frame::Frame;
pub use interleaving::Interleaving;
pub use pass::Pass;
pub use schedule::schedule;
pub use unrolling::{Relation, Unrolling};
