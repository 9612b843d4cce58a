//! Finds the equations over the features of views that every sample satisfies.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::cube::{Cube, Literal};
use super::equation::{Equation, Summand};
use super::null_space::{NullSpace, Vector};
use super::samples::Samples;
use super::view::View;
use crate::system::{Slot, System};

/// Equations are sought among no more features than this.
const MOST_FEATURES: usize = 8000;
/// Larger coefficients come from too few samples far more often than from the model.
const LARGEST_COEFFICIENT: i64 = 8;

/// A view, by number, with the values of its slots.
type Feature = (usize, Vec<i64>);

pub struct Miner {
    views: Vec<View>,
    features: IndexSet<Feature, FxBuildHasher>,
    space: NullSpace,
    samples_read: usize,
}

impl Miner {
    pub fn new(mut views: Vec<View>) -> Miner {
        // Its one feature is the equations' constant.
        views.push(View { slots: Vec::new(), counter: None, distinctive: Vec::new() });
        Miner { views, features: IndexSet::default(), space: NullSpace::default(), samples_read: 0 }
    }

    /// The slots that say which mode a component with many states is in.
    pub fn controls(&self) -> impl Iterator<Item = Slot> {
        let pairs =
            self.views.iter().filter(|view| view.distinctive.len() == 1 && view.slots.len() == 2);
        pairs.map(|view| view.slots[0]).dedup()
    }

    pub fn equations(&mut self, system: &System, samples: &Samples) -> Vec<Equation> {
        let unread = std::mem::replace(&mut self.samples_read, samples.len())..samples.len();
        self.solve(system, samples, unread)
    }

    /// Those that hold in the samples that are in the mode. They do not mention it.
    pub fn equations_within(
        &self,
        system: &System,
        samples: &Samples,
        mode: Literal,
    ) -> Vec<Equation> {
        let mut views = self.views.clone();
        views.iter_mut().for_each(|view| view.slots.retain(|&slot| slot != mode.slot));
        let is_unchanged =
            |feature: &&Feature| views[feature.0].slots == self.views[feature.0].slots;
        let features: IndexSet<_, _> = self.features.iter().filter(is_unchanged).cloned().collect();
        let mut space = NullSpace::default();
        features.iter().for_each(|_| space.add_column());
        let mut miner = Miner { views, features, space, samples_read: 0 };
        miner.solve(system, samples, samples.admitted_by(mode).ones())
    }

    fn solve(
        &mut self,
        system: &System,
        samples: &Samples,
        unread: impl Iterator<Item = usize>,
    ) -> Vec<Equation> {
        let (mut row, mut feature) = (Vec::new(), Feature::default());
        for sample in unread {
            if self.features.len() > MOST_FEATURES {
                return Vec::new();
            }
            row.clear();
            for (number, view) in self.views.iter().enumerate() {
                let is_initial =
                    |&slot: &Slot| samples.value(sample, slot) == samples.value(0, slot);
                let amount = view.counter.map_or(1, |counter| samples.value(sample, counter));
                let is_hollow = view.slots.len() < view.distinctive.len();
                if amount == 0
                    || is_hollow
                    || !view.distinctive.is_empty() && view.distinctive.iter().all(is_initial)
                {
                    continue;
                }
                feature.0 = number;
                feature.1.clear();
                feature.1.extend(view.slots.iter().map(|&slot| samples.value(sample, slot)));
                let column = self.features.get_index_of(&feature).unwrap_or_else(|| {
                    self.space.add_column();
                    self.features.insert_full(feature.clone()).0
                });
                row.push((column, amount));
            }
            self.space.add_row(&row);
        }
        let basis = self.space.short_basis().into_iter();
        let modest = basis.filter(|vector| vector.iter().all(|e| e.1.abs() <= LARGEST_COEFFICIENT));
        modest.map(|vector| self.equation(system, samples, &vector)).collect()
    }

    fn equation(&self, system: &System, samples: &Samples, vector: &Vector) -> Equation {
        let keyed = vector.iter().map(|&(column, k)| ((self.features[column].0, k), column));
        let summand = |((number, coefficient), columns): ((usize, i64), Vec<usize>)| {
            let view = &self.views[number];
            let cube = |&column: &usize| {
                let values = view.slots.iter().zip(&self.features[column].1);
                let literals = values.map(|(&slot, &value)| Literal::new(system, slot, value));
                Cube(literals.sorted_by_key(|literal| literal.slot).collect())
            };
            let cubes =
                self.condense(samples, number, &columns, columns.iter().map(cube).collect());
            Summand { coefficient, counter: view.counter, cubes }
        };
        let summands = keyed.into_group_map().into_iter().sorted().map(summand).collect();
        Equation { condition: Cube(Vec::new()), summands }
    }

    /// Fewer and simpler cubes that tell the same features from the view's other ones.
    fn condense(
        &self,
        samples: &Samples,
        number: usize,
        columns: &[usize],
        mut cubes: Vec<Cube>,
    ) -> Vec<Cube> {
        let view = &self.views[number];
        if view.distinctive.len() == view.slots.len() {
            let initial = view.slots.iter().map(|&slot| samples.value(0, slot)).collect_vec();
            let features = self.features.iter().enumerate();
            let others = features.filter(|(at, f)| f.0 == number && !columns.contains(at));
            let others = others.map(|(_, feature)| &feature.1).chain([&initial]).collect_vec();
            let place =
                |slot| view.slots.iter().position(|&s| s == slot).expect("a slot of the view");
            for cube in &mut cubes {
                for literal in cube.0.clone().into_iter().sorted_by_key(|l| l.classes.all()) {
                    let wider = Cube(cube.0.iter().copied().filter(|&l| l != literal).collect());
                    if !others.iter().any(|values| wider.contains(|slot| values[place(slot)])) {
                        *cube = wider;
                    }
                }
            }
        }
        let mut merged: Vec<Cube> = Vec::new();
        for mut cube in cubes
            .into_iter()
            .sorted_by_key(|cube| cube.0.iter().map(|l| (l.slot, l.members)).collect_vec())
        {
            while let Some((at, both)) =
                merged.iter().enumerate().find_map(|(at, m)| Some((at, union(m, &cube)?)))
            {
                merged.remove(at);
                cube = both;
            }
            merged.push(cube);
        }
        merged
    }
}

/// `None` unless the union is a cube.
fn union(left: &Cube, right: &Cube) -> Option<Cube> {
    if let Some(wider) = [(left, right), (right, left)].into_iter().find(|(a, b)| a.includes(b)) {
        return Some(wider.0.clone());
    }
    if !left.0.iter().map(|l| l.slot).eq(right.0.iter().map(|l| l.slot)) {
        return None;
    }
    let position = left.0.iter().zip(&right.0).positions(|(a, b)| a != b).exactly_one().ok()?;
    let mut both = left.clone();
    both.0[position].members |= right.0[position].members;
    Some(both)
}
