//! Picks an equation that a counterexample to induction breaks.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::fact::{Equation, Feature, Index, Literal, Member, Pattern, Renaming, Test};
use super::features::features;
use super::jury::Jury;
use super::miner::Miner;
use super::prover::Cti;
use super::scale::members_of;
use super::universe::Universe;
use crate::model::VariableId;

const MOST_MEMBERS: usize = 2;
const MOST_FEATURES: usize = 20_000;
/// An equation may be said of one state of a component that so many samples have.
const LEAST_EVIDENCE: f32 = 200.0;

pub struct Equations {
    /// One for no member, one for each sort, and one for each pair.
    miners: Vec<Miner>,
    /// By the number of such a miner, and the state of one of its members or of a lone component.
    conditional: IndexMap<(usize, Literal), Miner>,
}

impl Equations {
    pub fn new(jury: &mut Jury) -> Equations {
        let sorts = jury.reference().universe.extents.indices().collect_vec();
        let choices = (0..=MOST_MEMBERS)
            .flat_map(|count| sorts.iter().copied().combinations_with_replacement(count));
        let miner = |sorts: Vec<_>| {
            let number =
                |at: usize| sorts[..at].iter().filter(|&&sort| sort == sorts[at]).count() as u16;
            let members = (0..sorts.len())
                .map(|at| Member { sort: sorts[at], number: number(at) })
                .collect_vec();
            let features = sampled_features(&members, jury)?;
            Some(Miner::new(members, features, None, jury))
        };
        Equations { miners: choices.filter_map(miner).collect(), conditional: IndexMap::new() }
    }

    /// One that holds in every sample.
    pub fn plain(
        &mut self,
        (universe, cti): (&Universe, &Cti),
        jury: &mut Jury,
        is_welcome: impl Fn(&Equation) -> bool,
    ) -> Option<Equation> {
        let cost = |equation: &Equation, renaming: &Renaming| {
            let (cells, is_census) = (cells(universe, equation, renaming), is_census(equation));
            let is_remote = || !cells.iter().any(|cell| cti.causes.contains(cell));
            let matters =
                is_about_several_records(universe, equation) && !(is_census && is_remote());
            // One about fewer members is mostly a sum of those about more.
            matters.then(|| {
                (is_census, is_remote(), MOST_MEMBERS - equation.members().len(), cells.len())
            })
        };
        let found = self
            .miners
            .iter_mut()
            .filter_map(|miner| miner.excluding((universe, &cti.state), jury, &is_welcome, cost));
        let equation = found.min_by_key(|pair| pair.0)?.1;
        let Some(simpler) = with_counters_apart(&equation, jury).filter(is_welcome) else {
            return Some(equation);
        };
        let renamings = universe.renamings(&simpler.members());
        let is_broken = renamings.iter().any(|r| !universe.balances(&simpler, r, &cti.state));
        is_broken.then_some(simpler)
    }

    /// One that holds while a component is in some states, among them the one that it has in the
    /// counterexample.
    pub fn conditional(
        &mut self,
        (universe, cti): (&Universe, &Cti),
        jury: &mut Jury,
        is_welcome: impl Fn(&Equation) -> bool,
    ) -> Option<Equation> {
        let cost = |equation: &Equation, renaming: &Renaming| {
            let cells = cells(universe, equation, renaming);
            let matters = is_about_several_records(universe, equation)
                && !is_census(equation)
                && equation.summands.iter().all(|summand| !summand.1.pattern.spans_a_sort())
                && equation.summands.iter().any(|summand| summand.1.pattern.open_indices() > 0)
                && cells.iter().any(|cell| cti.causes.contains(cell));
            matters.then_some(cells.len())
        };
        let mut found = Vec::new();
        for (number, plain) in self.miners.iter().enumerate() {
            let owners = plain.members.iter().copied().map(Some).chain([None]);
            for condition in owners.flat_map(|owner| states(universe, cti, owner)) {
                let oracle = jury.reference();
                if oracle.sampler.samples.len() as f32
                    >= LEAST_EVIDENCE * oracle.rarity(&condition).exp2()
                {
                    let miner =
                        self.conditional.entry((number, condition.clone())).or_insert_with(|| {
                            Miner::new(
                                plain.members.clone(),
                                plain.features.clone(),
                                Some(condition),
                                jury,
                            )
                        });
                    found.extend(miner.excluding((universe, &cti.state), jury, |_| true, cost));
                }
            }
        }
        let cheapest = found.into_iter().sorted_by_key(|pair| pair.0);
        cheapest.map(|pair| widened(pair.1, jury)).find(|equation| is_welcome(equation))
    }
}

