//! Saves the lemmas that the engines have found for themselves.

use std::path::Path;

use itertools::Itertools;

use super::{Session, output};
use crate::control::Control;
use crate::diagnostic::Result;
use crate::engine::{Board, discovered_lemmas};
use crate::lang::facts;
use crate::solver::{SolverFactory, SolverKind};
use crate::system::System;

pub fn save(session: &Session, path: &Path, system: &System, board: &Board) -> Result<()> {
    session.console.progress("finding the lemmas that the proofs need");
    let solvers = SolverFactory { kind: SolverKind::Cadical, seed: 0, control: Control::new(1) };
    let (terms, lemmas) = discovered_lemmas(system, board, &solvers).expect("nothing stops it");
    // So that the file can be given together with one that was saved earlier.
    let is_free = |name: &String| system.model.properties.iter().all(|p| p.name != *name);
    let named = (1..).map(|n| format!("found-{n}")).filter(is_free).zip(lemmas).collect_vec();
    if named.is_empty() {
        session.console.warn("no proof rests on a discovered lemma, so the file holds none");
    }
    output::write(path, facts::print(&system.model, &terms, &named))
}
