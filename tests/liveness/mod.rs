//! Temporal properties: what they mean, who agrees, and what they say of the protocol.

mod agreement;
mod meaning;
mod protocol;
mod rules;
