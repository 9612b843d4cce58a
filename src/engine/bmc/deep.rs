//! Bounded model checking for deep bugs, with many transitions in each step.
//!
//! Refuting the bounds just below a bug costs far more than finding the bug at a generous bound.
//! So each sweep tries a few bounds above the last one refuted, each for a limited number of
//! conflicts, and the next sweep starts afresh with another order of actions and more patience.

use std::sync::{Arc, RwLock};

use fastrand::Rng;

use crate::board::{Context, Engine};
use crate::control::Stopped;
use crate::encode::{Frame, Pass, customary_ranges, schedule};
use crate::kernel::Invariant;
use crate::model::PropertyId;
use crate::solver::Workload;

const FIRST_CONFLICTS: f64 = 2000.0;
/// A bound that stays undecided leaves this share of its conflicts to the next.
const PATIENCE_DECAY: f64 = 0.6;
const CHEAP_SWEEPS: u32 = 3;
/// From one bound to the next, in percent.
const LEAP: std::ops::Range<usize> = 130..170;
/// The other sweeps hold wide slots to their customary values.
const EXACT_EVERY: usize = 4;
/// An unrolling stops growing here, at about a gigabyte.
const MOST_TERMS: usize = 2_000_000;

/// The strongest invariant so far. A hunt takes it up without starting over.
pub type Latest = RwLock<Arc<Invariant>>;

/// Hunters with different numbers make different random choices.
pub fn run(context: &Context, latest: &Latest, hunter: usize) -> Result<(), Stopped> {
    let (system, control) = (&*context.system, context.control());
    let declared = system.slots.indices().map(|slot| system.range(slot)).collect();
    let mut random = Rng::with_seed(context.solvers.seed ^ ((hunter as u64) << 48));
    let (mut exact, mut narrowed) = (Campaign::default(), Campaign::default());
    let mut is_narrowing_spent = false;
    for number in 1_usize.. {
        let seed = random.u64(..);
        let narrows = !is_narrowing_spent && !(number + hunter).is_multiple_of(EXACT_EVERY);
        let margin = 1 + i64::from(narrowed.sweeps / 3);
        let narrow = narrows.then(|| customary_ranges(system, seed, margin)).flatten();
        let ranges = narrow.as_ref().unwrap_or(&declared);
        let pass = Pass::new(system, schedule(system, seed, control)?, ranges);
        let is_exact = narrow.is_none();
        let campaign = if is_exact { &mut exact } else { &mut narrowed };
        if !(Sweep { context, latest, pass, is_exact }).run(campaign, &mut random)? {
            if is_exact || context.board.unrefuted().is_empty() {
                break;
            }
            is_narrowing_spent = true;
        }
    }
    Ok(())
}

/// The sweeps of one kind so far.
#[derive(Default)]
struct Campaign {
    sweeps: u32,
    refuted: usize,
}

impl Campaign {
    fn conflicts(&self) -> f64 {
        FIRST_CONFLICTS * f64::from(self.sweeps + 1).powf(1.5)
    }

    /// How many bounds the next sweep may leave undecided: 4 while sweeps are cheap, then
    /// 1, 5, 1, 3, 1, 7 and so on. A hard bug is mostly found at the first.
    fn window(&self) -> u32 {
        if self.sweeps < CHEAP_SWEEPS { 4 } else { 1 + 2 * self.sweeps.trailing_zeros() }
    }
}

enum Outcome {
    /// Every property that has no trace holds up to this bound.
    Refuted,
    Undecided,
    TooLarge,
    NothingLeft,
}

struct Sweep<'a> {
    context: &'a Context,
    latest: &'a Latest,
    pass: Pass,
    /// Whether it leaves out no run, so that a refutation counts.
    is_exact: bool,
}

impl Sweep<'_> {
    /// False if no later sweep of the campaign can help.
    fn run(&self, campaign: &mut Campaign, random: &mut Rng) -> Result<bool, Stopped> {
        let depth = self.context.board.goal.depth;
        let (mut passes, mut conflicts, mut undecided) =
            (campaign.refuted, campaign.conflicts(), 0);
        while undecided < campaign.window() && Some(passes) != depth {
            passes = (passes * random.usize(LEAP) / 100 + 1).min(depth.unwrap_or(usize::MAX));
            match self.attempt(passes, conflicts as u32)? {
                Outcome::Refuted => campaign.refuted = passes,
                Outcome::Undecided => {
                    undecided += 1;
                    conflicts *= PATIENCE_DECAY;
                }
                Outcome::TooLarge if undecided > 0 => break,
                Outcome::TooLarge | Outcome::NothingLeft => return Ok(false),
            }
        }
        campaign.sweeps += 1;
        Ok(Some(campaign.refuted) != depth)
    }

    fn attempt(&self, passes: usize, conflicts: u32) -> Result<Outcome, Stopped> {
        let (context, board) = (self.context, &self.context.board);
        let properties: Vec<PropertyId> = board.unrefuted();
        if properties.is_empty() {
            return Ok(Outcome::NothingLeft);
        }
        board.progress(Engine::Bmc, format!("{passes} passes, {conflicts} conflicts"));
        let invariant = self.latest.read().unwrap().clone();
        let mut runs = context.unrolling(&invariant, Workload::Hunt, Frame::initial);
        for pass in 1..=passes {
            context.checkpoint()?;
            if runs.solver.terms.len() > MOST_TERMS {
                return Ok(Outcome::TooLarge);
            }
            // The facts narrow down the violation. Earlier, they cost more than they prune.
            if pass < passes { runs.extend_bare(&self.pass) } else { runs.extend(&self.pass) }
        }
        let mut outcome = Outcome::Refuted;
        for &property in &properties {
            // A run can idle once it is bad, so the last state is the only one to ask about.
            let safe = runs.safe(property, passes);
            if properties.len() == 1 {
                // Unlike an assumption, this simplifies the clauses.
                runs.solver.assert(!safe);
            }
            match runs.solver.try_check(&[!safe], conflicts)? {
                Some(true) => context.shorten_and_refute(property, Engine::Bmc, runs.run()),
                Some(false) if self.is_exact => board.cover(property, Engine::Bmc, passes),
                Some(false) => {}
                None => outcome = Outcome::Undecided,
            }
        }
        Ok(outcome)
    }
}
