//! Runs as the interpreter has watched them.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::Footprint;
use crate::explicit::Walker;
use crate::machine::Program;
use crate::model::{Firing, Instance, Interpreter, Layout, Model, State};
use crate::system::Slot;

/// In the interpreter's steps: some tens of milliseconds. A count, so that the guess is repeatable.
const BUDGET: u64 = 4_000_000;
const MOST_STEPS: usize = 5_000;
/// Sampling ends when so many steps in a row have shown nothing new, or as many as came before.
const PATIENCE: usize = 1_000;
const LONGEST_WALK: usize = 80;

#[derive(Clone)]
pub struct Recording {
    pub start: State,
    pub steps: Vec<Step>,
}

#[derive(Clone)]
pub struct Step {
    pub instance: Instance,
    /// With the new values, sorted.
    pub changes: Vec<(Slot, i64)>,
    pub footprint: Footprint,
}

impl Step {
    /// Also gives the next state. `None` if the instance does not fire.
    pub fn take(
        interpreter: &mut Interpreter,
        model: &Model,
        instance: &Instance,
        state: &[i64],
    ) -> Option<(Step, State)> {
        let (firing, accesses) =
            interpreter.watch(&model.rules[instance.rule], &instance.arguments, state);
        let Firing::Fired(next) = firing else { return None };
        let changed = (0..state.len()).filter(|&cell| state[cell] != next[cell]);
        let changes = changed.map(|cell| (Slot::new(cell), next[cell])).collect();
        let footprint = Footprint::new(accesses, state.len());
        Some((Step { instance: instance.clone(), changes, footprint }, next))
    }

    pub fn changed(&self) -> impl Iterator<Item = Slot> + Clone {
        self.changes.iter().map(|&(slot, _)| slot)
    }
}

impl Recording {
    /// Ends before a step that does not fire.
    pub fn of(model: &Model, layout: &Layout, start: &[i64], steps: &[Instance]) -> Recording {
        let (mut interpreter, mut state) = (Interpreter::new(model, layout), start.to_vec());
        let steps = steps.iter().map_while(|instance| {
            let (step, next) = Step::take(&mut interpreter, model, instance, &state)?;
            state = next;
            Some(step)
        });
        Recording { steps: steps.collect(), start: start.to_vec() }
    }

    /// Random runs, for as long as they bring new kinds of steps. Every other one begins at `start`,
    /// and the rest after a step of a rare kind, since rare steps lead to rarer ones.
    pub fn at_random(program: &Arc<Program>, start: &[i64]) -> Vec<Recording> {
        let Program { model, layout, .. } = &**program;
        let (mut interpreter, mut runs) = (Interpreter::new(model, layout), Vec::new());
        let Some(mut walker) = Walker::new(program, 0) else { return runs };
        // For each kind of step: how often it was seen or begun from, and a state after it.
        let mut kinds: IndexMap<_, (usize, State)> = IndexMap::new();
        let (mut count, mut last_news) = (0, 0);
        while count < MOST_STEPS.min(last_news + PATIENCE.max(last_news))
            && interpreter.steps < BUDGET
        {
            let rarest =
                kinds.values_mut().min_by_key(|(seen, _)| *seen).filter(|_| runs.len() % 2 == 1);
            let start = rarest.map_or(start.to_vec(), |(seen, state)| {
                *seen += 2;
                state.clone()
            });
            walker.resume(&start);
            let (mut steps, mut state) = (Vec::new(), start.clone());
            while steps.len() < LONGEST_WALK
                && interpreter.steps < BUDGET
                && walker.step_where(|next| next != state)
            {
                let instance = program.instance(walker.walk().steps[steps.len()]);
                let Some((step, next)) = Step::take(&mut interpreter, model, &instance, &state)
                else {
                    break;
                };
                let variables = step.changed().map(|slot| layout.owner(slot.index())).dedup();
                let (seen, _) =
                    kinds.entry((instance.rule, variables.collect_vec())).or_insert_with(|| {
                        last_news = count + steps.len();
                        (0, next.clone())
                    });
                *seen += 1;
                interpreter.steps += program.instance_count() as u64 / 8;
                steps.push(step);
                state = next;
            }
            count += steps.len() + 4;
            runs.push(Recording { start, steps });
        }
        runs
    }

    /// Shows each step with its number, counted from 0, and the states before and after it.
    pub fn replay(&self, mut visit: impl FnMut(usize, &Step, &[i64], &[i64])) {
        let (mut before, mut after) = (self.start.clone(), self.start.clone());
        for (number, step) in self.steps.iter().enumerate() {
            step.changes.iter().for_each(|&(slot, value)| after[slot.index()] = value);
            visit(number, step, &before, &after);
            step.changes.iter().for_each(|&(slot, value)| before[slot.index()] = value);
        }
    }
}
