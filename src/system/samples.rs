//! States in which to compare a translation with the interpreter.

use fastrand::Rng;
use itertools::Itertools;

use crate::model::{Firing, Instance, Interpreter, Layout, Model, Rule, RuleId, State};
use crate::term::Interval;

/// Random instances that are tried before a walk begins again.
const ATTEMPTS: usize = 200;
const LONGEST_STRIDE: usize = 4;

/// Gives a state of a random walk, then a copy with some cells changed, and so on. The copies need
/// not be reachable, and so enable rules that a short walk does not come to.
pub struct Samples<'a> {
    model: &'a Model,
    pub interpreter: Interpreter<'a>,
    /// What each cell may hold.
    ranges: Vec<Interval>,
    random: Rng,
    walk: Option<State>,
    count: usize,
}

impl<'a> Samples<'a> {
    pub fn new(model: &'a Model, layout: &'a Layout, ranges: Vec<Interval>) -> Self {
        let (interpreter, random) = (Interpreter::new(model, layout), Rng::with_seed(0));
        Samples { model, interpreter, ranges, random, walk: None, count: 0 }
    }

    /// `None` if no start rule fires.
    pub fn next(&mut self) -> Option<State> {
        self.count += 1;
        if self.count.is_multiple_of(2) {
            return self.walk.clone().map(|state| self.disturb(state));
        }
        let stride = if self.count == 1 { 1 } else { self.random.usize(1..=LONGEST_STRIDE) };
        for _ in 0..stride {
            let next = self.walk.take().and_then(|state| self.step(Some(&state)));
            self.walk = next.or_else(|| self.step(None));
        }
        self.walk.clone()
    }

    pub fn is_in_range(&self, state: &[i64]) -> bool {
        self.ranges.iter().zip(state).all(|(range, &value)| range.contains(value))
    }

    fn step(&mut self, from: Option<&State>) -> Option<State> {
        let rules = if from.is_some() { &self.model.rules } else { &self.model.starts };
        (0..ATTEMPTS).find_map(|_| {
            let (id, rule) = self.random.choice(rules.iter_enumerated())?;
            let Instance { arguments, .. } = self.instance(id, rule);
            let firing = match from {
                Some(state) => self.interpreter.fire(rule, &arguments, state),
                None => self.interpreter.start(rule, &arguments),
            };
            if let Firing::Fired(next) = firing { Some(next) } else { None }
        })
    }

    pub fn instance(&mut self, id: RuleId, rule: &Rule) -> Instance {
        let domains = rule.parameters.iter().map(|&p| self.model.binders[p].domain.values());
        Instance { rule: id, arguments: domains.map(|all| self.random.i64(all)).collect_vec() }
    }

    fn disturb(&mut self, mut state: State) -> State {
        let changes = self.random.usize(..=state.len());
        for _ in 0..self.random.usize(changes.min(1)..=changes) {
            let cell = self.random.usize(..state.len());
            let Interval { low, high } = self.ranges[cell];
            state[cell] = [low, high, self.random.i64(low..=high)][self.random.usize(..4).min(2)];
        }
        state
    }
}
