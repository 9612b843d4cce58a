//! Runs invariant discovery, and hands on what it finds after each stage and at growing intervals.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::context::Context;
use super::invariant::Invariant;
use super::{Engine, Strategy};
use crate::control::Stopped;
use crate::discovery::{Discovery, Progress, local};
use crate::term::{Term, Terms};

const FIRST_INTERVAL: Duration = Duration::from_secs(60);
const INTERVAL_GROWTH: u32 = 5;

/// Each invariant that `publish` gets includes `written`.
pub fn run(
    context: &Context,
    written: &Invariant,
    strategy: Strategy,
    mut publish: impl FnMut(Arc<Invariant>) -> Result<(), Stopped>,
) -> Result<(), Stopped> {
    let (board, system) = (&context.board, &context.system);
    if system.starts.is_empty() {
        return Ok(());
    }
    let mut terms = written.facts().0.clone();
    let facts = local::facts(system, &mut terms, context.control())?;
    let proved = extend(context, written, (terms, facts))?;
    publish(proved.clone())?;
    let mut discovery = Discovery::new(system, proved.facts(), &context.solvers)?;
    let (mut interval, mut has_equations) = (FIRST_INTERVAL, false);
    let mut deadline = Instant::now() + interval;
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
            interval *= if is_late { INTERVAL_GROWTH } else { 1 };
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
    Ok(Arc::new(base.extend(context, terms, facts)?.expect("what is discovered is inductive")))
}
