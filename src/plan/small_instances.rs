//! After a failed proof without expansion, runs the other engines on small instances, for a
//! counterexample to induction that a person can read or for a real trace.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::larger_instances::LargerInstances;
use super::{Options, Resize, launch};
use crate::board::{Board, Event, Finding, Goal, Strategy, Verdict};
use crate::control::Stopped;
use crate::engine::parametric::Failure;
use crate::first_order::{Sizes, Theory};
use crate::model::{ConstantId, Model, PropertyId};
use crate::system::System;

/// What each instance gets, in successive rounds.
const BUDGETS: [Duration; 3] =
    [Duration::from_millis(500), Duration::from_secs(3), Duration::from_secs(15)];
const TOTAL_BUDGET: Duration = Duration::from_secs(90);
const FEWEST_INSTANCES: usize = 6;
const MOST_INSTANCES: usize = 12;
/// Enough components for most counterexamples to induction.
const FEW: i64 = 3;

pub struct SmallInstances<'a> {
    pub theory: &'a Theory,
    pub resize: Resize,
    pub board: &'a Board,
    pub options: &'a Options,
}

impl SmallInstances<'_> {
    /// Posts CTIs and false lemmas from the instance at which the proof failed.
    pub fn explain(&self, failures: &[(PropertyId, &Failure)]) -> Result<(), Stopped> {
        let Some(sizes) = self.troubled_sizes(failures) else { return Ok(()) };
        let mut unexplained = failures.iter().map(|failure| failure.0).collect_vec();
        let open = self.board.open();
        if let Some(sample) = self.run(&sizes, Strategy::Kind, BUDGETS[2], |sample| {
            let is_told = |finding: Finding| finding.is_final || finding.cti.is_some();
            open.iter().all(|&id| is_told(sample.finding(id)))
        })? {
            unexplained.retain(|&id| !self.adopt(&sizes, id, sample.finding(id)));
        }
        for (id, failure) in failures.iter().filter(|f| unexplained.contains(&f.0)) {
            if open.contains(id) {
                let name = &self.theory.model.properties[*id].name;
                let reason = failure.describe(&self.theory.model);
                self.board.warn(format!("`{name}` is not proved: {reason}"));
            }
        }
        Ok(())
    }

    /// A quick look for traces, since a proof takes much longer to fail than to succeed.
    pub fn glance(&self) -> Result<(), Stopped> {
        self.round(&mut self.instances(&[], FEWEST_INSTANCES), BUDGETS[0], TOTAL_BUDGET)
    }

    /// Looks for traces at the size that the model gives, for at most as long as a proof has `taken`.
    pub fn look_at_own_size(&self, taken: Duration) -> Result<(), Stopped> {
        let Theory { model, sizes, .. } = self.theory;
        let sizes =
            sizes.iter().map(|&(size, _)| (size, model.constants[size].value)).collect_vec();
        let is_small = sizes.iter().all(|size| size.1 <= FEW);
        if is_small && !sizes.is_empty() && !self.board.open().is_empty() {
            self.look_at(&sizes, taken.min(BUDGETS[2]))?;
        }
        Ok(())
    }

    /// Gives whether more time could show more.
    fn look_at(&self, sizes: &Sizes, budget: Duration) -> Result<bool, Stopped> {
        let is_done = |sample: &Board| sample.open().is_empty();
        let Some(sample) = self.run(sizes, Strategy::Auto, budget, is_done)? else {
            return Ok(false);
        };
        for &id in &sample.goal.properties {
            self.adopt(sizes, id, Finding { cti: None, ..sample.finding(id) });
        }
        Ok(!is_done(&sample))
    }

    /// Looks for traces, sharing the time among the small instances and the larger ones.
    pub fn search(
        &self,
        failures: &[(PropertyId, &Failure)],
        mut larger: LargerInstances,
    ) -> Result<(), Stopped> {
        let (mut instances, mut spent) = (self.instances(failures, MOST_INSTANCES), Duration::ZERO);
        for budget in BUDGETS {
            let started = Instant::now();
            self.round(&mut instances, budget, TOTAL_BUDGET.saturating_sub(spent))?;
            spent += started.elapsed();
            larger.search(budget, &self.options.solvers.control)?;
        }
        Ok(())
    }

    fn instances(&self, failures: &[(PropertyId, &Failure)], most: usize) -> Vec<Sizes> {
        let small = self
            .theory
            .sizes
            .iter()
            .map(|&(size, least)| (least..=least + FEW).map(move |value| (size, value)));
        let small = small.multi_cartesian_product();
        let small = small.sorted_by_key(|sizes| sizes.iter().map(|size| size.1).sum::<i64>());
        let named = failures.iter().map(|failure| failure.1.sizes.clone());
        let instances = named.chain(small.take(most)).unique();
        instances.filter(|sizes| !sizes.is_empty()).collect()
    }

    /// Gives each instance `budget` while `time` lasts, and keeps those where more could show more.
    fn round(
        &self,
        instances: &mut Vec<Sizes>,
        budget: Duration,
        time: Duration,
    ) -> Result<(), Stopped> {
        let started = Instant::now();
        for sizes in std::mem::take(instances) {
            if self.board.unrefuted().is_empty() || started.elapsed() >= time {
                break;
            }
            instances.extend(self.look_at(&sizes, budget)?.then_some(sizes));
        }
        Ok(())
    }

    /// For a single large instance, one like it with few components.
    fn troubled_sizes(&self, failures: &[(PropertyId, &Failure)]) -> Option<Sizes> {
        let first = failures.iter().map(|failure| failure.1).min_by_key(|failure| failure.round)?;
        let constants = &self.theory.model.constants;
        let few = |size: ConstantId| (size, constants[size].value.min(FEW));
        Some(match self.theory.sizes.is_empty() {
            true => self.theory.replicating_constants().map(few).collect(),
            false => first.sizes.clone(),
        })
    }

    /// Gives whether the finding had something to say about the property.
    fn adopt(&self, sizes: &Sizes, id: PropertyId, finding: Finding) -> bool {
        match (finding.verdict, finding.engine, finding.cti) {
            _ if self.board.finding(id).is_final => return true,
            (Verdict::Violated(trace), Some(engine), _) if !self.theory.sizes.is_empty() => {
                self.board.refute(id, engine, trace);
            }
            (Verdict::Violated(_), ..) => {
                let model = &self.theory.model;
                let options =
                    sizes.iter().map(|&(c, v)| format!("-D {}={v}", model.constants[c].name));
                let (name, options) = (&model.properties[id].name, options.format(" "));
                self.board.warn(format!("`{name}` is violated with {options}"));
            }
            (_, _, Some(cti)) => self.board.post_cti(Arc::unwrap_or_clone(cti)),
            _ => return false,
        }
        true
    }

    /// `None` if the model cannot be expanded at these sizes.
    fn run(
        &self,
        sizes: &Sizes,
        strategy: Strategy,
        budget: Duration,
        is_done: impl Fn(&Board) -> bool,
    ) -> Result<Option<Arc<Board>>, Stopped> {
        let Some(system) = self.model(sizes).and_then(|m| System::expand(Arc::new(m)).ok()) else {
            return Ok(None);
        };
        let discovers = strategy == Strategy::Auto;
        let options = Options { strategy, discovers, ..self.options.clone() };
        self.launch(Arc::new(system), options, budget, is_done).map(Some)
    }

    /// `None` unless it has the same properties at these sizes.
    pub fn model(&self, sizes: &Sizes) -> Option<Model> {
        let names = |model: &Model| model.properties.iter().map(|p| p.name.clone()).collect_vec();
        (self.resize)(sizes).filter(|model| names(model) == names(&self.theory.model))
    }

    /// For one instance.
    pub fn goal(&self, properties: Vec<PropertyId>) -> Goal {
        Goal {
            properties,
            sizes: Sizes::new(),
            needs_certificate: false,
            ..self.board.goal.clone()
        }
    }

    /// Sets the engines on the unrefuted properties, on a board of their own.
    pub fn launch(
        &self,
        system: Arc<System>,
        mut options: Options,
        budget: Duration,
        is_done: impl Fn(&Board) -> bool,
    ) -> Result<Arc<Board>, Stopped> {
        let goal = self.goal(self.board.unrefuted());
        let (sample, events) = Board::new(&system.model, goal, Instant::now());
        let (sample, outer) = (Arc::new(sample), &self.options.solvers.control);
        let (control, deadline) = (outer.child(1.0), Instant::now() + budget);
        let mut awaits_lemmas = options.strategy == Strategy::Kind;
        options.solvers.control = control.clone();
        launch(system, sample.clone(), options);
        while (awaits_lemmas || !is_done(&sample))
            && Instant::now() < deadline
            && !outer.is_stopped()
        {
            match outer.away(|| events.recv_timeout(Duration::from_millis(20))) {
                Ok(Event::LemmasChecked) => awaits_lemmas = false,
                Ok(event @ (Event::Progress(..) | Event::Failed(_))) => self.board.send(event),
                Ok(Event::Idle) => break,
                _ => {}
            }
        }
        control.stop();
        outer.checkpoint().map(|()| sample)
    }
}
