//! Temporal properties: what they mean, who agrees, and what they say of the protocol.

#[path = "../support/mod.rs"]
mod support;

mod agreement;
mod meaning;
mod protocol;
