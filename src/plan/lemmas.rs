//! The lemmas that the engines have found for themselves, as a file of facts.

use itertools::Itertools;

use super::Run;
use crate::control::Control;
use crate::invariants::discovered_lemmas;
use crate::lang::facts;
use crate::solver::{SolverFactory, SolverKind};

impl Run {
    /// Those that the proofs need; `None` if there are none.
    pub fn discovered_lemmas(&self) -> Option<String> {
        // So that the file can be given together with one that was saved earlier.
        let is_free = |name: &String| self.model.properties.iter().all(|p| p.name != *name);
        let mut names = (1..).map(|n| format!("found-{n}")).filter(is_free);
        let quantified = self.board.discovered_lemmas();
        let general = facts::statements(
            quantified.iter().map(String::as_str).zip(names.by_ref()).map(|(c, name)| (name, c)),
        );
        let solvers =
            SolverFactory { kind: SolverKind::Cadical, seed: 0, control: Control::new(1) };
        let (terms, lemmas) = match &self.system {
            Some(system) => {
                discovered_lemmas(system, &self.board, &solvers).expect("nothing stops it")
            }
            None => Default::default(),
        };
        (!lemmas.is_empty() || !quantified.is_empty())
            .then(|| facts::print(&self.model, &terms, &names.zip(lemmas).collect_vec()) + &general)
    }
}
