//! Rules with values for their parameters.

use index_vec::IndexSlice;
use itertools::Itertools;

use super::{Model, Rule, RuleId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instance {
    /// Into `Model::rules`, or for a start state into `Model::starts`.
    pub rule: RuleId,
    pub arguments: Vec<i64>,
}

impl Model {
    pub fn instances<'a>(
        &'a self,
        rules: &'a IndexSlice<RuleId, [Rule]>,
    ) -> impl Iterator<Item = Instance> + 'a {
        rules.iter_enumerated().flat_map(|(id, rule)| {
            let domains = rule.parameters.iter().map(|&p| self.binders[p].domain.values());
            domains.multi_cartesian_product().map(move |arguments| Instance { rule: id, arguments })
        })
    }

    /// How many instances `rule` has, saturating.
    pub fn instance_count(&self, rule: &Rule) -> usize {
        let sizes = rule.parameters.iter().map(|&p| self.binders[p].domain.size());
        sizes.fold(1, usize::saturating_mul)
    }

    /// Each parameter's name, and its value as the model writes it.
    pub fn named_arguments(&self, rule: &Rule, arguments: &[i64]) -> Vec<(&str, String)> {
        let binders = rule.parameters.iter().map(|&parameter| &self.binders[parameter]);
        binders.zip(arguments).map(|(b, &value)| (b.name.as_str(), b.domain.show(value))).collect()
    }

    /// As in `send request (core 1, line 0)`.
    pub fn instance_name(&self, rule: &Rule, arguments: &[i64]) -> String {
        let named = self.named_arguments(rule, arguments);
        match named.iter().map(|(name, value)| format!("{name} {value}")).join(", ") {
            list if list.is_empty() => rule.name.clone(),
            list => format!("{} ({list})", rule.name),
        }
    }
}
