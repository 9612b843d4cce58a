//! Makes a cube that no sample is in as large as the samples allow, so that one lemma does for many.

use std::cmp::Reverse;

use itertools::Itertools;

use super::fact::{Cube, Literal, Test};
use super::jury::Jury;
use super::scale::members_of;
use super::signature::Role;
use crate::model::VariableId;

/// How many samples a value should have with the rest of a cube, were they independent.
const LEAST_EXPECTED: f32 = 100.0;

/// Where the cube says that a buffer is empty, or holds no message of some kind, it may be enough that
/// it holds none about the cube's members.
pub fn name_absences(mut cube: Cube, pool: &[(Literal, u32)], jury: &mut Jury) -> Cube {
    let members = cube.members();
    let tag = |literal: &Literal| literal.pattern.tests.last().map(|test| test.0);
    let signature = jury.reference().universe.signature.clone();
    let is_beside = |kind: Option<VariableId>, flag: Option<VariableId>| {
        flag.is_some_and(|flag| {
            signature
                .nearest(flag, |role, _| role == Role::Tag)
                .iter()
                .any(|&tag| Some(tag) == kind)
        })
    };
    let absences = pool.iter().map(|entry| &entry.0).filter(|literal| {
        !literal.holds && literal.pattern.members().all(|member| members.contains(&member))
    });
    let absences =
        absences.sorted_by_key(|literal| Reverse(literal.pattern.tests.len())).collect_vec();
    for at in 0..cube.literals.len() {
        let own = cube.literals[at].clone();
        let is_weaker = |other: &&&Literal| {
            let (ours, theirs) = (&own.pattern, &other.pattern);
            (tag(other) == tag(&own)
                || own.holds && ours.tests.len() == 1 && is_beside(tag(other), tag(&own)))
                && theirs.indices == ours.indices
                && theirs.tests.len() > ours.tests.len()
                && ours.tests[..ours.tests.len() - 1].iter().all(|test| theirs.tests.contains(test))
        };
        let weaker = absences.iter().filter(is_weaker).find(|&&other| {
            cube.literals[at] = other.clone();
            jury.allows(&cube)
        });
        cube.literals[at] = weaker.map_or(own.clone(), |&other| other.clone());
    }
    cube
}

/// A counter that is compared with a size is so in one state of its component. In another, the comparison
/// could hold for reasons that differ from size to size. Gives `None` if the cube has no such counter.
pub fn confine(cube: &Cube, pool: &[(Literal, u32)], jury: &mut Jury) -> Option<Cube> {
    let is_comparison = |literal: &&Literal| {
        literal.pattern.tests.iter().any(|test| matches!(test.1, Test::Reaches(..)))
    };
    let (comparison, signature) =
        (cube.literals.iter().find(is_comparison)?, jury.reference().universe.signature.clone());
    let record = &signature.fields[&comparison.pattern.tests[0].0].record;
    let is_its_state = |literal: &&Literal| match literal.pattern.tests[..] {
        [(tag, Test::In(_))]
            if literal.holds && literal.pattern.indices == comparison.pattern.indices =>
        {
            signature.fields[&tag].is_control && signature.fields[&tag].record == *record
        }
        _ => false,
    };
    let state = pool.iter().map(|entry| &entry.0).find(is_its_state)?;
    let with_state = |literals: &[Literal]| Cube {
        literals: literals.iter().chain([state]).unique().cloned().collect(),
        ..cube.clone()
    };
    Some(with_state(std::slice::from_ref(comparison)))
        .filter(|pair| jury.allows(pair))
        .or_else(|| Some(with_state(&cube.literals)))
}

/// Lets in all the values of each tag that no sample has with the rest of the cube.
pub fn widen(mut cube: Cube, jury: &mut Jury) -> Cube {
    let universe = jury.reference().universe.clone();
    // The samples have all the states of one component, but not all of several.
    let records = cube
        .literals
        .iter()
        .map(|literal| &universe.signature.fields[&literal.pattern.tests[0].0].record);
    let is_local = records.dedup().count() == 1
        && cube.members().iter().map(|member| member.sort).all_unique();
    let tests = cube.literals.iter().enumerate().sorted_by_key(|(_, literal)| literal.holds);
    let tests = tests
        .flat_map(|(at, literal)| (0..literal.pattern.tests.len()).map(move |test| (at, test)));
    for (at, test) in tests.collect_vec() {
        let (variable, Test::In(own)) = cube.literals[at].pattern.tests[test] else { continue };
        let (field, holds) = (&universe.signature.fields[&variable], cube.literals[at].holds);
        if field.role == Role::Counter || field.mark == Some(variable) {
            continue;
        }
        // That a value never occurs is for a lemma of its own to say.
        let possible = match cube.literals.len() {
            1 => universe.arrays[variable].value.classes() & !u64::from(!field.is_undefinable),
            _ => {
                let (pattern, oracle) = (&cube.literals[at].pattern, jury.reference());
                let pointers = pattern.tests.iter().filter(|test| matches!(test.1, Test::Is(_)));
                pointers.fold(oracle.seen_in(pattern, variable), |live, test| {
                    live & oracle.live(variable, test.0)
                })
            }
        };
        let possible =
            if !is_local && holds { credible(&cube, (at, test), possible, jury) } else { possible };
        // From the boldest set towards the literal's own, by the values that the samples show.
        let mut classes = if holds { possible | own } else { 0 };
        while classes != own {
            cube.literals[at].pattern.tests[test].1 = Test::In(classes);
            let Some((size, (sample, renaming))) = jury.find(&cube, &[]) else { break };
            let (oracle, mut culprits) = (&jury.oracles[size], cube.literals[at].pattern.clone());
            let (universe, state) = (&oracle.universe, oracle.sampler.samples.state(sample));
            culprits.tests[test].1 = Test::In(classes ^ own);
            let culprit = universe.matches(&culprits, &renaming, &state).next();
            let class =
                |place| universe.arrays[variable].value.bit(state[universe.cell(variable, place)]);
            classes = culprit.map_or(own, |place| classes ^ class(place));
        }
        cube.literals[at].pattern.tests[test].1 = Test::In(classes);
    }
    cube
}

/// Those of the classes that would show in the samples with the rest of the cube, if they could occur
/// with it, and those that are no rarer than the literal's own.
fn credible(cube: &Cube, (at, test): (usize, usize), classes: u64, jury: &mut Jury) -> u64 {
    let oracle = jury.reference();
    let rarities = cube.literals.iter().map(|literal| oracle.rarity(literal)).collect_vec();
    let others = rarities.iter().sum::<f32>() - rarities[at];
    let limit =
        ((oracle.sampler.samples.len() as f32 / LEAST_EXPECTED).log2() - others).max(rarities[at]);
    let mut literal = cube.literals[at].clone();
    let is_credible = |class: &usize| {
        literal.pattern.tests[test].1 = Test::In(1 << class);
        oracle.rarity(&literal) <= limit
    };
    members_of(classes).filter(is_credible).fold(0, |set, class| set | 1 << class)
}
