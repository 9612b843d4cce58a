//! Looks for bugs that need many components, once a proof without expansion has failed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::portfolio::Portfolio;
use super::probe::{Means, Prober};
use super::small_instances::SmallInstances;
use crate::board::{Strategy, Verdict};
use crate::control::{Control, Stopped};
use crate::first_order::{Sizes, Theory};

/// The largest size is 2 to this power, and one more.
const DOUBLINGS: u32 = 9;
/// Up to here the small instances have been tried.
const SMALL: i64 = 4;
/// Beyond these sizes, the solvers and then enumeration only take time from simulation.
const LARGEST_SOLVED: i64 = 9;
const LARGEST_ENUMERATED: i64 = 17;
/// For a model with a long list of constants.
const MOST_THRESHOLDS: usize = 6;
/// For each instance, while lemmas are being sought. A sound model pays this for nothing.
const GLANCE: Duration = Duration::from_millis(200);
/// If the question is about one large instance, which has no more rule instances than this.
const SOLE_GLANCE: Duration = Duration::from_secs(2);
const MOST_INSTANCES: usize = 50_000;
/// Most searches for lemmas are over by then.
const DELAY: Duration = Duration::from_secs(1);

pub struct LargerInstances {
    prober: Prober,
    /// Those in which more time could show more, smallest first.
    sizes: Vec<Sizes>,
    has_searched: bool,
}

impl LargerInstances {
    pub fn of(small: &SmallInstances, portfolio: &Portfolio) -> LargerInstances {
        let prober = Prober {
            model: small.theory.model.clone(),
            resize: small.resize.clone(),
            options: small.options.clone(),
            board: portfolio.board.clone(),
        };
        LargerInstances { prober, sizes: ladder(small.theory), has_searched: false }
    }

    /// Simulates each instance briefly, beside whatever the caller does next.
    pub fn glance(mut self, portfolio: &Arc<Portfolio>) {
        let Prober { model, board, options, .. } = &self.prober;
        let mut budget = GLANCE;
        if board.goal.sizes.is_empty() {
            let is_quick = model.limit_instances(&model.rules.raw, MOST_INSTANCES).is_ok();
            if !is_quick || options.strategy != Strategy::Auto || board.goal.depth.is_some() {
                return;
            }
            (self.sizes, budget) = (vec![Sizes::new()], SOLE_GLANCE);
        }
        portfolio.spawn_with(portfolio.control(1.0), move |portfolio, control| {
            let started = Instant::now();
            while started.elapsed() < DELAY && !portfolio.board.unrefuted().is_empty() {
                control.rest(DELAY / 20)?;
            }
            self.round(|_| (Means::Simulation, budget), control)
        });
    }

    /// Gives each instance `budget`, or less if it is among the largest.
    pub fn search(&mut self, budget: Duration, control: &Control) -> Result<(), Stopped> {
        // A model with few states is done with in the first round, at any size.
        let is_first = !std::mem::replace(&mut self.has_searched, true);
        let effort = |size| match size {
            _ if size <= LARGEST_SOLVED => (Means::All, budget),
            _ if size <= LARGEST_ENUMERATED || is_first => (Means::Search, budget / 2),
            _ => (Means::Simulation, budget / 3),
        };
        self.round(effort, control)
    }

    fn round(
        &mut self,
        effort: impl Fn(i64) -> (Means, Duration),
        control: &Control,
    ) -> Result<(), Stopped> {
        let (prober, board) = (&self.prober, &self.prober.board);
        for sizes in std::mem::take(&mut self.sizes) {
            let wanted = board.unrefuted();
            if wanted.is_empty() {
                break;
            }
            let Some(instance) = prober.instance(&sizes) else { continue };
            let (means, budget) = effort(largest(&sizes));
            let Some(sample) = prober.run(&instance, wanted, means, budget, control)? else {
                continue;
            };
            for &id in &sample.goal.properties {
                let finding = sample.finding(id);
                if let (Verdict::Violated(trace), Some(engine)) = (finding.verdict, finding.engine)
                {
                    board.refute(id, engine, trace);
                }
            }
            self.sizes.extend((!sample.open().is_empty()).then_some(sizes));
        }
        Ok(())
    }
}

/// Each open size grows alone, as a bug seldom needs many of two things.
fn ladder(theory: &Theory) -> Vec<Sizes> {
    let (model, most) = (&theory.model, (1 << DOUBLINGS) + 1);
    let own = theory.sizes.iter().map(|&(id, least)| (id, model.constants[id].value.max(least)));
    let (own, open) = (own.collect_vec(), theory.sizes.iter().map(|size| size.0).collect_vec());
    // One more than fills a counter of so many bits.
    let doublings = (2..=DOUBLINGS).map(|bits| (1 << bits) + 1);
    // A list overflows with one more than it holds, and it may take another to notice.
    let others = model.constants.indices().filter(|&id| !model.follows(id, &open));
    let thresholds = others.map(|id| model.constants[id].value).filter(|v| (3..most).contains(v));
    let thresholds = thresholds.unique().take(MOST_THRESHOLDS).flat_map(|v| [v + 1, v + 2]);
    let grown =
        doublings.chain(thresholds).cartesian_product(&theory.sizes).map(|(value, size)| {
            let few = own.iter().zip(&theory.sizes).map(|(own, least)| match own.0 == size.0 {
                true => (own.0, value.max(least.1)),
                false => (own.0, own.1.min(SMALL - 1).max(least.1)),
            });
            few.collect_vec()
        });
    let all = grown.chain([own.clone()]).filter(|sizes| largest(sizes) >= SMALL);
    all.unique().sorted_by_key(largest).collect()
}

fn largest(sizes: &Sizes) -> i64 {
    sizes.iter().map(|size| size.1).max().unwrap_or(0)
}
