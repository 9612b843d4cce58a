//! The obligations of an induction without expansion, and the evidence that settles each.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Bindings, Grounding};
use crate::first_order::{SortId, Theory};
use crate::model::{Claim, Model, PropertyId, RuleId};
use crate::term::{Interval, Symbol, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Obligation {
    /// No type is empty at any of the sizes, which the other obligations take for granted.
    Types,
    /// The start meets the claims.
    Start(RuleId),
    /// The invariants allow no deadlock.
    Deadlock,
    /// The rule preserves the invariants, and meets no error.
    Rule(RuleId),
}

impl Obligation {
    pub fn all(model: &Model) -> impl Iterator<Item = Obligation> {
        let starts = model.starts.indices().map(Obligation::Start);
        let rules = model.rules.indices().map(Obligation::Rule);
        [Obligation::Types].into_iter().chain(starts).chain([Obligation::Deadlock]).chain(rules)
    }

    /// Completes "can be false".
    pub fn setting(self, model: &Model) -> String {
        match self {
            Obligation::Types => "where a type is empty".to_owned(),
            Obligation::Start(id) => format!("in start state `{}`", model.starts[id].name),
            Obligation::Deadlock => "in a state that meets the invariant".to_owned(),
            Obligation::Rule(id) => format!("after `{}`", model.rules[id].name),
        }
    }
}

/// Terms of the theory with no free variable, and a value for each.
pub type Case = Vec<(Term, i64)>;

/// A way for a property to fail: the conditions hold for some values of the variables.
struct Counterexample {
    property: PropertyId,
    variables: Vec<Symbol>,
    conditions: Vec<Term>,
    /// Once it is stated: what stands for it, and how many implications came before.
    flag: Option<(Term, usize)>,
}

pub struct Refutation<'a> {
    pub(super) obligation: Obligation,
    claims: Vec<PropertyId>,
    /// The invariants that it takes to hold beforehand.
    hypotheses: Vec<PropertyId>,
    counterexamples: Vec<Counterexample>,
    /// Constants for the rule's parameters, and those that the counterexamples share.
    parameters: Bindings,
    skolems: IndexMap<(SortId, usize), Term>,
    grounding: Grounding<'a>,
    /// Those in which the counterexamples are impossible, outside all that came before. An
    /// obligation is settled by the case that fixes nothing.
    pub cases: Vec<Case>,
}

impl<'a> Refutation<'a> {
    /// Assumes the invariants among the `claims`, except in a start.
    pub fn new(theory: &'a Theory, obligation: Obligation, claims: &[PropertyId]) -> Self {
        let (mut grounding, mut assumed) = (Grounding::new(theory), FxHashSet::default());
        let has_state = matches!(obligation, Obligation::Rule(_) | Obligation::Deadlock);
        let mut hypotheses = claims.to_vec();
        hypotheses.retain(|&id| has_state && theory.invariants[id] != Term::TRUE);
        for &id in &hypotheses {
            grounding.assume(Term::TRUE, theory.invariants[id], &[]);
            assumed.extend(theory.leaves(theory.invariants[id]).into_iter().map(|leaf| leaf.1));
        }
        let step = match obligation {
            Obligation::Start(id) => Some(&theory.starts[id]),
            Obligation::Rule(id) => Some(&theory.rules[id]),
            Obligation::Types | Obligation::Deadlock => None,
        };
        let parameters = grounding.members(step.map_or(&[], |step| &step.parameters));
        grounding.assume(Term::TRUE, step.map_or(Term::TRUE, |step| step.enabled), &parameters);
        let mut counterexamples = Vec::new();
        for &property in claims {
            let mut add = |variables, conditions: Vec<Term>| {
                if !conditions.contains(&Term::FALSE) {
                    counterexamples.push(Counterexample {
                        property,
                        variables,
                        conditions,
                        flag: None,
                    });
                }
            };
            match (&theory.model.properties[property].claim, step) {
                _ if obligation == Obligation::Types => add(vec![], vec![!theory.well_formed]),
                (Claim::DeadlockFree, None) => add(vec![], vec![theory.deadlock]),
                (Claim::NoError, Some(step)) => add(vec![], vec![step.faults]),
                (Claim::Invariant(_), Some(step)) => {
                    let leaves = theory.leaves(step.invariants[property]).into_iter();
                    let changed = leaves.filter(|leaf| !assumed.contains(&leaf.1));
                    changed.for_each(|(variables, leaf)| add(variables, vec![!step.faults, !leaf]));
                }
                (Claim::Temporal(_) | Claim::Unsupported(..), _) => add(vec![], vec![]),
                _ => {}
            }
        }
        let (claims, skolems, cases) = (claims.to_vec(), IndexMap::new(), vec![Case::new()]);
        Refutation {
            obligation,
            claims,
            hypotheses,
            counterexamples,
            parameters,
            skolems,
            grounding,
            cases,
        }
    }

