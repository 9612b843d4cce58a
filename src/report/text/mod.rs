//! Results as lines of text.

pub mod causes;
pub mod cti;
pub mod deadlock;
pub mod discovered;
pub mod search;
pub mod smaller;
pub mod temporal;
pub mod verdicts;
