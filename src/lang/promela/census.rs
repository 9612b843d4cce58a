//! Finds which processes there can be, under which numbers.
//!
//! A process that has a `run` is followed alone, with the values of those variables that depend on no other.
//! If just one does, its children's numbers are known closely. Otherwise only their total is.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::ast::{Declaration, Expr, File, Initial, Name, StatementKind, Type};
use super::flow::{END, Edge, Flow, NodeId};
use super::preprocessor::MOST_PROCESSES;
use crate::diagnostic::{Diagnostic, Result};

/// As in Spin.
const MOST_ALIVE: usize = 255;
const MOST_STEPS: usize = 200_000;

/// The variables whose values are known.
pub type Known = BTreeMap<Rc<str>, i64>;

/// By its number, and then the position of its type in the file.
pub type Seat = (usize, usize);

/// A `run` that starts a process.
pub struct Birth<'a> {
    pub parent: Seat,
    pub arguments: &'a [Expr],
    pub known: Known,
}

pub struct Census<'a> {
    /// The types of those that are there from the start.
    pub initial: Vec<usize>,
    /// With all the ways in which each is started by another, if those are known.
    pub seats: BTreeMap<Seat, Vec<Birth<'a>>>,
}

/// Where a process is, and how many processes there are: at least once the finished ones are gone, at least, and at most.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Moment {
    node: NodeId,
    known: Known,
    alive: [usize; 3],
}

struct Follower<'a, 'f> {
    flows: &'f [Flow<'a>],
    /// The most descendants, by type and by what is known at first.
    descendants: FxHashMap<(usize, Known), usize>,
    children: BTreeMap<Seat, Vec<Birth<'a>>>,
    steps: usize,
}

pub fn type_of(flows: &[Flow], name: &Name) -> Result<usize> {
    flows.iter().position(|flow| flow.process.name.text == name.text).ok_or_else(|| {
        Diagnostic::at(name.span, format!("there is no proctype `{}`", name.text))
            .suggest(&name.text, flows.iter().map(|flow| &*flow.process.name.text))
    })
}

pub fn take<'a>(file: &'a File, flows: &[Flow<'a>], most: Option<usize>) -> Result<Census<'a>> {
    let mut initial = Vec::new();
    for (type_, active) in
        file.processes.iter().enumerate().filter_map(|(at, p)| Some((at, p.active.as_ref()?)))
    {
        let count = active.constant(&|_| None).and_then(|count| usize::try_from(count).ok());
        let count = count.filter(|count| initial.len() + count <= MOST_ALIVE);
        let complaint = || {
            Diagnostic::at(
                active.span,
                format!("expected a constant, and at most {MOST_ALIVE} processes in all"),
            )
        };
        initial.extend(std::iter::repeat_n(type_, count.ok_or_else(complaint)?));
    }
    let mut started = IndexSet::<usize>::from_iter(initial.iter().copied());
    let (mut children, mut next) = (BTreeSet::new(), 0);
    while let Some(&parent) = started.get_index(next) {
        for (name, _) in flows[parent].edges().filter_map(|edge| edge.statement.run()) {
            children.insert(type_of(flows, name)?);
            started.insert(type_of(flows, name)?);
        }
        next += 1;
    }
    let has_run = |type_: usize| flows[type_].edges().any(|edge| edge.statement.run().is_some());
    let parents =
        initial.iter().copied().enumerate().filter(|&(_, type_)| has_run(type_)).collect_vec();
    let mut follower =
        Follower { flows, descendants: FxHashMap::default(), children: BTreeMap::new(), steps: 0 };
    let mut total = initial.len();
    // A process goes only after all younger ones.
    let lasting =
        initial.iter().rposition(|&type_| !flows[type_].states.contains_key(&END)).unwrap_or(0);
    for &(pid, type_) in parents.iter().filter(|_| most.is_none()) {
        let is_sole = initial.iter().filter(|&&other| other == type_).count() == 1
            && !children.contains(&type_);
        let is_private = |global: &&Declaration| {
            is_sole
                && flows
                    .iter()
                    .positions(|flow| flow.writes(&global.name.text))
                    .all(|writer| writer == type_)
        };
        let mut known = Known::from([("_pid".into(), pid as i64)]);
        let variables =
            file.globals.iter().filter(is_private).chain(&flows[type_].process.parameters);
        let tracked = variables.chain(&flows[type_].process.locals).collect_vec();
        tracked.iter().for_each(|declaration| initialise(declaration, &mut known));
        let floor = lasting.max(pid) + 1;
        total +=
            follower.follow((pid, type_), &tracked, known, [floor, floor, initial.len()], 0)?
                - initial.len();
    }
    let mut seats = follower.children;
    if most.is_some() || parents.len() > 1 || children.iter().any(|&child| has_run(child)) {
        let pids = parents
            .first()
            .map_or(0..0, |first| lasting.max(first.0) + 1..most.unwrap_or(total.min(MOST_ALIVE)));
        seats = pids
            .cartesian_product(children.iter().copied())
            .map(|seat| (seat, Vec::new()))
            .collect();
    }
    seats.extend(initial.iter().copied().enumerate().map(|seat| (seat, Vec::new())));
    Ok(Census { initial, seats })
}

impl<'a> Follower<'a, '_> {
    /// Gives the most processes that there can be, if the others start none.
    fn follow(
        &mut self,
        seat: Seat,
        tracked: &[&Declaration],
        known: Known,
        alive: [usize; 3],
        depth: usize,
    ) -> Result<usize> {
        let (flow, mut most) = (&self.flows[seat.1], alive[2]);
        let mut fertile = BTreeSet::new();
        let leads_to_run = |edge: &Edge, fertile: &BTreeSet<NodeId>| {
            edge.statement.run().is_some() || fertile.contains(&edge.target)
        };
        while let Some((&node, _)) = (flow.states.iter()).rfind(|(node, edges)| {
            !fertile.contains(*node) && edges.iter().any(|e| leads_to_run(e, &fertile))
        }) {
            fertile.insert(node);
        }
        let (mut found, mut next) =
            (IndexSet::from([Moment { node: flow.first(), known, alive }]), 0);
        while let Some(moment) = found.get_index(next).cloned() {
            next += 1;
            let edges = &flow.states[&moment.node];
            let truths = edges.iter().map(|edge| truth(edge, &moment.known)).collect_vec();
            let is_possible = |(edge, truth): &(&Edge, &Option<bool>)| {
                **truth != Some(false)
                    && edge.rivals.iter().all(|&rival| truths[rival] != Some(true))
            };
            let may_wait = !truths.contains(&Some(true));
            for (edge, _) in edges
                .iter()
                .zip(&truths)
                .filter(is_possible)
                .filter(|(e, _)| leads_to_run(e, &fertile))
            {
                let Moment { mut known, alive: [mut floor, mut least, mut alive], .. } =
                    moment.clone();
                least = if may_wait { floor } else { least };
                if let Some((name, arguments)) = edge.statement.run() {
                    let type_ = type_of(self.flows, name)?;
                    self.steps += alive + 1 - least;
                    if alive.max(depth) >= MOST_ALIVE || self.steps > MOST_STEPS {
                        return Err(unbounded(name));
                    }
                    for pid in least..=alive {
                        let birth = Birth { parent: seat, arguments, known: known.clone() };
                        self.children.entry((pid, type_)).or_default().push(birth);
                    }
                    (least, alive) =
                        (least + 1, alive + 1 + self.descendants(type_, arguments, &known, depth)?);
                    floor = if self.flows[type_].states.contains_key(&END) { floor } else { least };
                    most = most.max(alive);
                }
                perform(edge, tracked, &mut known);
                let alive = [floor, if edge.stays_atomic { least } else { floor }, alive];
                found.insert(Moment { node: edge.target, known, alive });
            }
            self.steps += 1;
            if self.steps > MOST_STEPS {
                return Err(unbounded(
                    flow.edges()
                        .find_map(|edge| edge.statement.run())
                        .map_or(&flow.process.name, |run| run.0),
                ));
            }
        }
        Ok(most)
    }

    fn descendants(
        &mut self,
        type_: usize,
        arguments: &[Expr],
        caller: &Known,
        depth: usize,
    ) -> Result<usize> {
        let (process, mut known) = (self.flows[type_].process, Known::new());
        if self.flows[type_].edges().all(|edge| edge.statement.run().is_none()) {
            return Ok(0);
        }
        for (parameter, argument) in process.parameters.iter().zip(arguments) {
            set(parameter, value(argument, caller), &mut known);
        }
        process.locals.iter().for_each(|local| initialise(local, &mut known));
        if let Some(&count) = self.descendants.get(&(type_, known.clone())) {
            return Ok(count);
        }
        let tracked = process.parameters.iter().chain(&process.locals).collect_vec();
        let count = self.follow((0, type_), &tracked, known.clone(), [0; 3], depth + 1)?;
        Ok(*self.descendants.entry((type_, known)).or_insert(count))
    }
}

