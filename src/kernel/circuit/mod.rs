//! A system as a bit-vector circuit, for the certificate checker and for other tools.
//!
//! This repeats in its own way what `encode` does for the engines, and must use nothing of it:
//! a mistake there should not be made here again.

mod aig;
mod gates;
mod lower;
mod query;
mod smt;

pub use aig::{Aig, Bit};
pub use gates::{Gate, Kind, Net, Netlist};
pub use lower::{Circuit, State, check_start, check_unrolling, safe_states};
pub use query::{Case, Query};
pub use smt::Smt;
