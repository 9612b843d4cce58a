//! Summarises a loop or quantifier by running its body once, for any value of its variable.

use std::mem::{replace, take};

use itertools::Itertools;

use super::journal::{Effect, Journal, Write, Writes};
use super::usage::{Usage, classify};
use super::vocabulary::End;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{BinderId, Code, Expr, Operator, Statement, Storage, VariableId};
use crate::system::{Content, Executor, Memory};
use crate::term::{Symbol, Term};

/// A loop that cannot be summarised is still unrolled up to this length.
const LONGEST_FALLBACK: u64 = 64;
/// What one iteration may add to a counter.
const LARGEST_STEP: i64 = 8;

type Machine<'a, 'b> = Executor<'a, Journal<'b>>;

/// What one iteration does, given that control enters it.
struct Iteration<T> {
    variable: Symbol,
    result: T,
    faults: Term,
    /// For each open scope, where the iteration leaves it.
    exits: Vec<Term>,
    writes: Writes,
    /// What each counter and output holds afterwards, in the order of the usages.
    scalars: Vec<Content>,
}

pub fn quantify(machine: &mut Machine, binder: BinderId, body: &Expr, truth: bool) -> Option<Term> {
    let usages = plan(machine, binder, |machine| {
        let mut usages = classify(machine.model, binder, Code::Expr(body).descendants(), false)?;
        for (variable, usage) in &mut usages {
            require_local(machine, *variable, "a quantifier")?;
            *usage = Usage::Scratch;
        }
        Ok(usages)
    })?;
    let once = iterate(machine, binder, &usages, |machine| machine.value(body));
    let agrees = machine.terms.is(once.result, truth.into());
    let goes_on = machine.terms.and([agrees, !once.faults]);
    let (completes, _) = run_until(machine, &once, !goes_on);
    let reached = machine.reached();
    usages.iter().for_each(|&(variable, _)| machine.memory.forget(variable, reached));
    Some(completes)
}

pub fn repeat(machine: &mut Machine, binder: BinderId, body: &[Statement]) -> Option<()> {
    let is_open = |label| machine.exits.iter().any(|(open, _)| open == label);
    let leaves = Code::within(body)
        .any(|code| matches!(code, Code::Statement(Statement::Exit(label)) if is_open(label)));
    let usages = plan(machine, binder, |m| classify(m.model, binder, Code::within(body), !leaves))?;
    let mut once = iterate(machine, binder, &usages, |machine| _ = machine.run(body));
    let left = machine.terms.or(once.exits.iter().copied());
    let stops = machine.terms.or([left, once.faults]);
    let (completes, stop) = run_until(machine, &once, stops);
    let reached = machine.reached();
    for (&(variable, usage), content) in usages.iter().zip(take(&mut once.scalars)) {
        let writes = once.writes.swap_remove(&variable).unwrap_or_default();
        let written = machine.terms.or(writes.iter().map(|write| write.when));
        let outcome = match usage {
            Usage::Elementwise(position) => {
                sweep(machine, variable, writes, (once.variable, position))
            }
            Usage::Counter => add_up(machine, variable, once.variable, content.value),
            Usage::Output if !leaves => {
                let vocabulary = &mut machine.memory.vocabulary;
                let never = vocabulary.forall(machine.terms, &[once.variable], !written);
                let last = vocabulary.witness(machine.terms, End::Last, once.variable, !written);
                assign(machine, variable, content, (once.variable, last), !never);
                Ok(())
            }
            Usage::Output if machine.terms.and([written, !left]) == Term::FALSE => {
                assign(machine, variable, content, (once.variable, stop), !completes);
                Ok(())
            }
            Usage::Output | Usage::Scratch => {
                require_local(machine, variable, "a loop that can end early")
                    .map(|()| machine.memory.forget(variable, reached))
            }
        };
        machine.refusal = machine.refusal.take().or(outcome.err());
    }
    for (scope, &exits) in once.exits.iter().enumerate() {
        let exits = machine.memory.vocabulary.at(machine.terms, &[(once.variable, stop)], exits);
        let taken = machine.terms.and([reached, !completes, exits]);
        machine.exits[scope].1 = machine.terms.or([machine.exits[scope].1, taken]);
    }
    Some(())
}

/// `None` if the loop should be unrolled. After a refusal, the plan is empty.
fn plan(
    machine: &mut Machine,
    binder: BinderId,
    classify: impl FnOnce(&Machine) -> Result<Vec<(VariableId, Usage)>>,
) -> Option<Vec<(VariableId, Usage)>> {
    let sorts = &machine.memory.vocabulary.sorts;
    let sort = &sorts[sorts.of(&machine.model.binders[binder].domain)];
    match sort.is_abstract.then(|| classify(machine))? {
        Ok(usages) => Some(usages),
        Err(_) if sort.is_fixed && sort.hull.size() <= LONGEST_FALLBACK => None,
        Err(refusal) => {
            machine.refusal.get_or_insert(refusal);
            Some(Vec::new())
        }
    }
}

