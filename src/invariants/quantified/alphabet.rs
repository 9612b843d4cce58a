//! Guesses what the multisets can hold at any size, from what they have held in the samples.

use indexmap::IndexMap;
use itertools::Itertools;

use super::confines::Confines;
use super::fact::{Member, renamings};
use super::jury::Jury;
use super::scale::Scale;
use super::signature::Role;
use super::universe::Universe;
use crate::model::{Alphabet, Element, Notation, Pigeonholed, VariableId};

/// With more, the slots are the cheaper of the two.
const MOST_HOLES: usize = 5000;

/// An array index of a multiset, or a field of its element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Part {
    Class(usize),
    Member(Member),
    /// Any value of a counter that grows with the size, or of a datum.
    Number,
}

/// An element and where it lies, whichever members it is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Shape {
    mark: VariableId,
    parts: Vec<Part>,
}

#[derive(Default)]
pub struct Shapes {
    /// For each size, the most copies that a multiset has held.
    copies: IndexMap<Shape, Vec<usize>>,
    /// How many samples of each size have been looked at.
    read: Vec<usize>,
    confines: Confines,
}

impl Shapes {
    pub fn of(jury: &Jury) -> Shapes {
        let mut shapes = Shapes::default();
        shapes.learn(jury);
        Shapes { confines: Confines::of(jury), ..shapes }
    }

    pub fn pigeonhole(&self, universe: &Universe) -> Option<Pigeonholed> {
        Pigeonholed::new(
            universe.model.clone(),
            self.alphabet(universe)?,
            self.confines.at(universe),
        )
    }

    /// Looks at the new samples, and gives whether the alphabet has grown.
    pub fn learn(&mut self, jury: &Jury) -> bool {
        let counts = jury.counts();
        let (read, mut has_grown) = (std::mem::replace(&mut self.read, counts), false);
        for (size, oracle) in jury.oracles.iter().enumerate() {
            let (universe, samples) = (&*oracle.universe, &oracle.sampler.samples);
            for sample in read.get(size).copied().unwrap_or(0)..samples.len() {
                for (shape, count) in shapes_in(universe, &samples.state(sample)) {
                    let copies = self.copies.entry(shape).or_default();
                    has_grown |= copies.iter().all(|&known| known < count);
                    copies.resize(copies.len().max(size + 1), 0);
                    copies[size] = count.max(copies[size]);
                }
            }
        }
        let confines = Confines::of(jury);
        if self.confines.is_exceeded_by(&confines) {
            (self.confines, has_grown) = (confines, true);
        }
        has_grown
    }

    /// Which data go with which message is hard to prove, and seldom matters. A datum is a number in which
    /// alone two shapes differ.
    fn blind_to_data(&self, universe: &Universe, mark: VariableId) -> IndexMap<Shape, Vec<usize>> {
        let shapes = self.copies.iter().filter(|(shape, _)| shape.mark == mark);
        let mut shapes: IndexMap<_, _> =
            shapes.map(|(shape, copies)| (shape.clone(), copies.clone())).collect();
        for (at, (field, _)) in scales(universe, mark).into_iter().enumerate() {
            let mut blind = IndexMap::<_, Vec<usize>>::new();
            for (mut shape, copies) in shapes.clone() {
                if matches!(shape.parts[at], Part::Class(1..)) {
                    shape.parts[at] = Part::Number;
                }
                let known = blind.entry(shape).or_default();
                *known =
                    known.iter().zip_longest(&copies).map(|both| *both.reduce(Ord::max)).collect();
            }
            let is_number = |field: VariableId| {
                universe.model.variables[field].domain.notation == Notation::Number
                    && universe.signature.fields[&field].role == Role::Tag
            };
            if field.is_some_and(is_number) && blind.len() < shapes.len() {
                shapes = blind;
            }
        }
        shapes
    }

