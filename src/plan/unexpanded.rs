//! Proofs that do not expand the model: of an instance with many components, or of all sizes.

use std::sync::Arc;

use itertools::Itertools;

use super::small_instances::{Resize, SmallInstances};
use super::{Options, launch, lifting};
use crate::board::{Board, Engine, Event, Proof};
use crate::control::Stopped;
use crate::engine::parametric::{Obligation, Outcome, prove};
use crate::explain::vacuity;
use crate::first_order::Theory;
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
    let small = SmallInstances { theory, resize, board, options };
    small.glance()?;
    board.progress(Engine::Kind, "induction without expansion".to_owned());
    let mut outcome = prove(theory, &board.open(), &options.solvers)?;
    post_proofs(board, &outcome, Arc::default());
    let seeks_lemmas = options.discovers && board.goal.depth.is_none();
    if seeks_lemmas
        && !board.unrefuted().is_empty()
        && let Some((lemmas, better)) = lifting::run(&small)?
    {
        outcome = better;
        post_proofs(board, &outcome, lemmas.into());
    }
    let Outcome { failures, dead_rules } = outcome;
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
    small.explain(&failures)?;
    board.send(Event::LemmasChecked);
    small.search(&failures)?;
    Ok(None)
}

fn post_proofs(board: &Board, Outcome { failures, .. }: &Outcome, lemmas: Arc<[String]>) {
    for property in failures.indices().filter(|&property| failures[property].is_none()) {
        board.prove(property, Engine::Kind, Proof::Unexpanded(lemmas.clone()));
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;
    use crate::board::{Context, Goal, Invariant};
    use crate::control::Control;
    use crate::model::{Claim, ConstantId, PropertyId};
    use crate::solver::{SolverFactory, SolverKind};
    use crate::testing::{random_model, system_of};

    /// What is proved without expansion must be inductive when expanded, which is stricter than
    /// being true. Each seed is proved at its own size and for all sizes.
    #[test]
    fn agrees_with_the_expanded_encoding() {
        let solvers =
            SolverFactory { kind: SolverKind::Cadical, seed: 0, control: Control::new(1) };
        let (mut proofs, mut failures) = (0, 0);
        for seed in 0..150 {
            let text = random_model(seed);
            let model = system_of(&text).model;
            let size = ConstantId::new(0);
            for (sizes, values) in
                [(&[][..], &[model.constants[size].value][..]), (&[size], &[2, 3, 5])]
            {
                let Ok(theory) = Theory::new(model.clone(), sizes) else { continue };
                let all = model.properties.indices().collect_vec();
                let outcome = prove(&theory, &all, &solvers).unwrap().failures;
                let proved = all.into_iter().filter(|&id| outcome[id].is_none()).collect_vec();
                (proofs, failures) =
                    (proofs + proved.len(), failures + outcome.len() - proved.len());
                for value in values {
                    let resized = format!("const N: {value};{}", text.split_once(';').unwrap().1);
                    assert!(is_inductive(&resized, &proved, &solvers), "{proved:?}\n{resized}");
                }
            }
        }
        assert!(proofs > 200 && failures > 200, "{proofs} proofs, {failures} failures");
    }

    fn is_inductive(text: &str, properties: &[PropertyId], solvers: &SolverFactory) -> bool {
        let system = Arc::new(system_of(text));
        let goal = Goal {
            properties: vec![],
            depth: None,
            sizes: vec![],
            shortest: false,
            needs_certificate: false,
        };
        let board = Arc::new(Board::new(&system.model, goal, Instant::now()).0);
        let context = Context { system: system.clone(), board, solvers: solvers.clone() };
        let is_invariant =
            |id: &&PropertyId| matches!(system.model.properties[**id].claim, Claim::Invariant(_));
        let facts = properties.iter().filter(is_invariant).map(|&id| system.safe[id]).collect();
        let Ok(invariant) =
            Invariant::check(&context, Arc::new(system.terms.clone()), facts).unwrap()
        else {
            return false;
        };
        let mut implied = 0;
        invariant.implied(&context, properties.iter().copied(), |_| implied += 1).unwrap();
        implied == properties.len()
    }
}
