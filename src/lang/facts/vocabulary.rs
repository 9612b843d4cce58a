//! The names of cells and values, for reading and for writing.

use indexmap::IndexSet;

use super::lexer::is_in_word;
use crate::diagnostic::json_text;
use crate::model::{Layout, Model, Notation, Variable};

pub struct Vocabulary<'a> {
    pub model: &'a Model,
    pub layout: Layout,
    /// By cell. As in traces, but a name that is taken gets a `'`.
    pub cells: IndexSet<String>,
}

impl<'a> Vocabulary<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (layout, mut cells) = (Layout::new(model), IndexSet::new());
        for cell in 0..layout.state_size() {
            let mut name = layout.name(model, cell);
            while cells.contains(&name) {
                name.push('\'');
            }
            cells.insert(name);
        }
        Vocabulary { model, layout, cells }
    }

    pub fn variable(&self, cell: usize) -> &'a Variable {
        &self.model.variables[self.layout.owner(cell)]
    }

    pub fn value_names(&self, cell: usize) -> &'a [String] {
        match &self.variable(cell).domain.notation {
            Notation::Names(names) => names,
            Notation::Number | Notation::Boolean | Notation::Constants(_) => &[],
        }
    }

    pub fn value(&self, cell: usize, name: &str) -> Option<i64> {
        if let Notation::Constants(names) = &self.variable(cell).domain.notation {
            return names.iter().find(|(_, known)| *known == name).map(|(&value, _)| value);
        }
        let position = self.value_names(cell).iter().position(|known| known == name)?;
        Some(self.variable(cell).domain.low.value + position as i64)
    }

    pub fn spell_cell(&self, cell: usize) -> String {
        let name = &self.cells[cell];
        if is_path(name) { name.clone() } else { quoted(name) }
    }

    /// As it is written to the right of the cell.
    pub fn spell_value(&self, cell: usize, value: i64) -> String {
        let name = self.layout.show(self.model, cell, value);
        match self.value(cell, &name) {
            _ if value == self.variable(cell).undefined() => name,
            None if self.value_names(cell).is_empty() => name,
            Some(named) if named == value && is_name(&name) => name,
            Some(named) if named == value => quoted(&name),
            _ => value.to_string(),
        }
    }
}

pub fn quoted(name: &str) -> String {
    json_text(&name.into())
}

pub fn spell_field(name: &str) -> String {
    if is_word(name) { name.to_owned() } else { quoted(name) }
}

fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_in_word)
}

pub fn is_name(text: &str) -> bool {
    is_word(text) && !matches!(text, "true" | "false" | "undefined")
}

/// Whether the parser, which knows `.word` and `[index]`, reads this text as it stands.
fn is_path(text: &str) -> bool {
    let is_index = |index: &str| {
        is_word(index) || index.parse::<i32>().is_ok_and(|number| number.to_string() == index)
    };
    let is_step = |step: &str| {
        let mut parts = step.split('[');
        parts.next().is_some_and(is_word)
            && parts.all(|part| part.strip_suffix(']').is_some_and(is_index))
    };
    text.split(['.', '[']).next().is_some_and(is_name) && text.split('.').all(is_step)
}
