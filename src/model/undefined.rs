//! Which variables need a value for "undefined".

use index_vec::IndexVec;

use super::{Code, Model, Statement, Storage, VariableId};

impl Model {
    /// The variables that may be undefined between two rules, given those that may start so.
    pub fn undefinable(
        &self,
        starts_undefined: impl Fn(VariableId) -> bool,
    ) -> IndexVec<VariableId, bool> {
        let at_first =
            |id: VariableId| self.variables[id].storage == Storage::Local || starts_undefined(id);
        let mut undefinable: IndexVec<VariableId, _> =
            self.variables.indices().map(at_first).collect();
        let mut copies = Vec::new();
        for code in self.rules.iter().flat_map(|rule| Code::within(&rule.body)) {
            match code {
                Code::Statement(Statement::Undefine(place)) => undefinable[place.variable] = true,
                Code::Statement(Statement::Copy { target, source }) => {
                    copies.push((source.variable, target.variable));
                }
                _ => {}
            }
        }
        while let Some(&(_, target)) =
            copies.iter().find(|&&(source, target)| undefinable[source] && !undefinable[target])
        {
            undefinable[target] = true;
        }
        undefinable
    }
}
