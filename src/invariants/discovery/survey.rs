//! A growing collection of reachable states, as unlike each other as random walks can make them.

use std::sync::RwLock;
use std::sync::atomic::{AtomicU64, Ordering};

use index_vec::IndexVec;
use indexmap::IndexSet;
use itertools::Itertools;

use super::cube::{Cube, Literal};
use super::patience::Shape;
use super::sampler::{Coverage, Sampler};
use super::samples::Samples;
use super::view::{self, View};
use crate::control::{Control, Stopped};
use crate::system::{Slot, System};
use crate::topology::{Components, Topology};

/// Random steps for each slot: before the views are chosen, and each time after that.
const PILOT_STEPS: usize = 1000;
const LATER_STEPS: usize = 2000;

pub struct Survey<'a> {
    system: &'a System,
    control: &'a Control,
    pub components: Components,
    pub views: Vec<View>,
    pub samples: RwLock<Samples>,
    coverage: Coverage,
    /// The same for slots whose names differ only in their numbers.
    kinds: IndexVec<Slot, usize>,
    seed: AtomicU64,
}

impl<'a> Survey<'a> {
    /// The system must have an initial state.
    pub fn new(system: &'a System, seed: u64, control: &'a Control) -> Result<Self, Stopped> {
        let (samples, views) = (Samples::new(system), view::single_slots(system));
        let mut survey = Survey {
            system,
            control,
            components: Topology::of(system).components,
            coverage: Coverage::new(&views, &samples.packing),
            kinds: kinds(system),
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

    pub fn shape(&self, cube: &Cube) -> Shape {
        let kinds = |literals: Vec<Literal>| literals.iter().map(|l| self.kinds[l.slot]).collect();
        cube.by_component(&self.components)
            .into_iter()
            .map(|group| kinds(group.1))
            .sorted()
            .collect()
    }

    pub fn sampler(&self) -> Sampler<'_> {
        Sampler::new(self.system, &self.samples, self.seed.fetch_add(1, Ordering::Relaxed))
    }

    fn walk(&self, steps_per_slot: usize) -> Result<(), Stopped> {
        let steps = steps_per_slot * self.system.slots.len().clamp(10, 400) / self.control.cores();
        let work = || self.sampler().explore(&self.coverage, steps, self.control);
        self.control.on_every_core(work).into_iter().collect()
    }
}

fn kinds(system: &System) -> IndexVec<Slot, usize> {
    let mut stems = IndexSet::new();
    let stem = |slot| system.slot_name(slot).replace(|c: char| c.is_ascii_digit(), "");
    system.slots.indices().map(|slot| stems.insert_full(stem(slot)).0).collect()
}
