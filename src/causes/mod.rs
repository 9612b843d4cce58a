//! Several traces for one property, which differ in their cause.
//!
//! A shortened trace is known by the set of [`branches`] that it takes. The [`hunt`] for another
//! avoids one branch of each known set (Reiter's hitting sets, 1987), and first those that the
//! [`evidence`] blames.

mod branches;
mod evidence;
mod hunt;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;
use rustc_hash::FxHashSet;

pub use branches::Branch;

use self::branches::{Branches, Taken};
use self::evidence::{Choice, Evidence, Specimen};
use self::hunt::{Catch, Hunter};
use crate::control::Control;
use crate::diagnostic::Result;
use crate::explicit::{Ending, Replayer, Trace, Walk, shorten};
use crate::machine::Program;
use crate::model::PropertyId;
use crate::topology::untangle;

/// With more traces than are asked for, the hunt for a better one ends after so many tries.
const MOST_HUNTS: usize = 12;
const MOST_VAIN_HUNTS: usize = 2;
/// For one trace to be told apart by.
const MOST_AVOIDED: usize = 2;
/// As many sets of branches to avoid as are kept in mind.
const MOST_PLANS: usize = 100_000;
/// The parts into which the time is cut for: the first random runs; a hunt that avoids just the most
/// suspect branches; any other hunt.
const TIME_PARTS: [u32; 3] = [6, 2, 10];

#[derive(Clone)]
pub struct Inquiry {
    pub property: PropertyId,
    /// With the trace that is known.
    pub most: usize,
    pub depth: Option<usize>,
    pub time: Duration,
    pub memory_bytes: usize,
    pub uses_symmetry: bool,
    pub seed: u64,
    pub control: Control,
}

#[derive(Clone, Debug)]
pub struct Causes {
    /// The first has the trace that was known.
    pub all: Vec<Cause>,
    pub coverage: Coverage,
}

#[derive(Clone, Debug)]
pub struct Cause {
    pub trace: Trace,
    /// Its most suspect branch that no earlier trace takes.
    pub takes: Option<Branch>,
    /// Of each of the nearest earlier traces, the most suspect branch that this one does without.
    pub avoids: Vec<Branch>,
    /// The earlier trace whose blame is mostly on branches that this one takes too.
    pub resembles: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// Every violating run takes all the branches that one of the traces needs.
    Complete,
    /// There are as many as were asked for.
    Enough,
    Unfinished,
}

impl Inquiry {
    /// `first` ends in a state that violates the property. The others are runs of its model.
    pub fn run(&self, first: &Trace) -> Result<Causes> {
        let (model, end) = (&first.system().model, Instant::now() + self.time);
        let program = Arc::new(Program::new(model)?);
        let replayer = Replayer::new(program.clone());
        let branches = Branches::new(model, &model.properties[self.property].claim);
        let mut hunter = Hunter::new(self, &branches, &program);
        let start = program.starts.states.iter().position(|start| start.1 == first.states()[0]);
        let steps = first.steps().iter().map(|step| program.number(step)).collect();
        let walk = Walk { start: start.expect("a trace has a start"), steps };
        let fault = match first.ending() {
            Ending::RuleFaults(step, _) => Some(program.number(step)),
            _ => None,
        };
        let specimen = hunter.specimens(walk.clone()).into_iter().find(|one| one.fault == fault);
        let mut evidence = Evidence::new(specimen.expect("the machine agrees"), &branches);
        let shortened = hunter.specimens(shorten(&program, self.property, walk));
        shortened.into_iter().for_each(|specimen| evidence.add(specimen));
        hunter.sample(
            &program,
            &Taken::new(),
            &mut evidence,
            Instant::now() + self.time / TIME_PARTS[0],
        );

        let is_complete = self.explore(&mut hunter, &mut evidence, end);
        let chosen = evidence.choose();
        let cause = |(at, choice): (usize, &Choice)| {
            let (earlier, taken) = (&chosen[..at], &choice.specimen.taken);
            let suspect = |choice: &Choice, is_telling: &dyn Fn(&usize) -> bool| {
                choice
                    .suspects
                    .iter()
                    .map(|pair| pair.0)
                    .find(is_telling)
                    .map(|at| branches.all[at])
            };
            let is_new =
                |branch: &usize| earlier.iter().all(|e| !e.specimen.taken.contains(branch));
            let nearest =
                earlier.iter().sorted_by(|a, b| b.likeness(taken).total_cmp(&a.likeness(taken)));
            Cause {
                trace: if at == 0 {
                    first.clone()
                } else {
                    self.replay(&replayer, &choice.specimen)
                },
                takes: suspect(choice, &is_new),
                avoids: nearest
                    .filter_map(|e| suspect(e, &|b| !taken.contains(b)))
                    .unique()
                    .take(MOST_AVOIDED)
                    .collect(),
                resembles: choice.resembles,
            }
        };
        let coverage = match chosen.len() {
            count if is_complete && count <= self.most => Coverage::Complete,
            count if count >= self.most => Coverage::Enough,
            _ => Coverage::Unfinished,
        };
        Ok(Causes { all: chosen.iter().take(self.most).enumerate().map(cause).collect(), coverage })
    }

