//! Each multiset may be an unordered network.

use itertools::Itertools;

use super::channel::Occupancy;
use super::{Candidate, Cells, Channel, Form};
use crate::system::Slot;

/// Each multiset's name, with the marks of its slots. The outer ones come first.
pub fn all(cells: &Cells) -> impl Iterator<Item = (&str, Vec<Slot>)> {
    cells.model.multisets.iter().rev().flat_map(move |multiset| {
        let capacity =
            cells.model.variables[multiset.mark].dimensions().last().map_or(1, |d| d.size());
        let marks = cells.of(multiset.mark).collect_vec();
        let named = marks.chunks(capacity).filter_map(|marks| {
            Some((cells.records(marks[0]).next_back()?.rsplit_once('[')?.0, marks.to_vec()))
        });
        named.collect_vec()
    })
}

pub fn find(cells: &Cells) -> Vec<Candidate> {
    let candidate = |(name, marks): (&str, Vec<Slot>)| {
        let contents = |&mark: &Slot| {
            let element = cells.records(mark).next_back().unwrap_or_default();
            cells.within(element).into_iter().filter(|&slot| slot != mark).collect()
        };
        let (places, free) =
            (marks.iter().map(contents).collect(), cells.variable(marks[0]).undefined());
        let channel =
            Channel { places, form: Form::Multiset, occupancy: Occupancy::Flags(marks, free) };
        Candidate { name: name.to_owned(), slots: cells.within(name), channel, doubt: 0 }
    };
    all(cells).map(candidate).collect()
}
