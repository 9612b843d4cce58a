//! Guesses a system's actors and channels from who fills and who empties what.
//!
//! The guess orders the search and words explanations. No verdict rests on it.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;

use super::{ActionId, Slot, System};
use crate::model::{Segment, Variable};

index_vec::define_index_type! { pub struct ComponentId = u32; }

/// Slots that the model declares together, such as `cache[1]`.
#[derive(Clone, Debug)]
pub struct Component {
    pub name: String,
    pub slots: Vec<Slot>,
    /// The actions that write it.
    pub writers: Vec<ActionId>,
    /// For a channel: the slot that tells whether it is empty, and its value then.
    pub empty: Option<(Slot, i64)>,
}

#[derive(Clone, Debug)]
pub struct Components {
    pub all: IndexVec<ComponentId, Component>,
    pub of_slot: IndexVec<Slot, ComponentId>,
    /// The components that each action writes.
    pub written: IndexVec<ActionId, Vec<ComponentId>>,
    /// The components that each action's guard reads.
    pub tested: IndexVec<ActionId, Vec<ComponentId>>,
}

impl Components {
    pub fn new(system: &System) -> Components {
        let mut groups: IndexMap<String, Vec<Slot>> = IndexMap::new();
        let mut of_slot = index_vec![];
        for slot in system.slots.indices() {
            let variable = &system.model.variables[system.layout.owner(slot.index())];
            let indices = system.layout.indices(&system.model, slot.index());
            let group = groups.entry(variable.prefix_name(&indices, component_depth(variable)));
            of_slot.push(ComponentId::new(group.index()));
            group.or_default().push(slot);
        }
        let blank = |(name, slots)| Component { name, slots, writers: Vec::new(), empty: None };
        let all = groups.into_iter().map(blank).collect();
        let mut components =
            Components { all, of_slot, written: index_vec![], tested: index_vec![] };
        for (id, action) in system.actions.iter_enumerated() {
            let written = action.updates.iter().map(|&(slot, _)| components.of_slot[slot]);
            components.written.push(written.unique().collect());
            let tested = system.terms.support([action.enabled]).into_iter();
            components.tested.push(tested.map(|slot| components.of_slot[slot]).unique().collect());
            for &component in &components.written[id] {
                components.all[component].writers.push(id);
            }
        }
        components.find_channels(system);
        components
    }

    /// The actor whose step the action is; `None` if it only moves messages.
    pub fn actor(&self, action: ActionId) -> Option<ComponentId> {
        self.busiest_actor(&self.written[action])
            .or_else(|| self.busiest_actor(&self.tested[action]))
    }

    fn busiest_actor(&self, among: &[ComponentId]) -> Option<ComponentId> {
        let actors = among.iter().filter(|&&c| self.all[c].empty.is_none());
        actors.copied().max_by_key(|&c| self.all[c].writers.len())
    }

    /// A channel is filled and emptied in turn. So is an actor that asks and then waits, but no
    /// other actor's step writes that.
    fn find_channels(&mut self, system: &System) {
        let Some((_, initial)) = system.starts.first() else { return };
        let preconditions: IndexVec<ActionId, _> =
            system.actions.iter().map(|action| action.preconditions(&system.terms)).collect();
        for component in &mut self.all {
            let alternates = |&(slot, empty): &(Slot, i64)| {
                let after = |writer: ActionId| system.actions[writer].update(slot);
                let empties = |&writer: &ActionId| {
                    after(writer).and_then(|after| system.terms.as_constant(after)) == Some(empty)
                };
                let fills = |&writer: &ActionId| {
                    after(writer).is_some() && preconditions[writer].contains(&(slot, empty))
                };
                component.writers.iter().any(empties)
                    && component.writers.iter().all(|writer| empties(writer) || fills(writer))
            };
            component.empty =
                component.slots.iter().map(|&s| (s, initial[s.index()])).find(alternates);
        }
        let has_actor = |&writer: &ActionId| self.actor(writer).is_some();
        let serves: Vec<bool> = self.all.iter().map(|c| c.writers.iter().any(has_actor)).collect();
        for (component, serves_an_actor) in self.all.iter_mut().zip(serves) {
            component.empty = component.empty.filter(|_| serves_an_actor);
        }
    }
}

/// How much of a variable's path names its component: up to the first array element, or else
/// the record that holds it.
fn component_depth(variable: &Variable) -> usize {
    let is_index = |segment: &Segment| matches!(segment, Segment::Index(_));
    match variable.path.iter().position(is_index) {
        Some(first) if first == 1 || !variable.path[first..].iter().all(is_index) => {
            first + variable.path[first..].iter().take_while(|segment| is_index(segment)).count()
        }
        Some(first) => first - 1,
        None => (variable.path.len() - 1).max(1),
    }
}
