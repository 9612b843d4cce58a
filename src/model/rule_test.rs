//! `enabled` and `fires`: what a temporal claim can ask about rules.

use super::Instance;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    /// Of a state: a run can go on from it by one of the instances.
    Enabled,
    /// Of a run: its next step is one of the instances. At a dead end it has none.
    Fires,
}

#[derive(Clone, Debug)]
pub struct RuleTest {
    pub verb: Verb,
    /// Each with values for its first parameters only.
    pub rules: Vec<Instance>,
}

impl RuleTest {
    pub fn covers(&self, step: &Instance) -> bool {
        self.rules.iter().any(|r| r.rule == step.rule && step.arguments.starts_with(&r.arguments))
    }

    /// A renaming takes a step to one by the same rule, but with any arguments.
    pub fn is_symmetric(&self) -> bool {
        self.rules.iter().all(|rule| rule.arguments.is_empty())
    }
}
