//! Results as lines of text.

pub mod causes;
pub mod cti;
pub mod deadlock;
pub mod search;
pub mod temporal;
pub mod verdicts;
