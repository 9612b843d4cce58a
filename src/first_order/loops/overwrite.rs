//! The effect of many rounds on an array or a scalar: each cell holds what was written to it last.

use itertools::Itertools;

use super::course::{Course, Extent};
use super::stride::Stride;
use crate::first_order::journal::{Effect, Machine, Write};
use crate::model::VariableId;
use crate::system::Content;
use crate::term::{Symbol, Term};

/// The `writes` are those of the round that `variable` stands for.
pub fn effect(
    machine: &mut Machine,
    course: Course,
    variable: Symbol,
    id: VariableId,
    writes: &[Write],
    extent: Extent,
) -> Vec<Write> {
    if writes.is_empty() {
        return Vec::new();
    }
    let is_included = course.includes(machine, extent, machine.term(variable));
    if let Some(stride) = Stride::of(machine, variable, writes) {
        let sweep = |number: usize| {
            let when = machine.terms.and([is_included, writes[number].when]);
            sweep(
                machine,
                variable,
                id,
                (&stride, number),
                Write { when, ..writes[number].clone() },
            )
        };
        return stride.order(course).map(sweep).collect();
    }
    let (indices, swept) = any_cell_of(machine, variable, id, writes);
    let (mut is_written, mut content) = (Term::FALSE, None);
    for write in writes {
        let (hits, new) = machine.memory.hit(machine.terms, id, write, &indices);
        is_written = machine.terms.or([is_written, hits]);
        content = Some(content.map_or(new, |old| Content::select(machine.terms, hits, new, old)));
    }
    let is_spared = !machine.terms.and([is_included, is_written]);
    let last = machine.witness(course.finish(), variable, is_spared, None);
    let content = content.expect("a write").map(|part| machine.at(variable, last, part));
    let when = !machine.forall(&[variable], is_spared);
    vec![Write { when, effect: Effect::Store { indices, content, swept } }]
}

/// The write of all rounds at once.
fn sweep(
    machine: &mut Machine,
    variable: Symbol,
    id: VariableId,
    (stride, number): (&Stride, usize),
    mut write: Write,
) -> Write {
    let (mut index, position) = (variable, stride.position);
    if write.indices()[position] != machine.term(variable) {
        index = machine.memory.index(machine.terms, id, position);
        let round = stride.round(machine, number, machine.term(index));
        let vocabulary = &machine.memory.vocabulary;
        let exists = vocabulary.within(machine.terms, round, vocabulary.sort_of(variable));
        write = write.map(|term| machine.at(variable, round, term));
        write.when = machine.terms.and([exists, write.when]);
    }
    if let Effect::Store { indices, swept, .. } = &mut write.effect {
        indices[position] = machine.term(index);
        swept.push((index, position));
    }
    write
}

/// Indices that cover all that the writes hit in any round, and the variables among them.
pub fn any_cell_of(
    machine: &mut Machine,
    variable: Symbol,
    id: VariableId,
    writes: &[Write],
) -> (Vec<Term>, Vec<(Symbol, usize)>) {
    let mut swept = Vec::new();
    let index = |position| {
        fixed_index(machine, variable, writes, position).unwrap_or_else(|| {
            let any = machine.memory.index(machine.terms, id, position);
            swept.push((any, position));
            machine.term(any)
        })
    };
    ((0..writes[0].indices().len()).map(index).collect(), swept)
}

/// The index that all the writes have at this position in every round, if there is one.
pub fn fixed_index(
    machine: &Machine,
    variable: Symbol,
    writes: &[Write],
    position: usize,
) -> Option<Term> {
    let index = writes.iter().map(|write| write.indices()[position]).all_equal_value().ok()?;
    let moving = writes.iter().flat_map(Write::swept_variables).chain([variable]).collect_vec();
    (!machine.depends_on(index, &moving)).then_some(index)
}
