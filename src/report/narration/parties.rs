//! Whose step an action is, and whom a message is for.

use itertools::Itertools;

use super::narrator::Narrator;
use crate::model::{Instance, Rule};
use crate::system::{ActionId, ComponentId, Slot};
use crate::term::{Evaluator, Term};

/// An actor, or something that has rules but no state, such as a memory that only answers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Party {
    pub component: Option<ComponentId>,
    pub name: String,
}

impl Narrator<'_> {
    pub fn party(&self, actor: ComponentId) -> Party {
        Party { component: Some(actor), name: self.name(actor).to_owned() }
    }

    /// Who takes a step that changes these components.
    pub fn performers(&self, step: &Instance, changed: &[ComponentId]) -> Vec<Party> {
        let rule = &self.system.model.rules[step.rule];
        match (self.subjects(rule), self.components.leading(changed)) {
            (named, _) if !named.is_empty() => named,
            (_, Some(leader)) => vec![self.party(leader)],
            (_, None) => vec![match self.system.action_of(step) {
                Some(action) => self.performer(action),
                None => Party { component: None, name: first_word(rule).to_owned() },
            }],
        }
    }

    /// The slot that holds the actor's control state, if its values have names.
    pub fn control(&self, actor: ComponentId) -> Option<Slot> {
        let (actor, counts) = (&self.components.all[actor], &self.components.writer_counts);
        let named = actor.slots.iter().rev().filter(|&&slot| self.named_values(slot) > 0);
        let busiest = named.copied().max_by_key(|&slot| counts[slot]);
        busiest.filter(|&slot| counts[slot] * 3 > actor.writers.len())
    }

    fn performer(&self, action: ActionId) -> Party {
        let named = self.subjects(self.rule(action)).into_iter().next();
        let actor = || self.components.actor(action).map(|actor| self.party(actor));
        named.or_else(actor).unwrap_or_else(|| self.stateless(action))
    }

    /// The components that the rule's name is about, as in `Server: idle -> busy`.
    fn subjects(&self, rule: &Rule) -> Vec<Party> {
        let names = rule.name.split_whitespace().filter_map(|word| word.strip_suffix(':'));
        let actors = names.filter_map(|name| self.components.all.position(|c| c.name == name));
        actors.map(|actor| self.party(actor)).collect()
    }

    fn rule(&self, action: ActionId) -> &Rule {
        &self.system.model.rules[self.system.actions[action].instance.rule]
    }

    /// Named after the word that its rules begin with, or else after a channel that it serves.
    fn stateless(&self, action: ActionId) -> Party {
        let word = |action| first_word(self.rule(action));
        let served = self.components.written[action].first().map(|&c| &self.components.all[c]);
        let mut peers = served.iter().flat_map(|channel| &channel.writers);
        let is_own =
            |&peer: &ActionId| self.components.actor(peer).is_some() || word(peer) == word(action);
        let name = match served {
            Some(channel) if !peers.all(is_own) => format!("({})", channel.name),
            _ => word(action).to_owned(),
        };
        Party { component: None, name }
    }

    /// Who comes closest to taking the channel's first message, if one party does.
    pub fn addressee(&self, channel: ComponentId, state: &[i64]) -> Option<Party> {
        let (system, component) = (self.system, &self.components.all[channel]);
        let (has_positions, held) =
            (!component.channel()?.positions.is_empty(), component.messages(state).len());
        let mut evaluator = Evaluator::default();
        let mut values = |slot: Slot| state[slot.index()];
        let mut distance = |action: ActionId| {
            let mut unmet: Vec<Term> = system.terms.conjuncts(system.actions[action].enabled);
            unmet.retain(|&part| !evaluator.holds(&system.terms, part, &mut values));
            let slots = system.terms.support(unmet);
            let is_for_another = slots.iter().any(|slot| component.slots.contains(slot));
            let after = |slot: Slot| {
                let term = system.actions[action].update(slot).unwrap_or(system.slots[slot]);
                evaluator.value(&system.terms, term, &mut values)
            };
            let is_sender = has_positions && component.held(after).len() >= held;
            // What few rules write, such as an identity, is unlikely to come right.
            let hurdle =
                |&slot: &Slot| usize::MAX / slots.len() / (1 + self.components.writer_counts[slot]);
            (!is_for_another && !is_sender).then(|| slots.iter().map(hurdle).sum::<usize>())
        };
        let takers =
            component.writers.iter().filter_map(|&action| Some((distance(action)?, action)));
        let closest = takers.min_set_by_key(|&(distance, _)| distance).into_iter();
        closest.map(|(_, action)| self.performer(action)).all_equal_value().ok()
    }

    /// Those who have a rule that sends on the channel a message with these `values`.
    pub fn senders(&self, channel: ComponentId, values: &[(Slot, i64)]) -> Vec<Party> {
        let (system, component) = (self.system, &self.components.all[channel]);
        let Some((flag, empty)) = component.channel().map(|c| c.empty) else { return Vec::new() };
        let sends = |&&action: &&ActionId| {
            let sets = |slot| {
                system.actions[action].update(slot).and_then(|t| system.terms.as_constant(t))
            };
            let agrees = |&(slot, value): &(Slot, i64)| sets(slot).is_none_or(|set| set == value);
            sets(flag) != Some(empty) && values.iter().all(agrees)
        };
        component
            .writers
            .iter()
            .filter(sends)
            .map(|&action| self.performer(action))
            .sorted()
            .dedup()
            .collect()
    }
}

fn first_word(rule: &Rule) -> &str {
    rule.name.split([' ', '_', ':']).next().unwrap_or_default()
}
