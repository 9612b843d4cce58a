//! Finds what may be an unordered network: arrays in which each element has a mark of use.

use indexmap::IndexMap;
use itertools::Itertools;

use super::usage::Usage;
use super::{Candidate, Channel};
use crate::model::{Notation, Segment};
use crate::system::Slot;

pub struct Element<'a> {
    pub bag: &'a str,
    pub name: &'a str,
    mark: Slot,
}

pub fn elements<'a>(usage: &'a Usage) -> impl Iterator<Item = Element<'a>> {
    usage.slots.indices().filter(|&slot| is_mark(usage, slot)).filter_map(|mark| {
        let name = usage.records(mark).next_back()?;
        Some(Element { bag: name.rsplit_once('[')?.0, name, mark })
    })
}

pub fn find(usage: &Usage) -> Vec<Candidate> {
    let mut bags: IndexMap<&str, Vec<(Slot, &str)>> = IndexMap::new();
    for Element { bag, name, mark } in elements(usage) {
        bags.entry(bag).or_default().push((mark, name));
    }
    let candidate = |(name, elements): (&str, Vec<(Slot, &str)>)| {
        let contents = |&(mark, element): &(Slot, &str)| {
            usage.starting_with(element.to_owned()).filter(|&slot| slot != mark).sorted().collect()
        };
        let marks = elements.iter().map(|&(mark, _)| mark).collect_vec();
        let empty = (marks[0], usage.system.range(marks[0]).low);
        let channel = Channel { empty, positions: elements.iter().map(contents).collect(), marks };
        let slots = usage.starting_with(format!("{name}[")).sorted().collect();
        Candidate { name: name.to_owned(), slots, channel, is_doubtful: false }
    };
    bags.into_iter().map(candidate).collect()
}

/// A field of an array's element that can only be true or undefined.
fn is_mark(usage: &Usage, slot: Slot) -> bool {
    let variable = &usage.system.model.variables[usage.system.layout.owner(slot.index())];
    matches!(variable.path[..], [.., Segment::Index(_), Segment::Field(_)])
        && variable.domain.values() == (1..=1)
        && variable.domain.notation == Notation::Boolean
        && usage.system.range(slot).size() == 2
}
