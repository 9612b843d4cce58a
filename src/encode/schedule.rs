//! Orders a system's actions so that one pass over them goes far.
//!
//! Random runs show which steps depend on which. An order is good if those runs, with independent
//! steps free to swap, fit into few passes; simulated annealing looks for one. Any order is
//! correct, and the runs are not searched for violations: they only steer.

use std::cmp::Reverse;

use fastrand::Rng;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;

use crate::control::{Control, Stopped};
use crate::explicit::{Run, Walker};
use crate::system::{ActionId, Slot, System};

const RUNS: usize = 40;
/// A set of steps fits in a `u128`.
const RUN_LENGTH: usize = 100;
const MOVES_PER_ACTION: usize = 100;
const MOST_MOVES: usize = 30_000;
/// At first, a move that makes the cost worse by this share is taken about one time in three.
const INITIAL_TEMPERATURE: f64 = 0.004;

/// A step of a random run.
#[derive(Clone, Copy)]
struct Event {
    step: u8,
    action: ActionId,
}

/// A run, as pairs of a step and a later one that cannot overtake it, in the order of the later.
type Dependences = Vec<[Event; 2]>;

/// Where each action stands in a pass, from 0 to 1.
type Places = IndexVec<ActionId, f64>;

pub fn schedule(system: &System, seed: u64, control: &Control) -> Result<Vec<ActionId>, Stopped> {
    let runs = observe(system, seed);
    let mut runs_with = IndexMap::<ActionId, Vec<usize>>::new();
    for (number, run) in runs.iter().enumerate() {
        for action in run.iter().flatten().map(|event| event.action).unique() {
            runs_with.entry(action).or_default().push(number);
        }
    }
    let as_written = |action: ActionId| action.index() as f64 / system.actions.len() as f64;
    let mut places: Places = system.actions.indices().map(as_written).collect();
    let mut costs = runs.iter().map(|run| total_passes(run, &places)).collect_vec();
    let mut random = Rng::with_seed(seed);
    let moves = (runs_with.len() * MOVES_PER_ACTION).min(MOST_MOVES);
    for step in 0..moves {
        control.checkpoint()?;
        let (&action, affected) = random.choice(&runs_with).expect("moves need an action");
        let previous = std::mem::replace(&mut places[action], random.f64());
        let mut new_costs = costs.clone();
        affected.iter().for_each(|&run| new_costs[run] = total_passes(&runs[run], &places));
        let [cost, new_cost] = [&costs, &new_costs].map(|each| f64::from(each.iter().sum::<u32>()));
        let temperature = cost * INITIAL_TEMPERATURE * (1.0 - step as f64 / moves as f64);
        if new_cost <= cost - temperature * random.f64().ln() {
            costs = new_costs;
        } else {
            places[action] = previous;
        }
    }
    Ok(system.actions.indices().sorted_by(|&a, &b| places[a].total_cmp(&places[b])).collect())
}

/// Puts each step in the earliest pass that its causes allow, and sums the pass numbers.
fn total_passes(run: &Dependences, places: &Places) -> u32 {
    let mut passes = [0_u32; RUN_LENGTH];
    for [cause, effect] in run {
        let must_wait = places[cause.action] >= places[effect.action];
        let earliest = passes[usize::from(cause.step)] + u32::from(must_wait);
        let pass = &mut passes[usize::from(effect.step)];
        *pass = earliest.max(*pass);
    }
    passes.iter().sum()
}

fn observe(system: &System, seed: u64) -> Vec<Dependences> {
    let Some(mut walker) = Walker::new(system.program(), seed) else { return Vec::new() };
    let walk = |_| {
        walker.restart();
        while walker.length() < RUN_LENGTH && walker.step() {}
        dependences(system, &Run::of(system, walker.walk()).actions)
    };
    (0..RUNS).map(walk).collect()
}

/// Leaves out those that follow from others.
fn dependences(system: &System, actions: &[ActionId]) -> Dependences {
    let mut last_use: IndexVec<Slot, Option<Event>> = index_vec![None; system.slots.len()];
    let (mut found, mut pasts) = (Vec::new(), Vec::<u128>::new());
    for (step, &action) in (0..).zip(actions) {
        let (effect, mut past) = (Event { step, action }, 1 << step);
        let used = system.actions[action].footprint(&system.terms).into_iter();
        let causes = used.filter_map(|slot| last_use[slot].replace(effect));
        for cause in causes.sorted_by_key(|cause| Reverse(cause.step)) {
            if past >> cause.step & 1 == 0 {
                past |= pasts[usize::from(cause.step)];
                found.push([cause, effect]);
            }
        }
        pasts.push(past);
    }
    found
}
