//! Finds the equations over the features of views that some states all satisfy.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::candidates::Fact;
use super::cube::{Cube, Literal};
use super::equation::{Equation, Summand};
use super::view::View;
use crate::invariants::null_space::{NullSpace, Vector};
use crate::system::{Slot, System};

/// Equations are sought among no more features than this.
const MOST_FEATURES: usize = 8000;
/// Larger coefficients come from too few samples far more often than from the model.
const LARGEST_COEFFICIENT: i64 = 8;

/// A view, by number, with the values of its slots.
type Feature = (usize, Vec<i64>);

pub struct Miner {
    system: Arc<System>,
    views: Vec<View>,
    /// What all the states have in common.
    condition: Cube,
    features: IndexSet<Feature, FxBuildHasher>,
    space: NullSpace,
    /// For each counter, the values that it has not had. No equation could say that.
    unseen: Vec<Literal>,
    /// Until the next state that matters.
    equations: Option<Vec<Fact>>,
}

impl Miner {
    pub fn new(system: Arc<System>, mut views: Vec<View>, condition: Cube) -> Self {
        // Its one feature is the equations' constant.
        views.push(View { slots: Vec::new(), counter: None, distinctive: Vec::new() });
        let (features, space) = Default::default();
        let any_value =
            |counter| Literal { members: 0, ..Literal::new(&system, counter, 0) }.negated();
        let unseen = views.iter().filter_map(|view| view.counter).map(any_value).collect();
        Miner { system, views, condition, features, space, unseen, equations: None }
    }

    /// Gives whether the state breaks an equation, or has a new feature.
    pub fn add(&mut self, state: &[i64]) -> bool {
        if self.is_overwhelmed() {
            return false;
        }
        let (mut row, mut feature) = (Vec::with_capacity(self.views.len()), Feature::default());
        for number in 0..self.views.len() {
            if let Some(amount) = self.observe(number, state, &mut feature) {
                let column = self.features.get_index_of(&feature).unwrap_or_else(|| {
                    self.space.add_column();
                    self.features.insert_full(feature.clone()).0
                });
                row.push((column, amount));
            }
        }
        let is_news = self.space.add_row(&row);
        self.equations.take_if(|_| is_news);
        let is_had = |values: &&mut Literal| values.admits(state[values.slot.index()]);
        self.unseen.iter_mut().filter(is_had).fold(is_news, |_, values| {
            values.members &= !(1 << values.classes.of(state[values.slot.index()]));
            true
        })
    }

    pub fn equations(&mut self) -> &[Fact] {
        if self.equations.is_none() && !self.is_overwhelmed() {
            let is_modest = |v: &Vector| v.iter().all(|e| e.1.abs() <= LARGEST_COEFFICIENT);
            let (modest, huge): (Vec<_>, Vec<_>) =
                self.space.short_basis().into_iter().partition(is_modest);
            if !huge.is_empty() {
                log::debug!("{} equations are left out for their coefficients", huge.len());
            }
            self.equations = Some(modest.iter().map(|v| Fact::Always(self.equation(v))).collect());
        }
        self.equations.as_deref().unwrap_or_default()
    }

    /// Facts that hold in all the states so far and not in this one, the plainest first.
    pub fn excluding(&mut self, state: &[i64]) -> Vec<Fact> {
        let is_broken = |fact: &&Fact| !fact.holds(|slot| state[slot.index()]);
        let mut facts = self.equations().iter().filter(is_broken).cloned().collect_vec();
        let mut feature = Feature::default();
        for number in (0..self.views.len()).filter(|_| !self.is_overwhelmed()) {
            if self.observe(number, state, &mut feature).is_some()
                && !self.features.contains(&feature)
            {
                let mut literals = self.cube(&feature).0;
                let is_zero = |counter| Literal::new(&self.system, counter, 0);
                literals.extend(self.views[number].counter.map(|c| is_zero(c).negated()));
                facts.push(self.never(literals));
            }
        }
        let unseen = self.unseen.iter().filter(|values| values.admits(state[values.slot.index()]));
        facts.extend(unseen.map(|&values| self.never(vec![values])));
        facts
    }

    fn never(&self, literals: Vec<Literal>) -> Fact {
        let all = literals.into_iter().chain(self.condition.0.iter().copied());
        Fact::Never(Cube(all.sorted_by_key(|literal| literal.slot).collect()))
    }

    fn is_overwhelmed(&self) -> bool {
        self.features.len() > MOST_FEATURES
    }

    /// Puts in `feature` the one that a view shows in the state, and gives its value unless that is 0.
    fn observe(&self, number: usize, state: &[i64], feature: &mut Feature) -> Option<i64> {
        let (view, initial) = (&self.views[number], &self.system.starts[0].1);
        let amount = view.counter.map_or(1, |counter| state[counter.index()]);
        let is_initial = |slot: &Slot| state[slot.index()] == initial[slot.index()];
        if amount == 0 || !view.distinctive.is_empty() && view.distinctive.iter().all(is_initial) {
            return None;
        }
        feature.0 = number;
        feature.1.clear();
        feature.1.extend(view.slots.iter().map(|slot| state[slot.index()]));
        Some(amount)
    }

    fn cube(&self, (number, values): &Feature) -> Cube {
        let values = self.views[*number].slots.iter().zip(values);
        let literals = values.map(|(&slot, &value)| Literal::new(&self.system, slot, value));
        Cube(literals.sorted_by_key(|literal| literal.slot).collect())
    }

    fn equation(&self, vector: &Vector) -> Equation {
        let keyed = vector.iter().map(|&(column, k)| ((self.features[column].0, k), column));
        let summand = |((number, coefficient), columns): ((usize, i64), Vec<usize>)| {
            let cubes = columns.iter().map(|&column| self.cube(&self.features[column])).collect();
            let cubes = self.condense(number, &columns, cubes);
            Summand { coefficient, counter: self.views[number].counter, cubes }
        };
        let summands = keyed.into_group_map().into_iter().sorted().map(summand).collect();
        Equation { condition: self.condition.clone(), summands }
    }

    /// Fewer and simpler cubes that tell the same features from the view's other ones.
    fn condense(&self, number: usize, columns: &[usize], mut cubes: Vec<Cube>) -> Vec<Cube> {
        let view = &self.views[number];
        if view.distinctive.len() == view.slots.len() {
            let initial =
                view.slots.iter().map(|s| self.system.starts[0].1[s.index()]).collect_vec();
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
