//! What is known about each property so far.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use index_vec::IndexVec;
use itertools::Itertools;

use super::{Cti, Engine, Smaller};
use crate::causes::Causes;
use crate::control::Stopped;
use crate::diagnostic::Diagnostic;
use crate::explicit::{Ending, Progress, Survey, Trace};
use crate::kernel::{Basis, Checked, Proof, Rejection};
use crate::model::{Claim, ConstantId, Model, Property, PropertyId, Role};

/// What the user wants to know.
#[derive(Clone, Debug)]
pub struct Goal {
    pub properties: Vec<PropertyId>,
    /// Runs of up to this many transitions; `None` for all runs.
    pub depth: Option<usize>,
    /// Constants for which the verdicts are about every value from the one given upwards.
    pub sizes: Vec<(ConstantId, i64)>,
    /// A violation is final only once no shorter run can have one.
    pub shortest: bool,
    /// Only a proof that can be written down counts, which `Basis::Enumeration` cannot.
    pub needs_certificate: bool,
}

#[derive(Clone, Debug, Default)]
pub enum Verdict {
    Proved(Proof),
    /// No violation within the depth asked for.
    Bounded,
    Violated(Trace),
    #[default]
    Unknown,
}

#[derive(Clone, Debug, Default)]
pub struct Finding {
    pub verdict: Verdict,
    pub engine: Option<Engine>,
    pub elapsed: Duration,
    /// No run of up to this many transitions violates the property.
    pub covered: Option<usize>,
    /// Why induction did not prove it.
    pub cti: Option<Arc<Cti>>,
    /// If the user has asked for several traces.
    pub causes: Option<Arc<Causes>>,
    /// For each constant whose smallest failing value was sought.
    pub smaller: Vec<Smaller>,
    /// Whether engines have nothing more to add.
    pub is_final: bool,
}

impl Finding {
    /// Whether the news is good for a property in this role; `None` if there is none yet.
    pub fn is_favourable(&self, role: Role) -> Option<bool> {
        match (&self.verdict, role) {
            (Verdict::Unknown, _) | (Verdict::Bounded, Role::Goal) => None,
            (Verdict::Violated(trace), _) => {
                Some(role == Role::Goal && matches!(trace.ending(), Ending::ConditionFalse))
            }
            (Verdict::Proved(_) | Verdict::Bounded, _) => Some(role != Role::Goal),
        }
    }

    /// Whether there is a trace, and no shorter one.
    pub fn is_shortest(&self) -> bool {
        matches!(&self.verdict, Verdict::Violated(trace)
            if trace.steps().len() <= self.covered.map_or(0, |depth| depth + 1))
    }
}

#[derive(Clone, Debug)]
pub enum Event {
    /// The property's finding has become final.
    Decided(PropertyId),
    /// Each lemma is now proved or dropped.
    LemmasChecked,
    /// The property's finding has got its counterexample to induction.
    NotInductive(PropertyId),
    Progress(Engine, String),
    /// How far the enumeration has come.
    Searching(Progress),
    Warning(String),
    /// A warning about a place in the model.
    Note(Diagnostic),
    /// Every engine of one launch has finished or given up.
    Idle,
    /// An engine has failed one of its own checks, another's or the kernel's.
    Failed(String),
    Interrupted,
}

pub struct Board {
    pub goal: Goal,
    pub events: Sender<Event>,
    started: Instant,
    model: Arc<Model>,
    /// Discovered lemmas with quantifiers, in the syntax of facts, and the properties that they prove.
    lifted: Mutex<(Vec<String>, Vec<PropertyId>)>,
    /// Conditions from an earlier run. They need not hold, nor even parse.
    pub remembered: Vec<String>,
    /// Those of them that hold, if a proof rests on them.
    pub recalled: OnceLock<Vec<String>>,
    /// How many of the model's lemmas hold with pigeonholes, if that has given a proof.
    pub held_with_pigeonholes: OnceLock<usize>,
    survey: Mutex<Option<Survey>>,
    findings: Mutex<IndexVec<PropertyId, Finding>>,
}

