//! Bounded model checking for deep bugs, with many transitions in each step.
//!
//! Refuting the bounds just below a bug costs far more than finding the bug at a generous bound.
//! So each sweep tries a few bounds above the last one refuted, each for a limited number of
//! conflicts, and the next sweep starts afresh with another order of actions and more patience.

use super::Engine;
use super::context::Context;
use super::invariant::Invariant;
use crate::control::Stopped;
use crate::encode::{Frame, Pass, Unrolling, customary_ranges, schedule};
use crate::discovery::{Survey, knob};
use crate::explicit::Run;
use crate::model::{PropertyId, State};
use crate::solver::Workload;

const FIRST_CONFLICTS: f64 = 2000.0;
const PATIENCE_GROWTH: f64 = 1.4;
/// Undecided bounds in the first sweep. Later sweeps reach a little further.
const FIRST_WINDOW: usize = 4;
/// The other sweeps hold wide slots to their customary values.
const EXACT_EVERY: usize = 4;
/// An unrolling stops growing here, at about a gigabyte.
const MOST_TERMS: usize = 2_000_000;

/// Hunters with different numbers make different random choices.
pub fn run(context: &Context, invariant: &Invariant, hunter: u64) -> Result<(), Stopped> {
    let (system, depth) = (&*context.system, context.board.goal.depth);
    let declared = system.slots.indices().map(|slot| system.range(slot)).collect();
    // By whether the sweep was exact.
    let (mut refuted, mut is_narrowing_spent) = ([0; 2], false);
    let mut survey = None;
    for sweep in 0.. {
        let seed = context.solvers.seed ^ (hunter << 48) ^ ((sweep as u64) << 32);
        let narrows = !is_narrowing_spent && sweep % EXACT_EVERY != EXACT_EVERY - 1;
        let ranges = narrows.then(|| customary_ranges(system, seed, 1 + sweep as i64 / 2)).flatten();
        let order = schedule(system, seed, context.control())?;
        let pass = Pass::new(system, order, ranges.as_ref().unwrap_or(&declared));
        let conflicts = (knob("CONF", FIRST_CONFLICTS) * knob("GROW", PATIENCE_GROWTH).powi(sweep as i32)) as u32;
        let mut attempt = Attempt { context, invariant, pass: &pass, conflicts, is_exact: ranges.is_none(), outposts: Vec::new() };
        if sweep + hunter as usize >= knob("LATE", 1.0) as usize && !system.starts.is_empty() {
            let survey = match &mut survey { Some(survey) => survey, None => survey.insert(Survey::new(system, seed, context.control())?) };
            let is_within = |(state, _): &(State, Run)| ranges.iter().all(|ranges| ranges.iter().zip(state).all(|(range, &v)| range.contains(v)));
            for _ in 0..knob("TIMES", 1.0) as usize {
                survey.extend()?;
                let outposts = survey.latest(knob("OUTPOSTS", 1000.0) as usize).into_iter().filter(is_within).collect();
                let far = Attempt { is_exact: false, outposts, conflicts: (conflicts as f64 * knob("FAR", 1.0)) as u32, ..attempt };
                far.sweep(&mut (knob("FROM", 1.0) as usize), knob("FARWINDOW", 2.0) as usize)?;
            }
        }
        attempt.conflicts = conflicts;
        let refuted = &mut refuted[usize::from(attempt.is_exact)];
        let can_go_on = attempt.sweep(refuted, knob("WINDOW", FIRST_WINDOW as f64) as usize + sweep / 4)?;
        match can_go_on && Some(*refuted) != depth {
            true => {}
            false if attempt.is_exact || context.board.unrefuted().is_empty() => break,
            false => is_narrowing_spent = true,
        }
    }
    Ok(())
}

enum Outcome {
    /// Every property that has no trace holds up to this bound.
    Refuted,
    Undecided,
    TooLarge,
    NothingLeft,
}

struct Attempt<'a> {
    context: &'a Context,
    invariant: &'a Invariant,
    pass: &'a Pass,
    conflicts: u32,
    /// Whether the pass leaves out no run, so that a refutation counts.
    is_exact: bool,
    /// Reachable states to start from, each with a run to it. If none, the initial ones.
    outposts: Vec<(State, Run)>,
}

impl Attempt<'_> {
    /// Tries bounds above `refuted` until so many are undecided. Gives false if no later sweep can help.
    fn sweep(&self, refuted: &mut usize, window: usize) -> Result<bool, Stopped> {
        let (depth, mut passes, mut undecided) = (self.context.board.goal.depth, *refuted, 0);
        while undecided < window && Some(passes) != depth {
            passes = (passes * 3 / 2 + 1).min(depth.unwrap_or(usize::MAX));
            match self.at(passes)? {
                Outcome::Refuted => *refuted = passes,
                Outcome::Undecided => undecided += 1,
                Outcome::TooLarge if undecided > 0 => break,
                Outcome::TooLarge | Outcome::NothingLeft => return Ok(false),
            }
        }
        Ok(true)
    }

    fn at(&self, passes: usize) -> Result<Outcome, Stopped> {
        let (context, board) = (self.context, &self.context.board);
        let properties: Vec<PropertyId> = board.unrefuted();
        if properties.is_empty() {
            return Ok(Outcome::NothingLeft);
        }
        board.progress(Engine::Bmc, format!("{passes} passes, {} conflicts", self.conflicts));
        log::debug!("{passes}/{}", self.outposts.len());
        let mut runs = context.unrolling(self.invariant, Workload::Hunt, |system, solver| match self.outposts.is_empty() {
            true => Frame::initial(system, solver),
            false => Frame::among(system, solver, self.outposts.iter().map(|outpost| &outpost.0)),
        });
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
                Some(true) => context.shorten_and_refute(property, Engine::Bmc, self.run(&mut runs)),
                Some(false) if self.is_exact => board.cover(property, Engine::Bmc, passes),
                Some(false) => {}
                None => outcome = Outcome::Undecided,
            }
        }
        Ok(outcome)
    }

    fn run(&self, solution: &mut Unrolling) -> Run {
        let first = solution.first_state();
        match self.outposts.iter().find(|outpost| outpost.0 == first) {
            Some((_, Run { start, actions })) => Run { start: *start, actions: [actions.clone(), solution.actions()].concat() },
            None => solution.run(),
        }
    }
}
