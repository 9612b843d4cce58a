//! Houdini over whole invariants, with a new solver for each rule in each round. The last round
//! drops nothing, so it checks the invariant afresh.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cases;
use super::query::{Bindings, Query};
use crate::control::Stopped;
use crate::first_order::{Meaning, Sizes, SortId, Step, Theory};
use crate::model::{Claim, Model, PropertyId, RuleId};
use crate::solver::{SolverFactory, Workload};
use crate::term::{Symbol, Term};

/// Why a property was not proved. It may hold all the same.
#[derive(Clone, Debug)]
pub struct Failure {
    pub obligation: Obligation,
    /// The least sizes at which the solver saw it.
    pub sizes: Sizes,
    /// What fails in a later round may be only a consequence.
    pub round: usize,
}

impl Failure {
    pub fn describe(&self, model: &Model) -> String {
        match self.obligation {
            Obligation::Start(_) => "an initial state may violate it".to_owned(),
            Obligation::Rule(rule) => format!("rule `{}` may break it", model.rules[rule].name),
            Obligation::Deadlock => "the lemmas may allow a deadlock".to_owned(),
            Obligation::EmptyDomain => "a type is empty at some of the sizes".to_owned(),
            Obligation::None => "it was not attempted".to_owned(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obligation {
    Start(RuleId),
    Rule(RuleId),
    /// The invariants allow a state in which no rule is enabled.
    Deadlock,
    /// Some domain is empty at some of the sizes.
    EmptyDomain,
    /// The property was not attempted.
    None,
}

pub struct Outcome {
    /// `None` for what is proved.
    pub failures: IndexVec<PropertyId, Option<Failure>>,
    /// Some of the rules that no reachable state enables.
    pub dead_rules: Vec<RuleId>,
}

/// Tries to prove every invariant, and those of the other properties that are `wanted`.
pub fn prove(
    theory: &Theory,
    wanted: &[PropertyId],
    solvers: &SolverFactory,
) -> Result<Outcome, Stopped> {
    let properties = &theory.model.properties;
    let mut induction = Induction {
        theory,
        solvers,
        failures: index_vec![None; properties.len()],
        round: 0,
        dead_rules: Mutex::default(),
    };
    let mut query = query(theory, solvers);
    let is_well_formed = query.formula(Term::TRUE, theory.well_formed, &[]);
    if !query.refutes(&[!is_well_formed])? {
        let failure = failure(&mut query, !is_well_formed, Obligation::EmptyDomain)?;
        return Ok(Outcome {
            failures: index_vec![Some(failure); properties.len()],
            dead_rules: vec![],
        });
    }
    for (id, property) in properties.iter_enumerated() {
        let is_invariant = matches!(property.claim, Claim::Invariant(_));
        let is_supported = matches!(property.claim, Claim::DeadlockFree | Claim::NoError);
        if !(is_invariant || is_supported && wanted.contains(&id)) {
            induction.failures[id] =
                Some(Failure { obligation: Obligation::None, sizes: vec![], round: 0 });
        }
    }
    let starts = theory.starts.indices().map(Obligation::Start).collect_vec();
    induction.round(&starts)?;
    // The hardest first, so that the cores end together.
    let others =
        [Obligation::Deadlock].into_iter().chain(theory.rules.indices().map(Obligation::Rule));
    let others = others.collect_vec();
    while induction.round(&others)? {}
    let dead_rules = induction.dead_rules.into_inner().expect("no worker has panicked");
    Ok(Outcome {
        failures: induction.failures,
        dead_rules: dead_rules.into_iter().sorted().collect(),
    })
}

fn query<'a>(theory: &'a Theory, solvers: &SolverFactory) -> Query<'a> {
    let workload = if theory.sizes.is_empty() { Workload::Frugal } else { Workload::Arithmetic };
    Query::new(theory, solvers.solver(workload))
}

struct Induction<'a> {
    theory: &'a Theory,
    solvers: &'a SolverFactory,
    failures: IndexVec<PropertyId, Option<Failure>>,
    round: usize,
    dead_rules: Mutex<Vec<RuleId>>,
}

impl<'a> Induction<'a> {
    /// Gives whether an invariant was dropped.
    fn round(&mut self, obligations: &[Obligation]) -> Result<bool, Stopped> {
        self.round += 1;
        self.dead_rules = Mutex::default();
        let next = AtomicUsize::new(0);
        let work = || {
            let mut found = Vec::new();
            while let Some(&obligation) = obligations.get(next.fetch_add(1, Ordering::Relaxed)) {
                self.check(obligation, &mut found)?;
            }
            Ok(found)
        };
        let mut has_dropped = false;
        for found in self.solvers.control.on_every_core(work) {
            for (id, failure) in found? {
                has_dropped |= self.theory.invariants[id] != Term::TRUE;
                self.failures[id].get_or_insert(Failure { round: self.round, ..failure });
            }
        }
        Ok(has_dropped)
    }

    fn standing(&self) -> impl Iterator<Item = PropertyId> {
        self.failures.indices().filter(|&id| self.failures[id].is_none())
    }

