//! The expansion and the stepper against the interpreter, which shares no code with them.

use indexmap::IndexSet;

use super::{Search, Stepper};
use crate::model::{Claim, Firing, Interpreter, State};
use crate::system::System;
use crate::testing::{random_model, system_of};

/// Compares every rule instance and property in one state, and gives its successors.
pub fn compare(system: &System, stepper: &mut Stepper, state: &State) -> Vec<State> {
    let model = &system.model;
    let mut interpreter = Interpreter::new(model, &system.layout);
    let (mut enabled, mut successors) = (Vec::new(), Vec::new());
    stepper.load(&stepper.packing.pack(state));
    stepper.find_enabled(&mut enabled);
    for instance in model.instances(&model.rules) {
        let action = enabled.iter().find(|&&action| system.actions[action].instance == instance);
        match (interpreter.fire(&model.rules[instance.rule], &instance.arguments, state), action) {
            (Firing::Blocked, None) => {}
            (Firing::Faulted(_), Some(&action)) => assert!(stepper.faults(action), "{instance:?}"),
            (Firing::Fired(next), Some(&action)) => {
                assert!(!stepper.faults(action), "{instance:?} in {state:?}");
                let mut packed = Vec::new();
                stepper.fire(action, &mut packed);
                assert_eq!(packed, stepper.packing.pack(&next), "{instance:?} in {state:?}");
                successors.push(next);
            }
            (firing, action) => panic!("{instance:?} in {state:?}: {firing:?}, but {action:?}"),
        }
    }
    for (id, property) in model.properties.iter_enumerated() {
        let holds = match &property.claim {
            Claim::Invariant(condition) => interpreter.evaluate(condition, state) == Ok(1),
            Claim::DeadlockFree => {
                let mut steps = model.instances(&model.rules);
                let progresses = steps.any(|step| interpreter.makes_progress(&step, state));
                assert_eq!(stepper.is_deadlock(&enabled), !progresses, "{state:?}");
                progresses
            }
            _ => !stepper.violates(id, &enabled),
        };
        assert_eq!(stepper.holds(system.safe[id]), holds, "{} in {state:?}", property.name);
    }
    successors
}

#[test]
fn expansion_and_search_agree_with_the_interpreter_on_random_models() {
    let mut states_compared = 0;
    for seed in 0..600 {
        let text = random_model(seed);
        println!("seed {seed}");
        let system = system_of(&text);
        let mut stepper = Stepper::new(&system);
        let mut states: IndexSet<State> = system.starts.iter().map(|s| s.1.clone()).collect();
        let mut next = 0;
        while let Some(state) = states.get_index(next) {
            let successors = compare(&system, &mut stepper, state);
            states.extend(successors);
            next += 1;
        }
        let mut search = Search::new(&system, false);
        while !search.is_complete() {
            search.advance(&mut Vec::new());
        }
        assert_eq!(search.census().states, states.len() as u64, "{text}");
        states_compared += states.len();
    }
    assert!(states_compared > 20_000, "the models have become trivial: {states_compared}");
}
