//! Says, of a deadlock, which messages are stuck and who waits for what.

use index_vec::IndexVec;
use itertools::Itertools;

use super::count;
use super::narrator::Narrator;
use crate::system::{ActionId, ComponentId, Slot};
use crate::term::{Evaluator, Substitution, Term, Terms};

/// The ways out that are listed for one actor.
const MOST_ALTERNATIVES: usize = 4;

pub fn explain(narrator: &Narrator, initial: &[i64], state: &[i64]) -> Vec<String> {
    let mut explainer = Explainer { narrator, state, terms: narrator.system.terms.clone() };
    let mut stuck = Vec::new();
    let mut waiting = Vec::new();
    for (id, component) in narrator.components.all.iter_enumerated() {
        if component.empty.is_some() {
            if !narrator.is_empty(id, state) {
                stuck.push(format!("    {} on {}", narrator.message(id, state), component.name));
                stuck.push(format!("      {}", explainer.why_not_taken(id)));
            }
        } else if component.slots.iter().any(|s| state[s.index()] != initial[s.index()]) {
            waiting.push(format!("    {}: {}", component.name, narrator.contents(id, state)));
            waiting.extend(explainer.awaited(id).into_iter().map(|need| format!("      {need}")));
        }
    }
    let mut lines = vec![format!("  Deadlock: {}.", explainer.cause())];
    lines
        .push(if stuck.is_empty() { "  No message is stuck." } else { "  Stuck messages:" }.into());
    lines.extend(stuck);
    lines.extend((!waiting.is_empty()).then(|| "  Waiting:".to_owned()));
    lines.extend(waiting);
    lines
}

/// An action that one component is ready for, and what it still needs of the others.
struct Hindered {
    action: ActionId,
    /// The conjuncts of the guard, with that component's values filled in.
    conditions: Vec<Term>,
    /// The components that some false conjunct reads.
    obstacles: Vec<ComponentId>,
}

struct Explainer<'a> {
    narrator: &'a Narrator<'a>,
    state: &'a [i64],
    /// Extends the system's arena.
    terms: Terms,
}

impl Explainer<'_> {
    fn cause(&self) -> &'static str {
        let (mut evaluator, mut values) = (Evaluator::default(), |s: Slot| self.state[s.index()]);
        let mut actions = self.narrator.system.actions.iter();
        match actions.any(|action| evaluator.holds(&self.terms, action.enabled, &mut values)) {
            true => "no enabled rule changes the state",
            false => "no rule is enabled",
        }
    }

    fn why_not_taken(&mut self, channel: ComponentId) -> String {
        let takers = self.ready(channel);
        let is_actor = |c: &&ComponentId| self.narrator.components.all[**c].empty.is_none();
        if let Some(taker) =
            takers.iter().find(|taker| !taker.obstacles.iter().any(|c| is_actor(&c)))
        {
            return self.describe(taker);
        }
        let actors = takers.iter().flat_map(|taker| &taker.obstacles).filter(is_actor).unique();
        match actors.map(|&actor| self.narrator.name(actor)).join(", ") {
            names if names.is_empty() => "no rule takes it".to_owned(),
            names => format!("no rule takes it in this state of {names}"),
        }
    }

    /// The rules that the actor is ready for, those that lack least first.
    fn awaited(&mut self, actor: ComponentId) -> Vec<String> {
        let ready = self.ready(actor).into_iter().sorted_by_key(|way| way.obstacles.len());
        let mut ways =
            ready.unique_by(|way| self.narrator.system.actions[way.action].instance.rule);
        let mut lines =
            ways.by_ref().take(MOST_ALTERNATIVES).map(|way| self.describe(&way)).collect_vec();
        let more = ways.count();
        lines.extend((more > 0).then(|| format!("and {}", count(more, "other rule"))));
        lines
    }

    fn ready(&mut self, component: ComponentId) -> Vec<Hindered> {
        let (system, components) = (self.narrator.system, &self.narrator.components);
        let mut slots: IndexVec<Slot, Term> = system.slots.clone();
        for &slot in &components.all[component].slots {
            slots[slot] = self.terms.constant(self.state[slot.index()]);
        }
        let mut given = Substitution::new(&system.terms, &slots);
        let mut evaluator = Evaluator::default();
        let hindered = |&action: &ActionId| {
            let guard = given.apply(&mut self.terms, system.actions[action].progresses);
            let conditions = self.terms.conjuncts(guard);
            let mut values = |slot: Slot| self.state[slot.index()];
            let unmet =
                conditions.iter().filter(|&&c| !evaluator.holds(&self.terms, c, &mut values));
            let read = self.terms.support(unmet.copied());
            let obstacles =
                read.into_iter().map(|slot| components.of_slot[slot]).unique().collect();
            (guard != Term::FALSE).then_some(Hindered { action, conditions, obstacles })
        };
        components.all[component].writers.iter().filter_map(hindered).collect()
    }

    fn describe(&self, way: &Hindered) -> String {
        let pinned =
            way.conditions.iter().filter_map(|&c| self.terms.as_assignment(c)).collect_vec();
        let needs =
            way.obstacles.iter().map(|&obstacle| self.need(obstacle, &pinned)).join(" and ");
        format!("`{}` needs {needs}", self.narrator.system.action_name(way.action))
    }

    /// What a guard that fixes the `pinned` slots asks of one component.
    fn need(&self, id: ComponentId, pinned: &[(Slot, i64)]) -> String {
        let (narrator, component) = (self.narrator, &self.narrator.components.all[id]);
        let own =
            pinned.iter().copied().filter(|(slot, _)| component.slots.contains(slot)).sorted();
        let (own, name) = (own.collect_vec(), &component.name);
        match component.empty {
            Some(empty) if own.contains(&empty) => format!("room on {name}"),
            Some((kind, _)) if own.iter().any(|&(slot, _)| slot == kind) => {
                format!("{} on {name}", narrator.partial_message(id, own))
            }
            Some(_) if narrator.is_empty(id, self.state) => format!("a message on {name}"),
            Some(_) => format!("another message on {name}"),
            None => {
                let unmet = own.iter().filter(|&&(slot, value)| self.state[slot.index()] != value);
                let system = narrator.system;
                match unmet
                    .map(|&(s, v)| format!("{} = {}", system.slot_name(s), system.show(s, v)))
                    .join(" and ")
                {
                    values if values.is_empty() => format!("a change in {name}"),
                    values => values,
                }
            }
        }
    }
}