impl Board {
    pub fn new(model: &Arc<Model>, goal: Goal, started: Instant) -> (Board, Receiver<Event>) {
        let (events, receiver) = channel();
        let at_first = |(id, property): (PropertyId, &Property)| {
            let is_final = matches!(property.claim, Claim::Unsupported(..));
            if is_final {
                events.send(Event::Decided(id)).expect("the receiver is here");
            }
            Finding { is_final, ..Finding::default() }
        };
        let findings = Mutex::new(model.properties.iter_enumerated().map(at_first).collect());
        let (model, lifted, survey) = (model.clone(), Mutex::default(), Mutex::default());
        let (remembered, recalled, held_with_pigeonholes) = Default::default();
        let board = Board {
            goal,
            events,
            started,
            model,
            lifted,
            remembered,
            recalled,
            held_with_pigeonholes,
            survey,
            findings,
        };
        (board, receiver)
    }

    /// The quantified lemmas that nobody wrote, if an induction has proved something.
    pub fn discovered_lemmas(&self) -> Vec<String> {
        let is_inductive = |&id: &PropertyId| {
            matches!(self.finding(id).verdict, Verdict::Proved(proof)
                if matches!(proof.basis(), Basis::Induction { .. } | Basis::FirstOrder | Basis::Pigeonholes))
        };
        if !self.goal.properties.iter().any(is_inductive) {
            return Vec::new();
        }
        let lifted = self.lifted.lock().unwrap_or_else(PoisonError::into_inner);
        lifted.0.iter().chain(self.recalled.get().into_iter().flatten()).unique().cloned().collect()
    }

    pub fn note_lemmas(&self, conditions: Vec<String>, proofs: &[Proof]) {
        let mut lifted = self.lifted.lock().unwrap_or_else(PoisonError::into_inner);
        lifted.0.extend(conditions.into_iter().filter(|_| !proofs.is_empty()));
        lifted.1.extend(proofs.iter().map(Proof::property));
    }

    /// Whether the quantified lemmas are all that the property needs.
    pub fn has_lemmas_for(&self, property: PropertyId) -> bool {
        self.lifted.lock().unwrap_or_else(PoisonError::into_inner).1.contains(&property)
    }

    pub fn finding(&self, property: PropertyId) -> Finding {
        let mut finding = self.findings()[property].clone();
        if let Verdict::Unknown = finding.verdict {
            finding.elapsed = self.started.elapsed();
        }
        finding
    }

    /// The properties asked for that still need work, less the temporal ones.
    pub fn open(&self) -> Vec<PropertyId> {
        let findings = self.findings();
        self.goal
            .properties
            .iter()
            .copied()
            .filter(|&p| !findings[p].is_final && !self.is_temporal(p))
            .collect()
    }

    /// Those of the open properties that have no trace yet.
    pub fn unrefuted(&self) -> Vec<PropertyId> {
        let mut open = self.open();
        open.retain(|&p| matches!(self.findings()[p].verdict, Verdict::Unknown));
        open
    }

    /// What the kernel has accepted. If it has not, an engine is at fault, and the run ends.
    pub fn expect<T>(&self, outcome: Checked<T>) -> Result<T, Stopped> {
        outcome.map_err(|rejection| {
            if rejection != Rejection::Stopped {
                self.send(Event::Failed(format!("the kernel rejects a proof: {rejection}")));
            }
            Stopped
        })
    }

    pub fn prove(&self, engine: Engine, proof: Proof) {
        let property = proof.property();
        let identity = |model: &Model| {
            let constants: Vec<i64> = model.constants.iter().map(|c| c.value).collect();
            (constants, model.properties[property].name.clone())
        };
        let is_ours = identity(proof.model()) == identity(&self.model);
        assert!(is_ours && *proof.sizes() == self.goal.sizes, "{engine:?} proved something else");
        let counts = !(self.goal.needs_certificate && matches!(proof.basis(), Basis::Enumeration));
        self.update(property, |finding| {
            assert!(
                !matches!(finding.verdict, Verdict::Violated(_)),
                "{engine:?} proved a falsehood"
            );
            (counts && !finding.is_final).then_some((Verdict::Proved(proof), engine))
        });
    }

