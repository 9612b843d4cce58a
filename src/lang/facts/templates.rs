//! Guesses for all sizes that no fact about a few cells leads to: what a counter counts, and what a
//! multiset holds.

use itertools::Itertools;

use super::vocabulary::{Vocabulary, spell_field};
use crate::model::{ConstantId, Domain, Multiset, Segment, Variable, VariableId};

/// A variable with more values is not the state of a component.
const MOST_STATES: usize = 16;
/// Of each kind. More would take long to sift.
const MOST_GUESSES: usize = 200;

pub struct Templates<'a> {
    pub vocabulary: &'a Vocabulary<'a>,
    pub sizes: &'a [ConstantId],
    /// For bound variables.
    pub names: &'a [&'a str],
}

/// Names for the indices of a variable, each with its range.
type Indices<'a> = Vec<(&'a str, &'a Domain)>;

impl<'a> Templates<'a> {
    pub fn guesses(&self) -> Vec<String> {
        let model = self.vocabulary.model;
        let counts = self.variables().filter(|&id| self.is_counter(id)).flat_map(|id| {
            let indices = self.indices(id)?;
            Some(self.what_is_counted(&self.cell(id, &indices), &indices))
        });
        let contents = model.multisets.iter().filter_map(|multiset| self.contents(multiset));
        let defined = self.variables().filter_map(|id| {
            let indices = self.indices(id).filter(|all| all.iter().any(|i| self.is_open(i.1)))?;
            Some(for_all(&indices, format!("{} != undefined", self.cell(id, &indices))))
        });
        let counts = counts.flatten().take(MOST_GUESSES);
        defined.chain(contents.flatten().take(MOST_GUESSES)).chain(counts).collect()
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
        let (outer, &[other, member, ..]) = (outer.to_vec(), &self.names[indices.len()..]) else {
            return None;
        };
        let is_used = format!("{} != undefined", self.cell(multiset.mark, &indices));
        let size = format!("(count {slot}: {is_used})");
        let counters = self.variables().filter(|&id| self.is_counter(id));
        let counters = counters.filter(|&id| self.variable(id).dimensions().count() <= outer.len());
        let mut guesses = counters
            .map(|id| for_all(&outer, format!("{} = {size}", self.cell(id, &outer))))
            .collect_vec();
        let fields = multiset.cells.iter().map(|cell| cell.0).filter(|&id| id != multiset.mark);
        for id in fields.filter(|&id| self.variable(id).dimensions().count() == indices.len()) {
            let (field, values) = (self.cell(id, &indices), &self.variable(id).domain);
            guesses.push(for_all(&indices, format!("({is_used}) = ({field} != undefined)")));
            if !self.is_open(values) {
                continue;
            }
            let twin = self.cell(id, &[&outer[..], &[(other, slots)]].concat());
            let differ = format!("{slot} = {other} | {field} = undefined | {field} != {twin}");
            guesses.push(for_all(&indices, format!("forall {other}: {differ}")));
            for state in self.variables().flat_map(|id| self.states(id, member, &outer)) {
                let is_held = format!("(exists {slot}: {field} = {member})");
                guesses.push(for_all(&outer, format!("forall {member}: {state} -> {is_held}")));
                let is_named = format!("{field} = {member}");
                guesses.push(for_all(&indices, format!("forall {member}: {is_named} -> {state}")));
            }
        }
        guesses.extend(
            self.what_is_counted(&size, &outer).into_iter().filter(|_| self.is_open(slots)),
        );
        Some(guesses)
    }

    /// Tests of the component `name`, if the variable has a cell for each. The `outer` names serve
    /// for its other indices, and for its values.
    fn states(&self, id: VariableId, name: &'a str, outer: &Indices<'a>) -> Vec<String> {
        let (variable, cell) = (self.variable(id), self.vocabulary.layout.cells(id).start);
        let like =
            |domain: &Domain| outer.iter().find(|i| i.1.values() == domain.values()).copied();
        let (dimensions, domain) = (variable.dimensions().collect_vec(), &variable.domain);
        let mut tests =
            like(domain).map(|index| format!("= {}", index.0)).into_iter().collect_vec();
        if !self.is_open(domain) && domain.size() <= MOST_STATES {
            let values = domain.values().map(|value| self.vocabulary.spell_value(cell, value));
            let signs = if domain.size() > 2 { &["=", "!="][..] } else { &["="] };
            tests.extend(values.cartesian_product(signs).map(|(v, sign)| format!("{sign} {v}")));
        }
        let own = (0..dimensions.len()).filter(|&position| self.is_open(dimensions[position]));
        let cells = own.filter_map(|own| {
            let index = |(at, &domain)| if at == own { Some((name, domain)) } else { like(domain) };
            Some(self.cell(id, &dimensions.iter().enumerate().map(index).collect::<Option<_>>()?))
        });
        cells.cartesian_product(tests).map(|(cell, test)| format!("{cell} {test}")).collect()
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

fn for_all(indices: &Indices, body: String) -> String {
    match indices.is_empty() {
        true => body,
        false => format!("forall {}: {body}", indices.iter().map(|index| index.0).format(", ")),
    }
}