    fn check(
        &self,
        obligation: Obligation,
        found: &mut Vec<(PropertyId, Failure)>,
    ) -> Result<(), Stopped> {
        let theory = self.theory;
        let (step, given) = match obligation {
            Obligation::Start(start) => (&theory.starts[start], Vec::new()),
            Obligation::Rule(rule) => (&theory.rules[rule], self.invariants()),
            _ => return self.check_deadlock(found),
        };
        let query = self.query_given(&given);
        let leaves = given.iter().flat_map(|&invariant| self.leaves(invariant));
        let assumed: FxHashSet<Term> = leaves.map(|leaf| leaf.1).collect();
        let mut goals = Goals::new(query, step);
        for id in self.standing().filter(|&id| found.iter().all(|f| f.0 != id)).collect_vec() {
            let counterexamples = match &theory.model.properties[id].claim {
                Claim::NoError => vec![(Vec::new(), vec![step.faults])],
                Claim::Invariant(_) => {
                    let leaves = self.leaves(step.invariants[id]).into_iter();
                    let changed = leaves.filter(|leaf| !assumed.contains(&leaf.1));
                    changed
                        .map(|(variables, leaf)| (variables, vec![!step.faults, !leaf]))
                        .collect()
                }
                _ => Vec::new(),
            };
            for (variables, conditions) in counterexamples {
                if let Some(open) = goals.unrefuted(&variables, &conditions)? {
                    found.push((id, failure(&mut goals.query, open, obligation)?));
                    break;
                }
            }
        }
        if let Obligation::Rule(rule) = obligation
            && !goals.query.solver.check(&[])?
        {
            self.dead_rules.lock().expect("no worker has panicked").push(rule);
        }
        log::debug!("{obligation:?}: {} instances", goals.query.instances.len());
        Ok(())
    }

    fn check_deadlock(&self, found: &mut Vec<(PropertyId, Failure)>) -> Result<(), Stopped> {
        let is_asked = |&id: &PropertyId| {
            matches!(self.theory.model.properties[id].claim, Claim::DeadlockFree)
        };
        let (asked, given) = (self.standing().filter(is_asked).collect_vec(), self.invariants());
        if !asked.is_empty()
            && let Some((mut query, goal)) =
                cases::unrefuted(self.theory.deadlock, || self.query_given(&given))?
        {
            let failure = failure(&mut query, goal, Obligation::Deadlock)?;
            found.extend(asked.into_iter().map(|id| (id, failure.clone())));
        }
        Ok(())
    }

    fn invariants(&self) -> Vec<Term> {
        self.standing().map(|id| self.theory.invariants[id]).collect()
    }

    fn query_given(&self, formulas: &[Term]) -> Query<'a> {
        let mut query = query(self.theory, self.solvers);
        formulas.iter().for_each(|&formula| query.assume(Term::TRUE, formula, &[]));
        query
    }

    /// Splits a formula at its outer conjunctions and quantifiers, into conditions that must hold
    /// for all values of their variables.
    fn leaves(&self, formula: Term) -> Vec<(Vec<Symbol>, Term)> {
        let Theory { terms, vocabulary, .. } = self.theory;
        let split = |conjunct| match vocabulary.meaning(terms, conjunct) {
            Some(Meaning::Forall(outer, body)) => {
                let leaves = self.leaves(*body).into_iter();
                leaves.map(|(inner, leaf)| ([outer, &inner[..]].concat(), leaf)).collect()
            }
            _ => vec![(Vec::new(), conjunct)],
        };
        terms.conjuncts(formula).into_iter().flat_map(split).collect()
    }
}

/// Questions about one rule. They share their Skolem constants, and so their instances.
struct Goals<'a> {
    query: Query<'a>,
    parameters: Bindings,
    skolems: FxHashMap<(SortId, usize), Term>,
}

impl<'a> Goals<'a> {
    fn new(mut query: Query<'a>, step: &Step) -> Self {
        let vocabulary = &query.theory.vocabulary;
        let parameters = step.parameters.iter();
        let parameters =
            parameters.map(|&p| (p, query.member(vocabulary.sort_of(p), 0))).collect_vec();
        query.assume(Term::TRUE, step.enabled, &parameters);
        Goals { query, parameters, skolems: FxHashMap::default() }
    }

    /// A flag that stands for the conditions, unless they are impossible for all `variables`.
    fn unrefuted(
        &mut self,
        variables: &[Symbol],
        conditions: &[Term],
    ) -> Result<Option<Term>, Stopped> {
        if conditions.contains(&Term::FALSE) {
            return Ok(None);
        }
        let query = &mut self.query;
        let sorts = variables.iter().map(|&v| query.theory.vocabulary.sort_of(v)).collect_vec();
        let mut bindings = self.parameters.clone();
        for (position, &sort) in sorts.iter().enumerate() {
            let rank = sorts[..position].iter().filter(|&&earlier| earlier == sort).count();
            let skolem = self.skolems.entry((sort, rank)).or_insert_with(|| query.member(sort, 0));
            bindings.push((variables[position], *skolem));
        }
        let goal = query.solver.flag();
        conditions.iter().for_each(|&condition| query.assume(goal, condition, &bindings));
        if !query.refutes(&[goal])? {
            return Ok(Some(goal));
        }
        query.solver.assert(!goal);
        Ok(None)
    }
}

/// Lowers each size as far as `goal`, which is possible, stays so.
fn failure(query: &mut Query, goal: Term, obligation: Obligation) -> Result<Failure, Stopped> {
    let mut assumptions = vec![goal];
    let mut sizes = Vec::new();
    for (&(constant, mut low), size) in query.theory.sizes.iter().zip(query.sizes.clone()) {
        let mut high = query.solver.terms.range(size).high;
        while low < high {
            let middle = (2 * low + 1).min(low.midpoint(high));
            let is_small = query.solver.terms.below(size, middle + 1);
            match query.solver.check(&[&assumptions[..], &[is_small]].concat())? {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        assumptions.push(query.solver.terms.is(size, low));
        sizes.push((constant, low));
    }
    Ok(Failure { obligation, sizes, round: 0 })
}
