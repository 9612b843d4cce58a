//! What is known of the sizes below that of a trace.

use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::board::{Board, Safety, Smaller};
use crate::model::{Model, PropertyId};

/// A line for each constant that has smaller values.
pub fn smaller_text(model: &Model, board: &Board, id: PropertyId) -> Vec<String> {
    let line = |smaller: &Smaller| {
        let name = &model.constants[smaller.constant].name;
        let clause = |(safety, words): (Safety, &str)| {
            let stretches = smaller.stretches.iter().filter(|stretch| stretch.1 == safety);
            let values = stretches.map(|stretch| range(&stretch.0)).join(", ");
            (!values.is_empty()).then(|| format!("{words} with {values}"))
        };
        let kinds = [
            (Safety::Proved, "proved"),
            (Safety::NoViolationFound, "no violation found, but no proof,"),
            (Safety::NotTried, "not tried"),
        ];
        let clauses = kinds.into_iter().filter_map(clause).join("; ");
        match smaller.is_proved() {
            true => format!("  no smaller {name} fails: {clauses}"),
            false => format!("  a smaller {name} may fail too: {clauses}"),
        }
    };
    let all = board.finding(id).smaller;
    all.iter().filter(|smaller| !smaller.stretches.is_empty()).map(line).collect()
}

fn range(values: &RangeInclusive<i64>) -> String {
    match (values.start(), values.end()) {
        (low, high) if low == high => low.to_string(),
        (low, high) => format!("{low} to {high}"),
    }
}
