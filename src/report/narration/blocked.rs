//! Why an action cannot fire in a state.

use index_vec::IndexVec;
use itertools::Itertools;

use super::narrator::Narrator;
use super::parties::Party;
use crate::model::Instance;
use crate::system::{ActionId, ComponentId, Slot};
use crate::term::{Evaluator, Substitution, Term, Terms};

/// An action, and what it still needs.
pub struct BlockedAction {
    pub action: ActionId,
    /// The values that its guard asks for.
    pinned: Vec<(Slot, i64)>,
    /// The components that some false conjunct of the guard reads.
    pub blockers: Vec<ComponentId>,
}

pub struct GuardAnalysis<'a> {
    narrator: &'a Narrator<'a>,
    state: &'a [i64],
    /// Extends the system's arena.
    terms: Terms,
    evaluator: Evaluator,
}

impl Narrator<'_> {
    pub fn why_blocked(&self, step: &Instance, state: &[i64]) -> String {
        let actions = &self.system.actions;
        let Some(action) = self.system.action_of(step) else {
            return format!(
                "its guard is {}",
                if self.system.is_partial { "false" } else { "never true" }
            );
        };
        let mut guards = GuardAnalysis::new(self, state);
        let way = guards.blocked(action, actions[action].enabled);
        format!("it needs {}", guards.needs(&way))
    }
}

impl<'a> GuardAnalysis<'a> {
    pub fn new(narrator: &'a Narrator<'a>, state: &'a [i64]) -> Self {
        GuardAnalysis {
            narrator,
            state,
            terms: narrator.system.terms.clone(),
            evaluator: Evaluator::default(),
        }
    }

    /// The rules that the actor is ready for. First come those that only lack room to send, then those
    /// that lack least, then those that would move it on most.
    pub fn ways_out(&mut self, actor: ComponentId) -> Vec<BlockedAction> {
        let (actions, own) =
            (&self.narrator.system.actions, &self.narrator.components.all[actor].slots);
        let ready = self.ready(actor).into_iter().sorted_by_cached_key(|way| {
            let missing = way.blockers.iter().filter(|&&c| !self.needs_room(way, c)).count();
            let untouched = own.iter().filter(|&&slot| actions[way.action].update(slot).is_none());
            (missing, untouched.count(), way.blockers.len())
        });
        ready.unique_by(|way| actions[way.action].instance.rule).collect()
    }

    /// The writers of the component whose guard it does not itself make false.
    pub fn ready(&mut self, component: ComponentId) -> Vec<BlockedAction> {
        let (system, component) = (self.narrator.system, &self.narrator.components.all[component]);
        let mut slots: IndexVec<Slot, Term> = system.slots.clone();
        for &slot in &component.slots {
            slots[slot] = self.terms.constant(self.state[slot.index()]);
        }
        let mut given = Substitution::new(&system.terms, &slots);
        let way = |&action: &ActionId| {
            let guard = given.apply(&mut self.terms, system.actions[action].progresses);
            (guard != Term::FALSE).then(|| self.blocked(action, guard))
        };
        component.writers.iter().filter_map(way).collect()
    }

    fn blocked(&mut self, action: ActionId, guard: Term) -> BlockedAction {
        let (terms, mut values) = (&self.terms, |slot: Slot| self.state[slot.index()]);
        let conditions = terms.conjuncts(guard);
        let pinned = conditions.iter().filter_map(|&c| terms.as_assignment(c)).sorted().collect();
        let unmet =
            conditions.into_iter().filter(|&c| !self.evaluator.holds(terms, c, &mut values));
        let read = terms.support(unmet).into_iter();
        let blockers = read.map(|slot| self.narrator.components.of_slot[slot]).unique().collect();
        BlockedAction { action, pinned, blockers }
    }

    pub fn needs(&self, way: &BlockedAction) -> String {
        way.blockers.iter().map(|&obstacle| self.need(way, obstacle)).join(" and ")
    }

    /// Whether all that the action asks of the obstacle is that it be emptied.
    pub fn needs_room(&self, way: &BlockedAction, obstacle: ComponentId) -> bool {
        let component = &self.narrator.components.all[obstacle];
        component.channel().is_some_and(|channel| {
            let is_full = component.messages(self.state).len() == channel.positions.len();
            way.pinned.contains(&channel.empty) || !channel.positions.is_empty() && is_full
        })
    }

    /// Those who could remove the obstacle.
    pub fn helpers(&self, way: &BlockedAction, obstacle: ComponentId) -> Vec<Party> {
        let (narrator, component) = (self.narrator, &self.narrator.components.all[obstacle]);
        match component.channel() {
            None => vec![narrator.party(component.owner)],
            Some(_) if self.needs_room(way, obstacle) => {
                Vec::from_iter(narrator.addressee(obstacle, self.state))
            }
            Some(_) => narrator.senders(obstacle, &self.asked_of(way, obstacle)),
        }
    }

    fn asked_of(&self, way: &BlockedAction, component: ComponentId) -> Vec<(Slot, i64)> {
        let is_own = |(slot, _): &(Slot, i64)| self.narrator.components.of_slot[*slot] == component;
        way.pinned.iter().copied().filter(is_own).collect()
    }

    fn need(&self, way: &BlockedAction, id: ComponentId) -> String {
        let (narrator, name) = (self.narrator, self.narrator.name(id));
        let mut asked = self.asked_of(way, id);
        let Some(channel) = narrator.components.all[id].channel() else {
            asked.retain(|&(slot, value)| self.state[slot.index()] != value);
            let equation = |&(slot, value): &(Slot, i64)| {
                format!("{} = {}", narrator.system.slot_name(slot), narrator.show(slot, value))
            };
            return match asked.iter().map(equation).join(" and ") {
                equations if equations.is_empty() => format!("a change in {name}"),
                equations => equations,
            };
        };
        if self.needs_room(way, id) {
            format!("room on {name}")
        } else if asked.iter().any(|&(slot, _)| slot == channel.empty.0) {
            format!("{} on {name}", narrator.message(id, asked))
        } else if narrator.is_empty(id, self.state) {
            format!("a message on {name}")
        } else {
            format!("another message on {name}")
        }
    }
}
