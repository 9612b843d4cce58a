//! One obligation in a solver, with what is known of the terms that could name members.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::completion::Name;
use super::naming::Choice;
use super::offsets::Offset;
use super::relevance::{Origin, Relevance};
use crate::control::Stopped;
use crate::first_order::{Function, SortId, Theory};
use crate::kernel::first_order::{Balance, Bindings, Grounding, Note, Obligation, Refutation};
use crate::model::{Operator, PropertyId, VariableId};
use crate::solver::{Constraints, SolverFactory, Workload};
use crate::term::{Node, Symbol, Term, Terms};

/// A number with more values is not explained by naming members.
const MOST_NAMED: u64 = 16;

const FEW_LESSONS: usize = 250;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Care {
    /// Takes each component of a large instance to be among the first few, or the last. That saves
    /// half the bits, and seldom leaves out an instance that the kernel needs.
    Hasty,
    Exact,
    /// Gives up soon, as suits an attempt with lemmas that were guessed blindly.
    Brief,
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
    pub offsets: Arc<[Offset]>,
    constraints: Constraints,
    pub care: Care,
    /// How many of the grounding's implications the solver has.
    asserted: usize,
    /// Each function with some arguments, and its value there.
    pub applications: Vec<(Function, Vec<Term>, Term)>,
    /// The terms that may stand for a member of each sort, with their generations.
    pub names: IndexVec<SortId, IndexMap<Term, u32, FxBuildHasher>>,
    pub formulas: Vec<Formula>,
    /// The sources of those that get no instances.
    pub ignored: FxHashSet<Term>,
    pub relevance: Relevance,
    /// For one goal.
    pub most_lessons: usize,
    /// Whether the last goal was given up for that reason.
    pub is_weary: bool,
    pub instances: FxHashSet<(usize, Vec<(Symbol, Choice)>)>,
    pub witnessed: FxHashSet<usize>,
    /// For the counts compared so far, the members named.
    pub tallies: FxHashMap<Balance, Vec<Term>>,
    pub tally_witnesses: FxHashSet<Term>,
    /// The terms that are added to a large number, or taken from one.
    pub summands: FxHashSet<Term>,
    /// The names that some cell has for an index, and those of the goal.
    pub indices: FxHashSet<Term>,
    /// Each array with each of its indices.
    cells: FxHashSet<(VariableId, Term)>,
    /// And with each of its values.
    values: FxHashSet<(VariableId, Term)>,
    /// How many lookups lie between a symbol and the goal.
    generations: FxHashMap<Symbol, u32>,
    /// The same for indices such as `i + 1`.
    neighbours: FxHashMap<Term, u32>,
    /// That of the latest instances.
    pub age: u32,
}

impl<'a> Query<'a> {
    pub fn new(
        theory: &'a Theory,
        offsets: Arc<[Offset]>,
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
            offsets,
            constraints: solvers.constraints(workload),
            care,
            asserted: 0,
            applications: Vec::new(),
            names: index_vec![IndexMap::default(); theory.vocabulary.sorts.all.len()],
            formulas: Vec::new(),
            ignored: FxHashSet::default(),
            relevance: Relevance::new(theory, claims),
            most_lessons: if care == Care::Brief { FEW_LESSONS } else { usize::MAX },
            is_weary: false,
            instances: FxHashSet::default(),
            witnessed: FxHashSet::default(),
            tallies: FxHashMap::default(),
            tally_witnesses: FxHashSet::default(),
            summands: FxHashSet::default(),
            indices: FxHashSet::default(),
            cells: FxHashSet::default(),
            values: FxHashSet::default(),
            generations: FxHashMap::default(),
            neighbours: FxHashMap::default(),
            age: 0,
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
        self.take_notes(None);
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
        let terms = terms.into_iter().collect_vec();
        let own = terms.iter().filter_map(|term| self.neighbours.get(term));
        let symbols = self.refutation.grounding().terms.support(terms.iter().copied()).into_iter();
        let all = symbols.filter_map(|symbol| self.generations.get(&symbol)).chain(own);
        all.copied().max().unwrap_or(0)
    }

    /// Of all that has been grounded since the last time, which stems from `origin`.
    pub fn take_notes(&mut self, origin: Origin) {
        for (sort, member) in self.refutation.subjects() {
            self.name(sort, member, 0);
        }
        for note in self.grounding().notes.drain(..).collect_vec() {
            match note {
                Note::Formula { premise, source, bindings, value, closures } => {
                    self.note_summands(value);
                    self.relevance.note(source, &closures, origin);
                    self.formulas.push(Formula { premise, source, bindings, value, closures });
                }
                Note::Application { function, arguments, value, sort } => {
                    if let Some(sort) = sort {
                        self.name(sort, value, self.generation(arguments.iter().copied()) + 1);
                    }
                    if let Function::Value(array) = function {
                        self.values.insert((array, value));
                    }
                    self.name_indices(function, &arguments);
                    self.applications.push((function, arguments, value));
                }
            }
        }
    }

    /// The members at which a variable of the sort makes an index or a value that the query knows.
    pub fn counterparts_in(&mut self, sort: SortId) -> Vec<Name> {
        let mut found = Vec::new();
        for offset in self.offsets.clone().iter().filter(|offset| offset.sort == sort) {
            let names = self.names[offset.dimension].iter().map(|(&name, &age)| (name, age));
            let indices = names
                .filter(|&(name, age)| match offset.is_value {
                    true => self.values.contains(&(offset.array, name)),
                    false => age == 0 || self.cells.contains(&(offset.array, name)),
                })
                .collect_vec();
            for (mut member, generation) in indices {
                for part in &offset.shift.amounts {
                    let amount = self.grounding().ground(part.0, &[]);
                    let operator = if part.1 { Operator::Add } else { Operator::Subtract };
                    member = self.terms().binary(operator, member, amount);
                }
                if offset.shift.is_mirrored {
                    member = self.terms().binary(Operator::Subtract, Term::FALSE, member);
                }
                let generation = generation + u32::from(!offset.shift.amounts.is_empty());
                found.push(Name { term: member, generation, is_index: !offset.is_value });
            }
        }
        found
    }

    fn note_summands(&mut self, formula: Term) {
        let terms = &self.refutation.grounding().terms;
        for part in terms.parts([formula]) {
            if let Node::Binary(Operator::Add | Operator::Subtract, left, right) = terms.node(part)
                && [left, right].iter().all(|&side| terms.range(side).size() > MOST_NAMED)
            {
                self.summands.extend([left, right]);
            }
        }
    }

    fn name_indices(&mut self, function: Function, arguments: &[Term]) {
        let (Function::Value(variable) | Function::Defined(variable)) = function else { return };
        let dimensions = self.theory.model.variables[variable].dimensions();
        for (&index, dimension) in arguments.iter().zip(dimensions) {
            self.indices.insert(index);
            self.cells.insert((variable, index));
            // One neighbour leads to the next, with no new symbol to show how far that has gone.
            if matches!(self.terms().node(index), Node::Binary(..)) {
                self.neighbours.entry(index).or_insert(self.age + 1);
            }
            let generation = self.generation([index]).max(1);
            self.names[self.theory.vocabulary.sorts.of(dimension)]
                .entry(index)
                .or_insert(generation);
        }
    }
}
