//! `fixpoint` and `TRANSIENT`, which repeat code within one step. Both are unrolled as far as the
//! [facts](super::facts) allow another round, so nothing is cut off.

use itertools::Itertools;

use super::check::visit;
use super::combination::{combine, merge_if_exclusive};
use super::condition::not;
use super::facts::{Analysis, Facts, Region};
use super::number::Provisos;
use super::path::Path;
use super::scope::Scope;
use super::tree::{Member, NodeId, Tree};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{self, ExprKind};
use crate::model::{Expr, Statement, VariableId};
use crate::source::Span;
use crate::term::Interval;

const MAX_ROUNDS: usize = 100;
/// Runs through transient states that are tried for one instance.
const MAX_TRANSIENT_RUNS: usize = 20_000;
/// Passes over the assignments after which a bound that still moves is given up.
const PATIENCE: usize = 3;

/// Narrows the ranges of the types that repeat code. That a clock is never negative is what
/// bounds the rounds until it reaches its limit.
pub fn estimate_ranges(tree: &mut Tree) -> Result<()> {
    for node in tree.nodes.indices() {
        let transient = tree.nodes[node].type_.transient.as_ref();
        let mut repeats = transient.is_some_and(|t| !matches!(t.kind, ExprKind::Boolean(false)));
        visit(tree, node, &mut |_, _, statement| {
            repeats |= matches!(statement, ast::Statement::Fixpoint(..));
            Ok(())
        })?;
        if repeats {
            estimate_in(tree, node)?;
        }
    }
    Ok(())
}

fn estimate_in(tree: &mut Tree, node: NodeId) -> Result<()> {
    for member in tree.nodes[node].members.values() {
        if let Member::Variable(id, _) = *member {
            let initial = tree.initial[id].iter().map(|&value| Interval::point(value));
            tree.ranges[id] = initial.reduce(Interval::hull).expect("a variable has a cell");
        }
    }
    for pass in 0.. {
        let mut is_stable = true;
        for (id, assigned) in assigned_ranges(tree, node)? {
            let (old, domain) = (tree.ranges[id], &tree.variables[id].domain);
            let (least, most) = domain.values().into_inner();
            let mut new = old.hull(assigned);
            if new.low < old.low && (pass >= PATIENCE || new.low < least) {
                new.low = least;
            }
            if new.high > old.high && (pass >= PATIENCE || new.high > most) {
                new.high = most;
            }
            is_stable &= new == old;
            tree.ranges[id] = new;
        }
        if is_stable {
            break;
        }
    }
    Ok(())
}

fn assigned_ranges(tree: &Tree, node: NodeId) -> Result<Vec<(VariableId, Interval)>> {
    let mut assigned = Vec::new();
    visit(tree, node, &mut |scope, _, statement| {
        if let ast::Statement::Assign(target, value) = statement
            && let Member::Variable(id, _) = scope.member("variable", target.name)?
        {
            assigned.push((id, scope.number(value, &mut Provisos::default())?.range));
        }
        Ok(())
    })?;
    Ok(assigned)
}

/// The paths of `fixpoint { body }`. With an alternative that does nothing, that is the body any
/// number of times. With only one alternative, it is the body until it changes nothing.
pub fn fixpoint<'a>(tree: &Tree, body: Vec<Path<'a>>, span: Span) -> Result<Vec<Path<'a>>> {
    let (idle, mut active): (Vec<_>, Vec<_>) = body.into_iter().partition(|p| p.code.is_empty());
    merge_if_exclusive(&Analysis::rough(tree, span), &mut active)?;
    if idle.is_empty() && active.len() > 1 {
        return Err(Diagnostic::at(span, "this form of `fixpoint` is not supported")
            .note("its body must be deterministic, or have an alternative that does nothing"));
    }
    let rounds = changing_rounds(tree, &active, span)?;
    let repeated = |times: usize| {
        let copy = |_| active.iter().map(|path| path.copy(&tree.budget, span)).collect();
        combine(tree, (0..times).map(copy).collect::<Result<_>>()?, span)
    };
    let Some(idle) = idle.into_iter().reduce(Path::then) else { return repeated(rounds + 1) };
    [Ok(vec![idle])].into_iter().chain((1..=rounds).map(repeated)).flatten_ok().collect()
}

