//! A SAT/SMT verifier for cache-coherence protocols.
//!
//! The stable interface is the command line with its JSON output, so this library exports only
//! the program's entry point. `docs/architecture.md` is the map of its modules.

mod board;
mod builtin;
mod causes;
mod certificate;
mod cli;
mod control;
mod diagnostic;
mod encode;
mod engine;
mod explain;
mod explicit;
mod export;
mod first_order;
mod invariants;
mod kernel;
mod lang;
mod machine;
mod model;
mod plan;
mod report;
mod solver;
mod source;
mod system;
mod temporal;
mod term;
#[cfg(test)]
mod testing;
mod topology;

pub use cli::run;
