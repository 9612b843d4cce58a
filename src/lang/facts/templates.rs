//! Guesses for all sizes that no fact about a few cells leads to: what a counter counts, which
//! part of a queue is filled, and what a multiset holds.

use itertools::Itertools;

use super::Speller;
use super::vocabulary::{Vocabulary, spell_field};
use crate::model::{ConstantId, Domain, Model, Multiset, Segment, Variable, VariableId};

/// A variable with more values is not the state of a component.
const MOST_STATES: usize = 16;
const MOST_NAMES: usize = 7;
/// Of each kind. More would take long to sift.
const MOST_GUESSES: usize = 200;

/// Conditions with quantifiers over the `sizes`, of which most are false. The second batch is
/// about counters: what the length of a queue counts is often of no use, and hard to prove.
pub fn suggest(
    model: &Model,
    sizes: &[ConstantId],
    is_undefinable: impl Fn(VariableId) -> bool,
) -> [Vec<String>; 2] {
    let vocabulary = &Vocabulary::new(model);
    let speller = Speller::new(model);
    let names = (0..MOST_NAMES).map(|number| speller.bound_name(number)).collect_vec();
    let (names, is_undefinable) =
        (&names.iter().map(String::as_str).collect_vec(), &is_undefinable);
    let templates = Templates { vocabulary, sizes, names, is_undefinable };
    let undefinable = templates.variables().filter(|&id| is_undefinable(id));
    let defined = undefinable.filter_map(|id| templates.is_defined(id));
    let contents = model.multisets.iter().filter_map(|multiset| templates.contents(multiset));
    let counters = || templates.variables().filter(|&id| templates.is_counter(id));
    let queues = counters().filter_map(|id| templates.what_is_filled(id));
    let counts = counters().filter_map(|id| templates.who_is_counted(id));
    let [contents, queues, counts] = [contents.concat(), queues.concat(), counts.concat()]
        .map(|guesses| guesses.into_iter().take(MOST_GUESSES));
    [defined.chain(contents).chain(queues).collect(), counts.collect()]
}

struct Templates<'a> {
    vocabulary: &'a Vocabulary<'a>,
    sizes: &'a [ConstantId],
    names: &'a [&'a str],
    is_undefinable: &'a dyn Fn(VariableId) -> bool,
}

/// Names for the indices of a variable, each with its range.
type Indices<'a> = Vec<(&'a str, &'a Domain)>;

impl<'a> Templates<'a> {
    fn is_defined(&self, id: VariableId) -> Option<String> {
        let indices = self.indices(id)?;
        Some(for_all(&indices, format!("{} != undefined", self.cell(id, &indices))))
    }

    /// That the counter is the length of a queue.
    fn what_is_filled(&self, id: VariableId) -> Option<Vec<String>> {
        let outer = self.indices(id)?;
        let (counter, &name) = (self.cell(id, &outer), self.names.get(outer.len())?);
        let mut guesses = Vec::new();
        for array in self.variables() {
            let places = self.variable(array).dimensions().next_back();
            let Some(places) = places.filter(|places| places.scalarsets.is_empty()) else {
                continue;
            };
            let is_filled = is_filled(name, &counter, places);
            let defined =
                self.cells(array, name, &outer).into_iter().map(|cell| cell + " != undefined");
            let defined = defined.filter(|_| (self.is_undefinable)(array));
            for state in defined.chain(self.states(array, name, &outer)) {
                for part in [&is_filled, &format!("!({is_filled})")] {
                    guesses.push(for_all(&outer, format!("forall {name}: {part} -> {state}")));
                }
            }
        }
        Some(guesses)
    }

    /// That the counter counts the components in some state, which a queue of that length may list.
    fn who_is_counted(&self, id: VariableId) -> Option<Vec<String>> {
        let outer = self.indices(id)?;
        let counter = self.cell(id, &outer);
        let listed = self.variables().filter_map(|array| {
            let mut dimensions = self.variable(array).dimensions();
            let places = dimensions.next_back().filter(|all| all.scalarsets.is_empty())?;
            (self.is_open(places) && dimensions.count() == outer.len()).then_some(())?;
            self.who_is_listed(array, |place| is_filled(place, &counter, places))
        });
        Some(self.what_is_counted(&counter, &outer).into_iter().chain(listed.flatten()).collect())
    }

    /// That the number is that of the components in some state.
    fn what_is_counted(&self, number: &str, outer: &Indices<'a>) -> Vec<String> {
        let Some(&name) = self.names.get(outer.len()) else { return Vec::new() };
        let states = self.variables().flat_map(|id| self.states(id, name, outer));
        states.map(|state| for_all(outer, format!("{number} = (count {name}: {state})"))).collect()
    }

