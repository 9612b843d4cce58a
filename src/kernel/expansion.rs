//! Compares a system with the interpreter: symbolic execution, the simplifier and the ranges.

use super::{Checked, Rejection};
use crate::model::{Firing, Instance, Interpreter, State};
use crate::system::{Action, Samples, Slot, System};
use crate::term::{Evaluator, Term};

const MOST_STATES: usize = 64;
/// Of the interpreter. The first state is compared whatever that costs.
const MOST_STEPS: u64 = 300_000;

pub fn compare(system: &System) -> Checked<()> {
    let ranges = system.slots.indices().map(|slot| system.range(slot)).collect();
    let mut samples = Samples::new(&system.model, &system.layout, ranges);
    let mut evaluator = Evaluator::default();
    for _ in 0..MOST_STATES {
        let Some(state) = samples.next() else { break };
        if !samples.is_in_range(&state) {
            return Err(Rejection::Mistranslated("a variable leaves its inferred range".into()));
        }
        evaluator.reset();
        let value = |term| evaluator.value(&system.terms, term, &mut |s: Slot| state[s.index()]);
        compare_in(system, &mut samples.interpreter, &state, value).map_err(|part| {
            Rejection::Mistranslated(format!("the expansion of `{part}` is not what it means"))
        })?;
        if samples.interpreter.steps > MOST_STEPS {
            break;
        }
    }
    Ok(())
}

/// The error names a rule instance or a property.
fn compare_in(
    system: &System,
    interpreter: &mut Interpreter,
    state: &State,
    mut value: impl FnMut(Term) -> i64,
) -> Result<(), String> {
    let (model, mut actions) = (&system.model, system.actions.iter().peekable());
    for step in model.instances(&model.rules) {
        let Instance { rule, arguments } = &step;
        let action = actions.next_if(|action| action.instance == step);
        let firing = interpreter.fire(&model.rules[*rule], arguments, state);
        let agrees = match action {
            Some(action) => agrees(action, &firing, state, &mut value),
            None => firing == Firing::Blocked,
        };
        if !agrees {
            return Err(model.instance_name(&model.rules[*rule], arguments));
        }
    }
    for (property, &safe) in model.properties.iter().zip(&system.safe) {
        if value(safe) != i64::from(interpreter.meets(&property.claim, state)) {
            return Err(property.name.clone());
        }
    }
    Ok(())
}

fn agrees(
    action: &Action,
    real: &Firing,
    state: &State,
    mut value: impl FnMut(Term) -> i64,
) -> bool {
    let flags = [action.enabled, action.fires].map(&mut value);
    match real {
        Firing::Blocked => flags == [0, 0],
        Firing::Faulted(_) => flags == [1, 0] && value(action.faults) == 1,
        Firing::Fired(real) => {
            let mut next = state.clone();
            action.updates.iter().for_each(|&(slot, new)| next[slot.index()] = value(new));
            flags == [1, 1] && value(action.faults) == 0 && next == *real
        }
    }
}
