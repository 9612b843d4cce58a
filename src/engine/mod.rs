//! One module for each way to decide a property. Engines post what they find on the board.

pub mod bmc;
pub mod counter;
pub mod enumeration;
pub mod ic3;
pub mod kinduction;
pub mod liveness;
pub mod parametric;
pub mod shallow;
pub mod simulation;