    /// That each element is whole, and stands for a component in some state.
    fn contents(&self, multiset: &Multiset) -> Option<Vec<String>> {
        let indices = self.indices(multiset.mark)?;
        let (&(slot, slots), outer) = indices.split_last()?;
        let outer = outer.to_vec();
        let uses = |name: &'a str| {
            let mark = self.cell(multiset.mark, &[&outer[..], &[(name, slots)]].concat());
            format!("{mark} != undefined")
        };
        let is_used = uses(slot);
        let size = format!("(count {slot}: {is_used})");
        let counters = self.variables().filter(|&id| self.is_counter(id));
        let counters = counters.filter(|&id| self.variable(id).dimensions().count() <= outer.len());
        let mut guesses = counters
            .map(|id| for_all(&outer, format!("{} = {size}", self.cell(id, &outer))))
            .collect_vec();
        let fields = multiset.cells.iter().map(|cell| cell.0).filter(|&id| id != multiset.mark);
        for id in fields.filter(|&id| self.variable(id).dimensions().count() == indices.len()) {
            let field = self.cell(id, &indices);
            guesses.push(for_all(&indices, format!("({is_used}) = ({field} != undefined)")));
            guesses.extend(self.who_is_listed(id, uses).into_iter().flatten());
        }
        if self.is_open(slots) {
            guesses.extend(self.what_is_counted(&size, &outer));
        }
        Some(guesses)
    }

    /// That the places in use, along the variable's last index, name each component in some state once.
    fn who_is_listed(
        &self,
        id: VariableId,
        uses: impl Fn(&'a str) -> String,
    ) -> Option<Vec<String>> {
        let indices = self.indices(id).filter(|_| self.is_open(&self.variable(id).domain))?;
        let (&(place, places), outer) = indices.split_last()?;
        let (outer, &[other, member]) =
            (outer.to_vec(), self.names[indices.len()..].first_chunk()?);
        let twin = self.cell(id, &[&outer[..], &[(other, places)]].concat());
        let (entry, is_used) = (self.cell(id, &indices), uses(place));
        let are_two = format!("{place} != {other} & {is_used} & {}", uses(other));
        let differ = format!("forall {other}: {are_two} -> {entry} != {twin}");
        let mut guesses = vec![for_all(&indices, differ)];
        let lists = format!("{is_used} & {entry} = {member}");
        for state in self.variables().flat_map(|id| self.states(id, member, &outer)) {
            let is_listed = format!("exists {place}: {lists}");
            guesses.push(for_all(&outer, format!("forall {member}: {state} -> {is_listed}")));
            guesses.push(for_all(&indices, format!("forall {member}: {lists} -> {state}")));
        }
        Some(guesses)
    }

    /// Tests of the component `name`. The `outer` names serve as values too.
    fn states(&self, id: VariableId, name: &'a str, outer: &Indices<'a>) -> Vec<String> {
        let (domain, cell) = (&self.variable(id).domain, self.vocabulary.layout.cells(id).start);
        let mut tests = Vec::from_iter(like(outer, domain).map(|index| format!("= {}", index.0)));
        if !self.is_open(domain) && domain.size() <= MOST_STATES {
            let values = domain.values().map(|value| self.vocabulary.spell_value(cell, value));
            let signs = if domain.size() > 2 { &["=", "!="][..] } else { &["="] };
            tests.extend(values.cartesian_product(signs).map(|(v, sign)| format!("{sign} {v}")));
        }
        let cells = self.cells(id, name, outer).into_iter();
        cells.cartesian_product(tests).map(|(cell, test)| format!("{cell} {test}")).collect()
    }

    /// Those of the component `name`, with the `outer` names for their other indices. A slot of
    /// a multiset is no component.
    fn cells(&self, id: VariableId, name: &'a str, outer: &Indices<'a>) -> Vec<String> {
        let mut elements =
            self.vocabulary.model.multisets.iter().flat_map(|multiset| &multiset.cells);
        if elements.any(|cell| cell.0 == id) {
            return Vec::new();
        }
        let dimensions = self.variable(id).dimensions().collect_vec();
        let own = (0..dimensions.len()).filter(|&position| self.is_open(dimensions[position]));
        let cell = |own| {
            let index = |(at, &all)| if at == own { Some((name, all)) } else { like(outer, all) };
            Some(self.cell(id, &dimensions.iter().enumerate().map(index).collect::<Option<_>>()?))
        };
        own.filter_map(cell).collect()
    }

    /// Whether it has room for any number of the components, from none to all.
    fn is_counter(&self, id: VariableId) -> bool {
        let (domain, constants) = (&self.variable(id).domain, &self.vocabulary.model.constants);
        let has_room =
            |size| self.sizes.contains(&size) && constants[size].value <= domain.high.value;
        domain.members.is_empty() && domain.low.value <= 0 && domain.constants().any(has_room)
    }

    fn is_open(&self, domain: &Domain) -> bool {
        domain.constants().any(|constant| self.sizes.contains(&constant))
    }

    fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.vocabulary.model.variables.indices().filter(|&id| self.variable(id).is_state())
    }

    fn variable(&self, id: VariableId) -> &'a Variable {
        &self.vocabulary.model.variables[id]
    }

    /// `None` if there are too few names.
    fn indices(&self, id: VariableId) -> Option<Indices<'a>> {
        let dimensions = self.variable(id).dimensions();
        let names = self.names.get(..dimensions.clone().count())?;
        Some(names.iter().copied().zip(dimensions).collect())
    }

    fn cell(&self, id: VariableId, indices: &Indices) -> String {
        let mut names = indices.iter().map(|index| index.0);
        let spell = |segment: &Segment| match segment {
            Segment::Field(field) => format!(".{}", spell_field(field)),
            Segment::Index(_) => format!("[{}]", names.next().expect("a name for each index")),
        };
        self.variable(id).path.iter().map(spell).join("").split_off(1)
    }
}

fn is_filled(place: &str, length: &str, places: &Domain) -> String {
    match places.low.value {
        0 => format!("{place} < {length}"),
        first => format!("{place} < {length} + {first}"),
    }
}

/// The first that has these values.
fn like<'a>(indices: &Indices<'a>, domain: &Domain) -> Option<(&'a str, &'a Domain)> {
    indices.iter().find(|index| index.1.values() == domain.values()).copied()
}

fn for_all(indices: &Indices, body: String) -> String {
    match indices.is_empty() {
        true => body,
        false => format!("forall {}: {body}", indices.iter().map(|index| index.0).format(", ")),
    }
}
