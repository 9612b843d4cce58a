//! Proofs that do not expand the model: of an instance with many components, or of all sizes.

use std::sync::Arc;

use itertools::Itertools;

use super::samples::{Resize, Samples};
use super::{Board, Engine, Event, Options, Proof, launch, vacuity};
use crate::control::Stopped;
use crate::parametric::{Obligation, Outcome, Theory, prove};
use crate::system::System;

/// Returns at once; the board's events tell the rest.
pub fn launch_unexpanded(theory: Theory, resize: Resize, board: Arc<Board>, options: Options) {
    options.solvers.control.clone().spawn(move || {
        board.watch(|| match run(&theory, resize, &board, &options) {
            Ok(Some(system)) => launch(system, board.clone(), options),
            Ok(None) | Err(Stopped) => board.send(Event::Idle),
        });
    });
}

/// Gives the expanded system, if the other engines should go on with that.
fn run(
    theory: &Theory,
    resize: Resize,
    board: &Board,
    options: &Options,
) -> Result<Option<Arc<System>>, Stopped> {
    let model = &theory.model;
    board.progress(Engine::Kind, "induction without expansion".to_owned());
    let Outcome { failures, dead_rules } = prove(theory, &board.open(), &options.solvers)?;
    for property in failures.indices().filter(|&property| failures[property].is_none()) {
        board.prove(property, Engine::Kind, Proof::Unexpanded);
    }
    let failures = failures.iter_enumerated().filter_map(|(id, f)| Some((id, f.as_ref()?)));
    let failures = failures.filter(|(_, f)| f.obligation != Obligation::None).collect_vec();
    let lemma_fell = failures.iter().any(|&(id, _)| model.properties[id].is_lemma());
    if theory.sizes.is_empty() && (lemma_fell || !board.open().is_empty()) {
        match System::expand(model.clone()) {
            Ok(system) => return Ok(Some(Arc::new(system))),
            Err(refusal) => board.warn(format!("only induction applies: {}", refusal.message)),
        }
    }
    vacuity::warn_of_dead_rules(board, model, &dead_rules);
    let samples = Samples { theory, resize, board, options };
    samples.explain(&failures)?;
    board.send(Event::LemmasChecked);
    samples.search(&failures)?;
    Ok(None)
}
