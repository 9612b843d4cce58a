//! Numbers the cells of all variables, the state's first.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use super::{Model, Storage, VariableId};

/// A value for each state cell. An undefined one holds its variable's `undefined()`.
pub type State = Vec<i64>;

#[derive(Clone, Debug)]
pub struct Layout {
    cells: IndexVec<VariableId, Range<usize>>,
    /// By cell.
    owners: Vec<VariableId>,
    state_size: usize,
}

impl Layout {
    pub fn new(model: &Model) -> Layout {
        let cells = index_vec![0..0; model.variables.len()];
        let mut layout = Layout { cells, owners: Vec::new(), state_size: 0 };
        layout.place(model, Storage::State);
        layout.state_size = layout.owners.len();
        layout.place(model, Storage::Local);
        layout
    }

    fn place(&mut self, model: &Model, storage: Storage) {
        for (id, variable) in model.variables.iter_enumerated() {
            if variable.storage == storage {
                let start = self.owners.len();
                self.owners.resize(start + variable.cell_count(), id);
                self.cells[id] = start..self.owners.len();
            }
        }
    }

    pub fn state_size(&self) -> usize {
        self.state_size
    }

    /// With the locals.
    pub fn size(&self) -> usize {
        self.owners.len()
    }

    /// The variable's cells in row-major order.
    pub fn cells(&self, variable: VariableId) -> Range<usize> {
        self.cells[variable].clone()
    }

    pub fn owner(&self, cell: usize) -> VariableId {
        self.owners[cell]
    }

    pub fn indices(&self, model: &Model, cell: usize) -> Vec<i64> {
        let owner = self.owner(cell);
        model.variables[owner].indices_at(cell - self.cells[owner].start)
    }

    pub fn name(&self, model: &Model, cell: usize) -> String {
        model.variables[self.owner(cell)].cell_name(&self.indices(model, cell))
    }

    pub fn show(&self, model: &Model, cell: usize, value: i64) -> String {
        let variable = &model.variables[self.owner(cell)];
        if value == variable.undefined() { "undefined".into() } else { variable.domain.show(value) }
    }
}
