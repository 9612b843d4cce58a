//! Chooses the engines for a job, and shares the cores among them.

mod certificate;
mod lifting;
mod liveness;
mod portfolio;
mod small_instances;
mod unexpanded;

pub use certificate::issue;
pub use liveness::launch_temporal;
pub use portfolio::{Options, launch};
pub use unexpanded::launch_unexpanded;
