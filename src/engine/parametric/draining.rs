//! Shows, one place after another, that nothing is under way in a deadlock.
//!
//! A protocol is free of deadlock because its last network always drains, so the one before it does,
//! and so on. One query for all of that names too many components. Each link is a small query, in
//! which only the rules that write the place matter, and closes a case for those that follow.

use itertools::Itertools;

use super::cases::open;
use super::completion::Completion;
use super::query::Query;
use crate::control::Stopped;
use crate::first_order::Rest;
use crate::kernel::first_order::Refutation;

const MOST_LESSONS: usize = 80;

/// Adds a refutation for each guess that it proves.
pub fn drain<'a>(
    new: &impl Fn() -> Query<'a>,
    refutations: &mut Vec<Refutation<'a>>,
) -> Result<(), Stopped> {
    let theory = new().theory;
    // With each open guess, those that were false in its counterexample. That stands until one is proved.
    let mut guesses: Vec<(&Rest, Option<Vec<_>>)> =
        theory.rests.iter().map(|g| (g, None)).collect();
    while let Some(next) = guesses.iter().position(|(_, obstacles)| obstacles.is_none()) {
        let (&Rest { variable, formula }, case) =
            (guesses[next].0, vec![(guesses[next].0.formula, 0)]);
        let (mut query, goal) = open(new(), refutations);
        let others = theory.rules.iter().filter(|step| !step.after.contains_key(&variable));
        query.ignored = others.flat_map(|step| theory.terms.conjuncts(step.stuck)).collect();
        query.most_lessons = MOST_LESSONS;
        query.relevance.focus_on(&[variable].into_iter().collect());
        let holds = query.grounding().formula(goal, formula, &[]);
        let is_proved = query.refutes(&[goal, !holds])?;
        log::debug!(
            "{} at rest: {is_proved}, from {} instances",
            theory.model.variables[variable].cell_name(&[]),
            query.instances.len()
        );
        if is_proved {
            guesses.remove(next);
            for (_, obstacles) in &mut guesses {
                obstacles.take_if(|obstacles| obstacles.contains(&formula));
            }
            query.refutation.cases.push(case);
            refutations.push(query.refutation);
        } else {
            let mut state = Completion::new(&mut query);
            let formulas = guesses.iter().map(|(guess, _)| guess.formula);
            let broken = formulas.filter(|&other| state.value(other, &[]) == 0).collect_vec();
            guesses[next].1 = Some(broken);
        }
        // In turns, so that an early guess is not tried again after every success.
        guesses.rotate_left(next);
    }
    Ok(())
}
