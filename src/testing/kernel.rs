//! The kernel against evidence that is forged, and against translations that are wrong.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{model_of, system_of};
use crate::control::Control;
use crate::kernel::{
    Checked, Judge, Kernel, Rejection, StateGraph, StateSet, by_enumeration, by_graph,
};
use crate::model::{
    Atom, Claim, Fairness, Formula, InstanceId, Logic, PropertyId, State, Temporal,
};
use crate::system::{ActionId, System};
use crate::temporal::{Observed, Reduction};
use crate::term::Term;

const COUNTER: &str = r#"var x: 0..5; startstate x := 0 end;
    rule "up" x < 3 ==> x := x + 1 end; rule "reset" x = 3 ==> x := 0 end;
    invariant "small" x < 4; invariant "tiny" x < 3;"#;
const SMALL: PropertyId = PropertyId::from_raw_unchecked(2);
const TINY: PropertyId = PropertyId::from_raw_unchecked(3);

#[track_caller]
fn assert_unproved<T>(outcome: Checked<T>, reason: &str) {
    assert!(
        matches!(&outcome, Err(Rejection::Unproved(why)) if why.contains(reason)),
        "{:?}",
        outcome.err()
    );
}

fn by_itself(system: &Arc<System>, property: PropertyId) -> Checked<bool> {
    let (kernel, control) = (Kernel::new(system.clone(), Judge::Cadical), &Control::new(1));
    let checked =
        kernel.invariant(None, system.terms.clone().into(), &[system.safe[property]], control)?;
    checked.map_or(Ok(false), |invariant| {
        kernel.by_induction(&invariant.into(), property, 0, control).map(|_| true)
    })
}

#[test]
fn only_an_inductive_invariant_of_this_system_gives_a_proof() {
    let (system, control) = (Arc::new(system_of(COUNTER)), &Control::new(1));
    assert_eq!([SMALL, TINY].map(|id| by_itself(&system, id)), [Ok(true), Ok(false)]);
    let kernel = Kernel::new(system.clone(), Judge::Cadical);
    let empty = Arc::new(
        kernel.invariant(None, system.terms.clone().into(), &[], control).unwrap().unwrap(),
    );
    assert_unproved(kernel.by_induction(&empty, TINY, 2, control), "in step 2 of a path");
    assert_unproved(kernel.by_induction(&empty, TINY, 6, control), "in state 3 of a run");
    let other = Kernel::new(Arc::new(system_of(COUNTER)), Judge::Cadical);
    assert_unproved(other.by_induction(&empty, SMALL, 1, control), "another system");
    assert_unproved(kernel.invariant(None, Arc::default(), &[], control), "foreign");
}

#[test]
fn a_wrong_expansion_gives_no_proof() {
    let faults: [fn(&mut System); 3] = [
        |system| system.actions.raw.clear(),
        |system| system.actions[ActionId::new(0)].updates.clear(),
        |system| system.safe[TINY] = Term::TRUE,
    ];
    for fault in faults {
        let mut system = system_of(COUNTER);
        fault(&mut system);
        assert!(matches!(by_itself(&system.into(), TINY), Err(Rejection::Mistranslated(_))));
    }
}

#[test]
fn an_error_in_every_start_is_not_hidden_by_a_false_invariant() {
    let system =
        Arc::new(system_of("var x: 0..1; startstate x := 1; x := x + 1 end; rule begin end"));
    let (kernel, control) = (Kernel::new(system.clone(), Judge::Cadical), &Control::new(1));
    let nothing = kernel.invariant(None, system.terms.clone().into(), &[Term::FALSE], control);
    let no_error = PropertyId::new(1);
    assert_unproved(
        kernel.by_induction(&nothing.unwrap().unwrap().into(), no_error, 0, control),
        "start",
    );
}

impl StateSet for Vec<i64> {
    fn count(&self) -> usize {
        self.len()
    }

    fn state(&self, number: usize) -> State {
        vec![self[number]]
    }

