//! A model's rules and invariants as first-order formulas about the state before a rule.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;

use super::journal::{Journal, Machine};
use super::rest::{self, Rest};
use super::slots;
use super::vocabulary::{Meaning, Vocabulary};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{
    BinderId, Claim, Code, ConstantId, Deadlock, Domain, Model, Multiset, PropertyId, Rule, RuleId,
    VariableId,
};
use crate::system::{Content, Executor};
use crate::term::{Evaluator, Interval, Symbol, Term, Terms};

pub type Sizes = Vec<(ConstantId, i64)>;

pub struct Theory {
    pub model: Arc<Model>,
    /// The constants that stand for all their values from some least one to `Domain::LIMIT`.
    pub sizes: Sizes,
    pub terms: Terms,
    pub vocabulary: Vocabulary,
    /// That every domain has bounds and is not empty. The other formulas take it for granted.
    pub well_formed: Term,
    /// For each invariant, that it holds. True for the other properties.
    pub invariants: IndexVec<PropertyId, Term>,
    pub starts: IndexVec<RuleId, Step>,
    pub rules: IndexVec<RuleId, Step>,
    pub deadlock: Term,
    /// Only for an engine to tell cases apart by.
    pub rests: Vec<Rest>,
    /// The variables that may be undefined between two rules.
    pub undefinable: Undefinable,
    /// For each variable, how many places in the code name it.
    pub mentions: IndexVec<VariableId, usize>,
}

pub struct Step {
    pub parameters: Vec<Symbol>,
    pub enabled: Term,
    pub faults: Term,
    /// `Theory::invariants`, of the state after.
    pub invariants: IndexVec<PropertyId, Term>,
    /// What each state variable that it writes holds afterwards, at any indices. Proofs do not need
    /// this, but it shows whether they are about the real step.
    pub after: IndexMap<VariableId, (Vec<Symbol>, Content)>,
    /// Those of them whose cells are right only up to the order of a multiset's slots.
    pub unsorted: Vec<VariableId>,
    /// A loop that may have lost track of a variable.
    pub approximated: Option<(BinderId, VariableId)>,
    /// That it is no way out of deadlock, whatever its parameters.
    pub stuck: Term,
}

type Invariants = IndexVec<PropertyId, Term>;
type Undefinable = IndexVec<VariableId, bool>;

impl Theory {
    /// Fails with the reason if the model lies outside the fragment.
    pub fn new(model: Arc<Model>, sizes: &[ConstantId]) -> Result<Theory> {
        let mut theory = Theory {
            model: model.clone(),
            sizes: Vec::new(),
            terms: Terms::default(),
            vocabulary: Vocabulary::default(),
            well_formed: Term::TRUE,
            invariants: IndexVec::new(),
            starts: IndexVec::new(),
            rules: IndexVec::new(),
            deadlock: Term::TRUE,
            rests: Vec::new(),
            undefinable: IndexVec::new(),
            mentions: mentions(&model),
        };
        for &size in sizes {
            theory.vocabulary.size(&mut theory.terms, size, Interval::new(0, Domain::LIMIT));
        }
        theory.declare_sorts()?;
        theory.sizes = sizes.iter().map(|&size| (size, theory.least_value(sizes, size))).collect();
        // Before it is known which variables can be undefined, any can.
        if !model.multisets.is_empty() {
            theory.invariants = theory.execute(Some(&model.undefinable(|_| true)), invariants)?;
        }
        for start in &model.starts {
            let step = theory.step(start, None)?;
            theory.starts.push(step);
        }
        if theory.starts.iter().all(|start| start.enabled != Term::TRUE) {
            return Err(Diagnostic::new("the model may have no initial state"));
        }
        let undefinable =
            model.undefinable(|id| !theory.starts.iter().all(|start| theory.defines(start, id)));
        theory.invariants = theory.execute(Some(&undefinable), invariants)?;
        for rule in &model.rules {
            let step = theory.step(rule, Some(&undefinable))?;
            theory.deadlock = theory.terms.and([theory.deadlock, step.stuck]);
            theory.rules.push(step);
        }
        theory.rests = theory.execute(Some(&undefinable), rest::guesses)?;
        Ok(Theory { undefinable, ..theory })
    }

