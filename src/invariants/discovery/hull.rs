//! The linear equations that a growing set of states satisfies: always, and in each *mode*, which is
//! a control state of a large component. "The list has an entry for each holder" is true only while
//! the bank keeps a list.
//!
//! The set starts as the samples. When a step from a state in the hull breaks an equation, that
//! state joins the set, reachable or not, since no equation could ever exclude it. So the hull grows
//! to the least one that is inductive (Karr, 1976), and nothing has to be guessed twice.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::candidates::Fact;
use super::cube::{Cube, Literal};
use super::miner::Miner;
use super::sampler::Sampler;
use super::view::View;
use crate::model::State;
use crate::system::{Slot, System};
use crate::topology::Components;

pub struct Hull {
    system: Arc<System>,
    /// Each control slot, with the views that its modes have.
    controls: Vec<(Slot, Vec<View>)>,
    always: Miner,
    modes: IndexMap<Literal, Miner>,
}

impl Hull {
    pub fn new(system: Arc<System>, components: &Components, views: Vec<View>) -> Self {
        let with_views = |control: Slot| {
            let own = components.of_slot[control];
            // What one bank does says next to nothing of another, and invites coincidences.
            let is_peer = |slot: &Slot| components.are_peers(own, components.of_slot[*slot]);
            let others = views.iter().filter(|v| !v.slots.iter().chain(&v.counter).any(is_peer));
            (control, others.filter_map(|view| view.without(control)).collect())
        };
        let controls = views.iter().filter_map(View::control).dedup().map(with_views).collect();
        let always = Miner::new(system.clone(), views.clone(), Cube(Vec::new()));
        Hull { system, controls, always, modes: IndexMap::new() }
    }

    /// Adds the states and some of their successors. Gives those that made the hull grow.
    ///
    /// A few states that lie far apart satisfy only equations with huge coefficients, which would hide
    /// the plain ones. So a mode that grows is explored at once, a step at a time.
    pub fn absorb(
        &mut self,
        states: impl Iterator<Item = State>,
        sampler: &mut Sampler,
    ) -> Vec<State> {
        let mut news = Vec::new();
        for state in states {
            for mode in self.add(&state, &mut news) {
                for near in sampler.linger(&state, &Cube(vec![mode])) {
                    self.add(&near, &mut news);
                }
            }
        }
        news
    }

    /// Gives the modes that have grown.
    fn add(&mut self, state: &State, news: &mut Vec<State>) -> Vec<Literal> {
        let mut grown = Vec::new();
        for (control, views) in &self.controls {
            let mode = Literal::new(&self.system, *control, state[control.index()]);
            let new = || Miner::new(self.system.clone(), views.clone(), Cube(vec![mode]));
            grown.extend(self.modes.entry(mode).or_insert_with(new).add(state).then_some(mode));
        }
        if self.always.add(state) || !grown.is_empty() {
            news.push(state.clone());
        }
        grown
    }

    /// The equations that hold in every mode.
    pub fn equations(&mut self) -> Vec<Fact> {
        self.always.equations().to_vec()
    }

    /// Facts that hold in the hull and not in `state`, the plainest first.
    pub fn excluding(&mut self, state: &[i64]) -> Vec<Fact> {
        let mut facts = self.always.excluding(state);
        for &(control, _) in &self.controls {
            let mode = Literal::new(&self.system, control, state[control.index()]);
            match self.modes.get_mut(&mode) {
                Some(miner) => facts.extend(miner.excluding(state)),
                None => facts.push(Fact::Never(Cube(vec![mode]))),
            }
        }
        facts
    }
}