    fn contains(&self, state: &[i64]) -> bool {
        self[..].contains(&state[0])
    }
}

#[test]
fn a_set_of_states_must_be_closed_and_safe() {
    let model = model_of(COUNTER).into();
    let check =
        |states: &[i64], id| by_enumeration(&model, &states.to_vec(), &[id], &Control::new(1));
    assert!(check(&[0, 1, 2, 3], SMALL).is_ok());
    assert_unproved(check(&[0, 1, 2, 3], TINY), "is false");
    assert_unproved(check(&[0, 1, 2], TINY), "successor");
    assert_unproved(check(&[], TINY), "start");
}

/// From 1 a run can go back to 0, or on to 2 for good. The one atom is that it has.
fn escape(formula: Formula, fairness: Fairness) -> (Observed, PropertyId) {
    let mut model = model_of(
        r#"var x: 0..2; startstate x := 0 end; rule x = 0 ==> x := 1 end;
        rule x = 1 ==> x := 0 end; rule x = 1 ==> x := 2 end; invariant x = 2;"#,
    );
    let (id, span) = (PropertyId::new(2), model.rules[0].span);
    let Claim::Invariant(condition) = model.properties[id].claim.clone() else { panic!() };
    let logic = if formula.is_ltl() { Logic::Ltl(formula) } else { Logic::Ctl(formula) };
    let atoms = vec![Atom::new(condition, span)];
    model.properties[id].claim = Claim::Temporal(Box::new(Temporal { atoms, logic, span }));
    model.fairness = fairness;
    (Observed::new(&model, &[id]).unwrap(), id)
}

fn on_graph(formula: Formula, fairness: Fairness, targets: &[u32], goal: usize) -> Checked<()> {
    let ((observed, id), mut label) = (escape(formula, fairness), FixedBitSet::with_capacity(3));
    label.insert(goal);
    let (edges, actions) = (targets.len() as u32, (0..3).map(InstanceId::new).collect_vec());
    let graph = StateGraph {
        offsets: &[0, 1, edges, edges],
        targets,
        actions: &actions,
        atoms: vec![&label],
        representative: None,
    };
    by_graph(&observed.system.model, &graph, id, &Control::new(1)).map(drop)
}

#[test]
fn a_graph_must_be_the_real_one_and_meet_the_claim() {
    let (ends, real) = (Formula::Atom(0).finally(), &[1, 0, 2]);
    for claim in [ends.clone(), ends.clone().on_every_run()] {
        assert_eq!(on_graph(claim.clone(), Fairness::Strong, real, 2), Ok(()));
        for fairness in [Fairness::None, Fairness::Weak] {
            assert!(on_graph(claim.clone(), fairness, real, 2).is_err());
        }
    }
    assert_eq!(on_graph(ends.clone().on_some_run(), Fairness::None, real, 2), Ok(()));
    assert_unproved(on_graph(ends.clone(), Fairness::None, real, 1), "wrong atoms");
    assert_unproved(on_graph(ends.clone(), Fairness::None, &[1, 2, 2], 2), "wrong state");
    assert_unproved(on_graph(ends.clone(), Fairness::Strong, &[1, 0], 2), "missing");
    assert_unproved(on_graph(ends, Fairness::Strong, &[1, 0, 3], 2), "not complete");
}

#[test]
fn a_reduction_needs_a_proof_about_itself() {
    let (observed, id) = escape(Formula::Atom(0).finally(), Fairness::None);
    let (kernel, control) =
        (Kernel::new(observed.system.clone(), Judge::Cadical), &Control::new(1));
    let unrelated =
        by_enumeration(&observed.system.model, &vec![0, 1, 2], &[PropertyId::new(1)], control)
            .unwrap();
    assert_unproved(
        kernel.by_reduction(&Reduction::new(&observed, id).unwrap(), &unrelated[0]),
        "not about",
    );
    assert_unproved(kernel.by_tautology(id), "no tautology");
}
