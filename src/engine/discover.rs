//! Runs invariant discovery, and hands on what it finds at growing intervals.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::context::Context;
use super::invariant::Invariant;
use super::{Engine, Strategy};
use crate::control::Stopped;
use crate::discovery::{Discovery, Progress, local};

const FIRST_INTERVAL: Duration = Duration::from_secs(4);
const INTERVAL_GROWTH: u32 = 5;

/// Each invariant that `publish` gets includes `proved`.
pub fn run(
    context: &Context,
    proved: &Invariant,
    strategy: Strategy,
    mut publish: impl FnMut(Arc<Invariant>) -> Result<(), Stopped>,
) -> Result<(), Stopped> {
    let board = &context.board;
    if context.system.starts.is_empty() {
        return Ok(());
    }
    let mut terms = proved.facts().0.clone();
    let facts = local::facts(&context.system, &mut terms, context.control())?;
    log::info!("checking {} local facts", facts.len());
    let proved = Arc::new(proved.extend(context, terms, facts)?.expect("they are inductive"));
    log::info!("checking done");
    publish(proved.clone())?;
    let mut discovery = Discovery::new(&context.system, proved.facts(), &context.solvers)?;
    let mut interval = FIRST_INTERVAL * std::env::var("IV").map_or(1, |v| v.parse().unwrap());
    let mut deadline = Instant::now() + interval;
    let mut has_halted = false;
    while !board.unrefuted().is_empty() {
        let progress = discovery.refine(board.unrefuted(), deadline)?;
        board.progress(Engine::Kind, discovery.summary());
        if strategy == Strategy::Auto {
            for property in board.unrefuted() {
                if let Some(run) = discovery.violation(property) {
                    context.shorten_and_refute(property, Engine::Simulation, run);
                }
            }
        }
        let is_first_halt = progress == Progress::Stuck && !std::mem::replace(&mut has_halted, true);
        if progress == Progress::Done || is_first_halt || Instant::now() >= deadline {
            let (terms, facts) = discovery.harvest(progress)?;
            log::info!("checking {} discovered facts", facts.len());
            let invariant = proved.extend(context, terms, facts)?;
            publish(Arc::new(invariant.expect("the guesses are inductive")))?;
            if progress == Progress::Done {
                break;
            }
            interval *= if is_first_halt { 1 } else { INTERVAL_GROWTH };
            deadline = Instant::now() + interval;
        }
    }
    Ok(())
}
