//! The names of the state's cells, and how the recorded runs use each variable.

use std::collections::BTreeMap;
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use super::Recording;
use crate::model::{Layout, Model, Part, State, Variable, VariableId};
use crate::system::Slot;

pub struct Cells {
    pub model: Arc<Model>,
    pub layout: Layout,
    pub initial: State,
    pub names: IndexVec<Slot, String>,
    by_name: BTreeMap<String, Slot>,
    uses: IndexVec<VariableId, Use>,
}

/// Of all the cells of a variable, so that one core's steps tell of the others'.
#[derive(Clone, Copy, Default)]
pub struct Use {
    pub changes: usize,
    /// Some step depends on the value that it had before.
    pub is_read: bool,
    /// Some step takes another path for it.
    pub is_tested: bool,
}

impl Cells {
    pub(super) fn new(
        model: &Arc<Model>,
        layout: &Layout,
        initial: &[i64],
        runs: &[Recording],
    ) -> Cells {
        let mut uses = index_vec![Use::default(); model.variables.len()];
        let owner = |slot: &Slot| layout.owner(slot.index());
        for step in runs.iter().flat_map(|run| &run.steps) {
            step.changes.iter().for_each(|(slot, _)| uses[owner(slot)].changes += 1);
            step.footprint.tested.iter().for_each(|slot| uses[owner(slot)].is_tested = true);
            step.footprint.used().for_each(|slot| uses[owner(&slot)].is_read = true);
        }
        let names: IndexVec<Slot, String> =
            (0..layout.state_size()).map(|cell| layout.name(model, cell)).collect();
        let by_name = names.iter().cloned().zip(names.indices()).collect();
        let (model, layout, initial) = (model.clone(), layout.clone(), initial.to_vec());
        Cells { model, layout, initial, names, by_name, uses }
    }

    pub fn owner(&self, slot: Slot) -> VariableId {
        self.layout.owner(slot.index())
    }

    pub fn variable(&self, slot: Slot) -> &Variable {
        &self.model.variables[self.owner(slot)]
    }

    pub fn use_of(&self, slot: Slot) -> Use {
        self.uses[self.owner(slot)]
    }

    pub(super) fn of(&self, variable: VariableId) -> impl Iterator<Item = Slot> + use<> {
        self.layout.cells(variable).map(Slot::new)
    }

    /// The cells of the variable, record or array with that name, in order.
    pub fn within(&self, name: &str) -> Vec<Slot> {
        let under = |prefix: String| {
            let from_prefix = self.by_name.range(prefix.clone()..);
            from_prefix
                .take_while(move |(name, _)| name.starts_with(&prefix))
                .map(|(_, &slot)| slot)
        };
        let parts = under(format!("{name}.")).chain(under(format!("{name}[")));
        let mut slots: Vec<Slot> = parts.chain(self.by_name.get(name).copied()).collect();
        slots.sort();
        slots
    }

    /// The records around the slot, outermost first: `a[0]` and `a[0].b` for `a[0].b.c`.
    pub fn records(&self, slot: Slot) -> impl DoubleEndedIterator<Item = &str> {
        let name = &self.names[slot];
        name.match_indices('.').map(|(end, _)| &name[..end])
    }

    /// What the user says of the thing with this name, or else of the nearest one around it.
    pub(super) fn declared(&self, name: &str) -> Option<(Part, &str)> {
        let family = (!self.model.parts.is_empty()).then(|| family(name))?;
        let covers = |declared: &&(Part, String)| is_within(&family, &declared.1);
        let nearest = self.model.parts.iter().filter(covers).max_by_key(|(_, name)| name.len());
        nearest.map(|(part, name)| (*part, name.as_str()))
    }
}

pub fn family(name: &str) -> String {
    name.split(['[', ']']).step_by(2).collect()
}

pub fn is_within(name: &str, outer: &str) -> bool {
    name.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
