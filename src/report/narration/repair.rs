//! What would let a step fire: changes the cell that stops it, and tries again.
//!
//! The interpreter is asked, so this sees into handlers and multisets of any size. The search is
//! greedy and has a budget: a patch that it finds works, but it may miss one.

use itertools::Itertools;

use super::narrator::{Account, Narrator};
use crate::model::{Firing, Instance, Interpreter, State};
use crate::system::Slot;
use crate::topology::{ComponentId, Footprint, Form, Recording};

/// In the interpreter's steps, for all instances together.
const BUDGET: u64 = 20_000_000;
const MOST_TRIES: usize = 2_000;
const MOST_CELLS: usize = 10;
/// Of a cell with more, only a few are tried.
const MOST_VALUES: usize = 64;

pub struct Repairer<'a> {
    narrator: &'a Narrator<'a>,
    interpreter: Interpreter<'a>,
    /// With the patch.
    state: State,
    patch: Vec<Slot>,
    tries: usize,
}

/// A step, in a state that differs from the real one in the `patch`.
pub struct Repair {
    pub patch: Vec<Slot>,
    pub account: Account,
}

/// What is asked of a search.
pub struct Wish<'a> {
    pub step: &'a Instance,
    /// The actor whose own state must do as it is.
    pub frozen: Option<ComponentId>,
    /// Whether the step must get something done, and in every way that the kind of a message allows.
    pub is_way_out: bool,
}

impl<'a> Repairer<'a> {
    pub fn new(narrator: &'a Narrator<'a>, state: &[i64]) -> Self {
        let interpreter = Interpreter::new(&narrator.system.model, &narrator.system.layout);
        Repairer { narrator, interpreter, state: state.to_vec(), patch: Vec::new(), tries: 0 }
    }

    pub fn is_spent(&self) -> bool {
        self.interpreter.steps > BUDGET
    }

    pub fn repairs(&mut self, wish: &Wish) -> Vec<Repair> {
        self.tries = 0;
        self.search(wish, None)
    }

    /// Gives up unless the step gets further than the `progress` that it made before.
    fn search(&mut self, wish: &Wish, progress: Option<usize>) -> Vec<Repair> {
        self.tries += 1;
        // Much of what follows takes time in proportion to the state.
        self.interpreter.steps += self.state.len() as u64 / 8;
        let rule = &self.narrator.system.model.rules[wish.step.rule];
        let (firing, accesses) = self.interpreter.watch(rule, &wish.step.arguments, &self.state);
        if let Firing::Fired(next) = &firing
            && let Some(repair) = self.accept(wish, next)
        {
            return vec![repair];
        }
        let reached = Some(accesses.len());
        if reached <= progress || self.patch.len() == MOST_CELLS {
            return Vec::new();
        }
        let inspected = Footprint::new(accesses, self.state.len()).inspected;
        let suspects = inspected.into_iter().rev().unique().take(if firing == Firing::Blocked {
            2
        } else {
            4
        });
        for slot in suspects.filter(|&slot| self.may_patch(wish, slot)).collect_vec() {
            let (old, mut found) = (self.state[slot.index()], Vec::new());
            let wants_all = wish.is_way_out && self.is_kind(slot);
            self.patch.push(slot);
            // Another value may need less of other components, as on a virtual channel that is free.
            let components = self.narrator.components();
            let holders = self.patch.iter().map(|&slot| components.of_slot[slot]).collect_vec();
            let is_least = |repair: &Repair| {
                components.all[components.of_slot[slot]].channel().is_none()
                    || repair.patch.iter().all(|&slot| holders.contains(&components.of_slot[slot]))
            };
            for value in self.other_values(slot) {
                if self.tries < MOST_TRIES
                    && !self.is_spent()
                    && (wants_all || !found.iter().any(is_least))
                {
                    self.state[slot.index()] = value;
                    found.extend(self.search(wish, reached));
                }
            }
            self.patch.pop();
            self.state[slot.index()] = old;
            if !found.is_empty() {
                let breadth = |repair: &Repair| {
                    repair.patch.iter().map(|&s| components.of_slot[s]).unique().count()
                };
                return if wants_all { found } else { found.into_iter().min_set_by_key(breadth) };
            }
        }
        Vec::new()
    }

    fn accept(&self, wish: &Wish, next: &[i64]) -> Option<Repair> {
        let Narrator { system, topology, .. } = self.narrator;
        let matters = |cell: usize| {
            next[cell] != self.state[cell] && topology.cells.use_of(Slot::new(cell)).is_read
        };
        (!wish.is_way_out || (0..next.len()).any(matters)).then_some(())?;
        let run = Recording::of(
            &system.model,
            &system.layout,
            &self.state,
            std::slice::from_ref(wish.step),
        );
        let traffic = topology.components.traffic(&topology.cells, &run);
        let is_patched = |id: ComponentId| {
            self.patch.iter().any(|&slot| topology.components.of_slot[slot] == id)
        };
        // A message that would only be put aside is not worth waiting for.
        let is_futile =
            wish.is_way_out && traffic.relayed_in(0).is_some_and(|taken| is_patched(taken.channel));
        (!is_futile)
            .then(|| Repair { patch: self.patch.clone(), account: Account { run, traffic } })
    }

    fn may_patch(&self, wish: &Wish, slot: Slot) -> bool {
        let components = self.narrator.components();
        let component = |slot: Slot| &components.all[components.of_slot[slot]];
        let is_allowed = match component(slot).channel() {
            // One free slot of a multiset is as good as another.
            Some(channel) if channel.form == Form::Multiset => channel
                .flags()
                .iter()
                .position(|&flag| flag == slot)
                .is_none_or(|place| place <= channel.occupied(&self.state).len()),
            Some(_) => true,
            None if !wish.is_way_out => true,
            None => {
                self.narrator.topology.cells.use_of(slot).changes > 0
                    && Some(component(slot).owner) != wish.frozen
            }
        };
        is_allowed && !self.patch.contains(&slot)
    }

    fn is_kind(&self, slot: Slot) -> bool {
        let id = self.narrator.components().of_slot[slot];
        let field =
            self.narrator.components().all[id].channel().zip(self.narrator.formats[id].kind);
        field
            .is_some_and(|(channel, field)| channel.places.iter().any(|place| place[field] == slot))
    }

    /// The initial one first, which empties a channel.
    fn other_values(&self, slot: Slot) -> Vec<i64> {
        let (domain, now) = (&self.narrator.variable(slot).domain, self.state[slot.index()]);
        let near = [now - 1, now + 1, 0, 1, domain.high.value]
            .into_iter()
            .filter(|value| domain.values().contains(value));
        let values = domain.values().take(MOST_VALUES).chain(near);
        [self.narrator.topology.cells.initial[slot.index()]]
            .into_iter()
            .chain(values)
            .unique()
            .filter(|&value| value != now)
            .collect()
    }
}
