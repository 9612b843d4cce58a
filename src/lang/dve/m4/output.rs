//! The expanded text, and the diversions that hold some of it back.

use std::collections::BTreeMap;

use super::text::Text;

#[derive(Default)]
pub struct Output {
    /// Where text goes now: 0 is the result, and a negative number is nowhere.
    pub diversion: i32,
    texts: BTreeMap<i32, Text>,
}

impl Output {
    pub fn write(&mut self, text: &Text) {
        if self.diversion >= 0 {
            self.texts.entry(self.diversion).or_default().append(text);
        }
    }

    /// Moves these diversions to the current one, and gives the number of bytes moved.
    pub fn undivert(&mut self, numbers: &[i32]) -> usize {
        let mut bytes = 0;
        for number in numbers.iter().filter(|&&number| number > 0) {
            let text = self.texts.remove(number).unwrap_or_default();
            bytes += text.0.len();
            self.write(&text);
        }
        bytes
    }

    /// All but the current one, in order.
    pub fn other_diversions(&self) -> Vec<i32> {
        self.texts.keys().copied().filter(|&number| number != self.diversion).collect()
    }

    /// What is still diverted comes last.
    pub fn finish(self) -> Text {
        Text(self.texts.into_values().flat_map(|text| text.0).collect())
    }
}