/// How many rounds in a row can change the state.
fn changing_rounds(tree: &Tree, body: &[Path], span: Span) -> Result<usize> {
    let analysis = Analysis::fine(tree, span);
    let mut region = vec![Facts::default()];
    for rounds in 0..=MAX_ROUNDS {
        let mut next = Region::new();
        for path in body {
            let mut after = analysis.run(region.clone(), &path.code)?;
            after.retain_mut(|facts| std::mem::take(&mut facts.has_changed));
            next = analysis.unite(next, after);
        }
        if next.is_empty() {
            return Ok(rounds);
        }
        region = next;
    }
    Err(Diagnostic::at(span, format!("cannot tell that this ends within {MAX_ROUNDS} rounds")))
}

/// Follows each of an instance's `transitions` by more of them, until `transient` is false.
pub fn settle<'a>(
    instance: &Scope<'_, 'a>,
    mut transitions: Vec<Path<'a>>,
    transient: &'a ast::Expr<'a>,
) -> Result<Vec<Path<'a>>> {
    let (tree, span) = (instance.tree, transient.span);
    let condition = instance.condition(transient)?;
    if matches!(condition, Expr::Integer(0)) {
        return Ok(transitions);
    }
    if let Some(runs) = transient_runs(tree, &transitions, &condition, span)? {
        return Ok(runs);
    }
    // With no bound in sight, a loop will do, provided that it has no choice to make.
    let in_transit = Path::of(Statement::Require(condition.clone()));
    let mut followers = Vec::new();
    for path in &transitions {
        if Analysis::rough(tree, span).may_all_hold(path.guards().chain([&condition]).collect())? {
            followers
                .push(in_transit.copy(&tree.budget, span)?.then(path.copy(&tree.budget, span)?));
        }
    }
    merge_if_exclusive(&Analysis::rough(tree, span), &mut followers)?;
    let Ok(follower) = followers.into_iter().exactly_one() else {
        return Err(Diagnostic::at(span, "cannot list the runs through these transient states")
            .note(format!(
                "the limits are {MAX_TRANSIENT_RUNS} runs of {MAX_ROUNDS} transitions"
            )));
    };
    let rest = Path::of(Statement::While(condition, follower.code, span));
    for path in &mut transitions {
        path.code.extend(rest.copy(&tree.budget, span)?.code);
    }
    Ok(transitions)
}

/// `None` if they may be too long or too many.
fn transient_runs<'a>(
    tree: &Tree,
    transitions: &[Path<'a>],
    transient: &Expr,
    span: Span,
) -> Result<Option<Vec<Path<'a>>>> {
    let analysis = Analysis::rough(tree, span);
    let [go_on, stop] =
        [transient.clone(), not(transient.clone())].map(Statement::Require).map(Path::of);
    let (mut runs, mut tried) = (Vec::new(), 0);
    let mut open: Vec<(Vec<&Path>, Region)> = vec![(Vec::new(), vec![Facts::default()])];
    while let Some((run, region)) = open.pop() {
        tried += 1;
        if run.len() > 2 * MAX_ROUNDS || tried > MAX_TRANSIENT_RUNS {
            return Ok(None);
        }
        for transition in transitions {
            let after = analysis.run(region.clone(), &transition.code)?;
            if !analysis.run(after.clone(), &stop.code)?.is_empty() {
                runs.push([&run[..], &[transition, &stop]].concat());
            }
            let in_transit = analysis.run(after, &go_on.code)?;
            if !in_transit.is_empty() {
                open.push(([&run[..], &[transition, &go_on]].concat(), in_transit));
            }
        }
    }
    runs.into_iter().map(|run| Path::join(run, &tree.budget, span)).collect::<Result<_>>().map(Some)
}
