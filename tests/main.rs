//! Tests of the program from outside. They make one binary, which builds and runs faster than many.

#[macro_use]
mod support;

mod causes;
mod command_line;
mod corpus;
mod counter;
mod deadlock;
mod deep_bugs;
mod differential;
mod discovery;
mod dve;
mod evidence;
mod files;
mod gal;
mod induction;
mod layout;
mod limits;
mod liveness;
mod murphi;
mod pitfalls;
mod promela;
mod protocol;
mod released;
mod reuse;
mod search;
mod sizes;
mod smallest;
mod soundness;
mod traces;
mod tsar;
