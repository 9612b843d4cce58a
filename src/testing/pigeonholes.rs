//! A model with pigeonholes against its original. Whatever the holes and confines, it must do the same in
//! each state in which it meets no error.

use std::sync::Arc;

use fastrand::Rng;
use indexmap::IndexSet;
use itertools::Itertools;

use super::{model_of, network_model};
use crate::control::Control;
use crate::kernel::{Judge, Kernel, Proof, by_pigeonholes};
use crate::model::{
    Alphabet, Claim, Confine, Interpreter, Layout, Model, Pigeonholed, Starts, State,
};
use crate::system::System;

const MOST_STATES: usize = 40;

/// Along a random run, so that the multisets fill.
fn some_states(model: &Model, layout: &Layout, random: &mut Rng) -> IndexSet<State> {
    let mut interpreter = Interpreter::new(model, layout);
    let start = Starts::of(model, layout).unwrap().states.remove(0).1;
    let step = |state: &State| {
        random.choice(interpreter.successors(state).into_iter().unique().collect_vec())
    };
    std::iter::successors(Some(start), step).take(MOST_STATES).collect()
}

/// With holes for what the states hold, and for no more.
fn alphabet_of<'a>(
    model: &Model,
    layout: &Layout,
    states: impl Iterator<Item = &'a State> + Clone,
) -> Alphabet {
    let union = |mut holes: Vec<Vec<Vec<i64>>>, contents: Vec<Vec<Vec<i64>>>| {
        for (holes, elements) in holes.iter_mut().zip(contents) {
            let merged = holes.drain(..).merge_join_by(elements.into_iter().sorted(), Ord::cmp);
            *holes = merged.map(|element| element.into_left()).collect();
        }
        holes
    };
    let holes = |mark| {
        let contents = states.clone().map(|state| model.contents(layout, mark, state));
        let empty = contents.clone().next().unwrap().iter().map(|_| Vec::new()).collect();
        contents.fold(empty, union)
    };
    model.multisets.iter().map(|set| holes(set.mark)).collect()
}

#[test]
fn pigeonholes_change_nothing_but_to_add_errors() {
    let (mut alike, mut erring) = (0, 0);
    for seed in 0..120 {
        let (text, mut random) = (network_model(seed), Rng::with_seed(seed));
        let model = Arc::new(model_of(&text));
        let layout = Layout::new(&model);
        let states = some_states(&model, &layout, &mut random);
        let count =
            model.variables.position(|variable| variable.prefix_name(&[], 1) == "count").unwrap();
        let confine = Confine { variable: count, place: 0, values: 0..=random.i64(1..=3) };
        let alphabet = alphabet_of(&model, &layout, states.iter());
        let Some(holes) = Pigeonholed::new(model.clone(), alphabet, vec![confine]) else {
            continue;
        };
        let other = Layout::new(holes.model());
        let mut ours = Interpreter::new(&model, &layout);
        let mut theirs = Interpreter::new(holes.model(), &other);
        for state in &states {
            let image = holes.image(state).expect("it has holes for these");
            if !theirs.meets(&Claim::NoError, &image) {
                erring += 1;
                continue;
            }
            let expected = ours.successors(state).into_iter().map(|next| holes.image(&next));
            let actual = theirs.successors(&image).into_iter().map(Some);
            assert!(expected.sorted().dedup().eq(actual.sorted().dedup()), "{state:?}\n{text}");
            for (own, other) in model.properties.iter().zip(&holes.model().properties) {
                let verdicts = [ours.meets(&own.claim, state), theirs.meets(&other.claim, &image)];
                assert_eq!(verdicts[0], verdicts[1], "{} in {state:?}\n{text}", own.name);
            }
            alike += 1;
        }
    }
    assert!(alike > 300 && erring > 30, "{alike} states alike, {erring} with an error");
}

/// `quiet` is inductive with either alphabet, since a step that finds no hole leads nowhere.
#[test]
fn no_proof_is_carried_over_while_an_element_may_lack_a_hole() {
    let model = Arc::new(model_of(
        "var bag: multiset [2] of 0..1; startstate undefine bag end;
         rule multisetcount(k: bag, true) = 0 ==> multisetadd(0, bag) end;
         rule multisetcount(k: bag, true) = 0 ==> multisetadd(1, bag) end;
         invariant \"quiet\" multisetcount(k: bag, bag[k] = 1) = 0;",
    ));
    let proved = |elements: &[i64]| {
        let alphabet = vec![vec![elements.iter().map(|&element| vec![element]).collect()]];
        let holes = Pigeonholed::new(model.clone(), alphabet, Vec::new()).unwrap();
        let control = &Control::new(1);
        let system = System::expand_confined(holes.model(), &holes.ranges(), control);
        let system = Arc::new(system.unwrap().unwrap());
        let kernel = Kernel::new(system.clone(), Judge::Cadical);
        let ranges = kernel.invariant(None, system.terms.clone().into(), &[], control);
        let ranges = Arc::new(ranges.unwrap().unwrap());
        let ids = model.properties.indices();
        let proofs = ids.filter_map(|id| kernel.by_induction(&ranges, id, 0, control).ok());
        let proofs = proofs.collect_vec();
        let name = |proof: &Proof| model.properties[proof.property()].name.clone();
        let before = proofs.iter().map(name).collect_vec();
        (before, by_pigeonholes(&holes, proofs).unwrap_or_default().iter().map(name).collect_vec())
    };
    assert_eq!(proved(&[0]), (vec!["quiet".to_owned()], Vec::new()));
    assert_eq!(proved(&[0, 1]).1, ["no-error"]);
}