    /// No run of up to `depth` transitions violates the property.
    pub fn cover(&self, property: PropertyId, engine: Engine, depth: usize) {
        self.update(property, |finding| {
            if let Verdict::Violated(trace) = &finding.verdict {
                assert!(depth < trace.steps().len(), "{engine:?} missed a violation");
            }
            let depth = depth.min(self.goal.depth.unwrap_or(depth));
            let is_open = matches!(finding.verdict, Verdict::Unknown);
            if finding.covered < Some(depth) && !finding.is_final {
                finding.covered = Some(depth);
                finding.engine = if is_open { Some(engine) } else { finding.engine };
            }
            (is_open && self.goal.depth == Some(depth)).then_some((Verdict::Bounded, engine))
        });
    }

    pub fn refute(&self, property: PropertyId, engine: Engine, trace: Trace) {
        self.update(property, |finding| match &finding.verdict {
            Verdict::Proved(_) => panic!("{engine:?} refuted what {:?} proved", finding.engine),
            _ if finding.is_final => None,
            Verdict::Violated(known) if known.steps().len() <= trace.steps().len() => None,
            _ => Some((Verdict::Violated(trace), engine)),
        });
    }

    pub fn post_cti(&self, cti: Cti) {
        let property = cti.property;
        self.findings()[property].cti = Some(Arc::new(cti));
        self.send(Event::NotInductive(property));
    }

    /// Replaces a violation by one at a size that is no larger.
    pub fn post_smallest(&self, property: PropertyId, finding: Finding) {
        self.findings()[property] = Finding { elapsed: self.started.elapsed(), ..finding };
    }

    pub fn post_causes(&self, property: PropertyId, causes: Causes) {
        self.findings()[property].causes = Some(Arc::new(causes));
    }

    pub fn progress(&self, engine: Engine, text: String) {
        log::debug!("{}: {text}", engine.name());
        self.send(Event::Progress(engine, text));
    }

    /// Of the enumeration that is after the properties other than the temporal ones.
    pub fn survey(&self) -> Option<Survey> {
        self.survey.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn post_survey(&self, survey: Survey) {
        self.send(Event::Searching(survey.progress));
        *self.survey.lock().unwrap_or_else(PoisonError::into_inner) = Some(survey);
    }

    pub fn warn(&self, text: String) {
        self.send(Event::Warning(text));
    }

    /// Runs a worker's job, and says so if it fails one of its checks.
    pub fn watch<T>(&self, job: impl FnOnce() -> T) {
        if catch_unwind(AssertUnwindSafe(job)).is_err() {
            self.send(Event::Failed("a worker has panicked".to_owned()));
        }
    }

    pub fn send(&self, event: Event) {
        // Nobody listens once the results are out.
        let _ = self.events.send(event);
    }

    fn update(
        &self,
        property: PropertyId,
        change: impl FnOnce(&mut Finding) -> Option<(Verdict, Engine)>,
    ) {
        let finding = &mut self.findings()[property];
        if let Some((verdict, engine)) = change(finding) {
            (finding.verdict, finding.engine) = (verdict, Some(engine));
            finding.elapsed = self.started.elapsed();
        }
        let is_settled = match finding.verdict {
            Verdict::Proved(_) | Verdict::Bounded => true,
            Verdict::Violated(_) => {
                let is_asked =
                    self.goal.properties.contains(&property) && !self.is_temporal(property);
                let is_beyond_depth =
                    self.goal.depth.is_some() && finding.covered == self.goal.depth;
                !(self.goal.shortest && is_asked) || finding.is_shortest() || is_beyond_depth
            }
            Verdict::Unknown => false,
        };
        if is_settled && !finding.is_final {
            finding.is_final = true;
            self.send(Event::Decided(property));
        }
    }

    fn is_temporal(&self, property: PropertyId) -> bool {
        self.model.properties[property].claim.temporal().is_some()
    }

    fn findings(&self) -> MutexGuard<'_, IndexVec<PropertyId, Finding>> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
