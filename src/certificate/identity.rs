//! The model that a certificate is about.

use indexmap::IndexMap;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::model::{Deadlock, Model};
use crate::source::Sources;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Identity {
    /// For the reader only, since files move.
    name: String,
    sha256: String,
    constants: IndexMap<String, i64>,
    deadlock: String,
}

impl Identity {
    /// The model's text is the first of `sources`.
    pub fn of(model: &Model, sources: &Sources) -> Identity {
        let source = sources.iter().next().expect("a model has a text");
        let deadlock = match model.deadlock {
            Deadlock::Stuck => "stuck",
            Deadlock::Stuttering => "stuttering",
        };
        Identity {
            name: source.name.clone(),
            sha256: digest(&source.text),
            constants: model.constants.iter().map(|c| (c.name.clone(), c.value)).collect(),
            deadlock: deadlock.to_owned(),
        }
    }

    /// Why a certificate for this model is none for the one `asked` about.
    pub fn mismatch(
        &self,
        asked: &Identity,
        claims_no_deadlock: bool,
        varies: impl Fn(&str) -> bool,
    ) -> Option<String> {
        if self.sha256 != asked.sha256 {
            let name = &self.name;
            return Some(format!("it is for another model: `{name}`, as that was when proved"));
        }
        let resized =
            self.constants.iter().filter(|&(n, v)| !varies(n) && asked.constants.get(n) != Some(v));
        let mut options = resized.map(|(name, value)| format!("{name}={value}")).collect_vec();
        if claims_no_deadlock && self.deadlock != asked.deadlock {
            options.push(format!("--deadlock {}", self.deadlock));
        }
        let options = options.join(", ");
        (!options.is_empty()).then(|| format!("it is for another model: this one with {options}"))
    }
}

/// The SHA-256 of `text` as Unix would store it, so that a trip through Windows changes nothing.
pub fn digest(text: &str) -> String {
    let mut hasher = Sha256::new();
    for line in text.trim_end().lines() {
        hasher.update(line);
        hasher.update("\n");
    }
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
