//! A model whose multisets have a slot of its own, a *pigeonhole*, for each element that they can hold.
//!
//! What a hole holds never changes, only whether it is in use. So nothing is sorted, a rule that takes an
//! element knows all its fields, and a state is a few bits where it was many slots.
//!
//! An element that finds no free hole is an error, and so is a cell that leaves its `Confine`. If the
//! new model has no error, its reachable states are those of the original, one for one. Variables and
//! properties keep their numbers.

mod rewrite;

use std::ops::RangeInclusive;
use std::sync::Arc;

use itertools::Itertools;

use super::{Bound, Domain, Layout, Model, Multiset, Segment, State, VariableId};

/// The value of each of `Model::fields_of` a multiset.
pub type Element = Vec<i64>;

/// For each of `Model::multisets`, and each value of its array indices in row-major order, what the holes
/// are for. Equal elements are neighbours.
pub type Alphabet = Vec<Vec<Vec<Element>>>;

/// That a cell outside the multisets takes no other values. "Undefined" counts as the lowest.
#[derive(Clone, Debug)]
pub struct Confine {
    pub variable: VariableId,
    /// Among the variable's cells.
    pub place: usize,
    pub values: RangeInclusive<i64>,
}

pub struct Pigeonholed {
    original: Arc<Model>,
    model: Arc<Model>,
    alphabet: Alphabet,
    confines: Vec<Confine>,
    /// Of the original, and of the new model.
    layouts: [Layout; 2],
}

impl Model {
    /// The variables that make up an element of the multiset with this mark.
    pub fn fields_of(&self, mark: VariableId) -> Vec<VariableId> {
        let cells = self.multisets.iter().filter(|set| set.mark == mark).flat_map(|set| &set.cells);
        cells.map(|cell| cell.0).filter(|&field| field != mark).sorted().collect()
    }

    pub fn slots_of(&self, mark: VariableId) -> &Domain {
        self.variables[mark].dimensions().next_back().expect("the slot is an index")
    }

    /// The elements in the multiset with this mark, for each value of its array indices.
    pub fn contents(&self, layout: &Layout, mark: VariableId, state: &[i64]) -> Vec<Vec<Element>> {
        let (fields, free) = (self.fields_of(mark), self.variables[mark].undefined());
        let element =
            |place| fields.iter().map(|&field| state[layout.cells(field).start + place]).collect();
        let slots = state[layout.cells(mark)].iter().enumerate().chunks(self.slots_of(mark).size());
        slots
            .into_iter()
            .map(|slots| slots.filter(|slot| *slot.1 != free).map(|slot| element(slot.0)).collect())
            .collect()
    }
}

impl Pigeonholed {
    /// Whether `new` will succeed.
    pub fn suits(model: &Arc<Model>) -> bool {
        let empty = |set: &Multiset| {
            vec![
                Vec::new();
                model.variables[set.mark].cell_count() / model.slots_of(set.mark).size()
            ]
        };
        Pigeonholed::new(model.clone(), model.multisets.iter().map(empty).collect(), Vec::new())
            .is_some()
    }

    /// `None` unless elements are flat, and the code only adds, removes, reads and counts them.
    pub fn new(
        original: Arc<Model>,
        alphabet: Alphabet,
        confines: Vec<Confine>,
    ) -> Option<Pigeonholed> {
        let rank = |id: VariableId| original.variables[id].dimensions().count();
        let is_flat = |set: &Multiset| set.cells.iter().all(|cell| rank(cell.0) == rank(set.mark));
        let minds_order =
            original.symmetry.asymmetries.iter().any(|asymmetry| asymmetry.scalarsets.is_none());
        if original.multisets.is_empty() || minds_order || !original.multisets.iter().all(is_flat) {
            return None;
        }
        let mut model = widened(&original, &alphabet)?;
        rewrite::code(&original, &alphabet, &mut model)?;
        rewrite::confine(&confines, &mut model);
        let layouts = [Layout::new(&original), Layout::new(&model)];
        Some(Pigeonholed { original, model: Arc::new(model), alphabet, confines, layouts })
    }

    /// The same holes for a copy of the original that has further lemmas.
    pub fn with_lemmas(&self, original: Arc<Model>) -> Option<Pigeonholed> {
        Pigeonholed::new(original, self.alphabet.clone(), self.confines.clone())
    }

