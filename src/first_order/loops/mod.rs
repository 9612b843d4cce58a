//! Summarises a loop or quantifier by running its body for any one value of its variable.
//!
//! That needs the state in which this round begins. At first, all that the loop writes is unknown
//! there. The run shows how some of those variables are carried from round to round, which gives
//! them a closed form for the next run, until the round depends on nothing unknown. A variable that
//! has no closed form keeps an unspecified value, which may be its real one.

mod carry;
mod champion;
mod counter;
mod course;
mod overwrite;
mod round;
mod stride;

use indexmap::IndexMap;
use itertools::Itertools;

use self::carry::Carry;
use self::course::{Course, Extent};
use self::round::{Body, Loop, Round};
use super::journal::{Machine, Write};
use crate::diagnostic::Diagnostic;
use crate::model::{BinderId, Expr, Statement, VariableId};
use crate::term::Term;

/// A loop of fixed length is unrolled up to this, rather than approximated.
const LONGEST_UNROLLED: u64 = 64;

/// Where the body has the value `truth` throughout; `None` if it should be unrolled.
pub fn quantify(machine: &mut Machine, binder: BinderId, body: &Expr, truth: bool) -> Option<Term> {
    summarise(machine, Course::over(binder), Body::Condition(body, truth))
}

/// `None` if the loop should be unrolled.
pub fn repeat(machine: &mut Machine, binder: BinderId, body: &[Statement]) -> Option<()> {
    let Some(progression) = machine.model.progressions.get(&binder) else {
        return summarise(machine, Course::over(binder), Body::Statements(body)).map(drop);
    };
    // The course takes the place of the statement that computes the variable.
    let body = Body::Statements(&body[1..]);
    let courses = Course::of_progression(machine, progression);
    if let [(_, only)] = courses[..] {
        return summarise(machine, only, body).map(drop);
    }
    if is_short(machine, progression.variable) {
        return None;
    }
    for (condition, course) in courses {
        machine.under(condition, |machine| summarise(machine, course, body));
    }
    Some(())
}

fn is_short(machine: &Machine, binder: BinderId) -> bool {
    let sort = &machine.memory.vocabulary.sorts[machine.sort_of(binder)];
    sort.is_fixed && sort.hull.size() <= LONGEST_UNROLLED
}

/// Gives where no round ends the loop.
fn summarise(machine: &mut Machine, course: Course, body: Body) -> Option<Term> {
    if !machine.memory.vocabulary.sorts[machine.sort_of(course.binder)].is_abstract {
        return None;
    }
    let is_short = is_short(machine, course.binder);
    if body.can_block() {
        let name = &machine.model.binders[course.binder].name;
        let refusal = Diagnostic::new(format!("a loop over `{name}` can block its rule"));
        return (!is_short).then(|| machine.refusal.get_or_insert(refusal)).map(|_| Term::TRUE);
    }
    let (mut subject, mut carries) = (Loop::new(machine, course, body), Vec::new());
    let round = loop {
        let round = subject.run(machine, &carries, &[]);
        let found = carry::find(machine, &mut subject, &carries, &round);
        if is_short && !found.iter().all(Carry::is_exact) {
            return None;
        }
        if found.is_empty() {
            break round;
        }
        carries.extend(found);
    };
    Some(conclude(machine, &subject, &carries, round))
}

/// Leaves the machine as the whole loop does.
fn conclude(machine: &mut Machine, subject: &Loop, carries: &[Carry], round: Round) -> Term {
    let (course, variable) = (subject.course, round.variable);
    let stops = machine.terms.or([round.leaves, round.faults]);
    let completes = machine.forall(&[variable], !stops);
    let stop = machine.witness(course.start(), variable, !stops, None);
    // What is computed after a fault does not matter.
    let at_stop = |machine: &mut Machine, condition: Term, cause: Term| {
        let is_certain = condition == cause && cause != Term::FALSE;
        let there = if is_certain { Term::TRUE } else { machine.at(variable, stop, condition) };
        machine.terms.and([!completes, there])
    };
    let faults = at_stop(machine, round.faults, stops);
    machine.check(!faults);

    let extent = match round.leaves {
        Term::FALSE => Extent::All,
        _ => Extent::UpTo { stop, completes },
    };
    let mut results: IndexMap<VariableId, Vec<Write>> = IndexMap::new();
    for carry in carries {
        results.extend(carry.result(machine, course, extent));
    }
    for (&id, writes) in &round.writes {
        if results.contains_key(&id) {
            continue;
        }
        let is_parting = |write: &&Write| machine.terms.clash(write.when, !round.leaves);
        let parting = writes.iter().rev().take_while(is_parting).count();
        let (ordinary, parting) = writes.split_at(writes.len() - parting);
        let mut result = overwrite::effect(machine, course, variable, id, ordinary, extent);
        for write in parting {
            let when = at_stop(machine, write.when, round.leaves);
            result.push(Write { when, ..write.map(|term| machine.at(variable, stop, term)) });
        }
        results.insert(id, result);
    }

    let reached = machine.reached();
    for (id, writes) in results {
        for write in writes {
            let when = machine.terms.and([reached, write.when]);
            machine.memory.record(id, Write { when, ..write });
        }
    }
    subject.private.iter().for_each(|&id| machine.memory.forget(id, reached));
    let losses = carries.iter().filter(|carry| !carry.is_exact()).flat_map(Carry::variables);
    let losses = losses.filter(|&id| !machine.memory.steers_sorting(id)).collect_vec();
    machine.memory.approximated.extend(losses.into_iter().map(|id| (course.binder, id)));
    for (scope, &exits) in round.exits.iter().enumerate() {
        let exits = at_stop(machine, exits, round.leaves);
        let taken = machine.terms.and([reached, exits]);
        machine.exits[scope].1 = machine.terms.or([machine.exits[scope].1, taken]);
    }
    completes
}