    /// Splits a formula at its outer conjunctions and quantifiers, into conditions that must hold
    /// for all values of their variables.
    pub fn leaves(&self, formula: Term) -> Vec<(Vec<Symbol>, Term)> {
        let split = |conjunct| match self.vocabulary.meaning(&self.terms, conjunct) {
            Some(Meaning::Forall(outer, body)) => {
                let leaves = self.leaves(*body).into_iter();
                leaves.map(|(inner, leaf)| ([outer, &inner[..]].concat(), leaf)).collect()
            }
            _ => vec![(Vec::new(), conjunct)],
        };
        self.terms.conjuncts(formula).into_iter().flat_map(split).collect()
    }

    /// The constants that say how many like components there are.
    pub fn replicating_constants(&self) -> impl Iterator<Item = ConstantId> {
        let sorts = self.vocabulary.sorts.all.iter().filter(|sort| sort.is_replicated);
        sorts.flat_map(|sort| &sort.constants).copied().unique()
    }

    fn declare_sorts(&mut self) -> Result<()> {
        let model = self.model.clone();
        let of_variables = model.variables.iter().flat_map(|v| v.dimensions().chain([&v.domain]));
        for domain in of_variables.chain(model.binders.iter().map(|binder| &binder.domain)) {
            if self.vocabulary.sorts.is_declared(domain) {
                continue;
            }
            let (bounds, faults) = self.execute(None, |machine| {
                ([&domain.low, &domain.high].map(|b| machine.value(&b.formula)), machine.faults)
            })?;
            let is_inhabited = self.terms.between(bounds[0], bounds);
            self.well_formed = self.terms.and([self.well_formed, is_inhabited, !faults]);
            self.vocabulary.sorts.declare(&self.terms, domain, bounds);
        }
        for &parameter in model.rules.iter().flat_map(|rule| &rule.parameters) {
            let domain = &model.binders[parameter].domain;
            let marks = model.multisets.iter().map(|multiset| &model.variables[multiset.mark]);
            let mut slots = marks.filter_map(|mark| mark.dimensions().next_back());
            let is_slot = slots.any(|slots| Arc::ptr_eq(&slots.high.formula, &domain.high.formula));
            self.vocabulary.sorts.replicate(domain, is_slot);
        }
        Ok(())
    }

    /// A guess, with the other sizes as they are. The proof has to confirm it.
    fn least_value(&self, sizes: &[ConstantId], size: ConstantId) -> i64 {
        let current = |size: ConstantId| self.model.constants[size].value;
        let is_well_formed = |&value: &i64| {
            let mut values = |symbol: Symbol| match sizes[symbol.index()] {
                other if other != size => current(other),
                _ => value,
            };
            Evaluator::default().holds(&self.terms, self.well_formed, &mut values)
        };
        (0..current(size).min(1000)).find(is_well_formed).unwrap_or(current(size).max(0))
    }

    /// Whether the start plainly gives every cell of the variable a value.
    fn defines(&self, start: &Step, variable: VariableId) -> bool {
        start.after.get(&variable).is_some_and(|(_, cell)| is_tautology(&self.terms, cell.defined))
    }

    fn step(&mut self, rule: &Rule, undefinable: Option<&Undefinable>) -> Result<Step> {
        let before = self.invariants.clone();
        let step = self.execute(undefinable, |machine| {
            let mut parameters = Vec::new();
            for &binder in &rule.parameters {
                let parameter = machine.memory.declare(machine.terms, binder);
                machine.bindings.insert(binder, machine.memory.vocabulary.entries[parameter].term);
                parameters.push(parameter);
            }
            let _ = machine.run(&rule.body);
            let (enabled, faults) = (machine.guard, machine.faults);
            machine.guard = Term::TRUE;
            let idles = match machine.model.deadlock {
                Deadlock::Stuttering => idles(machine),
                Deadlock::Stuck => Term::FALSE,
            };
            let was_undone =
                machine.model.was_undone.as_ref().map_or(Term::FALSE, |e| machine.value(e));
            let counts = machine.terms.or([faults, !idles, was_undone]);
            let moves = machine.terms.and([enabled, counts]);
            let stuck = machine.forall(&parameters, !moves);
            let approximated = machine.memory.approximated.first().copied();
            let mut invariants = invariants(machine);
            forget_asymmetric(machine, &before, &mut invariants);
            let unsorted = machine.memory.unsorted_variables();
            let mut written = machine.memory.writes.keys().copied().collect_vec();
            written.retain(|&id| machine.model.variables[id].is_state());
            let after =
                written.into_iter().map(|id| (id, machine.memory.any_cell(machine.terms, id)));
            let after = after.collect();
            Step { parameters, enabled, faults, stuck, invariants, after, unsorted, approximated }
        });
        step.map_err(|refusal| Diagnostic { span: refusal.span.or(Some(rule.span)), ..refusal })
    }

