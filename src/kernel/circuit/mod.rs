//! Terms and systems as bit-vector circuits, for the kernel's solvers and for other tools.
//!
//! This repeats in its own way what `encode` and `solver` do for the engines, and must use nothing
//! of them: a mistake there should not be made here again.

mod aig;
mod cnf;
mod gates;
mod lower;
mod query;
mod transition;
mod unary;

pub use aig::{Aig, Bit};
pub use cnf::Cnf;
pub use gates::{Gate, Kind, Net, Netlist};
pub use lower::{Lowering, State, width};
pub use query::{Case, Query, Subject};
pub use transition::{Circuit, safe_states};
