//! Tests of the program from outside. They make one binary, which builds and runs faster than many.

#[macro_use]
mod support;

mod command_line;
mod deadlock;
mod differential;
mod discovery;
mod dve;
mod evidence;
mod files;
mod gal;
mod induction;
mod liveness;
mod murphi;
mod pitfalls;
mod protocol;
mod sizes;
mod traces;