/// Leaves the machine as it was.
fn iterate<T>(
    machine: &mut Machine,
    binder: BinderId,
    usages: &[(VariableId, Usage)],
    body: impl FnOnce(&mut Machine) -> T,
) -> Iteration<T> {
    let variable = machine.memory.declare(machine.terms, binder);
    let value = machine.memory.vocabulary.entries[variable].term;
    let hidden = machine.bindings.insert(binder, value);
    let outer_writes = machine.memory.writes.clone();
    let outer_path = replace(&mut machine.path, Term::TRUE);
    let outer_faults = replace(&mut machine.faults, Term::FALSE);
    let unleft = machine.exits.iter().map(|&(label, _)| (label, Term::FALSE)).collect();
    let outer_exits = replace(&mut machine.exits, unleft);
    for &(id, usage) in usages {
        match usage {
            Usage::Counter => {
                let lowest = Content::of(lowest(machine, id));
                machine.memory.write(machine.terms, id, &[], lowest, Term::TRUE);
            }
            Usage::Scratch => machine.memory.forget(id, Term::TRUE),
            Usage::Elementwise(_) | Usage::Output => {}
        }
    }
    let result = body(machine);
    let scalars = usages.iter().map(|&(id, usage)| match usage {
        Usage::Counter | Usage::Output => machine.memory.read(machine.terms, id, &[]),
        Usage::Elementwise(_) | Usage::Scratch => Content::UNDEFINED,
    });
    let scalars = scalars.collect();
    machine.memory.scope.pop();
    machine.bindings.extend(hidden.map(|outer| (binder, outer)));
    machine.path = outer_path;
    let faults = replace(&mut machine.faults, outer_faults);
    let exits = replace(&mut machine.exits, outer_exits).into_iter().map(|exit| exit.1).collect();
    let mut writes = replace(&mut machine.memory.writes, outer_writes);
    for (id, earlier) in &machine.memory.writes {
        writes[id].drain(..earlier.len());
    }
    Iteration { variable, result, faults, exits, writes, scalars }
}

/// Where no iteration `stops`, and otherwise the first that does, whose fault is the loop's.
fn run_until<T>(machine: &mut Machine, once: &Iteration<T>, stops: Term) -> (Term, Term) {
    let (vocabulary, terms) = (&mut machine.memory.vocabulary, &mut *machine.terms);
    let completes = vocabulary.forall(terms, &[once.variable], !stops);
    let first = vocabulary.witness(terms, End::First, once.variable, !stops);
    let faults_there = match once.faults {
        faults if faults == stops => Term::TRUE,
        faults => vocabulary.at(terms, &[(once.variable, first)], faults),
    };
    let is_sound = terms.or([completes, !faults_there]);
    machine.check(is_sound);
    (completes, first)
}

fn sweep(
    machine: &mut Machine,
    id: VariableId,
    writes: Vec<Write>,
    over: (Symbol, usize),
) -> Result<()> {
    let reached = machine.reached();
    for Write { when, mut effect } in writes {
        match &mut effect {
            Effect::Store { swept, .. } => swept.push(over),
            Effect::Forget { .. } => return Err(refusal(machine, id, "an inner loop")),
        }
        let when = machine.terms.and([reached, when]);
        machine.memory.record(id, Write { when, effect });
    }
    Ok(())
}

/// `after` is what one iteration makes of the counter's lowest value. As the counter only grows,
/// it leaves its range at some point just if it ends outside.
fn add_up(machine: &mut Machine, id: VariableId, variable: Symbol, after: Term) -> Result<()> {
    let (lowest, reached) = (lowest(machine, id), machine.reached());
    let step = machine.terms.binary(Operator::Subtract, after, lowest);
    let before = machine.memory.read(machine.terms, id, &[]).given(machine.terms, reached);
    let may_be_undefined = machine.terms.and([reached, !before.defined]) != Term::FALSE;
    if may_be_undefined || machine.terms.range(step).high > LARGEST_STEP {
        return Err(refusal(machine, id, "a loop"));
    }
    let thresholds = 1..=machine.terms.range(step).high;
    let conditions = thresholds.map(|least| !machine.terms.below(step, least)).collect_vec();
    let total = conditions.into_iter().fold(before.value, |sum, condition| {
        let count = machine.memory.vocabulary.count(machine.terms, variable, condition);
        machine.terms.binary(Operator::Add, sum, count)
    });
    let fits = machine.memory.within(machine.terms, total, &machine.model.variables[id].domain);
    machine.check(fits);
    machine.memory.write(machine.terms, id, &[], Content::of(total), reached);
    Ok(())
}

/// Gives a scalar what it holds after the `chosen` iteration.
fn assign(
    machine: &mut Machine,
    id: VariableId,
    content: Content,
    chosen: (Symbol, Term),
    when: Term,
) {
    let [value, defined] = [content.value, content.defined]
        .map(|part| machine.memory.vocabulary.at(machine.terms, &[chosen], part));
    let reached = machine.reached();
    let when = machine.terms.and([reached, when]);
    machine.memory.write(machine.terms, id, &[], Content { value, defined }, when);
}

fn lowest(machine: &Machine, variable: VariableId) -> Term {
    let sorts = &machine.memory.vocabulary.sorts;
    sorts[sorts.of(&machine.model.variables[variable].domain)].bounds[0]
}

fn require_local(machine: &Machine, variable: VariableId, writer: &str) -> Result<()> {
    match machine.model.variables[variable].storage {
        Storage::Local => Ok(()),
        Storage::State => Err(refusal(machine, variable, writer)),
    }
}

fn refusal(machine: &Machine, variable: VariableId, writer: &str) -> Diagnostic {
    let name = machine.model.variables[variable].cell_name(&[]);
    Diagnostic::new(format!("cannot summarise what {writer} does to `{name}`"))
}
