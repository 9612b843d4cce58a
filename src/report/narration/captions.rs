//! Names for messages whose kind is a bare number, from the comments beside that number.
//!
//! A model without constants writes `guard reply_type == 6; // ACK`. A value gets a caption if most
//! of the lines that test or send it agree on one. The number is still shown, as this is a guess.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::{Code, Expr, Model, Operator, Place, Statement, VariableId};
use crate::source::{Sources, Span};

/// A longer line was not written by hand.
const LONGEST_LINE: usize = 1000;

/// Each caption, with the number of lines that give it.
pub struct Captions(FxHashMap<(VariableId, i64), (usize, String)>);

impl Captions {
    pub fn new(model: &Model, sources: &Sources) -> Captions {
        let code = model.rules.iter().flat_map(|rule| Code::within(&rule.body));
        let mentions = code
            .filter_map(mention)
            .unique_by(|(place, value)| (place.variable, *value, place.span.range()));
        let votes = mentions.filter_map(|(place, value)| {
            Some(((place.variable, value), caption(sources, place.span)?))
        });
        let elect = |(value, words): (_, Vec<&str>)| {
            let (word, count) = words
                .iter()
                .counts()
                .into_iter()
                .find(|(_, count)| count * 3 >= words.len() * 2)?;
            Some((value, (count, word.to_string())))
        };
        Captions(votes.into_group_map().into_iter().filter_map(elect).collect())
    }

    /// The caption with most support among those of a message's fields.
    pub fn best(&self, fields: impl Iterator<Item = (VariableId, i64)>) -> Option<String> {
        fields.filter_map(|field| self.0.get(&field)).max().map(|(_, word)| word.clone())
    }
}

/// A variable is cleared with 0 on lines that are about something else.
fn mention(code: Code<'_>) -> Option<(&Place, i64)> {
    match code {
        Code::Statement(Statement::Assign(place, Expr::Integer(value))) if *value != 0 => {
            Some((place, *value))
        }
        Code::Expr(Expr::Binary(Operator::Equal, operands, _)) => match &**operands {
            [Expr::Read(place), Expr::Integer(value)] => Some((place, *value)),
            _ => None,
        },
        _ => None,
    }
}

/// The word that opens the comment after `span`, if it alone there is in capitals.
fn caption(sources: &Sources, span: Span) -> Option<&str> {
    let rest = sources.get(span.source).text.get(span.range().end..)?;
    let line = rest[..rest.floor_char_boundary(LONGEST_LINE)].lines().next()?;
    let (_, comment) = line.split_once("//").or_else(|| line.split_once("--"))?;
    let mut words =
        comment.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    let is_in_capitals = |word: &str| {
        word.len() > 1 && word.starts_with(char::is_uppercase) && !word.contains(char::is_lowercase)
    };
    words.next().filter(|first| is_in_capitals(first) && !words.any(is_in_capitals))
}
