//! Pieces of an expression that know when they need brackets.

use itertools::Itertools;

/// How tightly a piece holds together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Choice,
    Implication,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    #[default]
    Atom,
}

#[derive(Clone, Debug, Default)]
pub struct Text {
    pub string: String,
    pub binding: Binding,
    /// Levels of operators.
    pub height: usize,
}

impl Text {
    pub fn atom(string: impl ToString) -> Text {
        Text { string: string.to_string(), ..Text::default() }
    }

    /// Puts `sign` between `parts`, and brackets around those that bind looser than the whole.
    pub fn join(parts: Vec<Text>, sign: &str, binding: Binding) -> Text {
        let parts = match <[Text; 1]>::try_from(parts) {
            Ok([only]) => return only,
            Err(parts) => parts,
        };
        let height = 1 + parts.iter().map(|part| part.height).max().unwrap_or(0);
        let string = parts.into_iter().map(|part| part.at_least(binding).string).join(sign);
        Text { string, binding, height }
    }

    pub fn compare(left: Text, sign: &str, right: Text) -> Text {
        let sides = [left, right].map(|side| side.at_least(Binding::Sum));
        Text::join(sides.into(), &format!(" {sign} "), Binding::Comparison)
    }

    pub fn at_least(self, binding: Binding) -> Text {
        if self.binding < binding { self.bracketed("") } else { self }
    }

    pub fn bracketed(self, function: &str) -> Text {
        Text { string: format!("{function}({})", self.string), binding: Binding::Atom, ..self }
    }
}
