//! The loops of DiVinE's prelude, each written out at once.

use super::builtin::decimal;
use super::macros::{Call, is_word};
use super::text::Text;
use super::{Preprocessor, eval};
use crate::diagnostic::Result;

impl Preprocessor {
    /// `forloop(name, first, last, body)`
    pub(super) fn for_loop(&mut self, call: &Call) -> Result<Text> {
        match call.arguments.len() {
            0 => return Ok(Text::default()),
            4 => {}
            _ => self.complaints.warn(call.span, "expected `forloop(name, first, last, body)`"),
        }
        let last = self.expand_apart(call.argument(3), call.span)?.string();
        self.repeat(call, call.argument(1), call.argument(2), &last, call.argument(4))
    }

    /// `myloop(name, first, last, body, separator)`. The last round takes place whatever `first` is.
    pub(super) fn separated_loop(&mut self, call: &Call) -> Result<Text> {
        let [name, first, last, body, separator] = [1, 2, 3, 4, 5].map(|n| call.argument(n));
        let before_last = match decimal(&last.string()) {
            Ok(last) => last.wrapping_sub(1).to_string(),
            Err(reason) => return Ok(self.complaints.fail(call, &reason)),
        };
        let mut spaced = body.clone();
        spaced.append(&Text::at(call.span, " "));
        let mut separated = spaced.clone();
        separated.append(separator);
        let mut result = self.repeat(call, name, first, &before_last, &separated)?;
        result.append(&round(call, name, last, &spaced));
        Ok(result)
    }

    /// A loop of `name` from 0 to below `bound`, both of which are expanded first.
    pub(super) fn loop_below(
        &mut self,
        call: &Call,
        [name, bound]: [&str; 2],
        body: &Text,
    ) -> Result<Text> {
        let name = self.expand_apart(&Text::at(call.span, name), call.span)?;
        match decimal(&self.expand_apart(&Text::at(call.span, bound), call.span)?.string()) {
            Ok(bound) => {
                let last = bound.wrapping_sub(1).to_string();
                self.repeat(call, &name, &Text::at(call.span, "0"), &last, body)
            }
            Err(reason) => Ok(self.complaints.fail(call, &reason)),
        }
    }

    /// The name stands for `first` as it is written, and then for numbers.
    fn repeat(
        &mut self,
        call: &Call,
        name: &Text,
        first: &Text,
        last: &str,
        body: &Text,
    ) -> Result<Text> {
        if !is_word(&name.string()) {
            let message = "the variable of this loop is a macro already, and so does not count";
            self.complaints.warn(call.span, message);
        }
        let (mut result, mut written) = (Text::default(), first.clone());
        let mut value = self.expand_apart(first, call.span)?.string();
        let failure = loop {
            // The bounds are pasted in, as in DiVinE, with no brackets around them.
            let holds = |sign| eval::evaluate(&format!("{value} {sign} {last}")).map(|v| v == 1);
            let [is_past, is_due, has_next] = match [">", "<=", "<"].map(holds) {
                [Ok(is_past), Ok(is_due), Ok(has_next)] => [is_past, is_due, has_next],
                [Err(reason), ..] | [_, Err(reason), _] | [.., Err(reason)] => break reason,
            };
            let before = result.0.len();
            if is_due && !is_past {
                result.append(&round(call, name, &written, body));
            }
            self.spend(result.0.len() - before + value.len() + last.len(), call.span)?;
            if !has_next {
                return Ok(result);
            }
            value = match decimal(&value) {
                Ok(number) => number.wrapping_add(1).to_string(),
                Err(reason) => break reason,
            };
            written = Text::at(call.span, &value);
        };
        result.append(&self.complaints.fail(call, &failure));
        Ok(result)
    }
}

/// Text in which `name` stands for `value` throughout `body`.
fn round(call: &Call, name: &Text, value: &Text, body: &Text) -> Text {
    let mut text = Text::default();
    for (before, part) in [("pushdef(`", name), ("',`", value), ("')", body), ("`'popdef(`", name)]
    {
        text.append(&Text::at(call.span, before));
        text.append(part);
    }
    text.append(&Text::at(call.span, "')"));
    text
}
