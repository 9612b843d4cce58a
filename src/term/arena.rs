//! Storage for terms, and questions about their structure.

use std::ops::Not;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Interval;
use super::logic::RecentPairs;
use crate::model::Operator;

index_vec::define_index_type! { pub struct Symbol = u32; }

/// A handle into [`Terms`]. The lowest bit negates a condition, so `!` costs nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    /// Dense, and shared by a condition and its negation.
    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn positive(self) -> Term {
        Term(self.0 & !1)
    }
}

impl Not for Term {
    type Output = Term;

    #[inline]
    fn not(self) -> Term {
        Term(self.0 ^ 1)
    }
}

impl From<bool> for Term {
    fn from(value: bool) -> Term {
        Term(value.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node<'a> {
    Constant(i64),
    Symbol(Symbol),
    Not(Term),
    /// At least two conditions, sorted.
    And(&'a [Term]),
    IfThenElse(Term, Term, Term),
    /// A lowest value, and a condition for each value from there, exactly one of which holds.
    OneOf(i64, &'a [Term]),
    /// Has the value of `Operator::total`.
    Binary(Operator, Term, Term),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Stored {
    Constant(i64),
    Symbol(Symbol),
    And(Box<[Term]>),
    OneOf(i64, Box<[Term]>),
    IfThenElse(Term, Term, Term),
    Binary(Operator, Term, Term),
}

#[derive(Clone, Debug)]
pub struct Terms {
    nodes: IndexMap<Stored, Interval, FxBuildHasher>,
    symbols: usize,
    /// Comparisons already moved through a choice. A cell that is written on many paths is a long
    /// chain of choices, which each read would otherwise walk again.
    pub(super) comparisons: FxHashMap<(Operator, Term, i64), Term>,
    pub(super) recent_pairs: RecentPairs,
}

impl Default for Terms {
    fn default() -> Terms {
        let nodes = [(Stored::Constant(0), Interval::point(0))].into_iter().collect();
        Terms {
            nodes,
            symbols: 0,
            comparisons: FxHashMap::default(),
            recent_pairs: RecentPairs::default(),
        }
    }
}

impl Terms {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn constant(&mut self, value: i64) -> Term {
        match value {
            0 | 1 => Term::from(value == 1),
            _ => self.store(Stored::Constant(value), Interval::point(value)),
        }
    }

    /// A new unknown within `range`. Symbols are numbered in the order of these calls.
    pub fn symbol(&mut self, range: Interval) -> Term {
        self.symbols += 1;
        self.intern(Stored::Symbol(Symbol::new(self.symbols - 1)), range)
    }

    pub(super) fn intern(&mut self, node: Stored, range: Interval) -> Term {
        if range.size() == 1 && range.is_exact() {
            return self.constant(range.low);
        }
        self.store(node, range)
    }

    fn store(&mut self, node: Stored, range: Interval) -> Term {
        Term((self.nodes.insert_full(node, range).0 as u32) << 1)
    }

    #[inline]
    pub fn node(&self, term: Term) -> Node<'_> {
        if term.is_negated() {
            return if term == Term::TRUE { Node::Constant(1) } else { Node::Not(!term) };
        }
        match *self.nodes.get_index(term.index()).expect("a term of this arena").0 {
            Stored::Constant(value) => Node::Constant(value),
            Stored::Symbol(symbol) => Node::Symbol(symbol),
            Stored::And(ref operands) => Node::And(operands),
            Stored::OneOf(low, ref cases) => Node::OneOf(low, cases),
            Stored::IfThenElse(condition, yes, no) => Node::IfThenElse(condition, yes, no),
            Stored::Binary(operator, left, right) => Node::Binary(operator, left, right),
        }
    }

    #[inline]
    pub fn range(&self, term: Term) -> Interval {
        if term == Term::TRUE { Interval::point(1) } else { self.nodes[term.index()] }
    }

    /// The term of a symbol that has more than one value.
    pub fn of_symbol(&self, symbol: Symbol) -> Term {
        Term((self.nodes.get_index_of(&Stored::Symbol(symbol)).expect("a symbol") as u32) << 1)
    }

    /// Whether each term of `older` means the same here.
    pub fn extends(&self, older: &Terms) -> bool {
        self.nodes.get_range(..older.len()) == Some(older.nodes.as_slice())
    }

    pub fn symbol_range(&self, symbol: Symbol) -> Interval {
        self.nodes[&Stored::Symbol(symbol)]
    }

    #[inline]
    pub fn as_constant(&self, term: Term) -> Option<i64> {
        match self.node(term) {
            Node::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// Reads a condition as `term = value`.
    pub fn as_equation(&self, condition: Term) -> Option<(Term, i64)> {
        match self.node(condition) {
            Node::Binary(Operator::Equal, term, value) => Some((term, self.as_constant(value)?)),
            _ => None,
        }
    }

    /// The one symbol that `condition` is about, and its value, if it leaves no other.
    pub fn as_assignment(&self, condition: Term) -> Option<(Symbol, i64)> {
        let (term, value) = match (self.as_equation(condition), self.as_equation(!condition)) {
            (Some(equation), _) => equation,
            (_, Some((term, excluded))) => {
                let range = self.range(term);
                (range.size() == 2).then_some((term, range.low + range.high - excluded))?
            }
            _ => (condition.positive(), (!condition.is_negated()).into()),
        };
        match self.node(term) {
            Node::Symbol(symbol) => Some((symbol, value)),
            _ => None,
        }
    }

    /// Conditions, none of them a conjunction, that together mean `condition`.
    pub fn conjuncts(&self, condition: Term) -> Vec<Term> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![condition];
        while let Some(term) = pending.pop() {
            match self.node(term) {
                _ if term == Term::TRUE || !seen.insert(term) => {}
                Node::And(operands) => pending.extend(operands.iter().rev()),
                _ => found.push(term),
            }
        }
        found
    }

    /// The symbols on which `roots` depend, sorted.
    pub fn support(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Symbol> {
        let symbol = |part| match self.node(part) {
            Node::Symbol(symbol) => Some(symbol),
            _ => None,
        };
        let mut found: Vec<Symbol> = self.parts(roots).filter_map(symbol).collect();
        found.sort_unstable();
        found
    }

    /// The roots and all that they are made of, each once and without its negation.
    pub fn parts(&self, roots: impl IntoIterator<Item = Term>) -> impl Iterator<Item = Term> {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<Term> = roots.into_iter().collect();
        std::iter::from_fn(move || {
            let part = std::iter::from_fn(|| pending.pop())
                .map(Term::positive)
                .find(|&part| seen.insert(part))?;
            match self.node(part) {
                Node::Constant(_) | Node::Not(_) | Node::Symbol(_) => {}
                Node::And(operands) | Node::OneOf(_, operands) => pending.extend(operands),
                Node::IfThenElse(condition, yes, no) => pending.extend([condition, yes, no]),
                Node::Binary(_, left, right) => pending.extend([left, right]),
            }
            Some(part)
        })
    }
}
