//! The engines, and the board on which they post what they find.
//!
//! No engine is trusted. A violation reaches the board only as a `Trace`, which the interpreter
//! has replayed, and facts reach other engines only as an `Invariant`, which a fresh solver has
//! checked.

mod bmc;
mod board;
mod context;
mod diagram;
mod discover;
mod enumerate;
mod essence;
mod hunt;
mod ic3;
mod invariant;
mod kinduction;
mod lift;
mod liveness;
mod obstacle;
mod portfolio;
mod samples;
mod simulate;
mod strengthen;
mod unexpanded;
mod vacuity;

pub use board::{Board, Event, Finding, Goal, Proof, Verdict};
pub use essence::discovered_lemmas;
pub use liveness::launch_temporal;
pub use obstacle::{Flaw, Obstacle};
pub use portfolio::{Options, Strategy, launch};
pub use unexpanded::launch_unexpanded;

/// Who gave a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Engine {
    Bmc,
    Kind,
    Ic3,
    Explicit,
    Simulation,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Bmc => "bmc",
            Engine::Kind => "kind",
            Engine::Ic3 => "ic3",
            Engine::Explicit => "explicit",
            Engine::Simulation => "simulation",
        }
    }
}
