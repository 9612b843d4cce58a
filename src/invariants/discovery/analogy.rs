//! Carries a guess that has been proved over to like components.
//!
//! Which values are indices is not known, so only the slots are carried over. The values come from
//! the state that is to be excluded.

use itertools::Itertools;

use super::cube::{Cube, Literal};
use crate::system::{Slot, System};
use crate::topology::{ComponentId, Components};

/// For each precedent.
const MOST_ANALOGUES: usize = 4096;

/// Parts of `state` that resemble a precedent, the most alike first.
pub fn analogues(
    system: &System,
    components: &Components,
    precedents: &[Cube],
    state: &[i64],
) -> Vec<Cube> {
    let mut found = Vec::new();
    for precedent in precedents {
        let groups = precedent.by_component(components).into_iter();
        let choices = groups.map(|(id, literals)| images(components, id, &literals));
        for choice in choices.multi_cartesian_product().take(MOST_ANALOGUES) {
            let pairs = choice.concat();
            let differs = |(slot, old): &&(Slot, Literal)| !old.admits(state[slot.index()]);
            let changes = pairs.iter().filter(differs).count();
            // Each component may be named by a value, and one more value may be a sibling case.
            if changes <= 1 + choice.iter().filter(|group| group[0].0 != group[0].1.slot).count() {
                let slots = pairs.iter().map(|pair| pair.0).collect();
                found.push((changes + pairs.len(), Cube::around(system, state, slots)));
            }
        }
    }
    found.into_iter().sorted_by_key(|entry| entry.0).map(|entry| entry.1).unique().collect()
}

/// For the component and each of its peers, the slots that correspond to the literals.
fn images(
    components: &Components,
    id: ComponentId,
    literals: &[Literal],
) -> Vec<Vec<(Slot, Literal)>> {
    let peers =
        components.all.indices().filter(|&peer| peer == id || components.are_peers(id, peer));
    let image = |peer: ComponentId, literal: Literal| {
        let place = components.all[id].slots.iter().position(|&slot| slot == literal.slot)?;
        Some((*components.all[peer].slots.get(place)?, literal))
    };
    peers
        .filter_map(|peer| literals.iter().map(|&literal| image(peer, literal)).collect())
        .collect()
}
