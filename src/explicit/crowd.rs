//! Random runs in which many components do the same thing.
//!
//! Where each instance has a weight of its own, some writer among many always comes before the
//! readers have filled a list or a counter. Here all components share their weights.

use std::sync::Arc;

use fastrand::Rng;
use index_vec::IndexVec;

use super::mix;
use crate::model::{BinderId, InstanceId, Model};

/// With fewer like components, the usual runs soon try every order.
const MANY: usize = 5;

pub struct Crowd {
    /// The number of like components.
    pub size: usize,
    /// Equal for the instances that differ only in which of them take part.
    kinds: IndexVec<InstanceId, u64>,
}

impl Crowd {
    /// `None` if the model has few components.
    pub fn of(model: &Model) -> Option<Crowd> {
        let marks = || model.multisets.iter().map(|multiset| &model.variables[multiset.mark]);
        let values = |&parameter: &BinderId| {
            let domain = &model.binders[parameter].domain;
            let mut slots = marks().filter_map(|mark| mark.dimensions().next_back());
            let is_slot = slots.any(|slots| Arc::ptr_eq(&slots.high.formula, &domain.high.formula));
            (!is_slot).then(|| domain.size())
        };
        let parameters = model.rules.iter().flat_map(|rule| &rule.parameters);
        let size = parameters.filter_map(values).max().filter(|&size| size >= MANY)?;
        let kinds = model.instances(&model.rules).map(|step| {
            let arguments = model.rules[step.rule].parameters.iter().zip(step.arguments);
            let telling = arguments.filter(|(p, _)| values(p).is_some_and(|count| count < MANY));
            telling.fold(mix(step.rule.index() as u64), |kind, (_, value)| mix(kind ^ value as u64))
        });
        Some(Crowd { size, kinds: kinds.collect() })
    }

    /// The base-two logarithm of the step's weight. Some kinds wait until little else can happen.
    pub fn liking(&self, step: InstanceId, taste: u64) -> u64 {
        const LIKINGS: [u64; 8] = [0, 0, 14, 16, 18, 20, 20, 28];
        LIKINGS[Rng::with_seed(taste ^ self.kinds[step]).usize(..LIKINGS.len())]
    }
}
