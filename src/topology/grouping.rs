//! Groups the slots that are in no channel into records and loose variables.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::{family, is_within};
use super::{Candidate, Cells, Component, ComponentId, Components, Nature, bags};
use crate::model::Part;
use crate::system::Slot;

pub fn group(cells: &Cells, channels: &[Candidate]) -> Components {
    let mut channel_of: IndexVec<Slot, Option<&Candidate>> = index_vec![None; cells.names.len()];
    for channel in channels {
        channel.slots.iter().for_each(|&slot| channel_of[slot] = Some(channel));
    }
    let containers = containers(cells, &channel_of);
    let elements = bags::all(cells).flat_map(|(bag, marks)| {
        marks.into_iter().filter_map(move |mark| Some((cells.records(mark).next_back()?, bag)))
    });
    let bag_of: FxHashMap<&str, &str> = elements.collect();
    let mut groups: IndexMap<(&str, bool), Component> = IndexMap::new();
    let mut of_slot = IndexVec::new();
    for slot in cells.names.indices() {
        let record = cells.records(slot).find(|record| !containers.contains(record));
        let name = match (channel_of[slot], record) {
            (Some(found), _) => found.name.as_str(),
            (None, Some(record)) => bag_of.get(record).copied().unwrap_or(record),
            (None, None) => cells.names[slot].as_str(),
        };
        let group = groups.entry((name, channel_of[slot].is_some()));
        let owner = ComponentId::new(group.index());
        let blank = || Component {
            name: name.to_owned(),
            slots: Vec::new(),
            nature: match channel_of[slot] {
                Some(found) => Nature::Channel(found.channel.clone()),
                None if record == Some(name) => Nature::Record,
                None => Nature::Loose,
            },
            owner,
            actor_name: actor_name(cells, name, slot, channels),
            is_shared: false,
            weight: 0,
            declared: cells.declared(name).map(|(part, _)| part),
        };
        group.or_insert_with(blank).slots.push(slot);
        of_slot.push(owner);
    }
    groups.values_mut().for_each(|component| judge(cells, component));
    let enclosure = |(id, component): (usize, &Component)| {
        let mut around =
            cells.records(component.slots[0]).filter(|_| component.channel().is_some());
        let record = around.find_map(|record| groups.get_index_of(&(record, false)))?;
        Some((ComponentId::new(id), ComponentId::new(record)))
    };
    Components {
        enclosures: groups.values().enumerate().filter_map(enclosure).collect(),
        all: groups.into_values().collect(),
        of_slot,
        ubiquitous: Vec::new(),
        takers: FxHashMap::default(),
        stateless: FxHashMap::default(),
    }
}

fn judge(cells: &Cells, component: &mut Component) {
    let uses = component.slots.iter().unique_by(|&&slot| cells.owner(slot));
    let uses = uses.map(|&slot| cells.use_of(slot)).collect_vec();
    component.weight = uses.iter().map(|found| found.changes).max().unwrap_or(0);
    let is_tested = uses.iter().any(|found| found.is_tested);
    match component.nature {
        Nature::Channel(_) => {}
        _ if component.declared == Some(Part::Component) => {}
        _ if component.weight > 0 && is_tested => {}
        Nature::Record if component.weight > 0 => component.nature = Nature::Store,
        _ => component.nature = Nature::Bystander,
    }
}

/// Of several indices in a row only one tells the actors apart: one that channels have too, or
/// else the first.
fn actor_name(cells: &Cells, name: &str, slot: Slot, channels: &[Candidate]) -> String {
    let Some(end) = name.find("][").filter(|&end| !name[end..].contains('.')) else {
        return name.to_owned();
    };
    let start = name[..end].rfind('[').unwrap_or(0);
    let skipped = name[..start].matches('[').count();
    let indices = name[start + 1..name.len() - 1].split("][").collect_vec();
    let is_address = |domain: &crate::model::Domain| {
        let mut first_indices =
            channels.iter().filter_map(|c| cells.variable(c.slots[0]).dimensions().next());
        !domain.scalarsets.is_empty()
            && first_indices
                .any(|index| index.scalarsets.iter().any(|set| set.0 == domain.scalarsets[0].0))
    };
    let kept = cells
        .variable(slot)
        .dimensions()
        .skip(skipped)
        .take(indices.len())
        .position(is_address)
        .unwrap_or(0);
    format!("{}{}[{}]", &name[..start], "[_]".repeat(kept), indices[kept])
}

/// The records that are no actors but hold some: one around nearly the whole state, those that
/// have channels but no field of their own, and those around a declared component.
fn containers<'a>(
    cells: &'a Cells,
    channel_of: &IndexVec<Slot, Option<&Candidate>>,
) -> FxHashSet<&'a str> {
    #[derive(Default)]
    struct Contents {
        moving: usize,
        has_field: bool,
        has_record: bool,
        has_channel: bool,
    }
    let is_moving = |slot: Slot| {
        channel_of[slot].is_none() && cells.use_of(slot).is_tested && cells.use_of(slot).changes > 0
    };
    let mut records: FxHashMap<&str, Contents> = FxHashMap::default();
    for slot in cells.names.indices() {
        for (outwards, record) in cells.records(slot).rev().enumerate() {
            let contents = records.entry(record).or_default();
            contents.moving += usize::from(is_moving(slot));
            contents.has_field |= outwards == 0;
            contents.has_record |= outwards > 0 && channel_of[slot].is_none();
            contents.has_channel |= channel_of[slot].is_some();
        }
    }
    let moving = cells.names.indices().filter(|&slot| is_moving(slot)).count();
    records.retain(|name, record| {
        let family = family(name);
        let mut declared = cells.model.parts.iter().filter(|(part, _)| *part == Part::Component);
        match declared.find(|(_, inner)| is_within(inner, &family)) {
            Some((_, inner)) => *inner != family,
            None => {
                let is_everything = record.moving * 10 > moving * 9 && !name.contains('[');
                is_everything && record.has_record || record.has_channel && !record.has_field
            }
        }
    });
    records.into_keys().collect()
}
