//! Quantifier-free consequences of a theory's formulas.
//!
//! Each cell that is mentioned becomes a symbol, each quantifier a flag and each count a number.
//! Whatever an engine calls here, every real state that meets the assumed formulas gives a solution
//! of the clauses, so their refutation is a proof.

use std::mem::{replace, take};

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::first_order::{Function, Meaning, SortId, Theory, look_up};
use crate::model::Domain;
use crate::term::{Interval, Substitution, Symbol, Term, Terms};

/// Ground terms for variables of the theory. A later entry hides an earlier one.
pub type Bindings = Vec<(Symbol, Term)>;

/// What has been grounded, for the engine to steer by.
pub enum Note {
    Application {
        function: Function,
        arguments: Vec<Term>,
        value: Term,
        sort: Option<SortId>,
    },
    /// A formula whose value matters where the premise holds, and the closures in it.
    Formula {
        premise: Term,
        source: Term,
        bindings: Bindings,
        value: Term,
        closures: Vec<usize>,
    },
}

pub struct Grounding<'a> {
    theory: &'a Theory,
    /// Holds the ground terms. To add more changes none of them.
    pub terms: Terms,
    pub notes: Vec<Note>,
    /// Each says that the second term holds where the first does.
    implications: Vec<[Term; 2]>,
    /// By symbol of the theory: the sizes come first.
    sizes: Vec<Term>,
    bounds: IndexVec<SortId, [Term; 2]>,
    /// Each function's arguments so far, with its value there.
    applications: FxHashMap<Function, Vec<(Vec<Term>, Term)>>,
    /// A `Forall` or `Count` with terms for its free variables, and the symbol for its value.
    closures: IndexMap<(Symbol, Bindings), Term, FxBuildHasher>,
    closures_met: Vec<usize>,
    supports: FxHashMap<Term, Vec<Symbol>>,
    replacements: IndexVec<Symbol, Term>,
}

impl<'a> Grounding<'a> {
    pub(super) fn new(theory: &'a Theory) -> Self {
        let mut terms = Terms::default();
        let size = |&(_, least)| terms.symbol(Interval::new(least, Domain::LIMIT));
        let mut grounding = Grounding {
            theory,
            sizes: theory.sizes.iter().map(size).collect(),
            terms,
            notes: Vec::new(),
            implications: Vec::new(),
            bounds: IndexVec::new(),
            applications: FxHashMap::default(),
            closures: IndexMap::default(),
            closures_met: Vec::new(),
            supports: FxHashMap::default(),
            replacements: index_vec![Term::FALSE; theory.vocabulary.entries.len()],
        };
        let sorts = theory.vocabulary.sorts.all.iter();
        grounding.bounds =
            sorts.map(|sort| sort.bounds.map(|b| grounding.ground(b, &[]))).collect();
        grounding
    }

