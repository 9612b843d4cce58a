//! Looks for violations that avoid some branches, by search and along random runs.

use std::sync::Arc;
use std::time::Instant;

use super::Inquiry;
use super::branches::{Branches, Taken};
use super::evidence::{Evidence, Specimen};
use crate::explicit::{Limits, Record, Search, Walk, Walker, shorten};
use crate::machine::{Machine, Outcome, Program};
use crate::model::{Claim, InstanceId, Model, VariableId};

/// One round of random runs has at most so many steps, and so many violations.
const ROUND: usize = 40_000;
const MOST_VIOLATIONS: usize = 24;
const LONGEST_WALK: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Catch {
    Found,
    /// No such run violates the property.
    Nothing,
    Unfinished,
}

pub struct Hunter<'a> {
    inquiry: &'a Inquiry,
    branches: &'a Branches<'a>,
    plain: &'a Arc<Program>,
    /// Runs the model that marks its branches in `flags`.
    marker: Machine,
    flags: VariableId,
    seed: u64,
}

impl<'a> Hunter<'a> {
    pub fn new(inquiry: &'a Inquiry, branches: &'a Branches, plain: &'a Arc<Program>) -> Self {
        let (model, flags) = branches.marking();
        let marker = Machine::new(&compile(plain, model));
        Hunter { inquiry, branches, plain, marker, flags, seed: inquiry.seed }
    }

    pub fn hunt(&mut self, barred: &Taken, evidence: &mut Evidence, end: Instant) -> Catch {
        let Inquiry { property, depth, memory_bytes: bytes, ref control, .. } = *self.inquiry;
        let program = compile(self.plain, self.branches.avoiding(barred));
        let mut search = Search::new(&program, self.inquiry.uses_symmetry, Record::Runs);
        loop {
            let (started, mut is_found) = (Instant::now(), false);
            if !search.exceeds(bytes) {
                let time = end.saturating_duration_since(started);
                let limits = Limits { depth, time, ..Limits::of_bytes(bytes) };
                let walk = search.advance(&[property], limits, control).pop().map(|found| found.1);
                let specimen = walk.and_then(|walk| self.examine(walk, barred));
                is_found = specimen.map(|specimen| evidence.add(specimen)).is_some();
                if !is_found
                    && (search.is_complete() || depth.is_some() && search.covered_depth() >= depth)
                {
                    return Catch::Nothing;
                }
            }
            if self.sample(&program, barred, evidence, end) || is_found {
                return Catch::Found;
            } else if Instant::now() >= end || control.checkpoint().is_err() {
                return Catch::Unfinished;
            }
        }
    }

    /// One round of random runs of a program that avoids what is `barred`. Tells if any violates.
    pub fn sample(
        &mut self,
        program: &Arc<Program>,
        barred: &Taken,
        evidence: &mut Evidence,
        end: Instant,
    ) -> bool {
        let Inquiry { property, ref control, .. } = *self.inquiry;
        self.seed = self.seed.wrapping_add(1);
        let Some(mut walker) = Walker::new(program, self.seed) else { return false };
        let (mut steps, mut found) = (0, 0);
        while steps < ROUND
            && found < MOST_VIOLATIONS
            && Instant::now() < end
            && control.checkpoint().is_ok()
        {
            walker.restart();
            while !walker.violates(property) && walker.length() < LONGEST_WALK && walker.step() {}
            steps += 1 + walker.length();
            self.follow(walker.walk(), |branch| evidence.executions[branch] += 1);
            if walker.violates(property) {
                let walk = shorten(program, property, walker.walk().clone());
                let specimen = self.examine(walk, barred);
                found += specimen.map(|specimen| evidence.add(specimen)).iter().count();
            }
        }
        found > 0
    }

    /// `None` if the violating run is too long, or takes a barred branch after all.
    fn examine(&mut self, walk: Walk, barred: &Taken) -> Option<Specimen> {
        let is_short = self.inquiry.depth.is_none_or(|depth| walk.steps.len() <= depth);
        self.specimens(walk).into_iter().find(|one| is_short && one.taken.is_disjoint(barred))
    }

    /// For `no-error`, one for each step that meets an error at the end of the run.
    pub fn specimens(&mut self, walk: Walk) -> Vec<Specimen> {
        let mut taken = Taken::new();
        self.follow(&walk, |branch| _ = taken.insert(branch));
        if !matches!(self.plain.model.properties[self.inquiry.property].claim, Claim::NoError) {
            return vec![Specimen { walk, fault: None, taken }];
        }
        let mut candidates = Vec::new();
        self.marker.find_candidates(&mut candidates);
        let specimen = |step: InstanceId| {
            let specimen = (self.marker.fire(step) == Outcome::Faulted).then(|| {
                let taken = taken.iter().copied().chain(self.marks()).collect();
                Specimen { walk: walk.clone(), fault: Some(step), taken }
            });
            self.marker.undo();
            specimen
        };
        candidates.into_iter().filter_map(specimen).collect()
    }

    /// Tells `visit` of each branch in each step that changes the state.
    fn follow(&mut self, walk: &Walk, mut visit: impl FnMut(usize)) {
        self.marker.load(&self.plain.starts.states[walk.start].1);
        for &step in &walk.steps {
            self.marker.fire(step);
            if self.marker.changes().next().is_some() {
                self.marks().for_each(&mut visit);
            }
            self.marker.commit();
        }
    }

    fn marks(&self) -> impl Iterator<Item = usize> {
        let cells = self.marker.program().layout.cells(self.flags);
        let first = cells.start;
        self.marker.written().filter(move |cell| cells.contains(cell)).map(move |cell| cell - first)
    }
}

/// The model has the starts and the instances of `plain`.
fn compile(plain: &Program, model: Model) -> Arc<Program> {
    Arc::new(Program::watching(&Arc::new(model), plain.starts.clone(), &[]))
}
