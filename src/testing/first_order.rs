//! The first-order translation against the interpreter, and the kernel against wrong ones.

use std::sync::Arc;

use itertools::Itertools;

use super::{model_of, random_model, with_size};
use crate::builtin::BUILT_INS;
use crate::control::Control;
use crate::engine::parametric::{Care, Evidence, search};
use crate::first_order::{Sizes, Theory};
use crate::kernel::first_order::{Obligation, Refutation, compare, prove};
use crate::kernel::{Checked, Judge, Rejection};
use crate::model::{ConstantId, PropertyId};
use crate::solver::{SolverFactory, SolverKind};
use crate::term::Term;

const N: ConstantId = ConstantId::from_raw_unchecked(0);
const LOCK: &str = r#"const N: 3; type P: 0..N-1; var has: array [P] of boolean; free: boolean;
    startstate clear has; free := true end;
    ruleset i: P do
      rule "take" free ==> has[i] := true; free := false end;
      rule "give" has[i] ==> has[i] := false; free := true end;
    end;
    invariant "alone" forall i: P do forall j: P do has[i] & has[j] -> i = j end end;
    invariant "taken" forall i: P do has[i] -> !free end;"#;
const ALONE: PropertyId = PropertyId::from_raw_unchecked(2);

fn theory_of(text: &str) -> Option<Theory> {
    Theory::new(Arc::new(model_of(text)), &[N]).ok()
}

fn compare_with(theory: &Theory, text: &str) -> Checked<()> {
    compare(
        theory,
        &|sizes: &Sizes| Some(model_of(&with_size(text, sizes[0].1.max(2)))),
        &Control::new(1),
    )
}

#[test]
fn the_translation_agrees_with_the_interpreter() {
    let cases = [
        include_str!("../../tests/cases/proofs/assume-in-ruleset.m"),
        include_str!("../../tests/cases/proofs/forgotten-local.m"),
        include_str!("../../tests/cases/proofs/invariant-in-ruleset.m"),
    ];
    let texts = (0..200).map(random_model).chain(cases.map(str::to_owned));
    let translated = texts.filter_map(|text| Some((theory_of(&text)?, text))).collect_vec();
    for (theory, text) in &translated {
        assert_eq!(compare_with(theory, text), Ok(()), "{text}");
    }
    assert!(translated.len() > 100, "{}", translated.len());
    for built_in in BUILT_INS {
        let theory = Theory::new(
            Arc::new(model_of(&format!("{}{}", built_in.model(), built_in.lemmas))),
            &[],
        );
        assert_eq!(compare(&theory.unwrap(), &|_| None, &Control::new(1)), Ok(()));
    }
}

#[test]
fn a_wrong_translation_is_noticed() {
    let faults: [fn(&mut Theory); 7] = [
        |theory| theory.rules[1].enabled = Term::FALSE,
        |theory| theory.rules[0].faults = Term::TRUE,
        |theory| theory.rules[0].after.clear(),
        |theory| theory.rules[0].invariants[ALONE] = Term::TRUE,
        |theory| theory.starts[0].enabled = Term::FALSE,
        |theory| theory.invariants[ALONE] = Term::TRUE,
        |theory| theory.deadlock = Term::FALSE,
    ];
    for (number, fault) in faults.into_iter().enumerate() {
        let mut theory = theory_of(LOCK).unwrap();
        fault(&mut theory);
        assert!(
            matches!(compare_with(&theory, LOCK), Err(Rejection::Mistranslated(_))),
            "{number}"
        );
    }
    let frozen = theory_of(&format!("{LOCK} invariant 3 < 5;")).unwrap();
    assert!(compare_with(&frozen, &format!("{LOCK} invariant N < 5;")).is_err());
}

#[test]
fn only_whole_evidence_gives_a_proof() {
    let (theory, control) = (&theory_of(LOCK).unwrap(), Control::new(1));
    let solvers = SolverFactory { kind: SolverKind::Cadical, seed: 0, control: control.clone() };
    let check = |forge: &dyn for<'a> Fn(&'a Theory, &mut Evidence<'a>)| {
        let mut evidence = search(theory, &[], &solvers, Care::Exact).unwrap().1;
        forge(theory, &mut evidence);
        let resize = |sizes: &Sizes| Some(model_of(&with_size(LOCK, sizes[0].1)));
        prove(theory, &evidence.claims, evidence.refutations, &resize, Judge::Cadical, &control)
            .map(|proofs| proofs.len())
    };
    assert_eq!(check(&|_, _| {}), Ok(2));
    type Forgery = dyn for<'a> Fn(&'a Theory, &mut Evidence<'a>);
    let forgeries: [&Forgery; 5] = [
        &|_, evidence| evidence.claims.truncate(1),
        &|_, evidence| evidence.claims.push(PropertyId::new(0)),
        &|_, evidence| evidence.refutations.clear(),
        &|_, evidence| evidence.refutations.iter_mut().for_each(|r| r.cases.clear()),
        &|theory, evidence| {
            let bare = |obligation| Refutation::new(theory, obligation, &[ALONE]);
            evidence.refutations = Obligation::all(&theory.model).map(bare).collect();
        },
    ];
    for (number, forgery) in forgeries.into_iter().enumerate() {
        assert!(matches!(check(forgery), Err(Rejection::Unproved(_))), "{number}");
    }
}
