//! The text of a certificate: a version, a checksum, a statement in JSON, and a body.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::Identity;
use super::identity::digest;
use crate::diagnostic::{Diagnostic, Result};
use crate::kernel::Argument;
use crate::lang::facts;
use crate::model::{Model, Property, Role};
use crate::source::{SourceId, Sources, Span};
use crate::system::System;

const HEADER: &str = "-- dhccp-bmc certificate, version ";
const VERSION: &str = "1";
const CHECKSUM: &str = "-- sha256 of the lines below: ";

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Statement {
    pub model: Identity,
    /// The conditions that were given with `--invariant`.
    pub invariants: Vec<String>,
    /// Each property with its `k`: it is k-inductive among the states that meet the body.
    pub proves: IndexMap<String, usize>,
    pub body: Body,
}

/// How the invariant after the statement is written.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Body {
    /// A file of facts about the model at one size.
    Facts,
}

impl Statement {
    pub fn write(&self, body: &str) -> String {
        let json = serde_json::to_string_pretty(self).expect("the keys are strings");
        let contents = format!("{json}\n{body}");
        format!("{HEADER}{VERSION}\n{CHECKSUM}{}\n{contents}", digest(&contents))
    }
}

pub struct Certificate {
    pub statement: Statement,
    /// Whether the checksum is right.
    pub is_intact: bool,
    source: SourceId,
    /// Where the body starts.
    offset: usize,
}

impl Certificate {
    pub fn read(sources: &Sources, source: SourceId) -> Result<Certificate> {
        let text = &sources.get(source).text;
        // Each `rest` is an end of the text.
        let at = |rest: &str| text.len() - rest.len();
        let complain = |rest: &str, message: String| {
            Diagnostic::at(Span::new(source, at(rest)..at(rest)), message)
        };
        let Some((version, second)) = field(text, HEADER) else {
            return Err(complain(text, "this is not a certificate".to_owned())
                .note(format!("one starts with `{HEADER}{VERSION}`; see `prove --certificate`")));
        };
        if version != VERSION {
            return Err(complain(text, format!("expected a certificate of version {VERSION}")));
        }
        let (checksum, contents) = field(second, CHECKSUM)
            .ok_or_else(|| complain(second, format!("expected `{CHECKSUM}...`")))?;
        let mut values = serde_json::Deserializer::from_str(contents).into_iter();
        let statement = match values.next() {
            Some(Ok(statement)) => statement,
            Some(Err(error)) => {
                let complaint = Diagnostic::of_json(source, text, at(contents), &error);
                return Err(complaint.note("the certificate is damaged"));
            }
            None => return Err(complain("", "the certificate is cut short".to_owned())),
        };
        let offset = at(contents[values.byte_offset()..].trim_start());
        Ok(Certificate { statement, is_intact: checksum == digest(contents), source, offset })
    }

    /// Why this is no certificate for `model`, whatever its body says.
    pub fn mismatch(&self, model: &Model, sources: &Sources) -> Option<String> {
        let Statement { model: identity, proves, .. } = &self.statement;
        let asked = Identity::of(model, sources);
        identity.mismatch(&asked, proves.contains_key(Property::DEADLOCK_FREE))
    }

    pub fn argument(&self, sources: &Sources, mut model: Model) -> Result<Argument> {
        let find = |(name, &k): (&String, &usize)| {
            let id = model.properties.position(|p| p.name == *name && p.role != Role::Goal);
            let message = format!("the certificate is about `{name}`, which the model lacks");
            Ok((id.ok_or_else(|| Diagnostic::new(message))?, k))
        };
        let claims: Vec<_> = self.statement.proves.iter().map(find).collect::<Result<_>>()?;
        if claims.is_empty() {
            return Err(Diagnostic::new("the certificate is about no property"));
        }
        let facts = match self.statement.body {
            Body::Facts => facts::parse(sources, self.source, self.offset, &mut model)?,
        };
        let facts = facts.into_iter().map(|fact| model.properties.push(fact.lemma)).collect_vec();
        Argument::new(System::expand(Arc::new(model))?, &facts, claims)
    }
}

/// What follows `prefix` on the first line, and the other lines.
fn field<'a>(text: &'a str, prefix: &str) -> Option<(&'a str, &'a str)> {
    let rest = text.strip_prefix(prefix)?;
    let (value, others) = rest.split_once('\n').unwrap_or((rest, ""));
    Some((value.trim(), others))
}
