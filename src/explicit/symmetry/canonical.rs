//! Picks one state of each class, by colour refinement with individualisation (McKay, 1981).
//!
//! An element's colour is a hash of all that the state says of it. Sorting by colour gives the new
//! names, and only elements that stay tied, and are bound up with others such, are tried in turn.
//! Hashes only choose the renaming. A collision can split a class, but never join two.

use std::sync::Arc;

use super::{Element, Group, NO_ELEMENT, Renaming, element, first_alike, shift};
use crate::explicit::mix;
use crate::machine::Machine;

/// The renamings that are compared for one state. Beyond them, a class may be kept more than once.
const MOST_LEAVES: usize = 1000;
const SEVERAL: Element = NO_ELEMENT - 1;

/// A cell that is not blank.
#[derive(Clone, Copy)]
struct Entry {
    cell: u32,
    value: i64,
    /// The value, if it is one.
    element: Element,
}

/// An entry that has several elements, or is in a multiset.
struct Link {
    entry: Entry,
    /// The entries of one slot go together. Any other is a tuple by itself.
    tuple: u32,
    /// Of what no renaming changes.
    shape: u64,
    /// With the colours of its elements.
    hash: u64,
}

#[derive(Clone, Copy)]
struct Tuple {
    hash: u64,
    /// Its one element that is tied with another, or `NO_ELEMENT`, or `SEVERAL`.
    tied: Element,
}

pub struct Canonicaliser {
    group: Arc<Group>,
    /// The cells that are not blank in the state before the step.
    filled: Vec<u32>,
    entries: Vec<Entry>,
    links: Vec<Link>,
    /// By cell.
    tuples: Vec<Tuple>,
    /// By element: its scalarset, and a hash of the entries that have no other element.
    sets: Vec<u32>,
    own: Vec<u64>,
    /// The elements by scalarset and colour.
    order: Vec<Element>,
    is_tied: Vec<bool>,
    is_entangled: Vec<bool>,
    spare: [Vec<u64>; 2],
    /// The last that was chosen.
    pub renaming: Renaming,
    /// Whether each class has had one representative so far.
    pub is_exact: bool,
}

impl Canonicaliser {
    pub fn new(group: &Arc<Group>) -> Canonicaliser {
        let identity = group.identity();
        let sets =
            (0..).zip(&group.sets).flat_map(|(number, (_, set))| set.clone().map(move |_| number));
        Canonicaliser {
            group: group.clone(),
            filled: Vec::new(),
            entries: Vec::new(),
            links: Vec::new(),
            tuples: vec![Tuple { hash: 0, tied: NO_ELEMENT }; group.cells.len()],
            sets: sets.collect(),
            own: vec![0; identity.len()],
            order: identity.clone(),
            is_tied: vec![false; identity.len()],
            is_entangled: vec![false; identity.len()],
            spare: Default::default(),
            renaming: identity,
            is_exact: true,
        }
    }

    /// To be called when the machine has a new state, with nothing written.
    pub fn begin(&mut self, state: &[i64]) {
        self.filled.clear();
        let filled =
            self.group.mattering.iter().filter(|&&(cell, blank)| state[cell as usize] != blank);
        self.filled.extend(filled.map(|&(cell, _)| cell));
    }

    /// Turns what the machine holds into the representative of its class.
    pub fn canonicalise(&mut self, machine: &mut Machine) {
        self.read(machine);
        let mut colours = std::mem::take(&mut self.spare[0]);
        colours.clone_from(&self.own);
        if let Some(class) = self.refine(&mut colours) {
            let mut best = None;
            self.branch(&colours, class, &mut best, &mut 0);
            self.order = best.expect("a class has a member").1;
        }
        self.spare[0] = colours;
        (0..).zip(&self.order).for_each(|(name, &element)| self.renaming[element as usize] = name);
        self.write(machine);
    }

    pub fn rename(&mut self, machine: &mut Machine, renaming: &Renaming) {
        self.read(machine);
        self.renaming.clone_from(renaming);
        self.write(machine);
    }

    fn read(&mut self, machine: &Machine) {
        let Canonicaliser { group, filled, entries, links, own, .. } = self;
        entries.clear();
        links.clear();
        own.fill(0);
        let mut note = |number: usize, value: i64| {
            let cell = &group.cells[number];
            if value == cell.blank {
                return;
            }
            let values = &group.values[cell.variable];
            let entry = Entry { cell: number as u32, value, element: element(values, value) };
            let shape = mix(cell.shape ^ first_alike(values, value) as u64);
            entries.push(entry);
            match (group.indices(cell), entry.element, cell.slot) {
                ([], NO_ELEMENT, None) => {}
                ([], only, None) | (&[(only, _)], NO_ELEMENT, None) => {
                    own[only as usize] = own[only as usize].wrapping_add(shape);
                }
                _ => links.push(Link {
                    entry,
                    tuple: cell.slot.unwrap_or(entry.cell),
                    shape,
                    hash: 0,
                }),
            }
        };
        let state = machine.state();
        filled.iter().for_each(|&cell| note(cell as usize, state[cell as usize]));
        for (number, old, new) in machine.changes() {
            if group.cells[number].matters && old == group.cells[number].blank {
                note(number, new);
            }
        }
    }

