//! A query's solution made into a state, in which formulas can be evaluated.
//!
//! The state has only the members of each sort that some term names. A cell that the query never
//! mentioned has its lowest value. It only steers the choice of instances, so it may be wrong.

use std::hash::BuildHasher;

use fastrand::Rng;
use index_vec::IndexVec;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::query::Query;
use crate::first_order::{Function, Meaning, SortId, Theory, look_up};
use crate::term::{Evaluator, Symbol, Term};

pub type Values = Vec<(Symbol, i64)>;

#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub term: Term,
    pub generation: u32,
    /// Whether the query knows anything about the member that it stands for.
    pub is_index: bool,
}

pub struct Completion<'a> {
    pub theory: &'a Theory,
    sizes: Vec<i64>,
    cells: FxHashMap<(Function, Vec<i64>), i64>,
    /// For each named member, the name that is closest to the goal.
    pub members: IndexVec<SortId, IndexMap<i64, Name, FxBuildHasher>>,
    /// A member that is none of those, and the seed from which its cells get their values.
    pub stranger: Option<(i64, usize)>,
    /// One for each level of nesting that has been reached.
    evaluators: Vec<Evaluator>,
}

impl<'a> Completion<'a> {
    pub fn new(query: &mut Query<'a>) -> Self {
        let (theory, mut cells) = (query.theory, FxHashMap::default());
        let applications = std::mem::take(&mut query.applications);
        for (function, arguments, value) in &applications {
            let arguments = arguments.iter().map(|&argument| query.value(argument)).collect();
            cells.insert((*function, arguments), query.value(*value));
        }
        query.applications = applications;
        let mut members = IndexVec::new();
        for (id, sort) in theory.vocabulary.sorts.all.iter_enumerated() {
            let bounds = query.grounding().bounds(id);
            let [low, high] = bounds.map(|bound| query.value(bound));
            let names = match sort.is_abstract {
                true => {
                    let known =
                        query.names[id].iter().map(|(&term, &generation)| (term, generation));
                    known.chain([(bounds[0], 1)]).collect_vec()
                }
                false => (low..=high).map(|value| (query.terms().constant(value), 0)).collect(),
            };
            let counterparts = query.counterparts_in(id);
            let mut named = IndexMap::default();
            let name = |(term, generation)| Name {
                term,
                generation,
                is_index: !sort.is_abstract || query.indices.contains(&term),
            };
            let names = names.into_iter().map(name).chain(counterparts);
            for name in names.sorted_by_key(|n| (!n.is_index, n.generation)) {
                let value = query.value(name.term);
                if (low..=high).contains(&value) {
                    named.entry(value).or_insert(name);
                }
            }
            members.push(named);
        }
        let sizes =
            query.grounding().sizes().to_vec().into_iter().map(|size| query.value(size)).collect();
        Completion { theory, sizes, cells, members, stranger: None, evaluators: Vec::new() }
    }

    pub fn value(&mut self, term: Term, values: &[(Symbol, i64)]) -> i64 {
        let mut evaluator = self.evaluators.pop().unwrap_or_default();
        evaluator.reset();
        let value = evaluator.value(&self.theory.terms, term, &mut |s| self.symbol(s, values));
        self.evaluators.push(evaluator);
        value
    }

    /// The values of `variables` for which `condition` fails.
    pub fn failures(
        &mut self,
        variables: &[Symbol],
        condition: Term,
        outer: &[(Symbol, i64)],
    ) -> impl Iterator<Item = Values> {
        let members = |&variable: &Symbol| {
            let named = self.members[self.theory.vocabulary.sort_of(variable)].keys();
            named.map(|&member| (variable, member)).collect_vec()
        };
        let tuples =
            variables.iter().map(members).collect_vec().into_iter().multi_cartesian_product();
        tuples.filter(move |tuple| self.value(condition, &[outer, tuple].concat()) == 0)
    }

    pub fn symbol(&mut self, symbol: Symbol, values: &[(Symbol, i64)]) -> i64 {
        let theory = self.theory;
        let entry = &theory.vocabulary.entries[symbol];
        let lowest = theory.terms.range(entry.term).low;
        match &entry.meaning {
            Meaning::Size(_) => self.sizes[symbol.index()],
            Meaning::Variable(_) => look_up(values, symbol),
            Meaning::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|&a| self.value(a, values)).collect_vec();
                let Some((_, seed)) = self.stranger.filter(|s| arguments.contains(&s.0)) else {
                    return self.cells.get(&(*function, arguments)).copied().unwrap_or(lowest);
                };
                let mut random =
                    Rng::with_seed(FxBuildHasher.hash_one((seed, function, arguments)));
                let named = entry.sort.and_then(|sort| random.choice(self.members[sort].keys()));
                named.copied().unwrap_or(random.bool().into())
            }
            Meaning::Forall(variables, body) => {
                self.failures(variables, *body, values).next().is_none().into()
            }
            Meaning::Count(variable, condition) => {
                self.failures(&[*variable], !*condition, values).count() as i64
            }
            Meaning::Witness { variable, holds, .. } => {
                let arguments = entry.free_variables.iter().map(|&v| look_up(values, v)).collect();
                let known = self.cells.get(&(Function::Witness(symbol), arguments)).copied();
                let any = || Some(self.failures(&[*variable], *holds, values).next()?[0].1);
                known.or_else(any).unwrap_or(lowest)
            }
            Meaning::At(given, body) => {
                let given = given.iter().map(|&(v, value)| (v, self.value(value, values)));
                let inner = [values, &given.collect_vec()].concat();
                self.value(*body, &inner)
            }
        }
    }
}
