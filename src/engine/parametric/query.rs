//! Quantifier-free consequences of a theory's formulas, in one solver.

use std::mem::take;
use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::naming::Choice;
use super::tally::Tallies;
use crate::first_order::{Function, Meaning, SortId, Theory};
use crate::model::Domain;
use crate::solver::Solver;
use crate::term::{Substitution, Symbol, Term};

/// Terms of the solver for variables of the theory. A later entry hides an earlier one.
pub type Bindings = Vec<(Symbol, Term)>;

/// A `Forall` or `Count`, with terms for its free variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Closure {
    pub symbol: Symbol,
    pub bindings: Bindings,
}

/// A formula that has closures in it, and so may have a wrong value in a solution.
pub struct Formula {
    /// Where its value matters.
    pub premise: Term,
    pub source: Term,
    pub bindings: Bindings,
    pub value: Term,
    /// Into `Query::closures`.
    pub closures: Vec<usize>,
}

pub struct Query<'a> {
    pub theory: &'a Theory,
    pub solver: Solver,
    /// By symbol of the theory: the sizes come first.
    pub sizes: Vec<Term>,
    pub bounds: IndexVec<SortId, [Term; 2]>,
    /// Each function's arguments so far, with its value there.
    pub applications: IndexMap<Function, Vec<(Vec<Term>, Term)>, FxBuildHasher>,
    /// The terms that may stand for a member of each sort.
    pub names: IndexVec<SortId, IndexMap<Term, u32, FxBuildHasher>>,
    /// Each with the symbol that stands for its value.
    pub closures: IndexMap<Closure, Term, FxBuildHasher>,
    pub formulas: Vec<Formula>,
    pub instances: FxHashSet<(usize, Vec<(Symbol, Choice)>)>,
    pub witnessed: FxHashSet<usize>,
    pub tallies: Tallies,
    /// The names that some cell has for an index, and those of the goal.
    pub indices: FxHashSet<Term>,
    /// How many lookups lie between a symbol and the goal.
    generations: FxHashMap<Symbol, u32>,
    closures_met: Vec<usize>,
    supports: FxHashMap<Term, Rc<[Symbol]>>,
    replacements: IndexVec<Symbol, Term>,
}

impl<'a> Query<'a> {
    pub fn new(theory: &'a Theory, mut solver: Solver) -> Self {
        let sizes = theory
            .sizes
            .iter()
            .map(|&(_, least)| solver.symbol((least..=Domain::LIMIT).into()))
            .collect();
        let sorts = &theory.vocabulary.sorts.all;
        let mut query = Query {
            theory,
            solver,
            sizes,
            bounds: IndexVec::new(),
            applications: IndexMap::default(),
            names: index_vec![IndexMap::default(); sorts.len()],
            closures: IndexMap::default(),
            formulas: Vec::new(),
            instances: FxHashSet::default(),
            witnessed: FxHashSet::default(),
            tallies: Tallies::default(),
            indices: FxHashSet::default(),
            generations: FxHashMap::default(),
            closures_met: Vec::new(),
            supports: FxHashMap::default(),
            replacements: index_vec![Term::FALSE; theory.vocabulary.entries.len()],
        };
        query.bounds = sorts.iter().map(|sort| sort.bounds.map(|b| query.ground(b, &[]))).collect();
        query
    }

    /// Asserts that the theory's `formula` holds wherever `premise` does.
    pub fn assume(&mut self, premise: Term, formula: Term, bindings: &[(Symbol, Term)]) {
        for conjunct in self.theory.terms.conjuncts(formula) {
            let value = self.formula(premise, conjunct, bindings);
            self.solver.assert_if(premise, value);
        }
    }

    /// The solver's term for one of the theory, whose value matters where `premise` holds.
    pub fn formula(&mut self, premise: Term, source: Term, bindings: &[(Symbol, Term)]) -> Term {
        let outer = take(&mut self.closures_met);
        let value = self.ground(source, bindings);
        let closures = std::mem::replace(&mut self.closures_met, outer);
        if !closures.is_empty() {
            let bindings = bindings.to_vec();
            self.formulas.push(Formula { premise, source, bindings, value, closures });
        }
        value
    }

    /// A new unknown member of the sort.
    pub fn member(&mut self, sort: SortId, generation: u32) -> Term {
        let member = self.solver.symbol(self.theory.vocabulary.sorts[sort].hull);
        self.indices.extend((generation == 0).then_some(member));
        let is_member = self.solver.terms.between(member, self.bounds[sort]);
        self.solver.assert(is_member);
        self.generations
            .extend(self.solver.terms.support([member]).into_iter().map(|s| (s, generation)));
        self.names[sort].entry(member).or_insert(generation);
        member
    }

