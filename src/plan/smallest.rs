//! Looks for the smallest size at which a violated property fails.
//!
//! A model that fails at one size need not fail at the next. So bisection only leads the way, and
//! nothing is said of a size that was not tried.

use std::time::{Duration, Instant};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Run;
use super::probe::{Means, Prober};
use crate::board::{Finding, Safety, Smaller, Verdict};
use crate::control::{Control, Stopped};
use crate::explicit::transplant;
use crate::first_order::Sizes;
use crate::model::{ConstantId, PropertyId};

/// What each undecided size gets, in successive rounds.
const ROUNDS: [(Means, Duration); 5] = [
    (Means::All, Duration::from_millis(200)),
    (Means::Search, Duration::from_millis(500)),
    (Means::All, Duration::from_secs(3)),
    (Means::All, Duration::from_secs(15)),
    (Means::All, Duration::from_secs(60)),
];
/// Those in which a bisection is worth its time.
const BRIEF_ROUNDS: usize = 2;
/// So many values of a constant are tried from the least on, besides those that bisection meets.
const MOST_IN_A_ROW: usize = 20;

impl Run {
    /// Replaces the property's trace by one with the smallest `constants` that `time` allows it to
    /// find, and posts what is known of yet smaller ones.
    pub fn seek_smallest(
        &self,
        property: PropertyId,
        constants: &[ConstantId],
        time: Duration,
        control: &Control,
    ) {
        let finding = self.board.finding(property);
        let Verdict::Violated(trace) = &finding.verdict else { return };
        let values = &trace.system().model.constants;
        let mut descent = Descent {
            prober: &self.prober,
            property,
            sizes: constants.iter().map(|&id| (id, values[id].value)).collect(),
            finding,
            known: FxHashMap::default(),
            deadline: Instant::now() + time,
            control,
        };
        // What has been found stands, however the descent ends.
        let _ = descent.post().run();
        descent.post();
    }
}

struct Descent<'a> {
    prober: &'a Prober,
    property: PropertyId,
    /// The smallest that are known to fail, and how.
    sizes: Sizes,
    finding: Finding,
    known: FxHashMap<Sizes, Outcome>,
    deadline: Instant,
    control: &'a Control,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    /// There is no such model, or it has other properties.
    Unfit,
    Proved,
    Undecided {
        round: usize,
    },
    /// No engine could take it on.
    Refused {
        round: usize,
    },
}