    pub fn grounding(&self) -> &Grounding<'a> {
        &self.grounding
    }

    pub fn grounding_mut(&mut self) -> &mut Grounding<'a> {
        &mut self.grounding
    }

    /// The property of each counterexample.
    pub fn threatened(&self) -> Vec<PropertyId> {
        self.counterexamples.iter().map(|counterexample| counterexample.property).collect()
    }

    /// The members that the rule and the counterexamples so far are about.
    pub fn subjects(&self) -> Vec<(SortId, Term)> {
        let vocabulary = &self.grounding.theory().vocabulary;
        let parameters = self.parameters.iter().map(|&(v, term)| (vocabulary.sort_of(v), term));
        parameters.chain(self.skolems.iter().map(|(&(sort, _), &term)| (sort, term))).collect()
    }

    /// A flag under which the counterexample is asserted.
    pub fn state(&mut self, number: usize) -> Term {
        let (counterexample, grounding) = (&mut self.counterexamples[number], &mut self.grounding);
        let earlier = grounding.implications().len();
        let (flag, _) = *counterexample.flag.get_or_insert_with(|| {
            let (mut bindings, mut sorts) = (self.parameters.clone(), Vec::new());
            for &variable in &counterexample.variables {
                let sort = grounding.theory().vocabulary.sort_of(variable);
                let key = (sort, sorts.iter().filter(|&&earlier| earlier == sort).count());
                bindings.push((
                    variable,
                    *self.skolems.entry(key).or_insert_with(|| grounding.member(sort)),
                ));
                sorts.push(sort);
            }
            let flag = grounding.terms.symbol(Interval::BOOLEAN);
            counterexample
                .conditions
                .iter()
                .for_each(|&part| grounding.assume(flag, part, &bindings));
            (flag, earlier)
        });
        flag
    }

    /// Whether it settles the `claims` in its cases, if it is refuted.
    pub(super) fn suits(&self, theory: &Theory, claims: &[PropertyId]) -> bool {
        std::ptr::eq(self.grounding.theory(), theory)
            && claims.iter().all(|id| self.claims.contains(id))
            && self.hypotheses.iter().all(|id| claims.contains(id))
    }

    /// The flag of each counterexample to the `claims`, and how many of the implications to refute it
    /// with: those that came before the next was stated.
    pub(super) fn flags(&mut self, claims: &[PropertyId]) -> Vec<(PropertyId, Term, usize)> {
        let threats =
            self.threatened().into_iter().enumerate().filter(|(_, id)| claims.contains(id));
        let flags = threats.map(|(number, id)| (number, id, self.state(number))).collect_vec();
        let end =
            |number: usize| self.counterexamples[number + 1..].iter().find_map(|next| next.flag);
        let end = |number| end(number).map_or(usize::MAX, |flag| flag.1);
        flags.into_iter().map(|(number, id, flag)| (id, flag, end(number))).collect()
    }

    /// The ground conditions of a case.
    pub fn conditions(&mut self, case: &Case) -> Vec<Term> {
        let condition = |&(term, value): &(Term, i64)| {
            let term = self.grounding.ground(term, &[]);
            self.grounding.terms.is(term, value)
        };
        case.iter().map(condition).collect()
    }
}
