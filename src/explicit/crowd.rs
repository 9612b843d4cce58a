//! Random runs in which many components do the same thing.
//!
//! Where each instance has a weight of its own, some writer among many always comes before the
//! readers have filled a list or a counter. Here all components share their weights.

use std::sync::Arc;

use fastrand::Rng;
use index_vec::IndexVec;

use super::mix;
use crate::model::{BinderId, Domain, InstanceId, Model, Notation};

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
        let is_slot = |domain: &Domain| {
            let mut slots = marks().filter_map(|mark| mark.dimensions().next_back());
            slots.any(|slots| Arc::ptr_eq(&slots.high.formula, &domain.high.formula))
        };
        let is_crowd = |domain: &Domain| {
            let is_enumeration =
                matches!(domain.notation, Notation::Names(_)) && domain.scalarsets.is_empty();
            domain.size() >= MANY && !is_enumeration && !is_slot(domain)
        };
        let domain = |&parameter: &BinderId| &model.binders[parameter].domain;
        let domains = model.rules.iter().flat_map(|rule| &rule.parameters).map(domain);
        let size = domains.filter(|domain| is_crowd(domain)).map(Domain::size).max()?;
        let kinds = model.instances(&model.rules).map(|step| {
            let arguments =
                model.rules[step.rule].parameters.iter().map(domain).zip(step.arguments);
            let telling = arguments.filter(|(domain, _)| !is_crowd(domain) && !is_slot(domain));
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
