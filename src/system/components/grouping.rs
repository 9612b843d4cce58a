//! Groups the slots that are in no channel, and gives loose variables an owner.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::usage::Usage;
use super::{Candidate, Component, ComponentId, Components, Nature, bags};
use crate::system::Slot;

pub fn group(usage: &Usage, channels: &[Candidate]) -> Components {
    let mut channel_of: IndexVec<Slot, Option<&Candidate>> = index_vec![None; usage.slots.len()];
    for channel in channels {
        channel.slots.iter().for_each(|&slot| channel_of[slot] = Some(channel));
    }
    let containers = containers(usage, &channel_of);
    let bag_of: FxHashMap<&str, &str> = bags::elements(usage).map(|e| (e.name, e.bag)).collect();
    let mut groups: IndexMap<(&str, bool), Component> = IndexMap::new();
    let mut of_slot = IndexVec::new();
    for slot in usage.slots.indices() {
        let record = usage.records(slot).find(|record| !containers.contains(record));
        let (name, nature) = match (channel_of[slot], record) {
            (Some(found), _) => (found.name.as_str(), Nature::Channel(found.channel.clone())),
            (None, Some(record)) if let Some(&bag) = bag_of.get(record) => (bag, Nature::Loose),
            (None, Some(record)) => (record, Nature::Record),
            (None, None) => (usage.names[slot].as_str(), Nature::Loose),
        };
        let group = groups.entry((name, channel_of[slot].is_some()));
        let owner = ComponentId::new(group.index());
        let blank = || Component {
            name: name.to_owned(),
            slots: Vec::new(),
            writers: Vec::new(),
            nature,
            owner,
        };
        group.or_insert_with(blank).slots.push(slot);
        of_slot.push(owner);
    }
    groups.values_mut().for_each(|component| component.writers = usage.writers(&component.slots));
    let holding = |slots: &mut dyn Iterator<Item = Slot>| {
        slots.map(|slot| of_slot[slot]).sorted_unstable().dedup().collect_vec()
    };
    let actions = usage.system.actions.iter();
    let mut components = Components {
        all: groups.into_values().collect(),
        written: actions.map(|action| holding(&mut action.updates.iter().map(|u| u.0))).collect(),
        tested: usage.tested.iter().map(|slots| holding(&mut slots.iter().copied())).collect(),
        writer_counts: usage.slots.iter().map(|slot| slot.writers.len()).collect(),
        of_slot,
    };
    mark_bystanders(&mut components);
    assign_owners(&mut components);
    components
}

/// The records that are no actors but hold some: one around nearly the whole state, and those that
/// have channels but no field of their own.
fn containers<'a>(
    usage: &'a Usage,
    channel_of: &IndexVec<Slot, Option<&Candidate>>,
) -> FxHashSet<&'a str> {
    #[derive(Default)]
    struct Contents {
        slots: usize,
        has_field: bool,
        has_record: bool,
        has_channel: bool,
    }
    let mut records: FxHashMap<&str, Contents> = FxHashMap::default();
    for slot in usage.slots.indices() {
        for (outwards, record) in usage.records(slot).rev().enumerate() {
            let contents = records.entry(record).or_default();
            contents.slots += 1;
            contents.has_field |= outwards == 0;
            contents.has_record |= outwards > 0;
            contents.has_channel |= channel_of[slot].is_some();
        }
    }
    records.retain(|_, record| {
        let is_everything = record.slots * 10 > usage.slots.len() * 9;
        is_everything && record.has_record || record.has_channel && !record.has_field
    });
    records.into_keys().collect()
}

fn mark_bystanders(components: &mut Components) {
    let mut is_tested = index_vec![false; components.all.len()];
    components.tested.iter().flatten().for_each(|&id| is_tested[id] = true);
    for (component, is_tested) in components.all.iter_mut().zip(is_tested) {
        let is_idle = component.writers.is_empty();
        if matches!(component.nature, Nature::Loose) && !is_tested || is_idle {
            component.nature = Nature::Bystander;
        }
    }
}

/// An owner ranks above what it owns, so going down the ranks finds each owner's own settled.
fn assign_owners(components: &mut Components) {
    let rank = |id: ComponentId| (components.all[id].rank(), id);
    let everywhere = components.tested_everywhere();
    let mut owners: IndexVec<ComponentId, ComponentId> = components.all.indices().collect();
    for id in components.all.indices().sorted_by_key(|&id| rank(id)).rev() {
        if matches!(components.all[id].nature, Nature::Loose | Nature::Bystander) {
            let common = components.common_to(&components.all[id].writers).into_iter();
            let above =
                common.filter(|&other| rank(other) > rank(id) && !everywhere.contains(&other));
            owners[id] = above.max_by_key(|&other| rank(other)).map_or(id, |other| owners[other]);
        }
    }
    components.all.iter_mut().zip(owners).for_each(|(component, owner)| component.owner = owner);
}