    pub fn original(&self) -> &Arc<Model> {
        &self.original
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// The cells that take only some of their variable's values, with those values.
    pub fn ranges(&self) -> Vec<(usize, RangeInclusive<i64>)> {
        let layout = &self.layouts[1];
        let confined = |confine: &Confine| {
            (layout.cells(confine.variable).start + confine.place, confine.values.clone())
        };
        let mut ranges = self.confines.iter().map(confined).collect_vec();
        let labelled = self.labelled();
        for (set, holes) in self.original.multisets.iter().zip(&self.alphabet) {
            let fields =
                self.original.fields_of(set.mark).into_iter().flat_map(|field| layout.cells(field));
            let marks = layout.cells(set.mark).chunks(self.model.slots_of(set.mark).size());
            let spare =
                marks.into_iter().zip(holes).flat_map(|(marks, holes)| marks.skip(holes.len()));
            ranges.extend(fields.chain(spare).map(|cell| (cell, labelled[cell]..=labelled[cell])));
        }
        ranges
    }

    /// With what each hole is for, and all else undefined.
    fn labelled(&self) -> State {
        let layout = &self.layouts[1];
        let mut state = (0..layout.state_size())
            .map(|cell| self.model.variables[layout.owner(cell)].undefined())
            .collect_vec();
        for (set, holes) in self.original.multisets.iter().zip(&self.alphabet) {
            let (fields, width) =
                (self.original.fields_of(set.mark), self.model.slots_of(set.mark).size());
            for (place, hole) in
                holes.iter().enumerate().flat_map(|(number, holes)| (number * width..).zip(holes))
            {
                fields
                    .iter()
                    .zip(hole)
                    .for_each(|(&field, &value)| state[layout.cells(field).start + place] = value);
            }
        }
        state
    }

    /// What stands for a state of the original. `None` if an element has no hole.
    pub fn image(&self, state: &[i64]) -> Option<State> {
        let [from, to] = &self.layouts;
        let mut image = self.labelled();
        let is_in_multiset = |id| {
            self.original.multisets.iter().any(|set| set.cells.iter().any(|cell| cell.0 == id))
        };
        for (id, _) in self
            .original
            .variables
            .iter_enumerated()
            .filter(|(id, v)| v.is_state() && !is_in_multiset(*id))
        {
            image[to.cells(id)].copy_from_slice(&state[from.cells(id)]);
        }
        for (set, holes) in self.original.multisets.iter().zip(&self.alphabet) {
            let width = self.model.slots_of(set.mark).size();
            for (number, (holes, mut elements)) in
                holes.iter().zip(self.original.contents(from, set.mark, state)).enumerate()
            {
                for (place, hole) in (number * width..).zip(holes) {
                    if let Some(at) = elements.iter().position(|element| element == hole) {
                        elements.swap_remove(at);
                        image[to.cells(set.mark).start + place] = rewrite::IN_USE;
                    }
                }
                elements.is_empty().then_some(())?;
            }
        }
        Some(image)
    }
}

/// With as many slots in each type of multiset as the most holes. `None` if anything else is of that type.
fn widened(original: &Model, alphabet: &Alphabet) -> Option<Model> {
    let mut model = Model { multisets: Vec::new(), ..original.clone() };
    let sets = || original.multisets.iter().zip(alphabet);
    let widen = |domain: &mut Domain| {
        let is_alike =
            |mark| Arc::ptr_eq(&original.slots_of(mark).high.formula, &domain.high.formula);
        let holes = sets().filter(|(set, _)| is_alike(set.mark)).flat_map(|(_, holes)| holes);
        let most = holes.map(|holes| holes.len().max(1) as i64).max();
        most.map(|most| domain.high = Bound::literal(domain.low.value + most - 1)).is_some()
    };
    model.binders.iter_mut().for_each(|binder| _ = widen(&mut binder.domain));
    for (id, variable) in model.variables.iter_mut_enumerated() {
        let indices = variable.path.iter_mut().filter_map(|segment| match segment {
            Segment::Index(domain) => Some(domain),
            Segment::Field(_) => None,
        });
        let changes = indices
            .chain([&mut variable.domain])
            .map(widen)
            .filter(|&is_changed| is_changed)
            .count();
        let is_in_multiset = sets().any(|(set, _)| set.cells.iter().any(|cell| cell.0 == id));
        (changes == usize::from(is_in_multiset)).then_some(())?;
    }
    Some(model)
}
