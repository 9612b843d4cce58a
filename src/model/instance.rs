//! Rules with values for their parameters.

use index_vec::IndexSlice;
use itertools::Itertools;

use super::{Model, Rule, RuleId};
use crate::diagnostic::{Diagnostic, Result};

pub const MAX_INSTANCES: usize = 1_000_000;

index_vec::define_index_type! {
    /// A position among the `Model::instances` of the rules.
    pub struct InstanceId = u32;
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

    pub fn limit_instances(&self, rules: &[Rule], limit: usize) -> Result<()> {
        let total =
            rules.iter().map(|rule| self.instance_count(rule)).fold(0, usize::saturating_add);
        match rules.iter().max_by_key(|rule| self.instance_count(rule)) {
            Some(largest) if total > limit => {
                let message =
                    format!("the rules have {total} instances, more than the limit of {limit}");
                let share = format!("this one has {}", self.instance_count(largest));
                Err(Diagnostic::at(largest.span, message).note(share))
            }
            _ => Ok(()),
        }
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
