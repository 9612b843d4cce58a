//! Spells cells, values and ranges for those who write facts with quantifiers.

use rustc_hash::FxHashSet;

use super::vocabulary::{is_name, quoted, spell_field};
use crate::model::{Model, Notation, ScalarsetId, Segment, VariableId};

const LETTERS: [&str; 7] = ["i", "j", "k", "l", "m", "n", "x"];

pub struct Speller<'a> {
    model: &'a Model,
    /// What a bound name would hide.
    taken: FxHashSet<&'a str>,
}

impl<'a> Speller<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut taken: FxHashSet<_> = model.constants.iter().map(|c| c.name.as_str()).collect();
        for variable in model.variables.iter().filter(|variable| variable.is_state()) {
            if let [Segment::Field(name)] = &variable.path[..] {
                taken.insert(name);
            }
            for domain in variable.dimensions().chain([&variable.domain]) {
                match &domain.notation {
                    Notation::Names(names) => taken.extend(names.iter().map(String::as_str)),
                    Notation::Constants(names) => taken.extend(names.values().map(String::as_str)),
                    Notation::Number | Notation::Boolean => {}
                }
            }
        }
        Speller { model, taken }
    }

    /// Another for each `number`.
    pub fn bound_name(&self, number: usize) -> String {
        let names = LETTERS.into_iter().map(str::to_owned).chain((1..).map(|n| format!("i{n}")));
        names
            .filter(|name| !self.taken.contains(name.as_str()))
            .nth(number)
            .expect("names without end")
    }

    /// With fewer `indices` than the variable has, the array that the last of them is into.
    pub fn cell(&self, variable: VariableId, indices: &[String]) -> String {
        let (variable, mut text) = (&self.model.variables[variable], String::new());
        let (is_whole, mut indices) =
            (indices.len() == variable.dimensions().count(), indices.iter());
        for segment in &variable.path {
            match segment {
                _ if !is_whole && indices.len() == 0 => break,
                Segment::Field(name) if text.is_empty() => text += &spell_field(name),
                Segment::Field(name) => text += &format!(".{}", spell_field(name)),
                Segment::Index(_) => {
                    text += &format!("[{}]", indices.next().expect("one for each"))
                }
            }
        }
        text
    }

    pub fn index(&self, variable: VariableId, at: usize, value: i64) -> String {
        self.model.variables[variable].dimensions().nth(at).expect("an index").show(value)
    }

    /// As it is written to the right of a cell of the variable.
    pub fn value(&self, variable: VariableId, value: i64) -> String {
        let variable = &self.model.variables[variable];
        match (variable.domain.show(value), &variable.domain.notation) {
            _ if value == variable.undefined() => "undefined".to_owned(),
            (name, Notation::Boolean) => name,
            (name, _) if is_name(&name) || name == value.to_string() => name,
            (name, _) => quoted(&name),
        }
    }

    /// As the range of a bound name.
    pub fn scalarset(&self, scalarset: ScalarsetId) -> String {
        spell_field(&self.model.symmetry.scalarsets[scalarset].name)
    }

    /// Likewise, for the values of one index of the variable.
    pub fn array(&self, variable: VariableId, at: usize) -> String {
        let cell = self.cell(variable, &vec!["_".to_owned(); at + 1]);
        cell[..=cell.rfind(']').expect("an index")].to_owned()
    }
}
