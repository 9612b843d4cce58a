//! Steers the random runs of a model with many components, whose bugs lie far from the start.
//!
//! A plain run seldom fills a long list, and ends soon after if it does. So the guide notes each
//! *event* that runs bring about, and has later runs go on from the rarest ones.

use std::sync::Arc;

use fastrand::Rng;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::crowd::Crowd;
use super::{Walk, Walker};
use crate::machine::Program;
use crate::model::{RuleId, VariableId};

/// For each component: the most steps of a run, and those of one of its phases on average.
const STEPS_OF_A_MEMBER: usize = 80;
const PHASE_OF_A_MEMBER: usize = 10;
/// A longer trace would take too long to shorten.
const LONGEST: usize = 20_000;
/// The steps that a run gets after an event, and one more for each component.
const SEQUEL: usize = 100;
/// A run goes on from the rarest of so many events, drawn at random.
const DRAWS: usize = 32;
/// One run in so many begins at the start.
const FRESH: usize = 8;
const MOST_EVENTS: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    /// Without a value if that only names a component.
    Sets(RuleId, VariableId, Option<i64>),
    /// The first fires while the second may be enabled. A race is a chain of these.
    Overtakes(RuleId, RuleId),
}

/// How often an event has come about, and the beginning of a run that ends with it.
#[derive(Default)]
struct Landmark {
    count: usize,
    walk: Arc<Walk>,
    length: usize,
}

pub struct Guide {
    program: Arc<Program>,
    crowd: Arc<Crowd>,
    random: Rng,
    landmarks: IndexMap<Event, Landmark, FxBuildHasher>,
    /// The landmarks that the present run is to replace, each with its length at the time.
    passed: Vec<(usize, usize)>,
    /// The length at which the present run ends.
    end: usize,
    longest: usize,
}

impl Guide {
    /// `None` if the model has few components. No run is longer than `depth`.
    pub fn of(program: &Arc<Program>, depth: Option<usize>, seed: u64) -> Option<Guide> {
        let crowd = Arc::new(Crowd::of(&program.model)?);
        Some(Guide {
            program: program.clone(),
            longest: depth.unwrap_or(LONGEST.min(STEPS_OF_A_MEMBER * crowd.size)),
            crowd,
            random: Rng::with_seed(seed),
            landmarks: IndexMap::default(),
            passed: Vec::new(),
            end: 0,
        })
    }

    /// Takes a step, or begins another run. It must always be the same walker.
    pub fn advance(&mut self, walker: &mut Walker) {
        if walker.length() >= self.end || !walker.step() {
            return self.begin(walker);
        }
        self.observe(walker);
        // What has filled up shows its fault only when something else happens.
        if self.random.usize(..PHASE_OF_A_MEMBER * self.crowd.size) == 0 {
            self.change_taste(walker);
        }
    }

    fn observe(&mut self, walker: &Walker) {
        let program = self.program.clone();
        let rule = program.rule(walker.walk().steps[walker.length() - 1]);
        for &cell in walker.changed_cells() {
            let variable = program.layout.owner(cell);
            let domain = &program.model.variables[variable].domain;
            let is_name = !domain.scalarsets.is_empty() || domain.size() == self.crowd.size;
            let value = (!is_name).then(|| walker.state()[cell]);
            self.note(Event::Sets(rule, variable, value), walker.length());
        }
        for waiting in walker.alternatives().iter().map(|&step| program.rule(step)).dedup() {
            self.note(Event::Overtakes(rule, waiting), walker.length());
        }
    }

    fn note(&mut self, event: Event, length: usize) {
        if self.landmarks.len() == MOST_EVENTS && !self.landmarks.contains_key(&event) {
            return;
        }
        let entry = self.landmarks.entry(event);
        let (index, landmark) = (entry.index(), entry.or_default());
        landmark.count += 1;
        // Now and then a longer way there, in case the shortest is a dead end.
        if length < landmark.length || self.random.usize(..landmark.count) == 0 {
            self.passed.push((index, length));
        }
        if landmark.count == 1 {
            self.prolong(length);
        }
    }

    fn prolong(&mut self, length: usize) {
        self.end = self.longest.min(length + SEQUEL + self.crowd.size);
    }

    fn begin(&mut self, walker: &mut Walker) {
        let walk = Arc::new(walker.walk().clone());
        for (index, length) in self.passed.drain(..).rev() {
            let landmark = &mut self.landmarks[index];
            (landmark.walk, landmark.length) = (walk.clone(), length);
        }
        walker.restart();
        if !self.landmarks.is_empty() && self.random.usize(..FRESH) > 0 {
            let draws = (0..DRAWS).map(|_| self.random.usize(..self.landmarks.len()));
            let rarest = draws.min_by_key(|&index| self.landmarks[index].count);
            let landmark = &mut self.landmarks[rarest.expect("there are draws")];
            // Or a dead end would stay the rarest for ever.
            landmark.count += 1;
            walker.retrace(&landmark.walk, landmark.length);
        }
        self.prolong(walker.length());
        self.change_taste(walker);
    }

    fn change_taste(&mut self, walker: &mut Walker) {
        walker.change_taste(self.random.bool().then(|| self.crowd.clone()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::program_of;

    #[test]
    fn runs_fill_a_counter_that_any_writer_would_clear() {
        let text = include_str!("../../tests/cases/sizes/wrapping.m");
        let program = program_of(&text.replace("N: 2; BITS: 3", "N: 40; BITS: 5"));
        let exclusive = program.model.properties.last_idx();
        let mut walker = Walker::new(&program, 0).unwrap();
        let mut guide = Guide::of(&program, None, 0).unwrap();
        assert!((0..100_000).any(|_| {
            guide.advance(&mut walker);
            walker.violates(exclusive)
        }));
    }
}
