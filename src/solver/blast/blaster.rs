//! Turns terms into clauses, each term once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::gates::{ClauseSink, Gates, Literal};
use super::word::Word;
use crate::term::{Interval, Node, Term, Terms};

pub struct Blaster<S> {
    pub gates: Gates<S>,
    /// The values to try first for symbols, where that is not 0.
    pub preferences: FxHashMap<Term, i64>,
    /// The symbols that take only values at the ends of their ranges.
    pub at_ends: FxHashSet<Term>,
    /// If set, a symbol takes only the values in here, or else the one nearest to them.
    pub bounds: Option<Interval>,
    /// By term index. Conditions are the most numerous terms, and need no more than this.
    literals: Vec<Option<Literal>>,
    /// By term index, for the other terms.
    words: Vec<Option<Word>>,
}

impl<S: ClauseSink> Blaster<S> {
    pub fn new(sink: S) -> Self {
        Blaster {
            gates: Gates::new(sink),
            preferences: FxHashMap::default(),
            at_ends: FxHashSet::default(),
            bounds: None,
            literals: vec![Some(Literal::FALSE)],
            words: Vec::new(),
        }
    }

    pub fn known_literal(&self, condition: Term) -> Option<Literal> {
        let literal = (*self.literals.get(condition.index())?)?;
        Some(if condition.is_negated() { !literal } else { literal })
    }

    pub fn known_word(&self, term: Term) -> Option<Word> {
        self.known_literal(term)
            .map(Word::boolean)
            .or_else(|| self.words.get(term.index())?.clone())
    }

    pub fn literal(&mut self, terms: &Terms, condition: Term) -> Literal {
        if let Some(known) = self.known_literal(condition) {
            return known;
        }
        debug_assert!(terms.range(condition).is_boolean());
        let literal = match terms.node(condition) {
            Node::Not(inner) => return !self.literal(terms, inner),
            Node::And(operands) => {
                let inputs: Vec<_> = operands.iter().map(|&t| self.literal(terms, t)).collect();
                self.gates.and(inputs)
            }
            _ => {
                let word = self.encode(terms, condition);
                self.gates.truth(&word)
            }
        };
        self.literals.resize(terms.len(), None);
        self.literals[condition.index()] = Some(literal);
        literal
    }

    fn word(&mut self, terms: &Terms, term: Term) -> Word {
        if let Some(value) = terms.as_constant(term) {
            return Word::constant(value);
        }
        if terms.range(term).is_boolean() {
            return Word::boolean(self.literal(terms, term));
        }
        self.known_word(term).unwrap_or_else(|| {
            let word = self.encode(terms, term);
            self.words.resize(terms.len(), None);
            self.words[term.index()].insert(word).clone()
        })
    }

    fn encode(&mut self, terms: &Terms, term: Term) -> Word {
        let range = terms.range(term);
        match terms.node(term) {
            Node::Symbol(_) if self.at_ends.contains(&term) => self.gates.unknown_at_ends(range),
            Node::Symbol(_) => {
                let Interval { low, high } = self.bounds.unwrap_or(range);
                let [low, high] = [low, high].map(|end| end.clamp(range.low, range.high));
                let range = Interval::new(low, high);
                self.gates.unknown(range, self.preferences.remove(&term).unwrap_or(0))
            }
            Node::OneOf(low, cases) => {
                let possible = (low..).zip(cases).filter(|&(_, &case)| case != Term::FALSE);
                Word::OneHot(possible.map(|(v, &case)| (v, self.literal(terms, case))).collect())
            }
            Node::IfThenElse(condition, yes, no) => {
                let condition = self.literal(terms, condition);
                let (yes, no) = (self.word(terms, yes), self.word(terms, no));
                self.gates.select_word(condition, &yes, &no, range.signed_width() as usize)
            }
            Node::Binary(operator, left, right) => {
                let width = range.hull(terms.range(left)).hull(terms.range(right)).signed_width();
                let (left, right) = (self.word(terms, left), self.word(terms, right));
                self.gates.operate(operator, &left, &right, width as usize)
            }
            Node::Constant(_) | Node::Not(_) | Node::And(_) => unreachable!("needs no word"),
        }
    }
}