    fn write(&mut self, machine: &mut Machine) {
        let (group, renaming) = (&*self.group, &self.renaming[..]);
        if renaming.is_sorted() {
            return;
        }
        self.entries.retain_mut(|entry| {
            let cell = &group.cells[entry.cell as usize];
            let distances = group
                .indices(cell)
                .iter()
                .map(|&(e, stride)| shift(renaming, e) * i64::from(stride));
            let (distance, change) = (distances.sum::<i64>(), shift(renaming, entry.element));
            if distance != 0 {
                machine.write(entry.cell as usize, cell.blank);
            }
            (entry.cell, entry.value) =
                ((i64::from(entry.cell) + distance) as u32, entry.value + change);
            distance != 0 || change != 0
        });
        self.entries.iter().for_each(|entry| machine.write(entry.cell as usize, entry.value));
        machine.sort();
    }

    /// Leaves the elements in `order`. Gives a colour whose elements must be tried in turn, unless
    /// all that are tied can be exchanged without changing the state.
    fn refine(&mut self, colours: &mut Vec<u64>) -> Option<(u32, u64)> {
        let mut ties = self.sort(colours);
        while ties > 0 && !self.links.is_empty() {
            let mut next = std::mem::take(&mut self.spare[1]);
            self.recolour(colours, &mut next);
            self.spare[1] = std::mem::replace(colours, next);
            let before = std::mem::replace(&mut ties, self.sort(colours));
            let mut order = self.order.iter().map(|&element| element as usize);
            let first = order.find(|&e| self.is_tied[e] && self.is_entangled[e])?;
            if ties >= before {
                return Some((self.sets[first], colours[first]));
            }
        }
        None
    }

    /// Gives how many elements have the colour of the one before them.
    fn sort(&mut self, colours: &[u64]) -> usize {
        let key = |element: Element| (self.sets[element as usize], colours[element as usize]);
        self.order.sort_unstable_by_key(|&element| (key(element), element));
        self.is_tied.fill(false);
        let ties = self.order.windows(2).filter(|pair| key(pair[0]) == key(pair[1]));
        ties.inspect(|pair| pair.iter().for_each(|&e| self.is_tied[e as usize] = true)).count()
    }

    /// Adds to each colour those of the elements that it is linked with. Gives a hash of the links.
    fn recolour(&mut self, colours: &[u64], next: &mut Vec<u64>) -> u64 {
        let Canonicaliser { group, links, tuples, is_tied, is_entangled, .. } = self;
        let elements = |entry: Entry| {
            let indices =
                group.indices(&group.cells[entry.cell as usize]).iter().map(|index| index.0);
            indices.chain(Some(entry.element).filter(|&element| element != NO_ELEMENT))
        };
        links
            .iter()
            .for_each(|link| tuples[link.tuple as usize] = Tuple { hash: 0, tied: NO_ELEMENT });
        for link in links.iter_mut() {
            let tuple = &mut tuples[link.tuple as usize];
            link.hash = link.shape;
            for element in elements(link.entry) {
                link.hash = mix(link.hash ^ colours[element as usize]);
                if is_tied[element as usize] && tuple.tied != element {
                    tuple.tied = if tuple.tied == NO_ELEMENT { element } else { SEVERAL };
                }
            }
            tuple.hash = tuple.hash.wrapping_add(link.hash);
        }
        next.clear();
        next.extend(colours.iter().map(|&colour| mix(colour)));
        is_entangled.fill(false);
        let mut digest = 0_u64;
        for link in links.iter() {
            let tuple = tuples[link.tuple as usize];
            let mut hash = mix(mix(tuple.hash) ^ link.hash);
            digest = digest.wrapping_add(hash);
            // `a[i] = i` and `a[i] = j` must differ though `i` and `j` have one colour.
            hash ^= u64::from(tuple.tied == SEVERAL);
            for element in elements(link.entry) {
                hash = mix(hash);
                next[element as usize] = next[element as usize].wrapping_add(hash);
                is_entangled[element as usize] |= tuple.tied == SEVERAL;
            }
        }
        digest
    }

    /// Sets each element of the class apart in turn. `best` is the least digest, with its order.
    fn branch(
        &mut self,
        colours: &[u64],
        class: (u32, u64),
        best: &mut Option<(u64, Vec<Element>)>,
        leaves: &mut usize,
    ) {
        let (identity, mut tried) = (self.group.identity(), Vec::new());
        let unchanged = self.digest(&identity);
        for member in 0..colours.len() {
            if (self.sets[member], colours[member]) != class {
                continue;
            }
            let is_twin = |&other: &usize| {
                let mut exchange = identity.clone();
                exchange.swap(member, other);
                self.digest(&exchange) == unchanged
            };
            if tried.iter().any(is_twin) {
                continue;
            } else if *leaves >= MOST_LEAVES {
                self.is_exact = false;
                return;
            }
            tried.push(member);
            let mut colours = colours.to_vec();
            colours[member] = mix(!colours[member]);
            if let Some(class) = self.refine(&mut colours) {
                self.branch(&colours, class, best, leaves);
                continue;
            }
            let order = self.order.clone();
            let leaf = (self.digest(&order), order);
            *leaves += 1;
            *best = best.take().into_iter().chain([leaf]).min();
        }
    }

    /// A hash of the links, once the elements are named in this order.
    fn digest(&mut self, order: &[Element]) -> u64 {
        let mut names = vec![0; order.len()];
        (0..).zip(order).for_each(|(name, &element)| names[element as usize] = mix(name));
        self.recolour(&names, &mut Vec::new())
    }
}
