//! Guesses the ranges within which cells stay at any size, from the values that they have in the samples.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::fact::Index;
use super::jury::Jury;
use super::oracle::Oracle;
use super::scale::LAST_CLASS;
use super::universe::Universe;
use crate::model::{Confine, VariableId};

/// For the cells of a variable whose indices differ only in their members, the classes of their values.
#[derive(Default)]
pub struct Confines(FxHashMap<VariableId, FxHashMap<Vec<Index>, u64>>);

impl Confines {
    /// Leaves out the variables that a larger size makes more use of, such as queues.
    pub fn of(jury: &Jury) -> Confines {
        let universe = &jury.oracles[jury.reference].universe;
        let is_eligible = |&&variable: &&VariableId| {
            universe.signature.fields[&variable].slot.is_none()
                && universe.arrays[variable].value.classes() >> LAST_CLASS == 0
        };
        let confined = |&variable: &VariableId| {
            let mut seen = jury.oracles[jury.reference.saturating_sub(1)..]
                .iter()
                .map(|oracle| seen(oracle, variable));
            let first = seen.next()?;
            let is_within = |other: FxHashMap<_, u64>| {
                other
                    .iter()
                    .all(|(at, classes)| first.get(at).is_some_and(|own| classes & !own == 0))
            };
            seen.all(is_within).then_some((variable, first))
        };
        Confines(
            universe.signature.variables.iter().filter(is_eligible).filter_map(confined).collect(),
        )
    }

    /// Whether the other allows something that this does not.
    pub fn is_exceeded_by(&self, other: &Confines) -> bool {
        self.0.iter().any(|(variable, seen)| other.0.get(variable) != Some(seen))
    }

    pub fn at(&self, universe: &Universe) -> Vec<Confine> {
        let mut confines = Vec::new();
        for (&variable, seen) in self.0.iter().sorted_by_key(|entry| entry.0) {
            let scale = &universe.arrays[variable].value;
            for place in 0..universe.layout.cells(variable).len() {
                let Some(classes) = seen.get(&anonymous(universe, variable, place)) else {
                    continue;
                };
                let (least, beyond) =
                    (classes.trailing_zeros() as usize, classes.ilog2() as usize + 1);
                confines.push(Confine {
                    variable,
                    place,
                    values: scale.value(least)..=scale.value(beyond) - 1,
                });
            }
        }
        confines
    }
}

fn seen(
    Oracle { universe, sampler, .. }: &Oracle,
    variable: VariableId,
) -> FxHashMap<Vec<Index>, u64> {
    let (scale, mut seen) = (&universe.arrays[variable].value, FxHashMap::default());
    for (place, cell) in universe.layout.cells(variable).enumerate() {
        let classes =
            sampler.samples.values(cell).fold(0, |classes, value| classes | scale.bit(value));
        *seen.entry(anonymous(universe, variable, place)).or_default() |= classes;
    }
    seen
}

fn anonymous(universe: &Universe, variable: VariableId, place: usize) -> Vec<Index> {
    let any = |index| if let Index::Is(member) = index { Index::AnyOf(member.sort) } else { index };
    universe.indices(variable, place).into_iter().map(any).collect()
}
