//! A growing collection of reachable states, as unlike each other as random walks can make them.

use std::sync::RwLock;
use std::sync::atomic::{AtomicU64, Ordering};

use itertools::Itertools;

use super::cube::Literal;
use super::sampler::{Coverage, Sampler};
use super::samples::Samples;
use super::view::{self, View};
use crate::control::{Control, Stopped};
use crate::explicit::Run;
use crate::model::State;
use crate::system::{Component, Components, System};

/// Random steps for each slot: before the views are chosen, and each time after that.
const PILOT_STEPS: usize = 1000;
const LATER_STEPS: usize = 2000;

pub struct Survey<'a> {
    system: &'a System,
    control: &'a Control,
    pub(super) components: Components,
    pub(super) views: Vec<View>,
    pub(super) samples: RwLock<Samples>,
    coverage: Coverage,
    seed: AtomicU64,
}

impl<'a> Survey<'a> {
    /// The system must have an initial state.
    pub fn new(system: &'a System, seed: u64, control: &'a Control) -> Result<Self, Stopped> {
        let (samples, views) = (Samples::new(system), view::single_slots(system));
        let mut survey = Survey {
            system,
            control,
            components: Components::new(system),
            coverage: Coverage::new(&views, &samples.packing),
            views,
            samples: RwLock::new(samples),
            seed: AtomicU64::new(seed.rotate_left(32)),
        };
        survey.walk(PILOT_STEPS)?;
        let samples = survey.samples.get_mut().unwrap();
        survey.views = view::choose(system, &survey.components, samples);
        survey.coverage = Coverage::new(&survey.views, &samples.packing);
        Ok(survey)
    }

    pub fn extend(&self) -> Result<(), Stopped> {
        self.walk(LATER_STEPS)
    }

    /// States with many rare values, each with a run to it. Each is the best of its own stretch of
    /// the samples, so that they are not all alike.
    pub fn rarest(&self, count: usize) -> Vec<(State, Run)> {
        let samples = self.samples.read().unwrap();
        let rarity = |sample: usize| {
            let value = |slot| Literal::new(self.system, slot, samples.value(sample, slot));
            let rarest = |c: &Component| {
                c.slots.iter().map(|&slot| samples.share(value(slot))).fold(1.0, f64::min)
            };
            self.components
                .all
                .iter()
                .map(|component| (-rarest(component).ln()).powi(2))
                .sum::<f64>()
        };
        let stretches = (0..samples.len()).chunks(samples.len().div_ceil(count));
        let best = stretches.into_iter().filter_map(|stretch| {
            stretch.map(|n| (rarity(n), n)).max_by(|a, b| a.0.total_cmp(&b.0))
        });
        best.map(|(_, n)| (samples.state(n), samples.run_to(n))).collect()
    }

    pub(super) fn sampler(&self) -> Sampler<'_> {
        Sampler::new(self.system, &self.samples, self.seed.fetch_add(1, Ordering::Relaxed))
    }

    fn walk(&self, steps_per_slot: usize) -> Result<(), Stopped> {
        let steps = steps_per_slot * self.system.slots.len().clamp(10, 400) / self.control.cores();
        let work = || self.sampler().explore(&self.coverage, steps, self.control);
        self.control.on_every_core(work).into_iter().collect()
    }
}
