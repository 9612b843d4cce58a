//! What each component never does, whatever the others do within their own bounds.
//!
//! This is thread-modular reachability (Flanagan and Qadeer, 2003), with a decision diagram for each
//! component. It needs no guessing, and its facts are inductive by themselves: unused fields are
//! reset, a channel carries only its own messages, a cursor has passed nothing that it looks for.

mod cover;
mod encoding;

use biodivine_lib_bdd::{Bdd, BddVariable, op_function};
use index_vec::IndexVec;
use itertools::Itertools;

use self::encoding::{Encoding, MOST_NODES, Time, both};
use super::candidates::Fact;
use crate::control::{Control, Stopped};
use crate::system::{Action, System};
use crate::term::{Term, Terms};
use crate::topology::{ComponentId, Components, Topology};

/// What one action does to one component.
struct Move {
    /// Over the present slots of any component, and the next values of those that it writes here.
    relation: Bdd,
    neighbours: Vec<ComponentId>,
    /// By `Time`, the bits that it writes.
    written: [Vec<BddVariable>; 2],
    unchanged: Bdd,
}

struct Part {
    bits: Vec<BddVariable>,
    moves: Vec<Move>,
    states: Bdd,
}

/// The facts, as terms of `terms`, which must extend the system's arena.
pub fn facts(system: &System, terms: &mut Terms, control: &Control) -> Result<Vec<Term>, Stopped> {
    let components = Topology::of(system).components;
    let mut encoding = Encoding::new(system, &components);
    let parts =
        components.all.indices().map(|id| Part::new(&mut encoding, &components, id, control));
    let mut parts: IndexVec<ComponentId, Part> = parts.try_collect()?;
    let writer_counts = system.actions.iter().flat_map(|action| &action.updates).counts_by(|u| u.0);
    loop {
        while grow(&mut parts, &encoding, control)? {}
        let (mut cubes, mut is_whole) = (Vec::new(), true);
        for (part, component) in parts.iter_mut().zip(&components.all) {
            let mut slots = encoding.tracked(component.slots.iter().copied());
            // The slots that are written most say the most, so they are the last to be left out.
            slots.sort_by_key(|&slot| writer_counts.get(&slot));
            match cover::complement(&encoding, &part.states, &slots, control)? {
                Some(more) => cubes.extend(more),
                None => (part.states, is_whole) = (encoding.variables.mk_true(), false),
            }
        }
        if is_whole {
            let term = |cube| Fact::Never(cube).term(terms, &|slot| system.slots[slot]);
            return Ok(cubes.into_iter().map(term).collect());
        }
    }
}

/// Closes each component's states in turn under its moves, and gives whether any grew.
fn grow(
    parts: &mut IndexVec<ComponentId, Part>,
    encoding: &Encoding,
    control: &Control,
) -> Result<bool, Stopped> {
    let mut has_grown = false;
    for id in parts.indices() {
        let allowed = |step: &Move| {
            let neighbours = step.neighbours.iter().map(|&neighbour| &parts[neighbour]);
            neighbours.fold(step.relation.clone(), |all, n| project(&all, &n.states, &n.bits))
        };
        let relations = parts[id].moves.iter().map(allowed).collect_vec();
        let Part { moves, states, .. } = &mut parts[id];
        let mut idle = 0;
        for (step, relation) in moves.iter().zip(&relations).cycle() {
            control.checkpoint()?;
            if idle == moves.len() || states.is_true() {
                break;
            }
            let [now, next] = &step.written;
            let image = project(&project(states, relation, now), &step.unchanged, next);
            let more = Bdd::binary_op_with_limit(MOST_NODES, states, &image, op_function::or);
            let more = more.unwrap_or_else(|| encoding.variables.mk_true());
            match more.size() == states.size() && more.and_not(states).is_false() {
                true => idle += 1,
                false => (*states, idle, has_grown) = (more, 0, true),
            }
        }
    }
    Ok(has_grown)
}

fn project(left: &Bdd, right: &Bdd, hidden: &[BddVariable]) -> Bdd {
    Bdd::binary_op_with_exists(left, right, op_function::and, hidden)
}

impl Part {
    fn new(
        encoding: &mut Encoding,
        components: &Components,
        id: ComponentId,
        control: &Control,
    ) -> Result<Part, Stopped> {
        let (system, component) = (encoding.system, &components.all[id]);
        let slots = encoding.tracked(component.slots.iter().copied());
        let mut states = encoding.variables.mk_false();
        for (_, state) in &system.starts {
            let code = slots.iter().flat_map(|&s| encoding.code(s, state[s.index()], Time::Now));
            states = states.or(&encoding.point(&code.collect_vec()));
        }
        let mut moves = Vec::new();
        let is_writer =
            |action: &&Action| component.slots.iter().any(|&s| action.update(s).is_some());
        for action in system.actions.iter().filter(|_| !slots.is_empty()).filter(is_writer) {
            control.checkpoint()?;
            moves.push(Move::new(encoding, components, id, action));
        }
        Ok(Part { bits: encoding.bits(&slots, Time::Now), moves, states })
    }
}

impl Move {
    fn new(
        encoding: &mut Encoding,
        components: &Components,
        id: ComponentId,
        action: &Action,
    ) -> Move {
        let updated = action.updates.iter().map(|update| update.0);
        let slots = encoding.tracked(updated.filter(|&slot| components.of_slot[slot] == id));
        let values = slots.iter().filter_map(|&slot| action.update(slot)).collect_vec();
        let mut relation = encoding.may_be(action.fires, 1);
        for (&slot, &value) in slots.iter().zip(&values) {
            relation = both(&relation, &encoding.may_become(slot, value));
        }
        let read = encoding.system.terms.support(values.into_iter().chain([action.fires]));
        let neighbours = read.into_iter().map(|slot| components.of_slot[slot]).unique();
        Move {
            relation,
            neighbours: neighbours.filter(|&neighbour| neighbour != id).collect(),
            written: [Time::Now, Time::Next].map(|time| encoding.bits(&slots, time)),
            unchanged: encoding.unchanged(&slots),
        }
    }
}
