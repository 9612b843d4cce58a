//! Shows, one place after another, that nothing is under way in a deadlock.
//!
//! A protocol is free of deadlock because its last network always drains, so the one before it does,
//! and so on. One query for all of that names too many components. Each link is a small query, in
//! which mostly the rules that write the place matter, and closes a case for those that follow.

use itertools::Itertools;

use super::cases::open;
use super::completion::Completion;
use super::query::Query;
use crate::control::Stopped;
use crate::kernel::first_order::Refutation;
use crate::model::VariableId;
use crate::term::Term;

const MOST_LESSONS: usize = 80;

struct Guess {
    formula: Term,
    /// `None` for the guess "false", which says that there is no deadlock at all.
    variable: Option<VariableId>,
    /// Whether rules take part that do not write the variable.
    is_broad: bool,
    /// The guesses that were false in its counterexample, which stands until one of them is proved.
    obstacles: Option<Vec<Term>>,
}

/// Adds a refutation for each guess that it proves.
pub fn drain<'a>(
    new: &impl Fn() -> Query<'a>,
    refutations: &mut Vec<Refutation<'a>>,
) -> Result<(), Stopped> {
    let rests = new().theory.rests.iter().map(|rest| (rest.formula, Some(rest.variable)));
    let guess =
        |((formula, variable), is_broad)| Guess { formula, variable, is_broad, obstacles: None };
    let whole = guess(((Term::FALSE, None), true));
    let mut guesses =
        rests.cartesian_product([false, true]).map(guess).chain([whole]).collect_vec();
    let urgency =
        |guess: &Guess| (guess.obstacles.is_some(), guess.is_broad, guess.variable.is_some());
    while let Some(next) = guesses.iter().position_min_by_key(|guess| urgency(guess)) {
        if guesses[next].obstacles.is_some() {
            break;
        }
        // In turns, so that an early guess is not tried again after every success.
        guesses.rotate_left(next);
        let formula = guesses[0].formula;
        let (mut query, goal) = open(new(), refutations);
        if !guesses[0].is_proved_by(&mut query, goal)? {
            let mut state = Completion::new(&mut query);
            let others = guesses.iter().map(|guess| guess.formula).unique();
            guesses[0].obstacles =
                Some(others.filter(|&other| state.value(other, &[]) == 0).collect());
            continue;
        }
        query.refutation.cases.push(vec![(formula, 0)]);
        refutations.push(query.refutation);
        guesses.retain(|guess| guess.formula != formula && formula != Term::FALSE);
        for guess in &mut guesses {
            guess.obstacles.take_if(|obstacles| obstacles.contains(&formula));
        }
    }
    Ok(())
}

impl Guess {
    fn is_proved_by(&self, query: &mut Query, goal: Term) -> Result<bool, Stopped> {
        let theory = query.theory;
        if let Some(variable) = self.variable.filter(|_| !self.is_broad) {
            let others = theory.rules.iter().filter(|step| !step.after.contains_key(&variable));
            query.ignored = others.flat_map(|step| theory.terms.conjuncts(step.stuck)).collect();
        }
        query.most_lessons = MOST_LESSONS;
        query.relevance.focus_on(&self.variable.into_iter().collect());
        let holds = query.grounding().formula(goal, self.formula, &[]);
        let is_proved = query.refutes(&[goal, !holds])?;
        let name = self.variable.map(|id| theory.model.variables[id].cell_name(&[]));
        log::debug!("{name:?} at rest: {is_proved}, from {} instances", query.instances.len());
        Ok(is_proved)
    }
}
