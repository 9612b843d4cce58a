//! Integers as vectors of literals.
//!
//! A small range gets a literal for each value. Protocols mostly compare with constants and
//! count to small numbers, and there unit propagation sees far more than it does in binary.

use std::rc::Rc;

use itertools::Itertools;

use super::circuits::{Bits, constant_bits};
use super::gates::{ClauseSink, Gates, Literal};
use crate::model::Operator;
use crate::term::Interval;

/// The largest range with a literal for each value.
pub const MAX_ONE_HOT: u64 = 48;
/// The most pairs of operand values for which an operation is encoded as its table.
const MAX_TABLE: u64 = 400;

/// Where `unknown_at_ends` stops counting up.
const FIRST_VALUES: i64 = 16;

#[derive(Clone, Debug)]
pub enum Word {
    /// Distinct values, exactly one of whose literals is true.
    OneHot(Rc<[(i64, Literal)]>),
    Binary(Rc<[Literal]>),
}

impl Word {
    pub fn constant(value: i64) -> Word {
        Word::OneHot([(value, Literal::TRUE)].into())
    }

    pub fn boolean(literal: Literal) -> Word {
        Word::OneHot([(0, !literal), (1, literal)].into())
    }

    pub fn decode(&self, mut is_true: impl FnMut(Literal) -> bool) -> i64 {
        match self {
            Word::OneHot(cases) => cases.iter().find(|case| is_true(case.1)).unwrap_or(&cases[0]).0,
            Word::Binary(bits) => {
                let sign = -i64::from(is_true(bits[bits.len() - 1]));
                bits.iter().rev().fold(sign, |value, &bit| value << 1 | i64::from(is_true(bit)))
            }
        }
    }
}

fn literal_for(cases: &[(i64, Literal)], value: i64) -> Literal {
    cases.iter().find(|case| case.0 == value).map_or(Literal::FALSE, |case| case.1)
}

fn preferred(cases: &[(i64, Literal)]) -> i64 {
    cases.iter().find(|case| case.1.is_preferred()).unwrap_or(&cases[0]).0
}

impl<S: ClauseSink> Gates<S> {
    pub fn unknown(&mut self, range: Interval, preferred: i64) -> Word {
        let preferred = preferred.clamp(range.low, range.high);
        if range.size() <= MAX_ONE_HOT {
            return Word::OneHot(self.one_of(range.values().collect(), preferred));
        }
        self.binary(range, preferred)
    }

    fn binary(&mut self, range: Interval, preferred: i64) -> Word {
        let width = range.signed_width() as usize;
        let mut bits: Bits =
            (0..width - 1).map(|bit| self.fresh(preferred >> bit & 1 == 1)).collect();
        bits.push(if range.low < 0 { self.fresh(preferred < 0) } else { Literal::FALSE });
        let too_low = self.less(&bits, &constant_bits(range.low, width));
        let too_high = self.less(&constant_bits(range.high, width), &bits);
        self.clause([!too_low]);
        self.clause([!too_high]);
        Word::Binary(bits.into())
    }

    /// One of the range's first few values, or its last. The upper bits share one literal.
    pub fn unknown_at_ends(&mut self, range: Interval) -> Word {
        if range.size() <= MAX_ONE_HOT || !(0..FIRST_VALUES / 2).contains(&range.low) {
            return self.unknown(range, 0);
        }
        let (width, is_last) = (range.signed_width() as usize, self.fresh(false));
        let first = self.binary(Interval::new(range.low, FIRST_VALUES - 1), range.low);
        let first = self.bits(&first, width);
        Word::Binary(self.select_bits(is_last, &constant_bits(range.high, width), &first).into())
    }

    /// Where a word with values 0 and 1 is 1.
    pub fn truth(&mut self, word: &Word) -> Literal {
        match word {
            Word::OneHot(cases) => literal_for(cases, 1),
            Word::Binary(bits) => bits[0],
        }
    }

    pub fn select_word(&mut self, condition: Literal, yes: &Word, no: &Word, width: usize) -> Word {
        if let (Word::OneHot(yes), Word::OneHot(no)) = (yes, no) {
            let values: Vec<i64> = yes.iter().chain(&**no).map(|case| case.0).unique().collect();
            if values.len() as u64 <= MAX_ONE_HOT {
                let case = |v| (v, self.select(condition, literal_for(yes, v), literal_for(no, v)));
                return Word::OneHot(values.into_iter().map(case).collect());
            }
        }
        let (yes, no) = (self.bits(yes, width), self.bits(no, width));
        Word::Binary(self.select_bits(condition, &yes, &no).into())
    }

