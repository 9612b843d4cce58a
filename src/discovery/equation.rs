//! Linear equations over the features of views, which every sample satisfies.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::cube::{Cube, Literal};
use super::null_space::{NullSpace, Vector};
use super::samples::Samples;
use super::view::View;
use crate::model::Operator;
use crate::system::{Slot, System};
use crate::term::{Term, Terms};

/// Equations are sought among no more features than this.
const MOST_FEATURES: usize = 8000;
/// Larger coefficients come from too few samples far more often than from the model.
const LARGEST_COEFFICIENT: i64 = 8;

/// The summands add up to zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Equation(pub Vec<Summand>);

/// The coefficient, times the counter if there is one, in the states of the cubes; elsewhere zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Summand {
    coefficient: i64,
    counter: Option<Slot>,
    cubes: Vec<Cube>,
}

impl Summand {
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.cubes.iter().flat_map(|cube| &cube.0).map(|literal| literal.slot).chain(self.counter)
    }

    /// Whether it is added, and its size.
    pub fn term(&self, terms: &mut Terms, slots: &impl Fn(Slot) -> Term) -> (bool, Term) {
        let cases = self.cubes.iter().map(|cube| cube.term(terms, slots)).collect_vec();
        let (applies, factor) = (terms.or(cases), terms.constant(self.coefficient.abs()));
        let amount =
            terms.binary(Operator::Multiply, self.counter.map_or(Term::TRUE, slots), factor);
        (self.coefficient > 0, terms.if_then_else(applies, amount, Term::FALSE))
    }
}

impl Equation {
    pub fn term(&self, terms: &mut Terms, slots: &impl Fn(Slot) -> Term) -> Term {
        let summands = self.0.iter().map(|summand| summand.term(terms, slots)).collect_vec();
        balance(terms, &summands)
    }
}

/// That what is added equals what is taken away.
pub fn balance(terms: &mut Terms, summands: &[(bool, Term)]) -> Term {
    let [added, taken] = [true, false].map(|sign| {
        let side = summands.iter().filter(|summand| summand.0 == sign);
        side.fold(Term::FALSE, |sum, summand| terms.binary(Operator::Add, sum, summand.1))
    });
    terms.equal(added, taken)
}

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

    pub fn equations(&mut self, system: &System, samples: &Samples) -> Vec<Equation> {
        let (mut row, mut feature) = (Vec::new(), Feature::default());
        for sample in std::mem::replace(&mut self.samples_read, samples.len())..samples.len() {
            if self.features.len() > MOST_FEATURES {
                return Vec::new();
            }
            row.clear();
            for (number, view) in self.views.iter().enumerate() {
                let is_initial =
                    |&slot: &Slot| samples.value(sample, slot) == samples.value(0, slot);
                let amount = view.counter.map_or(1, |counter| samples.value(sample, counter));
                if amount == 0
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
        Equation(keyed.into_group_map().into_iter().sorted().map(summand).collect())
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
