//! Which variables need a value for "undefined".

use index_vec::IndexVec;
use itertools::Itertools;

use super::{Code, Layout, Model, Starts, Statement, Storage, VariableId};

impl Model {
    /// The variables that may be undefined between two rules, given those that may start so.
    pub fn undefinable(
        &self,
        starts_undefined: impl Fn(VariableId) -> bool,
    ) -> IndexVec<VariableId, bool> {
        let is_local = |id: VariableId| self.variables[id].storage == Storage::Local;
        let unwritten = self.copied_unwritten();
        let at_first = |id: VariableId| {
            if is_local(id) { unwritten[id.index()] } else { starts_undefined(id) }
        };
        let mut undefinable: IndexVec<VariableId, _> =
            self.variables.indices().map(at_first).collect();
        let mut copies = Vec::new();
        for code in Code::within(self.rules.iter().flat_map(|rule| &rule.body)) {
            match code {
                Code::Statement(Statement::Undefine(place)) => {
                    undefinable[place.variable] |= !is_local(place.variable)
                }
                Code::Statement(Statement::Copy { target, source }) => {
                    copies.push((source.variable, target.variable));
                }
                _ => {}
            }
        }
        let mut targets = copies.into_iter().into_group_map();
        let mut pending = self.variables.indices().filter(|&id| undefinable[id]).collect_vec();
        while let Some(source) = pending.pop() {
            undefinable[source] = true;
            pending.extend(targets.remove(&source).unwrap_or_default());
        }
        self.variables.indices().map(|id| undefinable[id] || is_local(id)).collect()
    }

    /// As `undefinable`, for runs from these starts.
    pub fn undefinable_from(&self, starts: &Starts, layout: &Layout) -> IndexVec<VariableId, bool> {
        self.undefinable(|id| {
            let (cells, undefined) = (layout.cells(id), self.variables[id].undefined());
            starts.states.iter().any(|(_, state)| state[cells.clone()].contains(&undefined))
        })
    }
}