fn unbounded(name: &Name) -> Diagnostic {
    Diagnostic::at(name.span, "no bound is known on the number of processes that this starts").note(
        format!(
            "if there is one, give it as -D {MOST_PROCESSES}=N; more would be a run-time error"
        ),
    )
}

fn value(expr: &Expr, known: &Known) -> Option<i64> {
    expr.constant(&|name| known.get(name).copied())
}

/// Whether the statement is executable, its rivals aside.
fn truth(edge: &Edge, known: &Known) -> Option<bool> {
    match &edge.statement.kind {
        StatementKind::Condition(test) if edge.statement.run().is_none() => {
            value(test, known).map(|value| value != 0)
        }
        StatementKind::Send { .. } | StatementKind::Receive(_) => None,
        _ => Some(true),
    }
}

fn perform(edge: &Edge, tracked: &[&Declaration], known: &mut Known) {
    let find = |name: &Name| tracked.iter().rfind(|declaration| declaration.name.text == name.text);
    match &edge.statement.kind {
        StatementKind::Initialise(declaration) => initialise(declaration, known),
        StatementKind::Assign(target, new) if let Some(declaration) = find(&target[0].0) => {
            set(declaration, value(new, known), known)
        }
        _ => edge.statement.targets().into_iter().for_each(|target| _ = known.remove(&target.text)),
    }
}

fn initialise(declaration: &Declaration, known: &mut Known) {
    let initial = match &declaration.initial {
        Initial::Zero => Some(0),
        Initial::Value(initial) => value(initial, known),
        _ => None,
    };
    set(declaration, initial, known)
}

/// Forgets the variable, unless it is a plain number and the value fits.
fn set(declaration: &Declaration, value: Option<i64>, known: &mut Known) {
    let fits = |value: &i64| match declaration.type_ {
        Type::Bit => (0..=1).contains(value),
        Type::Byte => u8::try_from(*value).is_ok(),
        Type::Short => i16::try_from(*value).is_ok(),
        Type::Int => true,
        _ => false,
    };
    match value.filter(fits).filter(|_| declaration.length.is_none()) {
        Some(value) => known.insert(declaration.name.text.clone(), value),
        None => known.remove(&declaration.name.text),
    };
}
