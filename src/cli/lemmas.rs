//! Saves the lemmas that the engines have found for themselves.

use std::path::Path;

use itertools::Itertools;

use super::{Session, output};
use crate::board::{Board, Proof, Verdict};
use crate::control::Control;
use crate::diagnostic::Result;
use crate::invariants::discovered_lemmas;
use crate::lang::facts;
use crate::model::Model;
use crate::solver::{SolverFactory, SolverKind};
use crate::system::System;

/// There is no `system` if the model was not expanded.
pub fn save(
    session: &Session,
    path: &Path,
    model: &Model,
    system: Option<&System>,
    board: &Board,
) -> Result<()> {
    // So that the file can be given together with one that was saved earlier.
    let is_free = |name: &String| model.properties.iter().all(|p| p.name != *name);
    let names = (1..).map(|n| format!("found-{n}")).filter(is_free);
    let (count, text) = if let Some(system) = system {
        session.console.progress("finding the lemmas that the proofs need");
        let solvers =
            SolverFactory { kind: SolverKind::Cadical, seed: 0, control: Control::new(1) };
        let (terms, lemmas) = discovered_lemmas(system, board, &solvers).expect("nothing stops it");
        (lemmas.len(), facts::print(model, &terms, &names.zip(lemmas).collect_vec()))
    } else {
        let lemmas = quantified_lemmas(board);
        (lemmas.len(), facts::print_conditions(names.zip(lemmas.iter().map(String::as_str))))
    };
    if count == 0 {
        session.console.warn("no proof rests on a discovered lemma, so the file holds none");
    }
    output::write(path, text)
}

fn quantified_lemmas(board: &Board) -> Vec<String> {
    let lemmas = |&property| match board.finding(property).verdict {
        Verdict::Proved(Proof::Unexpanded(lemmas)) => lemmas.to_vec(),
        _ => Vec::new(),
    };
    board.goal.properties.iter().flat_map(lemmas).unique().collect()
}
