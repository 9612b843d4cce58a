//! The machine and the expansion against the interpreter. The three share no code.

use indexmap::IndexSet;

use super::{Machine, Outcome};
use crate::model::{Claim, Firing, InstanceId, Interpreter, State};
use crate::system::{Samples, System};
use crate::term::Evaluator;
use crate::testing::{network_model, random_model, system_of};

/// Compares every rule instance and property in one state, and gives its successors.
pub fn compare(system: &System, machine: &mut Machine, state: &State) -> Vec<State> {
    let (model, mut evaluator) = (&system.model, Evaluator::default());
    let mut value = |term| evaluator.value(&system.terms, term, &mut |slot| state[slot.index()]);
    let mut interpreter = Interpreter::new(model, &system.layout);
    let (mut candidates, mut successors) = (Vec::new(), Vec::new());
    machine.load(state);
    machine.find_candidates(&mut candidates);
    for (number, instance) in model.instances(&model.rules).enumerate() {
        let (number, case) = (InstanceId::new(number), || format!("{instance:?} in {state:?}"));
        assert_eq!(machine.program().number(&machine.program().instance(number)), number);
        let firing = interpreter.fire(&model.rules[instance.rule], &instance.arguments, state);
        let action = system.action_of(&instance).map(|action| &system.actions[action]);
        let flags = action.map_or([0, 0], |action| [action.enabled, action.fires].map(&mut value));
        assert!(firing == Firing::Blocked || candidates.contains(&number), "{}", case());
        let fire =
            if candidates.contains(&number) { Machine::fire_candidate } else { Machine::fire };
        match (firing, fire(machine, number), flags) {
            (Firing::Blocked, Outcome::Blocked, [0, 0])
            | (Firing::Faulted(_), Outcome::Faulted, [1, 0]) => {}
            (Firing::Fired(next), Outcome::Fired, [1, 1]) => {
                let mut expanded = state.clone();
                action
                    .unwrap()
                    .updates
                    .iter()
                    .for_each(|&(slot, new)| expanded[slot.index()] = value(new));
                assert_eq!([machine.state(), &expanded], [&next, &next], "{}", case());
                successors.push(next);
            }
            outcomes => panic!("{}: {outcomes:?}", case()),
        }
        machine.undo();
    }
    for (id, property) in model.properties.iter_enumerated() {
        if !matches!(property.claim, Claim::Temporal(_) | Claim::Unsupported(..)) {
            let holds = interpreter.meets(&property.claim, state);
            let others = [!machine.violates(id), value(system.safe[id]) == 1];
            assert_eq!(others, [holds; 2], "{} in {state:?}", property.name);
        }
    }
    successors
}

#[test]
fn all_three_agree_in_the_reachable_states_of_random_models() {
    let mut states_compared = 0;
    for text in (0..600).map(random_model).chain((0..100).map(network_model)) {
        println!("{text}");
        let system = system_of(&text);
        let mut machine = Machine::new(system.program());
        let mut states: IndexSet<State> = system.starts.iter().map(|s| s.1.clone()).collect();
        let mut next = 0;
        while let Some(state) = states.get_index(next).filter(|_| next < 300) {
            let successors = compare(&system, &mut machine, state);
            states.extend(successors);
            next += 1;
        }
        states_compared += next;
    }
    assert!(states_compared > 20_000, "the models have become trivial: {states_compared}");
}

#[test]
fn a_rule_with_too_many_instances_to_copy_runs_alike() {
    let system = system_of(
        "var a: array [0..99] of -80..80; x: -3..99; startstate clear a; x := 0 end;
         ruleset i: 0..99; j: 0..99; k: boolean do rule a[i] < j - 70 & (x = j | k) ==>
           a[j] := a[i] + x; if k then x := (x + i) % 100 else x := x - 1 end
         end end;",
    );
    let ranges = system.slots.indices().map(|slot| system.range(slot)).collect();
    let mut samples = Samples::new(&system.model, &system.layout, ranges);
    let mut machine = Machine::new(system.program());
    let successors = (0..4).map(|_| compare(&system, &mut machine, &samples.next().unwrap()).len());
    assert!(successors.sum::<usize>() > 1000);
}
