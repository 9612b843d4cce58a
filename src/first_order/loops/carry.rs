//! The ways in which what one round writes can reach later ones.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::champion::{self, Champion};
use super::counter::Counter;
use super::course::{Course, Extent};
use super::overwrite;
use super::round::{Loop, Round};
use super::stride::Stride;
use crate::first_order::journal::{Effect, Machine, Write, Writes};
use crate::model::VariableId;
use crate::term::{Symbol, Term};

pub enum Carry {
    /// No round reads a cell that an earlier one has written.
    Elementwise(VariableId),
    Counter(Counter),
    /// A round finds what the earlier ones left. Unless that `is_exact`, those had to begin with
    /// unspecified values.
    Overwritten {
        id: VariableId,
        variable: Symbol,
        writes: Vec<Write>,
        is_exact: bool,
    },
    Champion(Champion),
    /// A round may find anything. With whether a cell that had a value still has one.
    Lost(VariableId, bool),
}

impl Carry {
    pub fn variables(&self) -> Vec<VariableId> {
        match self {
            Carry::Elementwise(id) | Carry::Overwritten { id, .. } | Carry::Lost(id, _) => {
                vec![*id]
            }
            Carry::Counter(counter) => vec![counter.id],
            Carry::Champion(champion) => champion.variables().collect(),
        }
    }

    pub fn is_exact(&self) -> bool {
        match self {
            Carry::Elementwise(_) | Carry::Counter(_) => true,
            Carry::Overwritten { is_exact, .. } => *is_exact,
            Carry::Champion(_) | Carry::Lost(..) => false,
        }
    }

    /// A counter that only moves one way leaves its range at some point just if it ends outside.
    pub fn checked_at_the_end(&self) -> Option<VariableId> {
        match self {
            Carry::Counter(counter) if counter.is_monotone() => Some(counter.id),
            _ => None,
        }
    }

    /// What the rounds before this one have done, as far as it can tell.
    pub fn entry(&self, machine: &mut Machine, course: Course, round: Term) -> Writes {
        let extent = Extent::Before(round);
        let (id, writes) = match self {
            Carry::Elementwise(id) => (*id, Vec::new()),
            Carry::Counter(counter) => (counter.id, vec![counter.total(machine, course, extent)]),
            Carry::Overwritten { id, variable, writes, .. } => {
                (*id, overwrite::effect(machine, course, *variable, *id, writes, extent))
            }
            Carry::Champion(champion) => return champion.effect(machine, course, extent),
            &Carry::Lost(id, stays_defined) => (id, vec![machine.memory.oblivion(stays_defined)]),
        };
        Writes::from([(id, writes)])
    }

    /// What the whole loop does, if that is better said than by the last write to each cell.
    pub fn result(&self, machine: &mut Machine, course: Course, extent: Extent) -> Writes {
        match self {
            Carry::Counter(counter) => {
                let total = counter.total(machine, course, extent);
                counter.check(machine, &total);
                Writes::from([(counter.id, vec![total])])
            }
            Carry::Champion(champion) => champion.effect(machine, course, extent),
            _ => Writes::new(),
        }
    }
}

/// Accounts for some of the unknown variables on which the round depends, if it does on any.
pub fn find(
    machine: &mut Machine,
    subject: &mut Loop,
    known: &[Carry],
    round: &Round,
) -> Vec<Carry> {
    let writes = |id| round.writes.get(&id).map_or(&[][..], Vec::as_slice);
    let sources = |&id| (id, unknown_in(machine, round, writes(id).iter().flat_map(Write::terms)));
    let sources: IndexMap<_, _> = round.unknown.keys().map(sources).collect();
    let written = round.writes.values().flatten().flat_map(Write::terms);
    let control = round.exits.iter().copied().chain([round.faults, round.leaves]);
    let needed = unknown_in(machine, round, written.chain(control));

    let overwritten = |id, is_exact| {
        let (variable, writes) = (round.variable, writes(id).to_vec());
        Carry::Overwritten { id, variable, writes, is_exact }
    };
    let stride = |machine: &mut Machine, id| Stride::of(machine, round.variable, writes(id));
    let mut found = Vec::new();
    for &id in &needed {
        let reads = round.reads.iter().filter(|read| read.0 == id).map(|read| &read.1[..]);
        let stride = stride(machine, id);
        if writes(id).is_empty()
            || stride.is_some_and(|stride| stride.is_ahead(machine, subject.course, reads))
        {
            found.push(Carry::Elementwise(id));
        } else if sources[&id].is_empty() {
            found.push(overwritten(id, true));
        } else {
            found.extend(Counter::of(machine, round, id).map(Carry::Counter));
        }
    }
    // What remains depends on itself. The smallest such circle depends on nothing else.
    let circle = needed.iter().map(|&id| closure(&sources, id)).min_by_key(IndexSet::len);
    let Some(mut circle) = circle.filter(|_| found.is_empty()) else { return found };
    let is_scalar = |id| champion::only_cell(machine, round.variable, writes(id)).is_some();
    let arrays = circle.iter().copied().filter(|&id| !is_scalar(id)).collect_vec();
    if arrays.is_empty() {
        // Such as the place of a maximum, which is noted along with it.
        let conditions = |id| writes(id).iter().map(|write| write.when).collect_vec();
        let follows = |&id: &VariableId| {
            sources[&id].is_subset(&circle)
                && circle.iter().any(|&leader| conditions(leader) == conditions(id))
                && is_scalar(id)
        };
        circle.extend(sources.keys().copied().filter(follows).collect_vec());
        return vec![Carry::Champion(Champion::of(machine, subject, known, round, circle))];
    }
    let approximate = |id| match stride(machine, id) {
        Some(_) => overwritten(id, false),
        None => Carry::Lost(id, !subject.written[&id]),
    };
    arrays.into_iter().map(approximate).collect()
}

/// The variables on whose unknown values at the start of the round the terms depend.
pub fn unknown_in(
    machine: &Machine,
    round: &Round,
    terms: impl IntoIterator<Item = Term>,
) -> IndexSet<VariableId> {
    let met = machine.memory.vocabulary.unspecified_in(machine.terms, terms);
    let is_met = |write: &Write| {
        matches!(&write.effect, Effect::Forget { functions, .. }
            if functions.iter().any(|function| met.contains(function)))
    };
    round.unknown.iter().filter(|(_, write)| is_met(write)).map(|(&id, _)| id).collect()
}

fn closure(
    sources: &IndexMap<VariableId, IndexSet<VariableId>>,
    start: VariableId,
) -> IndexSet<VariableId> {
    let (mut found, mut visited) = (IndexSet::from([start]), 0);
    while let Some(&id) = found.get_index(visited) {
        found.extend(&sources[&id]);
        visited += 1;
    }
    found
}
