//! Bounds the symbols of a ground query, where that is known to lose no solution.
//!
//! Suppose that wide symbols are only ever compared, each with an offset, and that two offsets differ
//! by at most `c`. Sort the values of `n` such symbols in a solution, and 0 among them. Shrinking each
//! gap that exceeds `c` to `c + 1` changes no comparison, so there is a solution within `n (c + 1)` of
//! zero (Pnueli, Rodeh, Strichman and Siegel, 2002).

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::Operator;
use crate::term::{Interval, Node, Substitution, Term, Terms};

/// A symbol with more values is wide.
const NARROW: u64 = 1 << 16;

/// Rewrites the `roots` into a new arena, whose wide symbols have only the values that are needed.
pub fn shrink(terms: &Terms, roots: &mut [&mut Term]) -> Terms {
    // Operands are older than their terms.
    let parts = terms.parts(roots.iter().map(|root| **root)).sorted().collect_vec();
    let (mut small, extent) = (Terms::default(), extent(terms, &parts).unwrap_or(i64::MAX));
    let mut replacements: IndexVec<_, Term> = index_vec![];
    for &part in &parts {
        if let (Node::Symbol(symbol), range) = (terms.node(part), terms.range(part)) {
            let bounded = range
                .intersection(Interval::new(-extent, extent))
                .filter(|_| range.size() > NARROW);
            replacements.resize(symbol.index() + 1, Term::FALSE);
            replacements[symbol] = small.symbol(bounded.unwrap_or(range));
        }
    }
    let mut copy = Substitution::new(terms, &replacements);
    roots.iter_mut().for_each(|root| **root = copy.apply(&mut small, **root));
    small
}

/// `None` if a wide symbol is used in some other way.
fn extent(terms: &Terms, parts: &[Term]) -> Option<i64> {
    // For a term whose value can be that of a wide symbol: the greatest offset, or other value.
    let mut wide: FxHashMap<Term, i64> = FxHashMap::default();
    let (mut symbols, mut gap) = (0_i64, 0);
    for &part in parts {
        let magnitude = |term| terms.range(term).high.max(-terms.range(term).low);
        let reach = |term| wide.get(&term).copied().unwrap_or(magnitude(term));
        let offset = match terms.node(part) {
            Node::Symbol(_) if terms.range(part).size() > NARROW => {
                // Values only move towards zero, so the nearer end of the range is a comparison too.
                let Interval { low, high } = terms.range(part);
                (symbols, gap) = (symbols + 1, gap.max(0.clamp(low, high).abs()));
                0
            }
            Node::IfThenElse(_, a, b) if wide.contains_key(&a) || wide.contains_key(&b) => {
                reach(a).max(reach(b))
            }
            Node::Binary(operator, a, b) => {
                match (operator, wide.contains_key(&a), wide.contains_key(&b)) {
                    (_, false, false) => continue,
                    (Operator::Equal | Operator::Less, ..) => {
                        gap = gap.max(reach(a).checked_add(reach(b))?);
                        continue;
                    }
                    (Operator::Add, false, true)
                    | (Operator::Add | Operator::Subtract, true, false) => {
                        reach(a).checked_add(reach(b))?
                    }
                    _ => return None,
                }
            }
            _ => continue,
        };
        wide.insert(part, offset);
    }
    symbols.checked_mul(gap.checked_add(1)?)
}
