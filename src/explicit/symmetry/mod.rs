//! Symmetry: states that differ only in the names of a scalarset's elements count as one.
//!
//! That is sound only if no rule or property can tell the elements apart. The front end finds what
//! plainly can, and [`orders`] tries the doubtful loops in every order, in each state that runs one.

mod canonical;
mod choice;
mod orders;

use std::ops::Range;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

pub use canonical::Canonicaliser;
pub use choice::{candidates, give_up, names};
pub use orders::Orders;

use super::mix;
use crate::machine::Program;
use crate::model::{Domain, Model, ScalarsetId, VariableId};

/// The elements of all scalarsets are numbered on from one another.
type Element = u32;
const NO_ELEMENT: Element = Element::MAX;

/// The new name of each element.
pub type Renaming = Vec<Element>;

/// The values of a domain that are the elements of one scalarset.
struct Stretch {
    first_value: i64,
    elements: Range<Element>,
}

/// What a renaming does to a cell of the state.
struct Cell {
    /// The same for the cells that a renaming, or the order of a multiset, can exchange.
    shape: u64,
    /// A value that is no element. Most cells hold it, and can be left out.
    blank: i64,
    variable: VariableId,
    /// Into `Group::indices`.
    indices: Range<u32>,
    /// The first cell of its slot, if it is in a multiset.
    slot: Option<u32>,
    /// Whether it, or another in its multiset, has an element for an index or a value.
    matters: bool,
}

pub struct Group {
    /// The elements of each leader that is renamed.
    sets: Vec<(ScalarsetId, Range<Element>)>,
    values: IndexVec<VariableId, Vec<Stretch>>,
    cells: Vec<Cell>,
    /// The indices that are elements, each with the distance between its cells.
    indices: Vec<(Element, i32)>,
    /// Those that matter, with their blanks.
    mattering: Vec<(u32, i64)>,
}

impl Group {
    /// For the scalarsets that the program watches.
    pub fn new(program: &Program) -> Group {
        let (model, mut end) = (&program.model, 0);
        let sets = program.watch.symmetric.iter().map(|&id| {
            let start = end;
            end += model.symmetry.scalarsets[id].size as Element;
            (id, start..end)
        });
        let (values, cells, indices, mattering) = Default::default();
        let mut group = Group { sets: sets.collect(), values, cells, indices, mattering };
        group.values = model.variables.iter().map(|v| group.stretches(model, &v.domain)).collect();
        group.describe_cells(program);
        for bag in &program.bags.all {
            let matters = bag.cells.iter().any(|&cell| group.cells[cell as usize].matters);
            for slot in bag.cells.chunks(bag.width) {
                for &cell in slot {
                    let cell = &mut group.cells[cell as usize];
                    (cell.slot, cell.matters) = (Some(slot[0]), matters);
                }
            }
        }
        let cells = (0..).zip(&group.cells).filter(|(_, cell)| cell.matters);
        group.mattering = cells.map(|(number, cell)| (number, cell.blank)).collect();
        group
    }

    pub fn identity(&self) -> Renaming {
        (0..self.sets.last().map_or(0, |(_, elements)| elements.end)).collect()
    }

    pub fn shuffled(&self, random: &mut fastrand::Rng) -> Renaming {
        let mut renaming = self.identity();
        for (_, elements) in &self.sets {
            random.shuffle(&mut renaming[elements.start as usize..elements.end as usize]);
        }
        renaming
    }

    fn stretches(&self, model: &Model, domain: &Domain) -> Vec<Stretch> {
        let stretch = |(leader, first_value)| {
            let (_, elements) = self.sets.iter().find(|(id, _)| *id == leader)?;
            Some(Stretch { first_value, elements: elements.clone() })
        };
        model.symmetry.leaders(domain).filter_map(stretch).collect()
    }

    fn describe_cells(&mut self, Program { model, layout, starts, .. }: &Program) {
        let slot_indices: FxHashSet<(VariableId, usize)> = (model.multisets.iter())
            .flat_map(|multiset| {
                let position = model.variables[multiset.mark].dimensions().count() - 1;
                multiset.cells.iter().map(move |&(variable, _)| (variable, position))
            })
            .collect();
        for (id, variable) in model.variables.iter_enumerated().filter(|(_, v)| v.is_state()) {
            let (cells, values) = (layout.cells(id), &self.values[id]);
            let dimensions: Vec<_> =
                variable.dimensions().map(|d| (d.size(), self.stretches(model, d))).collect();
            let usual = starts.states.first().map(|(_, start)| start[cells.start]);
            let blank = usual
                .filter(|&value| element(values, value) == NO_ELEMENT)
                .unwrap_or(variable.undefined());
            for offset in 0..cells.len() {
                let (mut shape, mut stride, first) =
                    (mix(id.index() as u64), cells.len(), self.indices.len());
                for (position, (index, (size, stretches))) in
                    variable.indices_at(offset).into_iter().zip(&dimensions).enumerate()
                {
                    stride /= size;
                    let (element, mut part) = (element(stretches, index), index);
                    if element != NO_ELEMENT {
                        self.indices.push((element, stride as i32));
                        part = first_alike(stretches, index);
                    }
                    shape = if slot_indices.contains(&(id, position)) {
                        shape
                    } else {
                        mix(shape ^ part as u64)
                    };
                }
                let indices = first as u32..self.indices.len() as u32;
                let matters = !indices.is_empty() || !values.is_empty();
                self.cells.push(Cell { shape, blank, variable: id, indices, slot: None, matters });
            }
        }
    }

    #[inline]
    fn indices(&self, cell: &Cell) -> &[(Element, i32)] {
        &self.indices[cell.indices.start as usize..cell.indices.end as usize]
    }
}

impl Stretch {
    #[inline]
    fn holds(&self, value: i64) -> bool {
        ((value - self.first_value) as u64) < self.elements.len() as u64
    }
}

#[inline]
fn element(stretches: &[Stretch], value: i64) -> Element {
    let stretch = stretches.iter().find(|stretch| stretch.holds(value));
    stretch.map_or(NO_ELEMENT, |s| s.elements.start + (value - s.first_value) as Element)
}

/// The least value that a renaming can turn this one into.
#[inline]
fn first_alike(stretches: &[Stretch], value: i64) -> i64 {
    stretches.iter().find(|stretch| stretch.holds(value)).map_or(value, |s| s.first_value)
}

/// How far the renaming moves the element.
#[inline]
fn shift(renaming: &[Element], element: Element) -> i64 {
    renaming.get(element as usize).map_or(0, |&name| i64::from(name) - i64::from(element))
}