    fn execute<T>(
        &mut self,
        undefinable: Option<&Undefinable>,
        job: impl FnOnce(&mut Machine) -> T,
    ) -> Result<T> {
        let journal = Journal::new(&self.model, &mut self.vocabulary, undefinable, &self.mentions);
        let mut machine = Executor::new(&self.model, &mut self.terms, journal, 0);
        let result = job(&mut machine);
        machine.vouch_for(result)
    }
}

fn mentions(model: &Model) -> IndexVec<VariableId, usize> {
    let bodies = model.starts.iter().chain(&model.rules).flat_map(|rule| &rule.body);
    let invariants = model.properties.iter().filter_map(|property| match &property.claim {
        Claim::Invariant(condition) => Some(condition),
        _ => None,
    });
    let conditions = invariants.chain(&model.was_undone).map(Code::Expr);
    let mut mentions = index_vec![0; model.variables.len()];
    for part in Code::among(bodies.map(Code::Statement).chain(conditions)) {
        part.accesses().into_iter().flatten().for_each(|place| mentions[place.variable] += 1);
    }
    mentions
}

/// Where the rule leaves the state as it was.
fn idles(machine: &mut Machine) -> Term {
    let mut conditions = vec![machine.memory.changes_nothing(machine.terms)];
    let unsorted = machine.memory.unsorted.clone();
    for &multiset in &unsorted {
        // One within an element of another moves with that element.
        let contains_it = |other: &&&Multiset| other.cells.iter().any(|c| c.0 == multiset.mark);
        if unsorted.iter().filter(contains_it).all(|other| other.mark == multiset.mark) {
            conditions.push(slots::keeps_its_size(machine, multiset));
        }
        conditions.push(machine.memory.unspecified(machine.terms));
    }
    machine.terms.and(conditions)
}

/// Gives up what is said `after` a rule of the invariants that could tell how a multiset is sorted.
fn forget_asymmetric(machine: &mut Machine, before: &Invariants, after: &mut Invariants) {
    for (&before, after) in before.iter().zip(after) {
        if !machine.memory.unsorted.iter().all(|set| slots::is_symmetric(machine, set, before)) {
            *after = machine.memory.unspecified(machine.terms);
        }
    }
}

/// That each invariant holds after what the machine has written.
fn invariants(machine: &mut Machine) -> Invariants {
    let model = machine.model;
    let holds = |claim: &Claim| {
        let Claim::Invariant(condition) = claim else { return Term::TRUE };
        machine.memory.writes.retain(|&variable, _| model.variables[variable].is_state());
        machine.faults = Term::FALSE;
        machine.guard = Term::TRUE;
        machine.truth(condition)
    };
    model.properties.iter().map(|property| &property.claim).map(holds).collect()
}

/// Sees through the cases of an unrolled loop, as in `k = 0 | k = 1 | k = 2`.
fn is_tautology(terms: &Terms, condition: Term) -> bool {
    const MOST_CASES: u64 = 4096;
    let symbols = terms.support([condition]);
    let ranges = symbols.iter().map(|&symbol| terms.symbol_range(symbol)).collect_vec();
    let holds = |values: Vec<i64>| {
        let mut value = |symbol| values[symbols.partition_point(|&other| other < symbol)];
        Evaluator::default().holds(terms, condition, &mut value)
    };
    ranges.iter().map(|range| range.size()).fold(1, u64::saturating_mul) <= MOST_CASES
        && ranges.iter().map(|range| range.values()).multi_cartesian_product().all(holds)
}
