//! Takes back some of a cube that has proved too bold, as little as will do.

use super::fact::{Cube, Literal, Test};
use super::signature::Role;
use super::universe::Universe;

/// A part of the cube that leaves out the state, and keeps the states that have all the literals in
/// `reserve`. Those come in the order of preference.
pub fn narrow(
    cube: &Cube,
    reserve: &[Literal],
    universe: &Universe,
    state: &[i64],
) -> Option<Cube> {
    let contains = |cube: &Cube| {
        let mut renamings = universe.renamings(&cube.members()).into_iter();
        renamings.find(|renaming| cube.literals.iter().all(|l| universe.holds(l, renaming, state)))
    };
    let (renaming, members) = (contains(cube)?, cube.members());
    let is_in_terms = |literal: &&Literal| literal.pattern.members().all(|m| members.contains(&m));
    let culprits =
        reserve.iter().filter(is_in_terms).filter(|l| !universe.holds(l, &renaming, state));
    let narrowed = culprits.map(|culprit| {
        let mut narrower = cube.clone();
        let Some((place, own)) = tag_test(culprit, universe) else {
            narrower.literals.push(culprit.clone());
            return narrower;
        };
        // Just the value that the state has goes, from a literal that was widened or dropped.
        let (tag, scale) = (
            culprit.pattern.tests[place].0,
            &universe.arrays[culprit.pattern.tests[place].0].value,
        );
        let with = |classes| {
            let mut literal = culprit.clone();
            literal.pattern.tests[place].1 = Test::In(classes);
            literal
        };
        let any = with(!0);
        let found = universe
            .matches(&any.pattern, &renaming, state)
            .map(|at| scale.bit(state[universe.cell(tag, at)]));
        let found = found.fold(0, |set, class| set | class);
        let classes_of = |literal: &Literal| {
            tag_test(literal, universe).map(|test| test.1).filter(|&set| *literal == with(set))
        };
        let at = cube.literals.iter().position(|literal| classes_of(literal).is_some());
        let old = at.and_then(|at| classes_of(&narrower.literals.remove(at)));
        narrower.literals.push(match culprit.holds {
            _ if found == 0 => culprit.clone(),
            true => with(old.unwrap_or(scale.classes()) & !found | own),
            false => with(old.unwrap_or(0) | found & own),
        });
        narrower
    });
    let is_less =
        |narrower: &Cube| narrower.literals.iter().any(|l| !universe.holds(l, &renaming, state));
    narrowed.filter(is_less).min_by_key(|narrower| narrower.literals.len())
}

/// Where the literal tests a tag last, and for which classes.
fn tag_test(literal: &Literal, universe: &Universe) -> Option<(usize, u64)> {
    let (&(variable, test), place) =
        (literal.pattern.tests.last()?, literal.pattern.tests.len() - 1);
    let field = &universe.signature.fields[&variable];
    match test {
        Test::In(classes) if field.role == Role::Tag && field.mark != Some(variable) => {
            Some((place, classes))
        }
        _ => None,
    }
}