fn sampled_features(members: &[Member], jury: &mut Jury) -> Option<Arc<[Feature]>> {
    let oracle = &*jury.reference();
    let (universe, usual) = (&oracle.universe, oracle.sampler.samples.usual());
    let tags = |tag: VariableId| {
        let array = &universe.arrays[tag];
        let is_wide = array.value.classes() == u64::MAX;
        let classes = if is_wide {
            oracle.seen(tag) | universe.signature.fields[&tag].assigned
        } else {
            array.value.classes() & (oracle.seen(tag) | !1)
        };
        // The usual value follows from the others.
        classes & !array.value.bit(usual[array.first_cell])
    };
    let features = features(universe, members, tags);
    (1..=MOST_FEATURES)
        .contains(&features.len())
        .then(|| features.into_iter().chain([Feature::default()]).collect())
}

/// That the member is in a state that some member has among the causes. Without one, the same for a
/// component of which there is only one.
fn states(universe: &Universe, cti: &Cti, member: Option<Member>) -> Vec<Literal> {
    let state = |&cell: &usize| {
        let variable = universe.layout.owner(cell);
        let mut indices = universe.indices(variable, cell - universe.cell(variable, 0));
        let named =
            indices.iter_mut().filter(|index| matches!(index, Index::Is(_))).at_most_one().ok()?;
        match (named, member) {
            (Some(Index::Is(own)), Some(member)) if own.sort == member.sort => *own = member,
            (None, None) => {}
            _ => return None,
        }
        let tests = [(variable, Test::In(universe.arrays[variable].value.bit(cti.state[cell])))]
            .into_iter()
            .collect();
        universe.signature.fields[&variable]
            .is_control
            .then(|| Literal::new(Pattern { indices, tests }, true))
    };
    cti.causes.iter().filter_map(state).unique().collect()
}

/// Reads `(busy ? due : 0) + copies` as `busy ? due : copies`, if the samples agree. A proof for all sizes
/// is very slow to add two counters.
fn with_counters_apart(equation: &Equation, jury: &mut Jury) -> Option<Equation> {
    let counters = equation.summands.iter().enumerate().filter(|(_, s)| s.1.counter.is_some());
    let (at, (factor, bare)) = counters.clone().find(|(_, s)| s.1.pattern.tests.len() == 1)?;
    let rivals =
        counters.filter_map(|(_, (own, Feature { pattern, .. }))| match pattern.tests[..] {
            [(tag, Test::In(classes)), _]
                if own == factor && pattern.indices == bare.pattern.indices =>
            {
                Some((tag, classes))
            }
            _ => None,
        });
    let (tag, taken) =
        rivals.into_grouping_map().reduce(|a, _, b| a | b).into_iter().exactly_one().ok()?;
    let universe = &jury.reference().universe;
    universe.signature.fields[&bare.counter?].neighbours.iter().find(|near| near.0 == tag)?;
    let (mut simpler, others) = (equation.clone(), universe.arrays[tag].value.classes() & !taken);
    simpler.summands[at].1.pattern.tests.insert(0, (tag, Test::In(others)));
    jury.find_imbalance(&simpler, &[]).is_none().then_some(simpler)
}

/// With all the states in its condition in which the samples meet it.
fn widened(mut equation: Equation, jury: &mut Jury) -> Equation {
    let Some(condition) = equation.condition.clone() else { return equation };
    let (tag, mut classes) = (condition.pattern.tests[0].0, 0);
    let under = |classes| {
        let mut condition = condition.clone();
        condition.pattern.tests[0].1 = Test::In(classes);
        Some(condition)
    };
    for class in members_of(jury.oracles.iter().fold(0, |seen, oracle| seen | oracle.seen(tag))) {
        equation.condition = under(1 << class);
        classes |= u64::from(jury.find_imbalance(&equation, &[]).is_none()) << class;
    }
    Equation { condition: under(classes), ..equation }
}

fn cells(universe: &Universe, equation: &Equation, renaming: &Renaming) -> Vec<usize> {
    equation
        .summands
        .iter()
        .flat_map(|(_, feature)| universe.cells(&feature.pattern, renaming))
        .collect()
}

/// One that mostly counts components is costly to prove for all sizes, and a few cubes often say what
/// matters of it.
pub fn is_census(Equation { summands, .. }: &Equation) -> bool {
    let spanning = summands.iter().filter(|(_, feature)| feature.pattern.spans_a_sort()).count();
    (2 * spanning >= summands.len()
        || spanning > 0 && summands.iter().all(|(_, f)| f.pattern.members().count() == 0))
        && summands.iter().all(|(_, feature)| feature.counter.is_none())
}

/// What is true of one record, or of two features, is better said by cubes.
fn is_about_several_records(universe: &Universe, Equation { summands, .. }: &Equation) -> bool {
    let tags = summands.iter().filter_map(|(_, feature)| Some(feature.pattern.tests.last()?.0));
    let counts = summands.iter().any(|(_, f)| f.counter.is_some() || f.pattern.open_indices() > 0);
    let record = |tag: VariableId| {
        let name = universe.model.variables[tag].cell_name(&[]);
        name.rfind('.')
            .filter(|_| !name.ends_with(']'))
            .map_or(name.clone(), |end| name[..end].to_owned())
    };
    (summands.len() > 2 || counts) && !tags.map(record).all_equal()
}
