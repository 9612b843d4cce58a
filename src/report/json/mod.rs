//! Results as JSON, and reading their runs back.

pub mod results;
pub mod saved;
