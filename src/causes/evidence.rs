//! The violating runs that are known, which branches they blame, and which of them differ most.
//!
//! A branch is to blame as far as it is common in shortened violating runs and rare otherwise. The
//! runs that one branch explains say nothing of the next (after Liblit and others, 2005).

use itertools::Itertools;

use super::branches::{Branch, Branches, Taken};
use crate::explicit::Walk;
use crate::model::InstanceId;

/// From this likeness on, a run is a variation of an earlier one.
const ALIKE: f64 = 0.5;
/// Likenesses that differ by a smaller factor are as good as equal, and the shorter run wins.
const GRAIN: f64 = 1.3;

/// Harmless executions that each branch is credited with, so that chance counts for less.
const DOUBT: f64 = 1.0;
/// What is left of the suspicion on a failing assertion, which many bugs may share.
const SYMPTOM: f64 = 0.25;

#[derive(Clone)]
pub struct Specimen {
    pub walk: Walk,
    /// For `no-error`, the step that meets the error.
    pub fault: Option<InstanceId>,
    pub taken: Taken,
}

pub struct Evidence {
    /// No two take the same branches. Each has the number of times that it was found.
    specimens: Vec<(Specimen, usize)>,
    /// How often each branch was taken in random runs.
    pub executions: Vec<u64>,
    is_symptom: Vec<bool>,
}

/// A run that is worth showing.
pub struct Choice {
    pub specimen: Specimen,
    /// Its branches, the most suspect first, each with its share of the blame.
    pub suspects: Vec<(usize, f64)>,
    /// The earlier choice of which it is a variation.
    pub resembles: Option<usize>,
}

impl Choice {
    /// How much of the blame is on branches that are in `taken` too.
    pub fn likeness(&self, taken: &Taken) -> f64 {
        self.suspects.iter().filter(|(branch, _)| taken.contains(branch)).map(|pair| pair.1).sum()
    }
}

impl Evidence {
    pub fn new(first: Specimen, branches: &Branches) -> Evidence {
        let is_symptom = branches.all.iter().map(|b| matches!(b, Branch::Failure(_))).collect();
        Evidence {
            specimens: vec![(first, 1)],
            executions: vec![0; branches.all.len()],
            is_symptom,
        }
    }

    pub fn add(&mut self, new: Specimen) {
        match self.specimens.iter_mut().find(|(known, _)| known.taken == new.taken) {
            Some((known, count)) => {
                *count += 1;
                if new.walk.steps.len() < known.walk.steps.len() {
                    *known = new;
                }
            }
            None => self.specimens.push((new, 1)),
        }
    }

    /// The runs whose branches include no other's, each as unlike the earlier ones as can be. The
    /// first stands for the trace that was known at the outset, less any detour.
    pub fn choose(&self) -> Vec<Choice> {
        let all = || self.specimens.iter().map(|(specimen, _)| specimen);
        let is_minimal = |one: &&Specimen| {
            !all().any(|other| {
                other.taken.len() < one.taken.len() && other.taken.is_subset(&one.taken)
            })
        };
        let mut left = all().filter(is_minimal).collect_vec();
        let cores = left.iter().positions(|core| core.taken.is_subset(&self.specimens[0].0.taken));
        let mut next = cores.max_by_key(|&at| left[at].taken.len()).map(|at| (at, None));
        let mut chosen = Vec::new();
        while let Some((at, resembles)) = next {
            let specimen = left.remove(at).clone();
            let suspects = self.blame(&specimen.taken, &chosen);
            chosen.push(Choice { specimen, suspects, resembles });
            let rated = left.iter().enumerate().filter_map(|(at, one)| {
                let likenesses = chosen.iter().map(|choice| choice.likeness(&one.taken));
                let (twin, most) =
                    likenesses.enumerate().rev().max_by(|a, b| a.1.total_cmp(&b.1))?;
                let rank = (most.log(GRAIN).floor() as i64, one.walk.steps.len(), one.taken.len());
                Some((rank, at, (most >= ALIKE).then_some(twin)))
            });
            next = rated.min().map(|(_, at, twin)| (at, twin));
        }
        chosen
    }

    fn blame(&self, taken: &Taken, earlier: &[Choice]) -> Vec<(usize, f64)> {
        let is_open = |(specimen, _): &&(Specimen, usize)| {
            let mut culprits = earlier.iter().filter_map(|choice| choice.suspects.first());
            !culprits.any(|(branch, _)| specimen.taken.contains(branch))
        };
        let open = self.specimens.iter().filter(is_open).collect_vec();
        let blame = |&branch: &usize| {
            let with_it = open.iter().filter(|(specimen, _)| specimen.taken.contains(&branch));
            let failures = with_it.map(|(_, count)| count).sum::<usize>().max(1) as f64;
            let precision = failures / (failures.max(self.executions[branch] as f64) + DOUBT);
            let precision = precision * if self.is_symptom[branch] { SYMPTOM } else { 1.0 };
            // Where most runs fail, what they all need is in more of them than any one bug.
            (branch, precision * precision, precision * failures.cbrt())
        };
        // Of branches that always go together, the innermost says most.
        let ranked =
            taken.iter().rev().map(blame).sorted_by(|a, b| b.2.total_cmp(&a.2)).collect_vec();
        let total: f64 = ranked.iter().map(|entry| entry.1).sum();
        ranked.iter().map(|&(branch, blame, _)| (branch, blame / total)).collect()
    }
}