    /// Tells whether no run is left that avoids a branch of each known one.
    fn explore(&self, hunter: &mut Hunter, evidence: &mut Evidence, end: Instant) -> bool {
        // A plan costs more the less suspect its branches are.
        let mut plans = BinaryHeap::from([Reverse((0, Taken::new()))]);
        let (mut seen, mut barren) = (FxHashSet::default(), Vec::<Taken>::new());
        let (mut chosen, mut hunts, mut is_complete) = (evidence.choose(), 0, true);
        while let Some(Reverse((cost, barred))) = plans.pop() {
            if barren.iter().any(|fewer| fewer.is_subset(&barred)) {
                continue;
            } else if Instant::now() >= end
                || self.control.checkpoint().is_err()
                || seen.len() > MOST_PLANS
            {
                return false;
            } else if let Some(known) =
                chosen.iter().find(|c| c.specimen.taken.is_disjoint(&barred))
            {
                for (rank, &(branch, _)) in known.suspects.iter().enumerate() {
                    let more: Taken = barred.iter().copied().chain([branch]).collect();
                    plans.extend(seen.insert(more.clone()).then_some(Reverse((cost + rank, more))));
                }
                continue;
            }
            let has_tried =
                hunts >= MOST_HUNTS || barren.len() >= MOST_VAIN_HUNTS || self.most == 1;
            if chosen.len() > self.most && has_tried {
                return false;
            }
            hunts += 1;
            let time = self.time / TIME_PARTS[if cost == 0 { 1 } else { 2 }];
            match hunter.hunt(&barred, evidence, end.min(Instant::now() + time)) {
                Catch::Found => {
                    // The new runs may have shifted the blame.
                    chosen = evidence.choose();
                    plans = BinaryHeap::from([Reverse((0, Taken::new()))]);
                    seen.clear();
                }
                catch => {
                    is_complete &= catch == Catch::Nothing;
                    barren.push(barred);
                }
            }
        }
        is_complete
    }

    /// By the interpreter, on the model as it is.
    fn replay(&self, replayer: &Replayer, Specimen { walk, fault, .. }: &Specimen) -> Trace {
        let (program, property) = (&replayer.program, Some(self.property));
        let trace = match fault {
            // In another order it might meet another error first.
            Some(step) => replayer
                .execute(walk)
                .and_then(|execution| Trace::faulting(execution, program.instance(*step))),
            None => replayer.execute(&untangle(&replayer.system, property, walk.clone())).and_then(
                |execution| {
                    Trace::violating(&execution, &program.model.properties[self.property].claim)
                },
            ),
        };
        trace.unwrap_or_else(|reason| panic!("the trace of a cause does not replay: {reason}"))
    }
}
