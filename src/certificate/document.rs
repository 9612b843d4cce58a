//! The text of a certificate: a version, a checksum, a statement in JSON, and a body.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Identity;
use super::identity::digest;
use crate::diagnostic::{Diagnostic, Result, json_text};
use crate::lang::facts;
use crate::model::{ConstantId, Model, Property, PropertyId};
use crate::source::{Source, SourceId, Sources, Span};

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
    /// The constants that stand for every value from the one given upwards.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub for_all: IndexMap<String, i64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    files: Vec<LemmaFile>,
    body: Body,
}

/// How the invariant after the statement is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Body {
    /// A file of facts about the model at one size.
    Facts,
    /// Files of lemmas, end to end.
    Lemmas,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LemmaFile {
    name: String,
    lines: usize,
}

impl Statement {
    pub fn new(
        model: Identity,
        invariants: Vec<String>,
        proves: IndexMap<String, usize>,
    ) -> Statement {
        let (for_all, files) = Default::default();
        Statement { model, invariants, proves, for_all, files, body: Body::Facts }
    }

    /// The text of a certificate for all sizes.
    pub fn with_lemmas<'a>(
        mut self,
        for_all: IndexMap<String, i64>,
        files: impl Iterator<Item = &'a Source>,
    ) -> String {
        let mut body = String::new();
        for Source { name, text } in files {
            self.files
                .push(LemmaFile { name: name.clone(), lines: text.trim_end().lines().count() });
            body.extend(text.trim_end().lines().flat_map(|line| [line, "\n"]));
        }
        Statement { for_all, body: Body::Lemmas, ..self }.with_body(&body)
    }

    pub fn with_body(&self, body: &str) -> String {
        let json = json_text(&serde_json::to_value(self).expect("the keys are strings"));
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
        let statement: Statement = match values.next() {
            Some(Ok(statement)) => statement,
            Some(Err(error)) => {
                let complaint = Diagnostic::of_json(source, text, at(contents), &error);
                return Err(complaint.note("the certificate is damaged"));
            }
            None => return Err(complain("", "the certificate is cut short".to_owned())),
        };
        let (is_sized, rest) = (statement.body == Body::Facts, &contents[values.byte_offset()..]);
        if is_sized != statement.for_all.is_empty() || is_sized && !statement.files.is_empty() {
            return Err(complain(
                contents,
                "`for_all` and `files` go with a body of lemmas".to_owned(),
            ));
        }
        let offset = at(if is_sized {
            rest.trim_start()
        } else {
            rest.split_once('\n').map_or("", |r| r.1)
        });
        Ok(Certificate { statement, is_intact: checksum == digest(contents), source, offset })
    }

    /// Why this is no certificate for `model`, whatever its body says.
    pub fn mismatch(
        &self,
        model: &Model,
        sources: &Sources,
        open: &[ConstantId],
    ) -> Option<String> {
        let Statement { model: identity, proves, .. } = &self.statement;
        let varies = |name: &str| {
            model.constants.position(|c| c.name == name).is_some_and(|id| model.follows(id, open))
        };
        identity.mismatch(
            &Identity::of(model, sources),
            proves.contains_key(Property::DEADLOCK_FREE),
            varies,
        )
    }

    /// For one size: adds the invariant to the model, as lemmas.
    pub fn add_facts(&self, sources: &Sources, model: &mut Model) -> Result<Vec<PropertyId>> {
        let facts = facts::parse(sources, self.source, self.offset, model)?;
        Ok(facts.into_iter().map(|fact| model.properties.push(fact.lemma)).collect())
    }

    /// For all sizes.
    pub fn lemma_files(&self, sources: &Sources) -> Result<Vec<Source>> {
        let Source { name: holder, text } = sources.get(self.source);
        let mut lines = text[self.offset..].split_inclusive('\n');
        let file = |LemmaFile { name, lines: count }: &LemmaFile| Source {
            name: format!("{name} in {holder}"),
            text: lines.by_ref().take(*count).collect(),
        };
        let files = self.statement.files.iter().map(file).collect();
        if self.statement.body == Body::Lemmas && lines.any(|line| !line.trim().is_empty()) {
            let end = Span::new(self.source, text.len()..text.len());
            return Err(Diagnostic::at(end, "the certificate has more lines than its `files`"));
        }
        Ok(files)
    }
}

/// What follows `prefix` on the first line, and the other lines.
fn field<'a>(text: &'a str, prefix: &str) -> Option<(&'a str, &'a str)> {
    let rest = text.strip_prefix(prefix)?;
    let (value, others) = rest.split_once('\n').unwrap_or((rest, ""));
    Some((value.trim(), others))
}
