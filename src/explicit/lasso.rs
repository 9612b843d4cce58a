//! Judges a run that ends in a loop, with the interpreter alone and by the definitions.

use super::Execution;
use crate::model::{Automaton, Edge, Fairness, Formula, Interpreter, Logic, Temporal, Verb};
use crate::system::System;

/// Whether the steps from `start` on can repeat for ever, in a fair run. With none, the last state
/// must be a dead end.
pub fn check_loop(execution: &Execution, start: usize) -> Result<(), String> {
    let System { model, layout, .. } = execution.system();
    let (steps, states) = (execution.steps(), execution.states());
    if states.is_empty() || states.get(start) != states.last() {
        return Err("the loop does not lead back to its first state".to_owned());
    }
    let mut interpreter = Interpreter::new(model, layout);
    if !steps.iter().zip(states).all(|(step, state)| interpreter.successor(step, state).is_some()) {
        return Err("a step breaks an assumption".to_owned());
    }
    for idle in model.instances(&model.rules).filter(|step| !steps[start..].contains(step)) {
        let mut enabled = states[start..].iter().map(|s| interpreter.successor(&idle, s).is_some());
        let is_wronged = match model.fairness {
            Fairness::None if start < steps.len() => false,
            Fairness::Weak => enabled.all(|is_enabled| is_enabled),
            _ => enabled.any(|is_enabled| is_enabled),
        };
        if is_wronged {
            let name = model.instance_name(&model.rules[idle.rule], &idle.arguments);
            return Err(format!("`{name}` is enabled in the loop, and must fire in the end"));
        }
    }
    Ok(())
}

/// The atoms' values along an infinite run: after the last position comes `start` again.
pub struct Word {
    /// By atom, then by position.
    values: Vec<Vec<bool>>,
    start: usize,
    length: usize,
}

impl Word {
    pub fn new(execution: &Execution, start: usize, temporal: &Temporal) -> Word {
        let System { model, layout, .. } = execution.system();
        let mut interpreter = Interpreter::new(model, layout);
        let length = execution.steps().len().max(start + 1);
        let states = &execution.states()[..length];
        let values = temporal.atoms.iter().map(|atom| {
            let value = |(at, state): (usize, &Vec<i64>)| match &atom.rules {
                None => interpreter.is_true(&atom.condition, state),
                Some(test) if test.verb == Verb::Fires => {
                    execution.steps().get(at).is_some_and(|step| test.covers(step))
                }
                Some(test) => model.instances(&model.rules).any(|step| {
                    test.covers(&step) && interpreter.successor(&step, state).is_some()
                }),
            };
            states.iter().enumerate().map(value).collect()
        });
        Word { values: values.collect(), start, length }
    }

    /// The atom's value, if it is the same throughout the loop.
    pub fn settled(&self, atom: usize) -> Option<bool> {
        let values = &self.values[atom][self.start..];
        values.iter().all(|&value| value == values[0]).then_some(values[0])
    }

    /// One run cannot settle a formula of CTL.
    pub fn violates(&self, logic: &Logic) -> bool {
        match logic {
            Logic::Ctl(_) => false,
            Logic::Ltl(formula) => !self.truth(formula)[0],
            Logic::Never(automaton) => self.is_accepted_by(automaton),
        }
    }

    fn after(&self, position: usize) -> usize {
        if position + 1 == self.length { self.start } else { position + 1 }
    }

    fn truth(&self, formula: &Formula) -> Vec<bool> {
        let operands: Vec<_> = formula.operands().iter().map(|part| self.truth(part)).collect();
        let mut truth = vec![false; self.length];
        // Backwards and twice, which takes an `Until` once around the loop.
        for at in (0..self.length).rev().chain((0..self.length).rev()) {
            truth[at] = match formula {
                Formula::Atom(atom) => self.values[*atom][at],
                Formula::Not(_) => !operands[0][at],
                Formula::And(_) => operands.iter().all(|operand| operand[at]),
                Formula::Next(_) => operands[0][self.after(at)],
                Formula::Until(_) => operands[1][at] || operands[0][at] && truth[self.after(at)],
                Formula::Exists(_) => unreachable!("LTL has no quantifier"),
            };
        }
        truth
    }

    /// Drops the pairs of a position and a state from which some duty cannot be done, until none is
    /// left to drop (Emerson and Lei, 1986).
    fn is_accepted_by(&self, automaton: &Automaton) -> bool {
        let width = automaton.edges.len();
        let mut is_alive = vec![true; self.length * width];
        loop {
            let mut postponed = vec![u64::MAX; is_alive.len()];
            let mut has_changed = true;
            while std::mem::take(&mut has_changed) {
                for pair in (0..is_alive.len()).rev() {
                    let at = pair / width;
                    for Edge { guard, target, postpones } in &automaton.edges[pair % width] {
                        let next = self.after(at) * width + target;
                        if is_alive[next] && guard.iter().all(|&(a, v)| self.values[a][at] == v) {
                            let fewer = postponed[pair] & postpones & postponed[next];
                            has_changed |= std::mem::replace(&mut postponed[pair], fewer) != fewer;
                        }
                    }
                }
            }
            let survivors: Vec<bool> = postponed.iter().map(|&duties| duties == 0).collect();
            if survivors == is_alive {
                return is_alive[automaton.initial];
            }
            is_alive = survivors;
        }
    }
}
