//! First-order formulas, as ordinary terms whose symbols have meanings.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::SortId;
use super::sorts::Sorts;
use crate::model::{BinderId, ConstantId, VariableId};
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
    /// The first or last value of the variable where `holds` fails, unless it holds `everywhere`.
    Witness {
        end: End,
        variable: Symbol,
        holds: Term,
        everywhere: Term,
    },
    /// A term with values for some of its variables, all given at once.
    At(Box<[(Symbol, Term)]>, Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    /// A rule parameter or a bound variable, and how many of that binder are in scope around it. A
    /// property in a ruleset has the rules' binder, and must not capture their parameter.
    Bound(BinderId, usize),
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

pub struct Entry {
    pub meaning: Meaning,
    pub term: Term,
    /// A sort in which the value always lies.
    pub sort: Option<SortId>,
    pub free_variables: Vec<Symbol>,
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
        let most = self.sorts[self.sort_of(variable)].hull.size() as i64;
        self.term(terms, Meaning::Count(variable, condition), Interval::new(0, most), None)
    }

    pub fn witness(&mut self, terms: &mut Terms, end: End, variable: Symbol, holds: Term) -> Term {
        let (sort, everywhere) = (self.sort_of(variable), self.forall(terms, &[variable], holds));
        self.term(
            terms,
            Meaning::Witness { end, variable, holds, everywhere },
            self.sorts[sort].hull,
            Some(sort),
        )
    }

    /// To be used only where each value lies in its variable's sort.
    pub fn at(&mut self, terms: &mut Terms, values: &[(Symbol, Term)], body: Term) -> Term {
        if values.is_empty() {
            return body;
        }
        let free = self.free_variables(terms, [body]);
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
        let outside = |bound: &[Symbol], body: Term| {
            let free = self.free_variables(terms, [body]).into_iter();
            free.filter(|variable| !bound.contains(variable)).collect_vec()
        };
        let free_variables = match &meaning {
            Meaning::Size(_) => Vec::new(),
            Meaning::Variable(_) => vec![self.entries.next_idx()],
            Meaning::Apply(_, arguments) => self.free_variables(terms, arguments.iter().copied()),
            Meaning::Forall(variables, body) => outside(variables, *body),
            Meaning::Count(variable, body) | Meaning::Witness { variable, holds: body, .. } => {
                outside(&[*variable], *body)
            }
            Meaning::At(given, body) => {
                let (variables, values): (Vec<_>, Vec<_>) = given.iter().copied().unzip();
                [outside(&variables, *body), self.free_variables(terms, values)].concat()
            }
        };
        self.known.insert(meaning.clone(), self.entries.next_idx());
        self.entries.push(Entry { meaning, term: terms.symbol(range), sort, free_variables })
    }
}

/// A later binding hides an earlier one.
pub fn look_up<T: Copy>(bindings: &[(Symbol, T)], variable: Symbol) -> T {
    bindings.iter().rfind(|binding| binding.0 == variable).expect("a variable in scope").1
}
