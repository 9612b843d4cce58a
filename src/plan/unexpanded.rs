//! Proofs that do not expand the model: of an instance with many components, or of all sizes.

use std::sync::Arc;
use std::time::Instant;

use itertools::Itertools;

use super::larger_instances::LargerInstances;
use super::portfolio::Portfolio;
use super::small_instances::SmallInstances;
use super::{Request, Resize, lifting};
use crate::board::{Engine, Event, Strategy};
use crate::control::Stopped;
use crate::diagnostic::{self, Diagnostic};
use crate::engine::parametric::{Care, Evidence, Outcome, search};
use crate::engine::shallow;
use crate::explain::vacuity;
use crate::first_order::Theory;
use crate::kernel::{Checked, Judge, Proof, Rejection, first_order};
use crate::model::{Claim, Model};

/// From this many like components on, naming a few of them is faster than listing them all.
const MANY: usize = 8;

/// `None` if the model should be expanded.
pub fn theory(request: &Request) -> diagnostic::Result<Option<Theory>> {
    let Request { model, goal, for_all, .. } = request;
    let is_inductive = matches!(request.strategy, Strategy::Auto | Strategy::Kind);
    if for_all.is_empty() {
        // At one size, the files of a proof speak of single cells.
        let writes_files = goal.needs_certificate || request.needs_lemmas;
        // A roomy multiset looks like many components, and takes long to translate.
        let is_for_search = request.strategy == Strategy::Auto
            && !model.multisets.is_empty()
            && !model.has_lemmas();
        let attempt = (is_inductive && !writes_files && !is_for_search && is_worthwhile(model))
            .then(|| Theory::new(model.clone(), &[]));
        let explain = |refusal: &Diagnostic| log::info!("expanding, as {}", refusal.message);
        return Ok(attempt.and_then(|attempt| attempt.inspect_err(explain).ok()));
    }
    if goal.depth.is_some() || !is_inductive {
        return Err(Diagnostic::new("--for-all needs `prove`, with --engine auto or kind"));
    }
    Theory::new(model.clone(), for_all).map(Some).map_err(|refusal| {
        let message = format!("--for-all cannot handle this model: {}", refusal.message);
        Diagnostic { message, ..refusal }.note("without --for-all, each size can be checked alone")
    })
}

fn is_worthwhile(model: &Model) -> bool {
    let mut parameters = model.rules.iter().flat_map(|rule| &rule.parameters);
    parameters.any(|&parameter| model.binders[parameter].domain.size() >= MANY)
        && model.properties.iter().any(|property| matches!(property.claim, Claim::Invariant(_)))
}

/// Returns at once; the board's events tell the rest.
pub fn launch(theory: Theory, resize: Resize, portfolio: Arc<Portfolio>) {
    portfolio.spawn_with(portfolio.control(1.0), move |portfolio, _| {
        let Portfolio { board, options, .. } = &**portfolio;
        if theory.sizes.is_empty()
            && options.strategy == Strategy::Auto
            && portfolio.search_is_favourite()
        {
            portfolio.search(None);
        }
        let theory = Arc::new(theory);
        run(&theory, &SmallInstances { theory: &theory, resize, board, options }, portfolio)
    });
}

