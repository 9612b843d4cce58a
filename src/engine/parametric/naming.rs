//! Chooses the terms at which to instantiate a quantifier that a solution violates.
//!
//! Many terms have the offending value, most by accident. The one that the failure hinges on gives
//! an instance that also rules out the like of this solution.

use itertools::Itertools;

use super::completion::{Completion, Values};
use crate::model::Operator;
use crate::term::{Node, Symbol, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    /// A term of the solver.
    Name(Term),
    /// A term of the theory, which may have the variables chosen before it.
    Source(Term),
}

pub struct Instance {
    pub choices: Vec<(Symbol, Choice)>,
    pub generation: u32,
    /// Whether it takes a member that no formula has looked at, and that the failure is not about.
    pub is_far_fetched: bool,
}

impl Completion<'_> {
    /// `body` fails for the values in `failure`. The names in `outer` are of generation `age`.
    pub fn instance(&mut self, body: Term, outer: &Values, age: u32, failure: &Values) -> Instance {
        let (terms, vocabulary) = (&self.theory.terms, &self.theory.vocabulary);
        let values = [&outer[..], failure].concat();
        let mut equations = Vec::new();
        for term in terms.justification(vec![body], &mut |symbol| self.symbol(symbol, &values)) {
            if let Node::Binary(Operator::Equal, left, right) = terms.node(term)
                && self.value(term, &values) == 1
            {
                equations.extend([(left, right), (right, left)]);
            }
        }
        let mut instance = Instance { choices: Vec::new(), generation: age, is_far_fetched: false };
        let mut unnamed = failure.clone();
        let mut generations = outer.iter().map(|&(variable, _)| (variable, age)).collect_vec();
        while !unnamed.is_empty() {
            let sources = |variable: Symbol| {
                let about =
                    equations.iter().filter(move |e| e.0 == vocabulary.entries[variable].term);
                about.map(|equation| equation.1)
            };
            let by_equation = |(position, &(variable, _)): (usize, &(Symbol, i64))| {
                let dated = sources(variable).filter_map(|source| {
                    let free = vocabulary.free_variables(terms, [source]).into_iter();
                    let known = |v| generations.iter().rfind(|known| known.0 == v).map(|k| k.1);
                    let youngest = free.map(known).try_fold(0, |all, one| Some(one?.max(all)))?;
                    Some((youngest + 1, position, source))
                });
                dated.min().map(|(generation, at, source)| (generation, at, Choice::Source(source)))
            };
            let by_value = || {
                let named = unnamed.iter().enumerate().map(|(position, &(variable, value))| {
                    let name = self.members[vocabulary.sort_of(variable)][&value];
                    (
                        !name.is_index,
                        sources(variable).next().is_some(),
                        name.generation,
                        position,
                        name,
                    )
                });
                let (.., position, name) =
                    named.min_by_key(|n| (n.0, n.1, n.2)).expect("a variable");
                (name, position)
            };
            let is_listed =
                |at: usize| !vocabulary.sorts[vocabulary.sort_of(unnamed[at].0)].is_abstract;
            let equated =
                unnamed.iter().enumerate().filter(|v| !is_listed(v.0)).filter_map(by_equation);
            let (generation, position, choice) = equated.min_by_key(|e| e.0).unwrap_or_else(|| {
                let (name, position) = by_value();
                instance.is_far_fetched |= !name.is_index;
                (name.generation, position, Choice::Name(name.term))
            });
            let (variable, _) = unnamed.remove(position);
            generations.push((variable, generation));
            instance.choices.push((variable, choice));
            instance.generation = instance.generation.max(generation);
        }
        instance
    }
}
