//! From a decision diagram to cubes, which suit a solver and a reader better.

use biodivine_lib_bdd::Bdd;
use itertools::Itertools;

use super::encoding::{Encoding, Time};
use crate::control::{Control, Stopped};
use crate::invariants::discovery::cube::{Cube, Literal};
use crate::system::Slot;

const MOST_CUBES: usize = 1500;

/// Cubes over `slots` that hold just what `states` does not. `None` if that takes too many.
pub fn complement(
    encoding: &Encoding,
    states: &Bdd,
    slots: &[Slot],
    control: &Control,
) -> Result<Option<Vec<Cube>>, Stopped> {
    let range = |slot| encoding.system.range(slot);
    let domain = |&slot: &Slot| encoding.among(slot, range(slot).values(), Time::Now);
    let mut rest = slots.iter().map(domain).fold(states.not(), |rest, valid| rest.and(&valid));
    let mut cubes = Vec::new();
    while let Some(example) = rest.first_valuation() {
        control.checkpoint()?;
        if cubes.len() == MOST_CUBES {
            return Ok(None);
        }
        let value = |&slot: &Slot| {
            let is_its = |&value: &i64| {
                encoding.code(slot, value, Time::Now).iter().all(|&(bit, set)| example[bit] == set)
            };
            (slot, range(slot).values().find(is_its).expect("a value in range"))
        };
        let (cube, set) =
            widen(encoding, states, &needed(encoding, states, slots.iter().map(value)));
        rest = rest.and_not(&set);
        cubes.push(cube);
    }
    Ok(Some(cubes))
}

/// Drops in order each assignment without which the others still exclude all the `states`.
fn needed(
    encoding: &Encoding,
    states: &Bdd,
    point: impl Iterator<Item = (Slot, i64)>,
) -> Vec<(Slot, i64)> {
    let mut kept = point.collect_vec();
    for dropped in kept.clone() {
        let others = kept.iter().filter(|&&other| other != dropped);
        let code = others.flat_map(|&(slot, value)| encoding.code(slot, value, Time::Now));
        if states.restrict(&code.collect_vec()).is_false() {
            kept.retain(|&other| other != dropped);
        }
    }
    kept
}

/// Lets each slot, from the last, take all further values that still exclude the `states`.
fn widen(encoding: &Encoding, states: &Bdd, point: &[(Slot, i64)]) -> (Cube, Bdd) {
    let (mut literals, mut set) = (Vec::new(), encoding.variables.mk_true());
    for (position, &(slot, value)) in point.iter().enumerate().rev() {
        let fixed = point[..position].iter().flat_map(|&(s, v)| encoding.code(s, v, Time::Now));
        let near = states.restrict(&fixed.collect_vec()).and(&set);
        let is_excluded = |&v: &i64| near.restrict(&encoding.code(slot, v, Time::Now)).is_false();
        let values = encoding.system.range(slot).values().filter(is_excluded).collect_vec();
        let literal = Literal::new(encoding.system, slot, value);
        let members = values.iter().map(|&value| 1 << literal.classes.of(value)).sum();
        literals.push(Literal { members, ..literal });
        set = set.and(&encoding.among(slot, values.into_iter(), Time::Now));
    }
    literals.sort_by_key(|literal| literal.slot);
    (Cube(literals), set)
}
