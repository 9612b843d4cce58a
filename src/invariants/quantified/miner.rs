//! Finds the linear equations about some members that all samples meet: that a request is in exactly
//! one place, or what a counter counts.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fact::{Equation, Feature, Member, Renaming};
use super::features::features;
use super::jury::Jury;
use super::oracle::Sighting;
use super::universe::Universe;
use crate::invariants::null_space::NullSpace;
use crate::model::VariableId;

/// The null space starts from so many samples of each size. It gets others as they refute an equation.
const FIRST_ROWS: usize = 300;
const MOST_FEATURES: usize = 20_000;
/// Larger coefficients come from too few samples far more often than from the model.
const LARGEST_COEFFICIENT: i64 = 2;

pub struct Miner {
    members: Vec<Member>,
    features: Vec<Feature>,
    /// The features that have not always been 0.
    columns: IndexSet<usize, FxBuildHasher>,
    space: NullSpace,
    /// Until the space shrinks.
    basis: Option<Vec<Equation>>,
    /// How many samples of each size have confirmed an equation.
    confirmed: FxHashMap<Equation, Vec<usize>>,
}

impl Miner {
    /// One for no member, one for each sort, and one for each pair.
    pub fn all(jury: &mut Jury) -> Vec<Miner> {
        let sorts = jury.largest().universe.extents.indices().collect_vec();
        let choices =
            (0..=2).flat_map(|count| sorts.iter().copied().combinations_with_replacement(count));
        let members = |sorts: Vec<_>| {
            let number =
                |at: usize| sorts[..at].iter().filter(|&&sort| sort == sorts[at]).count() as u16;
            (0..sorts.len()).map(|at| Member { sort: sorts[at], number: number(at) }).collect()
        };
        choices.filter_map(|sorts| Miner::new(members(sorts), jury)).collect()
    }

    fn new(members: Vec<Member>, jury: &mut Jury) -> Option<Miner> {
        let oracle = jury.largest();
        let (universe, usual) = (&oracle.universe, oracle.sampler.samples.usual());
        // The usual value follows from the others.
        let tags = |tag: VariableId| {
            let array = &universe.arrays[tag];
            let is_wide = array.value.classes() == u64::MAX;
            let classes = if is_wide {
                oracle.seen(tag)
            } else {
                array.value.classes() & (oracle.seen(tag) | !1)
            };
            classes & !array.value.bit(usual[array.first_cell])
        };
        let mut features = features(universe, &members, tags);
        if features.is_empty() || features.len() > MOST_FEATURES {
            return None;
        }
        features.push(Feature::default());
        let (columns, space, basis, confirmed) = Default::default();
        let mut miner = Miner { members, features, columns, space, basis, confirmed };
        for (size, oracle) in jury.oracles.iter_mut().enumerate().collect_vec() {
            let renamings = oracle.universe.renamings(&miner.members);
            for _ in 0..FIRST_ROWS {
                let sampler = &mut oracle.sampler;
                let Some(renaming) = sampler.random.choice(&renamings) else { break };
                let state = sampler.samples.state(sampler.random.usize(..sampler.samples.len()));
                miner.add_row(&oracle.universe, renaming, &state);
            }
            log::trace!("{:?} at size {size}: {} features", miner.members, miner.columns.len());
        }
        Some(miner)
    }

    /// The best of the equations that the samples meet and the state does not, with its cost.
    pub fn excluding<Cost: Ord + Copy>(
        &mut self,
        (universe, state): (&Universe, &[i64]),
        jury: &mut Jury,
        cost: impl Fn(&Equation, &Renaming) -> Option<Cost>,
    ) -> Option<(Cost, Equation)> {
        let renamings = universe.renamings(&self.members);
        loop {
            let broken = self.basis().iter().cartesian_product(&renamings);
            let broken =
                broken.filter(|(equation, renaming)| !universe.balances(equation, renaming, state));
            let costs = broken
                .filter_map(|(equation, renaming)| Some((cost(equation, renaming)?, equation)));
            let (cost, equation) = costs.min_by_key(|pair| pair.0).map(|(k, e)| (k, e.clone()))?;
            let since = self.confirmed.remove(&equation).unwrap_or_default();
            let Some((size, sighting)) = jury.find_imbalance(&equation, &since) else {
                self.confirmed.insert(equation.clone(), jury.counts());
                return Some((cost, equation));
            };
            if !self.learn(jury, size, sighting) {
                return None;
            }
        }
    }

    /// False if that tells nothing new, as when a counter has more values than the samples keep.
    fn learn(&mut self, jury: &Jury, size: usize, (sample, mut renaming): Sighting) -> bool {
        let oracle = &jury.oracles[size];
        Jury::complete(&mut renaming, self.members.iter().copied());
        self.add_row(&oracle.universe, &renaming, &oracle.sampler.samples.state(sample))
    }

    fn add_row(&mut self, universe: &Universe, renaming: &Renaming, state: &[i64]) -> bool {
        let amounts = self.features.iter().map(|feature| universe.amount(feature, renaming, state));
        let mut row = Vec::new();
        for (feature, amount) in amounts.enumerate().filter(|(_, amount)| *amount != 0) {
            let (column, is_new) = self.columns.insert_full(feature);
            if is_new {
                self.space.add_column_at(price(&self.features[feature]));
            }
            row.push((column, amount));
        }
        let has_shrunk = self.space.add_row(&row);
        self.basis.take_if(|_| has_shrunk);
        has_shrunk
    }

    fn basis(&mut self) -> &[Equation] {
        self.basis.get_or_insert_with(|| {
            let vectors = self.space.short_basis().into_iter();
            let modest =
                vectors.filter(|vector| vector.iter().all(|e| e.1.abs() <= LARGEST_COEFFICIENT));
            let summand =
                |&(column, k): &(usize, i64)| (k, self.features[self.columns[column]].clone());
            let equation =
                |vector: Vec<_>| vector.iter().map(summand).sorted_by(|a, b| a.1.cmp(&b.1));
            modest.map(|vector| Equation(equation(vector).collect())).collect()
        })
    }
}

/// Of two features that are equal in the samples, the plainer is the likelier to be meant.
fn price(feature: &Feature) -> i64 {
    4 + feature.pattern.tests.len() as i64 + 2 * i64::from(feature.counter.is_some())
}
