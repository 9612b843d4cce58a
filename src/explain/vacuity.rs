//! Warns of what makes a proof say less than it seems to: rules that can never fire, and
//! properties that no state could violate. Silence is no guarantee, as the effort is small.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::board::{Board, Context};
use crate::control::Stopped;
use crate::encode::Frame;
use crate::explicit::Walker;
use crate::kernel::Invariant;
use crate::model::{Claim, Model, PropertyId, Role, Rule, RuleId};
use crate::solver::Workload;
use crate::source::Span;
use crate::system::{Action, Slot, System};
use crate::term::{Evaluator, Term};

const WALKS: usize = 10;
const WALK_LENGTH: usize = 300;
const CONFLICTS: u32 = 200;
const MOST_NAMES_SHOWN: usize = 5;
const STUCK: &str = "no rule ever fires, so the verdicts are about the initial states alone";
const EXCLUDED: &str = "can never fire (no reachable state meets the guard)";

/// What needs no solver.
pub fn check_plainly(context: &Context) {
    let (system, mut evaluator) = (&context.system, Evaluator::default());
    let is_stuck = system.starts.iter().all(|(_, state)| {
        evaluator.reset();
        let mut values = |slot: Slot| state[slot.index()];
        !system.actions.iter().any(|a| evaluator.holds(&system.terms, a.fires, &mut values))
    });
    if is_stuck {
        context.board.warn(STUCK.to_owned());
    }
    let live = system.actions.iter().map(|action| rule_of(system, action).span).collect();
    let dead = names_of_dead(system.model.rules.iter(), &live);
    warn(&context.board, "rule", "can never fire (the guard is always false)", dead);
    warn_of_truisms(context, conditions(context).filter(|&id| system.safe[id] == Term::TRUE));
}

pub fn check_with_solver(context: &Context, invariant: &Invariant) -> Result<(), Stopped> {
    let system = &context.system;
    let mut solver = context.solvers.solver(Workload::ManyEasy);
    let frame = Frame::free(system, &mut solver);
    let mut view = frame.view(&system.terms);
    let mut truisms = Vec::new();
    for id in conditions(context).filter(|&id| system.safe[id] != Term::TRUE) {
        let safe = view.apply(&mut solver.terms, system.safe[id]);
        truisms.extend((solver.try_check(&[!safe], CONFLICTS)? == Some(false)).then_some(id));
    }
    warn_of_truisms(context, truisms.into_iter());
    let dead = excluded_rules(context, invariant)?;
    warn(&context.board, "rule", EXCLUDED, dead);
    Ok(())
}

pub fn warn_of_dead_rules(board: &Board, model: &Model, dead: &[RuleId]) {
    let dead: FxHashSet<_> = dead.iter().collect();
    let live = model.rules.iter_enumerated().filter(|(id, _)| !dead.contains(id));
    let live = live.map(|(_, rule)| rule.span).collect();
    warn(board, "rule", EXCLUDED, names_of_dead(model.rules.iter(), &live));
}

fn excluded_rules<'a>(
    context: &'a Context,
    invariant: &Invariant,
) -> Result<Vec<&'a str>, Stopped> {
    let system = &context.system;
    let mut live = seen_to_fire(context);
    if system.actions.iter().all(|action| live.contains(&rule_of(system, action).span)) {
        return Ok(Vec::new());
    }
    let mut states = context.unrolling(invariant, Workload::ManyEasy, Frame::free);
    let (frame, solver) = (states.frame(0).clone(), &mut states.solver);
    let mut view = frame.view(&system.terms);
    for action in &system.actions {
        if !live.contains(&rule_of(system, action).span) {
            let enabled = view.apply(&mut solver.terms, action.enabled);
            if solver.try_check(&[enabled], CONFLICTS)? != Some(false) {
                live.insert(rule_of(system, action).span);
            }
        }
    }
    Ok(names_of_dead(system.actions.iter().map(|action| rule_of(system, action)), &live))
}

fn seen_to_fire(context: &Context) -> FxHashSet<Span> {
    let (system, mut fired) = (&context.system, FxHashSet::default());
    let Some(mut walker) = Walker::new(system.program(), context.solvers.seed) else {
        return fired;
    };
    for _ in 0..WALKS {
        while walker.length() < WALK_LENGTH && walker.step() {}
        let rules = walker.walk().steps.iter().map(|&step| system.program().rule(step));
        fired.extend(rules.map(|rule| system.model.rules[rule].span));
        walker.restart();
    }
    fired
}

fn rule_of<'a>(system: &'a System, action: &Action) -> &'a Rule {
    &system.model.rules[action.instance.rule]
}

/// Goes by position, because a front end may make several rules of one that the user wrote.
fn names_of_dead<'a>(
    rules: impl Iterator<Item = &'a Rule>,
    live: &FxHashSet<Span>,
) -> Vec<&'a str> {
    let dead = rules.filter(|rule| !live.contains(&rule.span)).unique_by(|rule| rule.span);
    dead.map(|rule| rule.name.as_str()).collect()
}

/// The properties asked for that the user wrote as conditions to hold. One that inferred ranges
/// may settle is left out: it is then a fact about the model, and no truism.
fn conditions(context: &Context) -> impl Iterator<Item = PropertyId> {
    context.board.goal.properties.iter().copied().filter(|&id| {
        let property = &context.system.model.properties[id];
        matches!(&property.claim, Claim::Invariant(p) if !context.system.reads_narrowed(p))
            && property.role != Role::Goal
    })
}

fn warn_of_truisms(context: &Context, truisms: impl Iterator<Item = PropertyId>) {
    let names = truisms.map(|id| context.system.model.properties[id].name.as_str()).collect();
    warn(&context.board, "invariant", "cannot be false, whatever values the variables take", names);
}

fn warn(board: &Board, noun: &str, complaint: &str, names: Vec<&str>) {
    let shown = names.iter().take(MOST_NAMES_SHOWN).map(|name| format!("`{name}`")).join(", ");
    board.warn(match names.len() {
        0 => return,
        1 => format!("{noun} {shown} {complaint}"),
        count @ ..=MOST_NAMES_SHOWN => format!("{count} {noun}s {complaint}: {shown}"),
        count => format!("{count} {noun}s {complaint}: {shown}, ..."),
    });
}
