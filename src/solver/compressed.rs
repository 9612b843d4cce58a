//! Decides constraints over huge ranges with small numbers, where that is known to lose no solution.
//!
//! Suppose that wide symbols are only ever compared, each with an offset, and that two offsets differ
//! by at most `c`. Sort the values of `n` such symbols in a solution, and 0 among them. Shrinking each
//! gap that exceeds `c` to `c + 1` changes no comparison, so there is a solution within `n (c + 1)` of
//! zero (Pnueli, Rodeh, Strichman and Siegel, 2002). Any other query goes to an exact solver.

use rustc_hash::FxHashMap;

use super::Backend;
use crate::model::Operator;
use crate::term::{Interval, Node, Term, Terms};

/// A term's value, as a number within `reach` of zero, or of one wide symbol.
#[derive(Clone, Copy, Default)]
struct Form {
    is_wide: bool,
    reach: i64,
    /// The greatest gap that a comparison in the term can tell from a larger one.
    gap: i64,
}

pub struct Compressed {
    /// Holds each wide symbol within `bounds`.
    small: Box<dyn Backend>,
    bounds: Interval,
    exact: Box<dyn Backend>,
    /// The clauses that `exact` has yet to get.
    backlog: Vec<Vec<Term>>,
    is_last_exact: bool,
    /// `None` for a term that does more with a wide symbol.
    forms: FxHashMap<Term, Option<Form>>,
    wide_symbols: i64,
    /// Of all the clauses.
    gap: Option<i64>,
}

impl Compressed {
    pub fn new(small: Box<dyn Backend>, bounds: Interval, exact: Box<dyn Backend>) -> Self {
        let (backlog, forms) = Default::default();
        Compressed {
            small,
            bounds,
            exact,
            backlog,
            is_last_exact: false,
            forms,
            wide_symbols: 0,
            gap: Some(0),
        }
    }

    fn gap_with(&mut self, terms: &Terms, conditions: &[Term]) -> Option<i64> {
        conditions.iter().try_fold(self.gap?, |gap, &c| Some(gap.max(self.form(terms, c)?.gap)))
    }

    fn form(&mut self, terms: &Terms, term: Term) -> Option<Form> {
        if !self.forms.contains_key(&term) {
            let form = self.new_form(terms, term);
            self.forms.insert(term, form);
        }
        self.forms[&term]
    }

    fn new_form(&mut self, terms: &Terms, term: Term) -> Option<Form> {
        let (range, bounds) = (terms.range(term), self.bounds);
        let narrow =
            |gap| Form { is_wide: false, reach: range.high.max(range.low.saturating_neg()), gap };
        let mut gap_of = |parts: &[Term]| {
            parts.iter().try_fold(0, |gap, &p| Some(self.form(terms, p)?.gap.max(gap)))
        };
        match terms.node(term) {
            Node::Symbol(_) if range.hull(bounds) != bounds => {
                self.wide_symbols += 1;
                // The end of its range that is nearer to zero is a comparison too.
                Some(Form { is_wide: true, reach: 0, gap: 0.clamp(range.low, range.high).abs() })
            }
            Node::Constant(_) | Node::Symbol(_) => Some(narrow(0)),
            Node::Not(inner) => gap_of(&[inner]).map(narrow),
            Node::And(parts) | Node::OneOf(_, parts) => gap_of(parts).map(narrow),
            Node::IfThenElse(condition, yes, no) => {
                let gap = gap_of(&[condition, yes, no])?;
                let (yes, no) = (self.form(terms, yes)?, self.form(terms, no)?);
                Some(Form {
                    is_wide: yes.is_wide || no.is_wide,
                    reach: yes.reach.max(no.reach),
                    gap,
                })
            }
            Node::Binary(operator, left, right) => {
                let gap = gap_of(&[left, right])?;
                let (left, right) = (self.form(terms, left)?, self.form(terms, right)?);
                let reach = left.reach.saturating_add(right.reach);
                match (operator, left.is_wide, right.is_wide) {
                    (_, false, false) => Some(narrow(gap)),
                    (Operator::Equal | Operator::Less, ..) => Some(narrow(gap.max(reach))),
                    (Operator::Add, false, true)
                    | (Operator::Add | Operator::Subtract, true, false) => {
                        Some(Form { is_wide: true, reach, gap })
                    }
                    _ => None,
                }
            }
        }
    }

    fn last(&mut self) -> &mut dyn Backend {
        if self.is_last_exact { &mut *self.exact } else { &mut *self.small }
    }
}

impl Backend for Compressed {
    fn add_clause(&mut self, terms: &Terms, conditions: &[Term]) {
        self.gap = self.gap_with(terms, conditions);
        self.small.add_clause(terms, conditions);
        self.backlog.push(conditions.to_vec());
    }

    fn check(&mut self, terms: &Terms, assumptions: &[Term], limit: Option<u32>) -> Option<bool> {
        self.is_last_exact = false;
        let gap = self.gap_with(terms, assumptions);
        let extent = gap.map(|gap| gap.saturating_add(1).saturating_mul(self.wide_symbols));
        let has_solution = self.small.check(terms, assumptions, limit)?;
        if has_solution || extent.is_some_and(|extent| extent <= self.bounds.high) {
            return Some(has_solution);
        }
        log::debug!("small numbers may not do: {gap:?} apart, {} symbols", self.wide_symbols);
        self.is_last_exact = true;
        self.backlog.drain(..).for_each(|clause| self.exact.add_clause(terms, &clause));
        self.exact.check(terms, assumptions, limit)
    }

    fn value(&mut self, terms: &Terms, symbol: Term) -> Option<i64> {
        self.last().value(terms, symbol)
    }

    fn needed(&mut self, assumption: Term) -> bool {
        self.last().needed(assumption)
    }
}