    /// `None` if it would be too large.
    fn alphabet(&self, universe: &Universe) -> Option<Alphabet> {
        let (model, mut total) = (&universe.model, 0);
        let mut holes = |mark: VariableId| {
            let (capacity, rank) =
                (model.slots_of(mark).size(), universe.arrays[mark].indices.len() - 1);
            let mut holes = vec![Vec::new(); model.variables[mark].cell_count() / capacity];
            for (shape, copies) in &self.blind_to_data(universe, mark) {
                // Copies that no member tells apart, such as acknowledgements, come from each.
                let most = copies.iter().copied().max().unwrap_or(0);
                let grows = copies.iter().filter(|&&count| count > 0).dedup().count() > 2;
                let copies = if grows {
                    most.max(universe.extents.iter().map(|extent| extent.1).max()?)
                } else {
                    most
                };
                for values in instances(universe, shape) {
                    let scales = universe.arrays[mark].indices.iter().zip(&values[..rank]);
                    let number = scales.fold(0, |number, (scale, value)| {
                        number * scale.values.size() as i64 + value - scale.values.low
                    });
                    holes[number as usize]
                        .extend(std::iter::repeat_n(values[rank..].to_vec(), copies.min(capacity)));
                    total += copies.min(capacity);
                    (total <= MOST_HOLES).then_some(())?;
                }
            }
            // With those about one member together, a solver can count them member by member.
            let scales = &scales(universe, mark)[rank..];
            let members = |element: &Element| {
                scales
                    .iter()
                    .zip(element)
                    .filter_map(|((_, scale), &value)| scale.member(value))
                    .collect_vec()
            };
            holes.iter_mut().for_each(|holes| {
                holes.sort_by_cached_key(|element| (members(element), element.clone()))
            });
            Some(holes)
        };
        model.multisets.iter().map(|set| holes(set.mark)).collect()
    }
}

/// Of the multiset's array indices, and then of its fields.
fn scales(universe: &Universe, mark: VariableId) -> Vec<(Option<VariableId>, &Scale)> {
    let indices = universe.arrays[mark].indices.iter().dropping_back(1).map(|scale| (None, scale));
    let fields = universe.model.fields_of(mark).into_iter();
    indices.chain(fields.map(|field| (Some(field), &universe.arrays[field].value))).collect()
}

/// Each with its number of copies.
fn shapes_in(universe: &Universe, state: &[i64]) -> Vec<(Shape, usize)> {
    let (model, mut shapes) = (&universe.model, Vec::new());
    for mark in model.multisets.iter().map(|set| set.mark) {
        let (scales, capacity) = (scales(universe, mark), model.slots_of(mark).size());
        for (number, elements) in
            model.contents(&universe.layout, mark, state).into_iter().enumerate()
        {
            for (count, element) in elements.into_iter().dedup_with_count() {
                let indices = model.variables[mark]
                    .indices_at(number * capacity)
                    .into_iter()
                    .dropping_back(1);
                let mut named = Vec::new();
                let part = |(value, &(field, scale)): (i64, &(Option<VariableId>, &Scale))| {
                    let grows = |field| {
                        let field = &universe.signature.fields[&field];
                        field.role == Role::Counter && !field.sizes.is_empty()
                    };
                    let Some(member) = scale.member(value) else {
                        let is_number = field.is_some_and(grows) && scale.values.contains(value);
                        return if is_number {
                            Part::Number
                        } else {
                            Part::Class(scale.class(value))
                        };
                    };
                    named.extend((!named.contains(&member)).then_some(member));
                    let earlier = named
                        .iter()
                        .take_while(|&&other| other != member)
                        .filter(|other| other.0 == member.0);
                    Part::Member(Member { sort: member.0, number: earlier.count() as u16 })
                };
                shapes.push((
                    Shape { mark, parts: indices.chain(element).zip(&scales).map(part).collect() },
                    count,
                ));
            }
        }
    }
    shapes
}

/// The values of the shape's parts, in each way that it can occur at this size.
fn instances(universe: &Universe, shape: &Shape) -> Vec<Vec<i64>> {
    let members = shape
        .parts
        .iter()
        .filter_map(|part| if let Part::Member(member) = part { Some(*member) } else { None });
    let (scales, mut instances) = (scales(universe, shape.mark), Vec::new());
    for renaming in renamings(&members.sorted().dedup().collect_vec(), |sort| universe.size(sort)) {
        let values = |(part, &(field, scale)): (&Part, &(Option<VariableId>, &Scale))| match *part {
            Part::Number => scale.values.values().collect_vec(),
            Part::Member(member) => Vec::from_iter(
                scale
                    .members(member.sort)
                    .map(|all| all.low + i64::from(renaming.of(member).number)),
            ),
            Part::Class(class) => Vec::from_iter(Some(scale.value(class)).filter(|&value| {
                value <= scale.values.high && (field.is_some() || value >= scale.values.low)
            })),
        };
        instances.extend(shape.parts.iter().zip(&scales).map(values).multi_cartesian_product());
    }
    instances
}