    /// `Operator::total`. `width` must suffice for the operands and the result.
    pub fn operate(&mut self, operator: Operator, left: &Word, right: &Word, width: usize) -> Word {
        let apply = |a, b| operator.total(a, b);
        if let (Word::OneHot(left), Word::OneHot(right)) = (left, right) {
            match (&left[..], &right[..]) {
                (cases, &[(constant, _)]) => return self.map(cases, |a| apply(a, constant)),
                (&[(constant, _)], cases) => return self.map(cases, |b| apply(constant, b)),
                _ if operator == Operator::Equal => return Word::boolean(self.same(left, right)),
                _ if (left.len() * right.len()) as u64 <= MAX_TABLE => {
                    let pairs = left.iter().cartesian_product(&**right);
                    let results: Vec<i64> = pairs.map(|(a, b)| apply(a.0, b.0)).unique().collect();
                    if results.len() as u64 <= MAX_ONE_HOT {
                        return self.table(left, right, results, apply);
                    }
                }
                _ => {}
            }
        }
        let (left, right) = (self.bits(left, width), self.bits(right, width));
        let result = self.apply(operator, &left, &right);
        match operator {
            Operator::Equal | Operator::Less => Word::boolean(result[0]),
            _ => Word::Binary(result.into()),
        }
    }

    /// The word in two's complement, sign-extended or cut to `width`.
    pub fn bits(&mut self, word: &Word, width: usize) -> Bits {
        match word {
            Word::Binary(bits) => (0..width).map(|bit| bits[bit.min(bits.len() - 1)]).collect(),
            Word::OneHot(cases) => (0..width)
                .map(|bit| {
                    let column = self.map(cases, |value| (value >> bit.min(63)) & 1);
                    self.truth(&column)
                })
                .collect(),
        }
    }

    fn one_of(&mut self, values: Vec<i64>, preferred: i64) -> Rc<[(i64, Literal)]> {
        let literals = match values.len() {
            1 => vec![Literal::TRUE],
            2 => {
                let second = self.fresh(values[1] == preferred);
                vec![!second, second]
            }
            _ => {
                let literals: Vec<Literal> =
                    values.iter().map(|&v| self.fresh(v == preferred)).collect();
                self.exactly_one(&literals);
                literals
            }
        };
        values.into_iter().zip(literals).collect()
    }

    fn map(&mut self, cases: &[(i64, Literal)], function: impl Fn(i64) -> i64) -> Word {
        let sources = |result| {
            let function = &function;
            cases.iter().filter(move |case| function(case.0) == result).map(|case| case.1)
        };
        let results: Vec<i64> = cases.iter().map(|case| function(case.0)).unique().collect();
        match results[..] {
            [only] => Word::constant(only),
            [first, second] => {
                let is_first = match (sources(first).exactly_one(), sources(second).exactly_one()) {
                    (Ok(only), _) => only,
                    (_, Ok(only)) => !only,
                    _ => {
                        let is_first = self.or(sources(first));
                        sources(second).for_each(|other| self.clause([!other, !is_first]));
                        self.clause(sources(second).chain([is_first]));
                        is_first
                    }
                };
                Word::OneHot([(first, is_first), (second, !is_first)].into())
            }
            _ => Word::OneHot(results.iter().map(|&r| (r, self.or(sources(r)))).collect()),
        }
    }

    fn same(&mut self, left: &[(i64, Literal)], right: &[(i64, Literal)]) -> Literal {
        let same = self.fresh(preferred(left) == preferred(right));
        for value in left.iter().chain(right).map(|case| case.0).unique() {
            let (a, b) = (literal_for(left, value), literal_for(right, value));
            self.clause([!same, !a, b]);
            self.clause([!same, a, !b]);
            self.clause([same, !a, !b]);
        }
        same
    }

    /// Any two of the operands and the result tell the solver what they can about the third.
    fn table(
        &mut self,
        left: &[(i64, Literal)],
        right: &[(i64, Literal)],
        results: Vec<i64>,
        apply: impl Fn(i64, i64) -> i64,
    ) -> Word {
        let output = self.one_of(results, apply(preferred(left), preferred(right)));
        for (&(a, is_a), &(b, is_b)) in left.iter().cartesian_product(right) {
            self.clause([!is_a, !is_b, literal_for(&output, apply(a, b))]);
        }
        for &(result, is_result) in &*output {
            for &(a, is_a) in left {
                let partners = right.iter().filter(|b| apply(a, b.0) == result);
                self.clause(partners.map(|b| b.1).chain([!is_a, !is_result]));
            }
            for &(b, is_b) in right {
                let partners = left.iter().filter(|a| apply(a.0, b) == result);
                self.clause(partners.map(|a| a.1).chain([!is_b, !is_result]));
            }
        }
        Word::OneHot(output)
    }
}
