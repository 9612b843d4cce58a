//! Multiplies out a sequence of choices, without the combinations that cannot happen.

use itertools::Itertools;

use super::budget::limit_rules;
use super::condition::all;
use super::facts::{Analysis, Facts};
use super::path::Path;
use super::tree::Tree;
use crate::diagnostic::Result;
use crate::source::Span;

/// Straight code suits the engines best, but beyond this many combinations a choice that the state
/// decides becomes an `If`. A broadcast to n caches is then one rule and not 2^n.
const MANY_COMBINATIONS: usize = 64;
/// Alternatives in one such `If`. Each pair is examined.
const MOST_MERGED: usize = 256;

pub fn combine<'a>(
    tree: &Tree,
    mut choices: Vec<Vec<Path<'a>>>,
    span: Span,
) -> Result<Vec<Path<'a>>> {
    let count = |choices: &[Vec<Path>]| choices.iter().map(Vec::len).fold(1, usize::saturating_mul);
    let analysis = Analysis::rough(tree, span);
    let is_product = choices.iter().filter(|choice| choice.len() > 1).count() > 1;
    if is_product && count(&choices) > MANY_COMBINATIONS {
        for choice in &mut choices {
            merge_if_exclusive(&analysis, choice)?;
        }
    }
    match count(&choices) {
        0 => return Ok(Vec::new()),
        1 => return Ok(vec![choices.into_iter().flatten().fold(Path::default(), Path::then)]),
        _ => {}
    }
    // Picks come first and code later, so that a refusal is quick.
    let mut open = vec![(Vec::new(), vec![Facts::default()])];
    for choice in &choices {
        let mut longer = Vec::new();
        for ((picks, region), alternative) in open.iter().cartesian_product(choice) {
            let region = analysis.run(region.clone(), &alternative.code)?;
            tree.budget.spend(1 + picks.len(), span)?;
            if !region.is_empty() {
                longer.push(([&picks[..], &[alternative]].concat(), region));
                limit_rules(longer.len(), span)?;
            }
        }
        open = longer;
    }
    open.into_iter().map(|(picks, _)| Path::join(picks, &tree.budget, span)).collect()
}

/// Makes one path of the alternatives if no state satisfies the guards of two.
pub fn merge_if_exclusive(analysis: &Analysis, alternatives: &mut Vec<Path>) -> Result<()> {
    if alternatives.len() > MOST_MERGED {
        return Ok(());
    }
    for (first, second) in alternatives.iter().tuple_combinations() {
        if analysis.may_all_hold(first.guards().chain(second.guards()).collect())? {
            return Ok(());
        }
    }
    let merged = alternatives.drain(..).rev().reduce(|others, mut path| {
        let guards = path.guards().cloned().collect_vec();
        path.code.drain(..guards.len());
        Path::either(all(guards), path, others)
    });
    alternatives.extend(merged);
    Ok(())
}
