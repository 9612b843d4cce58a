//! Concrete states: enumeration, random runs, and traces.

mod execution;
mod lasso;
mod packing;
mod search;
mod shorten;
mod simulate;
mod stepper;
mod store;
#[cfg(test)]
pub mod tests;
mod trace;
mod untangle;

pub use execution::Execution;
pub use lasso::Word;
pub use packing::Packing;
pub use search::{Census, Search};
pub use shorten::shorten;
pub use simulate::Walker;
pub use stepper::Stepper;
pub use trace::{Branching, Ending, Run, Trace};
pub use untangle::untangle;