fn run(
    theory: &Arc<Theory>,
    small: &SmallInstances,
    portfolio: &Arc<Portfolio>,
) -> Result<(), Stopped> {
    let SmallInstances { board, options, .. } = *small;
    let (model, solvers) = (&theory.model, &options.solvers);
    small.glance()?;
    let started = Instant::now();
    board.progress(Engine::Kind, "induction without expansion".to_owned());
    let attempt = |care| {
        let (outcome, evidence) = search(theory, &board.open(), solvers, care)?;
        Ok((outcome, check(small, theory, evidence, &*small.resize)))
    };
    let (mut outcome, proofs) =
        match theory.sizes.is_empty().then(|| attempt(Care::Hasty)).transpose()? {
            None | Some((_, Err(Rejection::Unproved(_)))) => attempt(Care::Exact)?,
            Some(result) => result,
        };
    let is_trusted = post(small, proofs)?;
    if theory.sizes.is_empty() {
        shallow::run(model, board, options.strategy.prover(), &solvers.control, solvers.seed)?;
    }
    LargerInstances::of(small, portfolio).glance(portfolio);
    small.look_at_own_size(started.elapsed())?;
    let seeks_lemmas = is_trusted && options.discovers && board.goal.depth.is_none();
    if seeks_lemmas && !board.unrefuted().is_empty() {
        outcome = lifting::run(theory, portfolio)?.unwrap_or(outcome);
    }
    let Outcome { failures, dead_rules } = outcome;
    let failures =
        failures.iter_enumerated().filter_map(|(id, f)| Some((id, f.as_ref()?))).collect_vec();
    let lemma_fell = !is_trusted || failures.iter().any(|&(id, _)| model.properties[id].is_lemma());
    if theory.sizes.is_empty() && (lemma_fell || !board.open().is_empty()) {
        portfolio.search(None);
        match portfolio.expand(&solvers.control)? {
            Ok(system) => {
                portfolio.launch(system);
                return Ok(());
            }
            Err(refusal) => board.warn(format!("only induction applies: {}", refusal.message)),
        }
    }
    vacuity::warn_of_dead_rules(board, model, &dead_rules);
    small.explain(&failures)?;
    board.send(Event::LemmasChecked);
    small.search(&failures, LargerInstances::of(small, portfolio))
}

/// `theory` may have further lemmas.
pub fn check(
    small: &SmallInstances,
    theory: &Theory,
    Evidence { claims, refutations }: Evidence,
    resize: first_order::Resize,
) -> Checked<Vec<Proof>> {
    small.board.progress(Engine::Kind, "checking the proof".to_owned());
    first_order::prove(
        theory,
        &claims,
        refutations,
        resize,
        Judge::Cadical,
        &small.options.solvers.control,
    )
}

/// False if the theory is not what the model means.
pub fn post(small: &SmallInstances, proofs: Checked<Vec<Proof>>) -> Result<bool, Stopped> {
    let board = small.board;
    match proofs {
        Err(Rejection::Mistranslated(reason)) => {
            board.warn(format!("the kernel accepts no proof without expansion: {reason}"));
            Ok(false)
        }
        outcome => {
            let mut proofs = board.expect(outcome)?;
            proofs.retain(|proof| proof.property() < small.theory.model.properties.next_idx());
            proofs.into_iter().for_each(|proof| board.prove(Engine::Kind, proof));
            Ok(true)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::kernel::Kernel;
    use crate::model::{ConstantId, PropertyId};
    use crate::solver::{SolverFactory, SolverKind};
    use crate::testing::{random_model, system_of, with_size};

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
                let proved = search(&theory, &all, &solvers, Care::Exact).unwrap().1.claims;
                (proofs, failures) = (proofs + proved.len(), failures + all.len() - proved.len());
                for value in values {
                    let resized = with_size(&text, *value);
                    assert!(is_inductive(&resized, &proved, &solvers), "{proved:?}\n{resized}");
                }
            }
        }
        assert!(proofs > 200 && failures > 200, "{proofs} proofs, {failures} failures");
    }

    fn is_inductive(text: &str, properties: &[PropertyId], solvers: &SolverFactory) -> bool {
        let system = Arc::new(system_of(text));
        let (kernel, control) = (Kernel::new(system.clone(), Judge::Cadical), &solvers.control);
        let is_invariant =
            |id: &&PropertyId| matches!(system.model.properties[**id].claim, Claim::Invariant(_));
        let facts = properties.iter().filter(is_invariant).map(|&id| system.safe[id]).collect_vec();
        let invariant = kernel.invariant(None, system.terms.clone().into(), &facts, control);
        invariant.unwrap().map(Arc::new).is_ok_and(|invariant| {
            properties.iter().all(|&id| kernel.by_induction(&invariant, id, 0, control).is_ok())
        })
    }
}
