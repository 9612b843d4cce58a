//! One obligation in a solver, with what is known of the terms that could name members.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::naming::Choice;
use crate::control::Stopped;
use crate::first_order::{Function, SortId, Theory};
use crate::kernel::first_order::{Bindings, Grounding, Note, Obligation, Pair, Refutation};
use crate::model::PropertyId;
use crate::solver::{Constraints, SolverFactory, Workload};
use crate::term::{Symbol, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Care {
    /// Takes each component of a large instance to be among the first few, or the last. That saves
    /// half the bits, and seldom leaves out an instance that the kernel needs.
    Hasty,
    Exact,
}

/// A formula that has closures in it, and so may have a wrong value in a solution.
pub struct Formula {
    /// Where its value matters.
    pub premise: Term,
    pub source: Term,
    pub bindings: Bindings,
    pub value: Term,
    pub closures: Vec<usize>,
}

pub struct Query<'a> {
    pub theory: &'a Theory,
    pub refutation: Refutation<'a>,
    constraints: Constraints,
    care: Care,
    /// How many of the grounding's implications the solver has.
    asserted: usize,
    /// Each function with some arguments, and its value there.
    pub applications: Vec<(Function, Vec<Term>, Term)>,
    /// The terms that may stand for a member of each sort, with their generations.
    pub names: IndexVec<SortId, IndexMap<Term, u32, FxBuildHasher>>,
    pub formulas: Vec<Formula>,
    pub instances: FxHashSet<(usize, Vec<(Symbol, Choice)>)>,
    pub witnessed: FxHashSet<usize>,
    /// For each pair of counts compared so far, the members named.
    pub tallies: FxHashMap<Pair, Vec<Term>>,
    /// The names that some cell has for an index, and those of the goal.
    pub indices: FxHashSet<Term>,
    /// How many lookups lie between a symbol and the goal.
    generations: FxHashMap<Symbol, u32>,
}

impl<'a> Query<'a> {
    pub fn new(
        theory: &'a Theory,
        obligation: Obligation,
        claims: &[PropertyId],
        solvers: &SolverFactory,
        care: Care,
    ) -> Self {
        let workload =
            if theory.sizes.is_empty() { Workload::Frugal } else { Workload::Arithmetic };
        Query {
            theory,
            refutation: Refutation::new(theory, obligation, claims),
            constraints: solvers.constraints(workload),
            care,
            asserted: 0,
            applications: Vec::new(),
            names: index_vec![IndexMap::default(); theory.vocabulary.sorts.all.len()],
            formulas: Vec::new(),
            instances: FxHashSet::default(),
            witnessed: FxHashSet::default(),
            tallies: FxHashMap::default(),
            indices: FxHashSet::default(),
            generations: FxHashMap::default(),
        }
    }

    pub fn grounding(&mut self) -> &mut Grounding<'a> {
        self.refutation.grounding_mut()
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.grounding().terms
    }

    /// For the search alone: the kernel does not hear of it.
    pub fn forbid(&mut self, conditions: &[Term]) {
        self.constraints
            .assert_any(&self.refutation.grounding().terms, conditions.iter().map(|&c| !c));
    }

    pub fn check(&mut self, assumptions: &[Term]) -> Result<bool, Stopped> {
        self.take_notes();
        let grounding = self.refutation.grounding();
        for &[premise, conclusion] in &grounding.implications()[self.asserted..] {
            self.constraints.assert_if(&grounding.terms, premise, conclusion);
        }
        self.asserted = grounding.implications().len();
        self.constraints.check(&grounding.terms, assumptions, None)?.ok_or(Stopped)
    }

    pub fn value(&mut self, term: Term) -> i64 {
        self.constraints.value(&self.refutation.grounding().terms, term)
    }

    pub fn holds(&mut self, condition: Term) -> bool {
        self.value(condition) != 0
    }

    pub fn needed(&mut self, assumption: Term) -> bool {
        self.constraints.needed(assumption)
    }

    pub fn name(&mut self, sort: SortId, member: Term, generation: u32) {
        self.indices.extend((generation == 0).then_some(member));
        if self.care == Care::Hasty && self.theory.vocabulary.sorts[sort].is_replicated {
            self.constraints.keep_to_ends(member);
        }
        let symbols = self.terms().support([member]);
        self.generations.extend(symbols.into_iter().map(|symbol| (symbol, generation)));
        self.names[sort].entry(member).or_insert(generation);
    }

    pub fn generation(&self, terms: impl IntoIterator<Item = Term>) -> u32 {
        let symbols = self.refutation.grounding().terms.support(terms).into_iter();
        symbols.filter_map(|symbol| self.generations.get(&symbol)).copied().max().unwrap_or(0)
    }

    fn take_notes(&mut self) {
        for (sort, member) in self.refutation.subjects() {
            self.name(sort, member, 0);
        }
        for note in self.grounding().notes.drain(..).collect_vec() {
            match note {
                Note::Formula { premise, source, bindings, value, closures } => {
                    self.formulas.push(Formula { premise, source, bindings, value, closures });
                }
                Note::Application { function, arguments, value, sort } => {
                    if let Some(sort) = sort {
                        self.name(sort, value, self.generation(arguments.iter().copied()) + 1);
                    }
                    self.name_indices(function, &arguments);
                    self.applications.push((function, arguments, value));
                }
            }
        }
    }

    fn name_indices(&mut self, function: Function, arguments: &[Term]) {
        let Function::Value(variable) = function else { return };
        let dimensions = self.theory.model.variables[variable].dimensions();
        for (&index, dimension) in arguments.iter().zip(dimensions) {
            self.indices.insert(index);
            let generation = self.generation([index]).max(1);
            self.names[self.theory.vocabulary.sorts.of(dimension)]
                .entry(index)
                .or_insert(generation);
        }
    }
}
