//! First-order formulas, as ordinary terms whose symbols have meanings.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::SortId;
use super::sorts::{Sort, Sorts};
use crate::model::{BinderId, ConstantId, Operator, VariableId};
use crate::term::{Interval, Node, Symbol, Term, Terms};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// A constant of the model that stands for all its values.
    Size(ConstantId),
    Variable(Name),
    Apply(Function, Box<[Term]>),
    Forall(Box<[Symbol]>, Term),
    /// For how many values of the variable the condition holds.
    Count(Symbol, Term),
    /// The value of the variable where `holds` fails and that `is_best`, unless it holds
    /// `everywhere`. It is likeliest to lie near this end.
    Witness {
        end: End,
        variable: Symbol,
        holds: Term,
        everywhere: Term,
        /// That `holds` is true of all the values which a total order puts first.
        is_best: Term,
    },
    /// A term with values for some of its variables, all given at once.
    At(Box<[(Symbol, Term)]>, Term),
}

impl Meaning {
    fn operands(&self) -> Vec<Term> {
        match self {
            Meaning::Size(_) | Meaning::Variable(_) => Vec::new(),
            Meaning::Apply(_, arguments) => arguments.to_vec(),
            Meaning::Forall(_, body) | Meaning::Count(_, body) => vec![*body],
            Meaning::Witness { holds, is_best, .. } => vec![*holds, *is_best],
            Meaning::At(given, body) => given.iter().map(|pair| pair.1).chain([*body]).collect(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    Parameter(BinderId),
    /// Of a loop or quantifier: how many of that binder are in scope around it, and a number.
    Round(BinderId, usize, usize),
    /// Any other value of that variable.
    Rival(Symbol),
    /// What a round finds in a cell of the variable, and how many variables are in scope.
    Value(VariableId, usize),
    Defined(VariableId, usize),
    /// Any index at this position of the variable.
    Index(VariableId, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// A state variable before the rule. Arbitrary, but in range, where it is undefined.
    Value(VariableId),
    Defined(VariableId),
    /// Something that a summary of a loop has lost track of.
    Unspecified(usize),
    /// A `Meaning::Witness`, as a function of its free variables.
    Witness(Symbol),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    First,
    Last,
}

impl End {
    pub fn is_nearer(self, terms: &mut Terms, one: Term, other: Term) -> Term {
        match self {
            End::First => terms.binary(Operator::Less, one, other),
            End::Last => terms.binary(Operator::Less, other, one),
        }
    }
}

pub struct Entry {
    pub meaning: Meaning,
    pub term: Term,
    /// A sort in which the value always lies.
    pub sort: Option<SortId>,
    pub free_variables: Vec<Symbol>,
    unspecified: FxHashSet<Function>,
}

/// The meaning of every symbol of one arena.
#[derive(Default)]
pub struct Vocabulary {
    pub sorts: Sorts,
    pub entries: IndexVec<Symbol, Entry>,
    known: FxHashMap<Meaning, Symbol>,
    unspecified: usize,
}

impl Vocabulary {
    pub fn size(&mut self, terms: &mut Terms, constant: ConstantId, range: Interval) -> Term {
        self.term(terms, Meaning::Size(constant), range, None)
    }

    pub fn known_size(&self, constant: ConstantId) -> Option<Term> {
        self.known.get(&Meaning::Size(constant)).map(|&symbol| self.entries[symbol].term)
    }

    pub fn variable(&mut self, terms: &mut Terms, name: Name, sort: SortId) -> Symbol {
        self.symbol(terms, Meaning::Variable(name), self.sorts[sort].hull, Some(sort))
    }

    /// A variable that is a condition.
    pub fn flag(&mut self, terms: &mut Terms, name: Name) -> Term {
        self.term(terms, Meaning::Variable(name), Interval::BOOLEAN, None)
    }

    pub fn sort_of(&self, variable: Symbol) -> SortId {
        self.entries[variable].sort.expect("a variable has a sort")
    }

    pub fn unspecified(&mut self) -> Function {
        self.unspecified += 1;
        Function::Unspecified(self.unspecified)
    }

    /// With no sort, the result is a condition.
    pub fn apply(
        &mut self,
        terms: &mut Terms,
        function: Function,
        arguments: &[Term],
        sort: Option<SortId>,
    ) -> Term {
        let range = sort.map_or(Interval::BOOLEAN, |sort| self.sorts[sort].hull);
        self.term(terms, Meaning::Apply(function, arguments.into()), range, sort)
    }

    pub fn forall(&mut self, terms: &mut Terms, variables: &[Symbol], mut body: Term) -> Term {
        // No sort is empty, so a variable that the body ignores can go.
        let free = self.free_variables(terms, [body]);
        let mut variables = variables.iter().copied().filter(|v| free.contains(v)).collect_vec();
        if variables.is_empty() {
            return body;
        }
        if let Some(Meaning::Forall(inner, rest)) = self.meaning(terms, body) {
            variables.extend(inner);
            body = *rest;
        }
        self.term(terms, Meaning::Forall(variables.into(), body), Interval::BOOLEAN, None)
    }

    pub fn count(&mut self, terms: &mut Terms, variable: Symbol, condition: Term) -> Term {
        let Sort { bounds: [low, high], hull, .. } = self.sorts[self.sort_of(variable)];
        if !self.free_variables(terms, [condition]).contains(&variable) {
            let span = terms.binary(Operator::Subtract, high, low);
            let all = terms.binary(Operator::Add, span, Term::TRUE);
            return terms.if_then_else(condition, all, Term::FALSE);
        }
        let range = Interval::new(0, hull.size() as i64);
        self.term(terms, Meaning::Count(variable, condition), range, None)
    }

    /// Of the values where `holds` fails, the one nearest to the `end`. With a key, only those
    /// compete whose key is nearest to its own end.
    pub fn witness(
        &mut self,
        terms: &mut Terms,
        end: End,
        variable: Symbol,
        holds: Term,
        key: Option<(End, Term)>,
    ) -> Term {
        let (sort, everywhere) = (self.sort_of(variable), self.forall(terms, &[variable], holds));
        let rival = self.variable(terms, Name::Rival(variable), sort);
        let [ours, theirs] = [variable, rival].map(|symbol| self.entries[symbol].term);
        let mut beats = end.is_nearer(terms, theirs, ours);
        if let Some((best, key)) = key {
            let their_key = self.at(terms, &[(variable, theirs)], key);
            let is_tie = terms.equal(their_key, key);
            let is_better = best.is_nearer(terms, their_key, key);
            beats = terms.if_then_else(is_tie, beats, is_better);
        }
        let is_out = self.at(terms, &[(variable, theirs)], holds);
        let is_no_threat = terms.implies(beats, is_out);
        let is_best = self.forall(terms, &[rival], is_no_threat);
        let meaning = Meaning::Witness { end, variable, holds, everywhere, is_best };
        self.term(terms, meaning, self.sorts[sort].hull, Some(sort))
    }

    /// To be used only where each value lies in its variable's sort.
    pub fn at(&mut self, terms: &mut Terms, values: &[(Symbol, Term)], body: Term) -> Term {
        if values.is_empty() {
            return body;
        }
        let free = self.free_variables(terms, [body]);
        if let Node::Symbol(symbol) = terms.node(body)
            && let Some(&(_, value)) = values.iter().find(|pair| pair.0 == symbol)
            && self.known_sort(terms, value) == self.entries[symbol].sort
        {
            return value;
        }
        let matters = |&(variable, _): &(Symbol, Term)| free.contains(&variable);
        let values = values.iter().copied().filter(matters).collect_vec();
        if values.iter().all(|&(variable, value)| self.entries[variable].term == value) {
            return body;
        }
        let sort = self.known_sort(terms, body);
        self.term(terms, Meaning::At(values.into(), body), terms.range(body), sort)
    }

    pub fn within(&self, terms: &mut Terms, value: Term, sort: SortId) -> Term {
        let bounds = self.sorts[sort].bounds;
        if bounds.contains(&value) || self.known_sort(terms, value) == Some(sort) {
            return Term::TRUE;
        }
        terms.between(value, bounds)
    }

    pub fn meaning(&self, terms: &Terms, term: Term) -> Option<&Meaning> {
        match terms.node(term) {
            Node::Symbol(symbol) => Some(&self.entries[symbol].meaning),
            _ => None,
        }
    }

    fn known_sort(&self, terms: &Terms, term: Term) -> Option<SortId> {
        match terms.node(term) {
            Node::Symbol(symbol) => self.entries[symbol].sort,
            _ => None,
        }
    }

    pub fn free_variables(
        &self,
        terms: &Terms,
        roots: impl IntoIterator<Item = Term>,
    ) -> Vec<Symbol> {
        let symbols = terms.support(roots).into_iter();
        symbols.flat_map(|s| &self.entries[s].free_variables).copied().sorted().dedup().collect()
    }

    /// The unspecified functions on which the terms depend.
    pub fn unspecified_in(
        &self,
        terms: &Terms,
        roots: impl IntoIterator<Item = Term>,
    ) -> FxHashSet<Function> {
        let symbols = terms.support(roots).into_iter();
        symbols.flat_map(|symbol| &self.entries[symbol].unspecified).copied().collect()
    }

    fn term(
        &mut self,
        terms: &mut Terms,
        of: Meaning,
        range: Interval,
        sort: Option<SortId>,
    ) -> Term {
        let symbol = self.symbol(terms, of, range, sort);
        self.entries[symbol].term
    }

    fn symbol(
        &mut self,
        terms: &mut Terms,
        meaning: Meaning,
        range: Interval,
        sort: Option<SortId>,
    ) -> Symbol {
        if let Some(&known) = self.known.get(&meaning) {
            return known;
        }
        let outside = |bound: &[Symbol], bodies: &[Term]| {
            let free = self.free_variables(terms, bodies.iter().copied()).into_iter();
            free.filter(|variable| !bound.contains(variable)).collect_vec()
        };
        let free_variables = match &meaning {
            Meaning::Size(_) => Vec::new(),
            Meaning::Variable(_) => vec![self.entries.next_idx()],
            Meaning::Apply(_, arguments) => self.free_variables(terms, arguments.iter().copied()),
            Meaning::Forall(variables, body) => outside(variables, &[*body]),
            Meaning::Count(variable, body) => outside(&[*variable], &[*body]),
            Meaning::Witness { variable, .. } => outside(&[*variable], &meaning.operands()),
            Meaning::At(given, body) => {
                let (variables, values): (Vec<_>, Vec<_>) = given.iter().copied().unzip();
                [outside(&variables, &[*body]), self.free_variables(terms, values)].concat()
            }
        };
        let mut unspecified = self.unspecified_in(terms, meaning.operands());
        if let Meaning::Apply(function @ Function::Unspecified(_), _) = meaning {
            unspecified.insert(function);
        }
        self.known.insert(meaning.clone(), self.entries.next_idx());
        let term = terms.symbol(range);
        self.entries.push(Entry { meaning, term, sort, free_variables, unspecified })
    }
}

/// A later binding hides an earlier one.
pub fn look_up<T: Copy>(bindings: &[(Symbol, T)], variable: Symbol) -> T {
    bindings.iter().rfind(|binding| binding.0 == variable).expect("a variable in scope").1
}
