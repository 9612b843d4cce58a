//! A model that is loaded to be run step by step.

use std::sync::Arc;

use serde_json::Value;

use super::Session;
use super::arguments::{Claims, ModelChoice};
use super::load::{gather, interpret, select, translate};
use super::present::Presentation;
use super::results::with_options;
use crate::diagnostic::{Diagnostic, Result};
use crate::explicit::{Execution, Replayer, Trace};
use crate::lang::Input;
use crate::machine::Program;
use crate::model::{Claim, Interpreter, Layout, Model, Property, PropertyId, Role};
use crate::report::{self, Entry, Report, Story};
use crate::system::System;

pub struct Subject {
    pub model: Arc<Model>,
    pub replayer: Replayer,
    /// The properties to look out for.
    pub watched: Vec<PropertyId>,
    choice: ModelChoice,
    claims: Claims,
    input: Input,
}

impl Subject {
    pub fn load(
        session: &mut Session,
        choice: ModelChoice,
        claims: Claims,
        presentation: &Presentation,
    ) -> Result<Subject> {
        let input = gather(&mut session.sources, &choice, &claims)?;
        let input = presentation.extend(&mut session.sources, input);
        let model = Arc::new(interpret(session, &input, &claims)?);
        let mut watched = select(&model, &claims)?;
        if claims.properties.is_empty() {
            let is_plain = |property: &Property| {
                property.role != Role::Goal && !matches!(property.claim, Claim::Unsupported(..))
            };
            watched.retain(|&id| is_plain(&model.properties[id]));
        }
        for &id in &watched {
            if let Claim::Unsupported(reason, span) = &model.properties[id].claim {
                return Err(Diagnostic::at(*span, reason));
            }
        }
        watched.retain(|&id| model.properties[id].claim.temporal().is_none());
        let replayer = Replayer::new(Arc::new(Program::new(&model)?));
        Ok(Subject { model, replayer, watched, choice, claims, input })
    }

    pub fn system(&self) -> Arc<System> {
        self.replayer.system.clone()
    }

    pub fn name(&self) -> String {
        self.choice.name.to_string_lossy().into_owned()
    }

    pub fn heading(&self) -> String {
        report::heading(&self.name(), &self.model)
    }

    /// At the first initial state.
    pub fn begin(&self) -> Execution {
        let starts = &self.replayer.program.starts;
        let begun = starts.states.first().map(|(start, _)| start).or(starts.faulty.as_ref());
        begun
            .and_then(|start| Execution::new(&self.system(), start.clone()))
            .expect("a system has a start")
    }

    /// The watched properties that the last state violates.
    pub fn violations(&self, execution: &Execution) -> impl Iterator<Item = (PropertyId, Trace)> {
        let claim = |id: PropertyId| &self.model.properties[id].claim;
        self.watched
            .iter()
            .filter_map(move |&id| Some((id, Trace::conclude(execution, claim(id))?)))
    }

    /// The value of an expression in the model's own language.
    pub fn evaluate(&self, session: &mut Session, text: &str, state: &[i64]) -> Result<String> {
        let query = Some(session.sources.add("expression", text));
        let model = translate(&session.sources, Input { query, ..self.input.clone() })?;
        let (expr, domain) = model.query.as_ref().expect("each front end translates the query");
        let value = Interpreter::new(&model, &Layout::new(&model)).evaluate(expr, state);
        value
            .map(|value| domain.show(value))
            .map_err(|fault| Diagnostic::at(fault.span, fault.message))
    }

    pub fn report(&self, verdicts: Vec<Entry>, stories: Vec<Story>) -> Report {
        Report { name: self.name(), heading: self.heading(), verdicts, lemmas: Vec::new(), stories }
    }

    /// The run as results that `replay` reads.
    pub fn results(&self, session: &Session, story: &Story) -> Value {
        let results = report::simulation_json(
            &self.name(),
            &session.sources,
            story,
            session.started.elapsed(),
        );
        with_options(results, &self.choice, &self.claims)
    }
}