    pub fn theory(&self) -> &'a Theory {
        self.theory
    }

    pub fn implications(&self) -> &[[Term; 2]] {
        &self.implications
    }

    pub fn sizes(&self) -> &[Term] {
        &self.sizes
    }

    pub fn bounds(&self, sort: SortId) -> [Term; 2] {
        self.bounds[sort]
    }

    pub fn closure_count(&self) -> usize {
        self.closures.len()
    }

    pub fn closure(&self, number: usize) -> (&'a Meaning, Bindings, Term) {
        let ((symbol, bindings), &value) = self.closures.get_index(number).expect("a closure");
        (&self.theory.vocabulary.entries[*symbol].meaning, bindings.clone(), value)
    }

    /// Where a `Forall` holds, so does its body for these terms, if they are members.
    pub fn instantiate(&mut self, closure: usize, members: &[(Symbol, Term)]) {
        let (variables, body, mut bindings, holds) = self.quantifier(closure);
        let mut conditions = vec![holds];
        for &variable in variables {
            let (member, sort) =
                (look_up(members, variable), self.theory.vocabulary.sort_of(variable));
            conditions.push(self.terms.between(member, self.bounds[sort]));
            bindings.push((variable, member));
        }
        let premise = self.terms.and(conditions);
        self.assume(premise, body, &bindings);
    }

    /// Where a `Forall` fails, its body does for some members, which are given.
    pub fn skolemise(&mut self, closure: usize) -> Bindings {
        let (variables, body, bindings, holds) = self.quantifier(closure);
        let members = self.members(variables);
        self.assume(!holds, !body, &[&bindings[..], &members].concat());
        members
    }

    pub fn ground(&mut self, term: Term, bindings: &[(Symbol, Term)]) -> Term {
        let terms = &self.theory.terms;
        let symbols = self.supports.entry(term).or_insert_with(|| terms.support([term])).clone();
        let values = symbols.iter().map(|&s| self.ground_symbol(s, bindings)).collect_vec();
        for (&symbol, value) in symbols.iter().zip(values) {
            self.replacements[symbol] = value;
        }
        Substitution::new(terms, &self.replacements).apply(&mut self.terms, term)
    }

    /// Asserts that the theory's `formula` holds wherever `premise` does.
    pub(super) fn assume(&mut self, premise: Term, formula: Term, bindings: &[(Symbol, Term)]) {
        for conjunct in self.theory.terms.conjuncts(formula) {
            let value = self.formula(premise, conjunct, bindings);
            self.assert_if(premise, value);
        }
    }

    pub(super) fn assert_if(&mut self, premise: Term, conclusion: Term) {
        if premise != Term::FALSE && conclusion != Term::TRUE {
            self.implications.push([premise, conclusion]);
        }
    }

    pub fn formula(&mut self, premise: Term, source: Term, bindings: &[(Symbol, Term)]) -> Term {
        let outer = take(&mut self.closures_met);
        let value = self.ground(source, bindings);
        let closures = replace(&mut self.closures_met, outer);
        if !closures.is_empty() {
            let bindings = bindings.to_vec();
            self.notes.push(Note::Formula { premise, source, bindings, value, closures });
        }
        value
    }

    /// A new unknown member of the sort. No sort is empty, which is an obligation of its own.
    pub(super) fn member(&mut self, sort: SortId) -> Term {
        let member = self.terms.symbol(self.theory.vocabulary.sorts[sort].hull);
        let is_member = self.terms.between(member, self.bounds[sort]);
        self.assert_if(Term::TRUE, is_member);
        member
    }

    pub(super) fn members(&mut self, variables: &[Symbol]) -> Bindings {
        variables.iter().map(|&v| (v, self.member(self.theory.vocabulary.sort_of(v)))).collect()
    }

    fn quantifier(&self, closure: usize) -> (&'a [Symbol], Term, Bindings, Term) {
        let (Meaning::Forall(variables, body), bindings, holds) = self.closure(closure) else {
            panic!("only a quantifier has instances")
        };
        (variables, *body, bindings, holds)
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
                let closure = self.closures.entry((symbol, free()));
                self.closures_met.push(closure.index());
                *closure.or_insert_with(|| self.terms.symbol(theory.terms.range(entry.term)))
            }
            &Meaning::Witness { variable, holds, everywhere, is_best, .. } => {
                let arguments = free().into_iter().map(|(_, value)| value).collect();
                let (witness, is_new) =
                    self.apply(Function::Witness(symbol), arguments, entry.sort);
                if is_new {
                    let bindings = [free(), vec![(variable, witness)]].concat();
                    let is_no_witness = self.formula(Term::TRUE, holds, &bindings);
                    self.assume(is_no_witness, everywhere, &bindings);
                    self.assume(!is_no_witness, is_best, &bindings);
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
        let known = self.applications.entry(function).or_default();
        if let Some(&(_, value)) = known.iter().find(|(known, _)| *known == arguments) {
            return (value, false);
        }
        let mut earlier = take(known);
        let value = match sort {
            Some(sort) => self.member(sort),
            None => self.terms.symbol(Interval::BOOLEAN),
        };
        for (others, other) in &earlier {
            let same = arguments.iter().zip(others).map(|(&a, &b)| self.terms.equal(a, b));
            let mut conditions = same.collect_vec();
            if !conditions.contains(&Term::FALSE) {
                conditions.push(!self.terms.equal(value, *other));
                let clash = self.terms.and(conditions);
                self.assert_if(Term::TRUE, !clash);
            }
        }
        earlier.push((arguments.clone(), value));
        self.applications.insert(function, earlier);
        self.notes.push(Note::Application { function, arguments, value, sort });
        (value, true)
    }
}
