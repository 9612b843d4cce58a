//! Orders a system's actions so that one pass over them goes far.
//!
//! Random runs show which steps depend on which. An order is good if those runs, with independent
//! steps free to swap, fit into few passes; simulated annealing looks for one. Any order is
//! correct, and the runs are not searched for violations: they only steer.

use fastrand::Rng;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::control::{Control, Stopped};
use crate::explicit::Walker;
use crate::system::{ActionId, Slot, System};

const RUNS: usize = 40;
const RUN_LENGTH: usize = 100;
const MOVES_PER_ACTION: usize = 100;
const MOST_MOVES: usize = 30_000;
/// At first, a move that makes the cost worse by this share is taken about one time in three.
const INITIAL_TEMPERATURE: f64 = 0.004;

/// A step of a random run, with the earlier steps that it cannot overtake.
struct Event {
    action: ActionId,
    causes: Vec<usize>,
}

/// Where each action stands in a pass, from 0 to 1.
type Places = IndexVec<ActionId, f64>;

pub fn schedule(system: &System, seed: u64, control: &Control) -> Result<Vec<ActionId>, Stopped> {
    let events = observe(system, seed);
    let observed: Vec<ActionId> = events.iter().map(|event| event.action).unique().collect();
    let as_written = |action: ActionId| action.index() as f64 / system.actions.len() as f64;
    let mut places: Places = system.actions.indices().map(as_written).collect();
    let mut passes = vec![0; events.len()];
    let mut cost = total_passes(&events, &places, &mut passes);
    let mut random = Rng::with_seed(seed);
    let moves = (observed.len() * MOVES_PER_ACTION).min(MOST_MOVES);
    for step in 0..moves {
        control.checkpoint()?;
        let action = observed[random.usize(..observed.len())];
        let previous = std::mem::replace(&mut places[action], random.f64());
        let new_cost = total_passes(&events, &places, &mut passes);
        let temperature = cost * INITIAL_TEMPERATURE * (1.0 - step as f64 / moves as f64);
        if new_cost <= cost - temperature * random.f64().ln() {
            cost = new_cost;
        } else {
            places[action] = previous;
        }
    }
    Ok(system.actions.indices().sorted_by(|&a, &b| places[a].total_cmp(&places[b])).collect())
}

/// Puts each event in the earliest pass that its causes allow, and sums the pass numbers.
fn total_passes(events: &[Event], places: &Places, passes: &mut [u32]) -> f64 {
    for (number, event) in events.iter().enumerate() {
        let after = |&cause: &usize| {
            passes[cause] + u32::from(places[events[cause].action] >= places[event.action])
        };
        passes[number] = event.causes.iter().map(after).max().unwrap_or(0);
    }
    passes.iter().sum::<u32>().into()
}

fn observe(system: &System, seed: u64) -> Vec<Event> {
    let mut events = Vec::new();
    let Some(mut walker) = Walker::new(system, seed) else { return events };
    for _ in 0..RUNS {
        walker.restart();
        while walker.run().actions.len() < RUN_LENGTH && walker.step() {}
        let mut last_use: IndexVec<Slot, Option<usize>> = index_vec![None; system.slots.len()];
        for &action in &walker.run().actions {
            let used = system.actions[action].footprint(&system.terms).into_iter();
            let causes = used.filter_map(|slot| last_use[slot].replace(events.len())).unique();
            events.push(Event { action, causes: causes.collect() });
        }
    }
    events
}
