//! The built-in macros that choose among texts and cut them.

use super::text::{Letter, Text};

/// `ifelse(a, b, if equal, c, d, if equal, …, otherwise)`
pub fn choose(mut arguments: &[Text]) -> Text {
    while let [left, right, if_equal, others @ ..] = arguments {
        if left.string() == right.string() {
            return if_equal.clone();
        }
        if let [otherwise] | [otherwise, _] = others {
            return otherwise.clone();
        }
        arguments = others;
    }
    Text::default()
}

/// `substr(text, start, length)`
pub fn cut(text: &Text, start: i32, length: i32) -> Text {
    let start = usize::try_from(start).unwrap_or(usize::MAX);
    Text(text.0.iter().skip(start).take(length.max(0) as usize).copied().collect())
}

/// `translit(text, from, to)`: a letter with no counterpart is dropped.
pub fn transliterate(text: &Text, from: &Text, to: &Text) -> Text {
    let (mut replacements, mut to) = ([None; 256], with_ranges(to));
    for byte in with_ranges(from) {
        replacements[usize::from(byte)].get_or_insert(to.next());
    }
    let replace = |&letter: &Letter| match replacements[usize::from(letter.byte)] {
        Some(replacement) => replacement.map(|byte| Letter { byte, ..letter }),
        None => Some(letter),
    };
    Text(text.0.iter().filter_map(replace).collect())
}

/// The letters, with `a-d` and `d-a` written out.
fn with_ranges(text: &Text) -> impl Iterator<Item = u8> {
    let (mut bytes, mut previous) = (text.0.iter().map(|letter| letter.byte).peekable(), None);
    let pieces = std::iter::from_fn(move || {
        let byte = bytes.next()?;
        let range = previous.zip(bytes.next_if(|_| byte == b'-' && previous.is_some()));
        let piece: Vec<u8> = match range {
            Some((first, last)) if first <= last => (first..=last).skip(1).collect(),
            Some((first, last)) => (last..first).rev().collect(),
            None => vec![byte],
        };
        previous = Some(range.map_or(byte, |(_, last)| last));
        Some(piece)
    });
    pieces.flatten()
}
