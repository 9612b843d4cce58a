//! Bounded model checking for deep bugs, with many transitions in each step.
//!
//! Refuting the bounds just below a bug costs far more than finding the bug at a generous bound.
//! So each sweep tries a few bounds above the last one refuted, each for a limited number of
//! conflicts, and the next sweep starts afresh with another order of actions and more patience.
//! Later sweeps also unroll a little from *outposts*, rare states that random runs have reached.

use std::sync::{Arc, RwLock};

use index_vec::IndexVec;

use super::Engine;
use super::context::Context;
use super::invariant::Invariant;
use crate::control::Stopped;
use crate::discovery::Survey;
use crate::encode::{Frame, Pass, Unrolling, customary_ranges, schedule};
use crate::explicit::Run;
use crate::model::{PropertyId, State};
use crate::solver::{Solver, Workload};
use crate::system::{Slot, System};
use crate::term::Interval;

const FIRST_CONFLICTS: f64 = 2000.0;
const PATIENCE_GROWTH: f64 = 1.4;
/// Undecided bounds in the first sweep. Later sweeps reach a little further.
const FIRST_WINDOW: usize = 4;
/// The other sweeps hold wide slots to their customary values.
const EXACT_EVERY: usize = 4;
const FIRST_SWEEP_WITH_OUTPOSTS: usize = 2;
const OUTPOSTS: usize = 500;
const OUTPOST_WINDOW: usize = 2;
/// An unrolling stops growing here, at about a gigabyte.
const MOST_TERMS: usize = 2_000_000;

/// The strongest invariant so far. A hunt takes it up without starting over.
pub type Latest = RwLock<Arc<Invariant>>;

/// Hunters with different numbers make different random choices.
pub fn run(context: &Context, latest: &Latest, hunter: usize) -> Result<(), Stopped> {
    let (system, control) = (&*context.system, context.control());
    let declared = system.slots.indices().map(|slot| system.range(slot)).collect();
    // By whether the sweep was exact.
    let mut refuted = [0; 2];
    let (mut is_narrowing_spent, mut survey) = (false, None);
    for number in 0.. {
        let seed = context.solvers.seed ^ ((hunter as u64) << 48) ^ ((number as u64) << 32);
        let narrows = !is_narrowing_spent && !(number + 1_usize).is_multiple_of(EXACT_EVERY);
        let narrow =
            narrows.then(|| customary_ranges(system, seed, 1 + number as i64 / 2)).flatten();
        let ranges = narrow.as_ref().unwrap_or(&declared);
        let pass = Pass::new(system, schedule(system, seed, control)?, ranges);
        let conflicts = (FIRST_CONFLICTS * PATIENCE_GROWTH.powi(number as i32)) as u32;
        let is_exact = narrow.is_none();
        let sweep = Sweep { context, latest, pass: &pass, conflicts, is_exact, outposts: &[] };
        if number + hunter >= FIRST_SWEEP_WITH_OUTPOSTS && !system.starts.is_empty() {
            let survey = match &mut survey {
                Some(survey) => survey,
                None => survey.insert(Survey::new(system, seed, control)?),
            };
            let outposts = outposts(survey, ranges)?;
            Sweep { is_exact: false, outposts: &outposts, ..sweep }.run(&mut 1, OUTPOST_WINDOW)?;
        }
        let refuted = &mut refuted[usize::from(is_exact)];
        if !sweep.run(refuted, FIRST_WINDOW + number / 4)?
            || Some(*refuted) == context.board.goal.depth
        {
            if is_exact || context.board.unrefuted().is_empty() {
                break;
            }
            is_narrowing_spent = true;
        }
    }
    Ok(())
}

fn outposts(
    survey: &Survey,
    ranges: &IndexVec<Slot, Interval>,
) -> Result<Vec<(State, Run)>, Stopped> {
    survey.extend()?;
    let mut outposts = survey.rarest(OUTPOSTS);
    outposts.retain(|(state, _)| ranges.iter().zip(state).all(|(range, &v)| range.contains(v)));
    Ok(outposts)
}

enum Outcome {
    /// Every property that has no trace holds up to this bound.
    Refuted,
    Undecided,
    TooLarge,
    NothingLeft,
}

#[derive(Clone, Copy)]
struct Sweep<'a> {
    context: &'a Context,
    latest: &'a Latest,
    pass: &'a Pass,
    conflicts: u32,
    /// Whether it leaves out no run, so that a refutation counts.
    is_exact: bool,
    /// The states to start from, each with a run to it. If there are none, the initial ones.
    outposts: &'a [(State, Run)],
}

impl Sweep<'_> {
    /// Tries bounds above `refuted` until so many are undecided. False if no later sweep can help.
    fn run(&self, refuted: &mut usize, window: usize) -> Result<bool, Stopped> {
        let (depth, mut passes, mut undecided) = (self.context.board.goal.depth, *refuted, 0);
        while undecided < window && Some(passes) != depth {
            passes = (passes * 3 / 2 + 1).min(depth.unwrap_or(usize::MAX));
            match self.attempt(passes)? {
                Outcome::Refuted => *refuted = passes,
                Outcome::Undecided => undecided += 1,
                Outcome::TooLarge if undecided > 0 => break,
                Outcome::TooLarge | Outcome::NothingLeft => return Ok(false),
            }
        }
        Ok(true)
    }

    fn attempt(&self, passes: usize) -> Result<Outcome, Stopped> {
        let (context, board) = (self.context, &self.context.board);
        let properties: Vec<PropertyId> = board.unrefuted();
        if properties.is_empty() {
            return Ok(Outcome::NothingLeft);
        }
        board.progress(Engine::Bmc, format!("{passes} passes, {} conflicts", self.conflicts));
        let invariant = self.latest.read().unwrap().clone();
        let mut runs =
            context.unrolling(&invariant, Workload::Hunt, |s, solver| self.start(s, solver));
        for _ in 0..passes {
            context.checkpoint()?;
            if runs.solver.terms.len() > MOST_TERMS {
                return Ok(Outcome::TooLarge);
            }
            runs.extend(self.pass);
        }
        let mut outcome = Outcome::Refuted;
        for property in properties {
            // A run can idle once it is bad, so the last state is the only one to ask about.
            let safe = runs.safe(property, passes);
            match runs.solver.try_check(&[!safe], self.conflicts)? {
                Some(true) => {
                    context.shorten_and_refute(property, Engine::Bmc, self.whole(&mut runs))
                }
                Some(false) if self.is_exact => board.cover(property, Engine::Bmc, passes),
                Some(false) => {}
                None => outcome = Outcome::Undecided,
            }
        }
        Ok(outcome)
    }

    fn start(&self, system: &System, solver: &mut Solver) -> Frame {
        match self.outposts {
            [] => Frame::initial(system, solver),
            outposts => Frame::among(system, solver, outposts.iter().map(|outpost| &outpost.0)),
        }
    }

    /// The solution's run, from an initial state.
    fn whole(&self, solution: &mut Unrolling) -> Run {
        let first = solution.first_state();
        let Some((_, way)) = self.outposts.iter().find(|outpost| outpost.0 == first) else {
            return solution.run();
        };
        Run { start: way.start, actions: [way.actions.clone(), solution.actions()].concat() }
    }
}
