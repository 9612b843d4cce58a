//! A SAT/SMT verifier for cache-coherence protocols.

mod diagnostic;
mod lang;
mod model;
mod source;