    pub fn generation(&self, terms: impl IntoIterator<Item = Term>) -> u32 {
        let symbols = self.solver.terms.support(terms).into_iter();
        symbols.filter_map(|symbol| self.generations.get(&symbol)).copied().max().unwrap_or(0)
    }

    pub fn closure(&self, number: usize) -> (&'a Meaning, Bindings, Term) {
        let (closure, &value) = self.closures.get_index(number).expect("a closure of this query");
        (&self.theory.vocabulary.entries[closure.symbol].meaning, closure.bindings.clone(), value)
    }

    pub fn ground(&mut self, term: Term, bindings: &[(Symbol, Term)]) -> Term {
        let terms = &self.theory.terms;
        let symbols =
            self.supports.entry(term).or_insert_with(|| terms.support([term]).into()).clone();
        let values =
            symbols.iter().map(|&symbol| self.ground_symbol(symbol, bindings)).collect_vec();
        for (&symbol, value) in symbols.iter().zip(values) {
            self.replacements[symbol] = value;
        }
        Substitution::new(terms, &self.replacements).apply(&mut self.solver.terms, term)
    }

    fn ground_symbol(&mut self, symbol: Symbol, bindings: &[(Symbol, Term)]) -> Term {
        let theory = self.theory;
        let entry = &theory.vocabulary.entries[symbol];
        let free = || entry.free_variables.iter().map(|&v| (v, look_up(bindings, v))).collect_vec();
        match &entry.meaning {
            Meaning::Size(_) => self.sizes[symbol.index()],
            Meaning::Variable(_) => look_up(bindings, symbol),
            Meaning::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|&a| self.ground(a, bindings)).collect();
                self.apply(*function, arguments, entry.sort).0
            }
            Meaning::Forall(..) | Meaning::Count(..) => {
                let closure = Closure { symbol, bindings: free() };
                let number = self.closures.get_index_of(&closure).unwrap_or_else(|| {
                    let value = self.solver.symbol(theory.terms.range(entry.term));
                    self.closures.insert_full(closure, value).0
                });
                self.closures_met.push(number);
                self.closures[number]
            }
            &Meaning::Witness { variable, holds, everywhere, .. } => {
                let arguments = free().into_iter().map(|(_, value)| value).collect();
                let (witness, is_new) =
                    self.apply(Function::Witness(symbol), arguments, entry.sort);
                if is_new {
                    let bindings = [free(), vec![(variable, witness)]].concat();
                    let is_no_witness = self.formula(Term::TRUE, holds, &bindings);
                    self.assume(is_no_witness, everywhere, &bindings);
                }
                witness
            }
            Meaning::At(given, body) => {
                let values = given.iter().map(|&(v, value)| (v, self.ground(value, bindings)));
                let inner = [bindings, &values.collect_vec()].concat();
                self.ground(*body, &inner)
            }
        }
    }

    /// The function's value, and whether it is new. Equal arguments give equal values (Ackermann).
    fn apply(
        &mut self,
        function: Function,
        arguments: Vec<Term>,
        sort: Option<SortId>,
    ) -> (Term, bool) {
        let earlier = self.applications.entry(function).or_default();
        if let Some(&(_, value)) = earlier.iter().find(|(known, _)| *known == arguments) {
            return (value, false);
        }
        let generation = self.generation(arguments.iter().copied()) + 1;
        let value = match sort {
            Some(sort) => self.member(sort, generation),
            None => self.solver.flag(),
        };
        if let Function::Value(variable) = function {
            for (&index, dimension) in
                arguments.iter().zip(self.theory.model.variables[variable].dimensions())
            {
                self.indices.insert(index);
                let generation = self.generation([index]).max(1);
                self.names[self.theory.vocabulary.sorts.of(dimension)]
                    .entry(index)
                    .or_insert(generation);
            }
        }
        for (other_arguments, other) in &self.applications[&function] {
            let terms = &mut self.solver.terms;
            let same = arguments.iter().zip(other_arguments).map(|(&a, &b)| terms.equal(a, b));
            let mut clause = same.map(|same| !same).collect_vec();
            if !clause.contains(&Term::TRUE) {
                clause.push(terms.equal(value, *other));
                self.solver.assert_any(clause);
            }
        }
        self.applications[&function].push((arguments, value));
        (value, true)
    }
}

pub fn look_up<T: Copy>(bindings: &[(Symbol, T)], variable: Symbol) -> T {
    bindings.iter().rfind(|binding| binding.0 == variable).expect("a variable in scope").1
}
