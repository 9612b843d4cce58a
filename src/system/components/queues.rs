//! Finds what is used like a channel for several messages: arrays with a length.

use itertools::Itertools;

use super::usage::Usage;
use super::{Candidate, Channel};
use crate::model::Segment;
use crate::system::Slot;

/// Every writer of a length adds or removes a message, so the first few show the arrays.
const WRITERS_EXAMINED: usize = 16;

/// The slots under one name, such as `network[0].messages`, and which of their indices follows it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Array {
    name: String,
    dimension: usize,
}

pub fn find(usage: &Usage) -> impl Iterator<Item = Candidate> {
    let lengths = usage.slots.indices().filter(|slot| usage.initial[slot.index()] == 0);
    lengths.filter_map(|length| queue(usage, length))
}

fn queue(usage: &Usage, length: Slot) -> Option<Candidate> {
    let (system, writers) = (usage.system, &usage.slots[length].writers);
    let capacity = usize::try_from(system.range(length).high).ok().filter(|&high| high > 1)?;
    let moves_with_length = |slot: Slot| {
        slot != length && usage.slots[slot].writers.iter().all(|w| writers.binary_search(w).is_ok())
    };
    let updates = writers.iter().take(WRITERS_EXAMINED).flat_map(|&w| &system.actions[w].updates);
    let arrays = updates.filter_map(|&(slot, value)| {
        let array = array_around(usage, slot, length, capacity)?;
        (moves_with_length(slot) && system.terms.support([value]).contains(&length))
            .then_some(array)
    });
    let arrays = arrays.unique().collect_vec();
    let mut name = arrays.first()?.name.clone();
    let mut positions = vec![Vec::new(); capacity];
    for array in &arrays {
        for slot in usage.starting_with(format!("{}[", array.name)).sorted() {
            let variable = &system.model.variables[system.layout.owner(slot.index())];
            let index = system.layout.indices(&system.model, slot.index())[array.dimension];
            let offset = index - variable.dimensions().nth(array.dimension)?.low.value;
            moves_with_length(slot).then_some(positions.get_mut(offset as usize)?)?.push(slot);
        }
    }
    let slots = positions.iter().flatten().copied().chain([length]).sorted().collect_vec();
    if let Some(record) = usage.records(length).next_back()
        && usage.starting_with(format!("{record}.")).sorted().eq(slots.iter().copied())
    {
        name = record.to_owned();
    }
    let channel = Channel { empty: (length, 0), positions, marks: Vec::new() };
    Some(Candidate { name, slots, channel, is_doubtful: false })
}

/// The array of `capacity` elements that holds `slot`, and has the indices that `length` has.
fn array_around(usage: &Usage, slot: Slot, length: Slot, capacity: usize) -> Option<Array> {
    let (model, layout) = (&usage.system.model, &usage.system.layout);
    let variable = |slot: Slot| &model.variables[layout.owner(slot.index())];
    let dimension = variable(length).dimensions().count();
    variable(slot).dimensions().nth(dimension).filter(|domain| domain.size() == capacity)?;
    let indices = layout.indices(model, slot.index());
    let depth =
        variable(slot).path.iter().positions(|s| matches!(s, Segment::Index(_))).nth(dimension)?;
    let array = Array { name: variable(slot).prefix_name(&indices, depth), dimension };
    indices.starts_with(&layout.indices(model, length.index())).then_some(array)
}
