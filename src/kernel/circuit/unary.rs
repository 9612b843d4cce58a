//! Small numbers as a condition for each value, over which solvers count far faster than in binary.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;

use super::{Lowering, Net, State};
use crate::model::Operator;
use crate::term::{Node, Term};

pub const MOST_VALUES: u64 = 40;
/// Of the operands' values, for an operator that is stated by its table.
const MOST_PAIRS: u64 = 400;

/// Just one of the conditions holds.
pub type Unary = Rc<[(i64, Net)]>;

impl Lowering<'_> {
    /// A comparison, unless its operands have too many values.
    pub(super) fn compare(
        &mut self,
        state: &mut State,
        operator: Operator,
        sides: [Term; 2],
    ) -> Option<Net> {
        let is_test = matches!(operator, Operator::Equal | Operator::Less);
        (is_test && sides.iter().all(|&side| self.is_small(side))).then_some(())?;
        if let (Operator::Equal, Some(value)) = (operator, self.terms.as_constant(sides[1])) {
            let cases = self.unary(state, sides[0]);
            let case = cases.iter().find(|case| case.0 == value);
            return Some(case.map_or(Net::FALSE, |case| case.1));
        }
        let [left, right] = sides.map(|side| self.unary(state, side));
        let with = |&(a, is_a): &(i64, Net)| {
            let partners = right.iter().filter(|b| operator.total(a, b.0) == 1);
            let any = self.netlist.or(partners.map(|b| b.1));
            self.netlist.and([is_a, any])
        };
        let cases = left.iter().map(with).collect_vec();
        Some(self.netlist.or(cases))
    }

    pub(super) fn is_small(&self, term: Term) -> bool {
        self.terms.range(term).size() <= MOST_VALUES
    }

    /// The term must be small.
    pub(super) fn unary(&mut self, state: &mut State, term: Term) -> Unary {
        if let Some(known) = state.unary.get(&term) {
            return known.clone();
        }
        let (terms, mut ways) = (self.terms, BTreeMap::<i64, Vec<Net>>::new());
        let size = |term| terms.range(term).size();
        match terms.node(term) {
            _ if terms.range(term).is_boolean() => {
                let holds = self.value(state, term);
                ways.extend([(0, vec![self.netlist.not(holds)]), (1, vec![holds])]);
            }
            Node::IfThenElse(condition, yes, no) => {
                for (condition, side) in [(condition, yes), (!condition, no)] {
                    let condition = self.value(state, condition);
                    for &(value, has_it) in &*self.unary(state, side) {
                        ways.entry(value).or_default().push(self.netlist.and([condition, has_it]));
                    }
                }
            }
            Node::Binary(operator, left, right)
                if self.is_small(left)
                    && self.is_small(right)
                    && size(left) * size(right) <= MOST_PAIRS =>
            {
                let [left, right] = [left, right].map(|side| self.unary(state, side));
                for (a, b) in left.iter().cartesian_product(&*right) {
                    let both = self.netlist.and([a.1, b.1]);
                    ways.entry(operator.total(a.0, b.0)).or_default().push(both);
                }
            }
            _ => {
                let (word, values) = (self.value(state, term), terms.range(term).values());
                ways.extend(values.map(|value| (value, vec![self.netlist.is(word, value)])));
            }
        }
        let cases = ways.into_iter().map(|(value, ways)| (value, self.netlist.or(ways)));
        let unary: Unary = cases.filter(|case| case.1 != Net::FALSE).collect();
        state.unary.insert(term, unary.clone());
        unary
    }
}
