//! Runs invariant discovery, and hands on what it finds after each stage and at growing intervals.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::discovery::{Discovery, Progress, local};
use crate::board::{Context, Engine, Strategy};
use crate::control::Stopped;
use crate::kernel::Invariant;
use crate::term::{Term, Terms};

/// Unless the equations are settled sooner.
const FIRST_HARVEST: Duration = Duration::from_secs(300);
/// Later harvests come after this multiple of the time so far, as each costs several rounds.
const INTERVAL_GROWTH: u32 = 2;
const LEAST_INTERVAL: Duration = Duration::from_secs(4);

/// Each invariant that `publish` gets includes `written`.
pub fn run(
    context: &Context,
    written: &Invariant,
    strategy: Strategy,
    mut publish: impl FnMut(Arc<Invariant>) -> Result<(), Stopped>,
) -> Result<(), Stopped> {
    let (board, system, started) = (&context.board, &context.system, Instant::now());
    if system.starts.is_empty() {
        return Ok(());
    }
    let mut terms = written.facts().0.clone();
    let facts = local::facts(system, &mut terms, context.control())?;
    let proved = extend(context, written, (terms, facts))?;
    publish(proved.clone())?;
    let mut discovery = Discovery::new(system, proved.facts(), &context.solvers)?;
    discovery.corners_violations = strategy == Strategy::Bmc;
    let (mut deadline, mut has_equations) = (Instant::now() + FIRST_HARVEST, false);
    while !board.unrefuted().is_empty() {
        let progress = discovery.refine(board.unrefuted(), deadline)?;
        board.progress(Engine::Kind, discovery.summary());
        for property in board.unrefuted().into_iter().filter(|_| strategy == Strategy::Auto) {
            if let Some(run) = discovery.violation(property) {
                context.shorten_and_refute(property, Engine::Simulation, run);
            }
        }
        let ends_stage =
            progress == Progress::Stuck && !std::mem::replace(&mut has_equations, true);
        let is_late = Instant::now() >= deadline;
        if progress == Progress::Done || ends_stage || is_late {
            publish(extend(context, &proved, discovery.harvest(progress)?)?)?;
            let interval = (started.elapsed() * INTERVAL_GROWTH).max(LEAST_INTERVAL);
            if strategy == Strategy::Bmc && is_late {
                // The hunters have the cores for a while, to make use of the harvest.
                context.control().rest(interval)?;
            }
            deadline = Instant::now() + interval;
        }
        if progress == Progress::Done {
            break;
        }
    }
    Ok(())
}

fn extend(
    context: &Context,
    base: &Invariant,
    (terms, facts): (Terms, Vec<Term>),
) -> Result<Arc<Invariant>, Stopped> {
    log::info!("checking {} discovered facts", facts.len());
    Ok(context.invariant(Some(base), terms, &facts)?.expect("what is discovered is inductive"))
}