impl Descent<'_> {
    fn run(&mut self) -> Result<(), Stopped> {
        for round in 0..ROUNDS.len() {
            let mut before = None;
            // With less of one thing, less of another may do.
            while before.replace(self.sizes.clone()).as_ref() != Some(&self.sizes) {
                (0..self.sizes.len()).try_for_each(|axis| self.lower(axis, round))?;
            }
        }
        Ok(())
    }

    fn lower(&mut self, axis: usize, round: usize) -> Result<(), Stopped> {
        // Most traces leave components out, and then need no search at all.
        self.bisect(axis, |this, value| this.transplant(&this.with(axis, value)))?;
        let fails = |this: &mut Self, value| this.probe(&this.with(axis, value), round);
        if round < BRIEF_ROUNDS {
            self.bisect(axis, fails)?;
        }
        let (least, size) = (self.least(axis), self.sizes[axis].1);
        // The next smaller size is the likeliest to fail, and the least are the quickest to prove.
        let values = (least..size).next_back().into_iter().chain((least..size).take(MOST_IN_A_ROW));
        for value in values {
            if fails(self, value)? {
                break;
            }
        }
        Ok(())
    }

    fn bisect(
        &mut self,
        axis: usize,
        fails: impl Fn(&mut Self, i64) -> Result<bool, Stopped>,
    ) -> Result<(), Stopped> {
        let mut low = self.least(axis);
        while low < self.sizes[axis].1 {
            // Large instances are slow even to load.
            let middle = low.midpoint(self.sizes[axis].1 - 1).min(2 * low + 8);
            if !fails(self, middle)? {
                low = middle + 1;
            }
        }
        Ok(())
    }

    fn transplant(&mut self, sizes: &Sizes) -> Result<bool, Stopped> {
        self.time_left()?;
        let Verdict::Violated(trace) = &self.finding.verdict else { return Ok(false) };
        let instance = self.prober.instance(sizes);
        let moved = instance.and_then(|it| transplant(trace, &it.compiled.model, self.property));
        let Some(trace) = moved else { return Ok(false) };
        let verdict = Verdict::Violated(trace);
        self.adopt(sizes, Finding { verdict, covered: None, ..self.finding.clone() });
        Ok(true)
    }

    /// Gives whether the property fails at these sizes.
    fn probe(&mut self, sizes: &Sizes, round: usize) -> Result<bool, Stopped> {
        let is_due = match self.known.get(sizes) {
            Some(Outcome::Unfit | Outcome::Proved) => false,
            Some(&Outcome::Undecided { round: last } | &Outcome::Refused { round: last }) => {
                last < round
            }
            None => true,
        };
        if !is_due {
            return Ok(false);
        }
        let (means, budget) = (ROUNDS[round].0, ROUNDS[round].1.min(self.time_left()?));
        let Some(instance) = self.prober.instance(sizes) else {
            self.known.insert(sizes.clone(), Outcome::Unfit);
            return Ok(false);
        };
        let is_temporal = self.prober.model.properties[self.property].claim.temporal().is_some();
        let means = if is_temporal { Means::All } else { means };
        let sample =
            self.prober.run(&instance, vec![self.property], means, budget, self.control)?;
        let outcome = match sample.map(|sample| sample.finding(self.property)) {
            Some(finding @ Finding { verdict: Verdict::Violated(_), .. }) => {
                self.adopt(sizes, finding);
                return Ok(true);
            }
            Some(Finding { verdict: Verdict::Proved(_), .. }) => Outcome::Proved,
            Some(_) => Outcome::Undecided { round },
            None => Outcome::Refused { round },
        };
        self.known.insert(sizes.clone(), outcome);
        Ok(false)
    }

    fn adopt(&mut self, sizes: &Sizes, finding: Finding) {
        (self.sizes, self.finding) = (sizes.clone(), finding);
        self.post();
    }

    fn post(&mut self) -> &mut Self {
        let smaller = (0..self.sizes.len()).map(|axis| self.smaller(axis)).collect();
        self.prober.board.post_smallest(self.property, Finding { smaller, ..self.finding.clone() });
        self
    }

    fn smaller(&self, axis: usize) -> Smaller {
        let (constant, size) = self.sizes[axis];
        let (mut next, mut stretches) = (self.least(axis), Vec::new());
        let values = self.known.keys().map(|sizes| sizes[axis].1);
        for value in values.filter(|value| (next..size).contains(value)).sorted().dedup() {
            let safety = match self.known.get(&self.with(axis, value)) {
                Some(Outcome::Proved) => Some(Safety::Proved),
                Some(Outcome::Undecided { .. }) => Some(Safety::NoViolationFound),
                // It may be only the properties that differ.
                Some(Outcome::Unfit) if (self.prober.resize)(&self.with(axis, value)).is_none() => {
                    None
                }
                _ => continue,
            };
            stretches.push((next..=value - 1, Safety::NotTried));
            stretches.extend(safety.map(|safety| (value..=value, safety)));
            next = value + 1;
        }
        stretches.push((next..=size - 1, Safety::NotTried));
        let stretches = stretches.into_iter().filter(|stretch| !stretch.0.is_empty());
        let stretches = stretches.coalesce(|low, high| {
            match low.1 == high.1 && low.0.end() + 1 == *high.0.start() {
                true => Ok((*low.0.start()..=*high.0.end(), low.1)),
                false => Err((low, high)),
            }
        });
        Smaller { constant, stretches: stretches.collect() }
    }

    fn least(&self, axis: usize) -> i64 {
        let mut open = self.prober.board.goal.sizes.iter();
        open.find(|size| size.0 == self.sizes[axis].0).map_or(0, |size| size.1)
    }

    fn with(&self, axis: usize, value: i64) -> Sizes {
        let mut sizes = self.sizes.clone();
        sizes[axis].1 = value;
        sizes
    }

    fn time_left(&self) -> Result<Duration, Stopped> {
        self.control.checkpoint()?;
        self.deadline.checked_duration_since(Instant::now()).ok_or(Stopped)
    }
}
