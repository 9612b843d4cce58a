//! Saved results: what they record of the command line, and reading them back.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Session;
use super::arguments::{Claims, DeadlockChoice, ModelChoice};
use super::load::read;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Fairness;
use crate::report::{RESULTS_FORMAT, SavedRun, VERSION};

/// All that shapes the model, so that `replay` can load the same one.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    pub overrides: IndexMap<String, String>,
    pub invariants: Vec<String>,
    pub ctl: Vec<String>,
    pub ltl: Vec<String>,
    pub formulas: Vec<String>,
    pub fairness: Option<Fairness>,
    pub lemmas: Vec<String>,
    pub deadlock: Option<DeadlockChoice>,
}

#[derive(Deserialize)]
pub struct Results {
    pub model: Option<String>,
    #[serde(default)]
    pub constants: IndexMap<String, i64>,
    pub options: Option<Options>,
    pub properties: Vec<SavedRun>,
    #[serde(default)]
    pub lemmas: Vec<SavedRun>,
    pub run: Option<SavedRun>,
}

/// Read before the rest, whose shape depends on it.
#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Header {
    format: Option<String>,
    version: Option<u32>,
}

pub fn with_options(mut results: Value, choice: &ModelChoice, claims: &Claims) -> Value {
    let names =
        |paths: &[PathBuf]| paths.iter().map(|path| path.to_string_lossy().into_owned()).collect();
    results["options"] = json!(Options {
        overrides: choice.overrides.iter().cloned().collect(),
        invariants: claims.invariants.clone(),
        ctl: claims.ctl.clone(),
        ltl: claims.ltl.clone(),
        formulas: names(&claims.formulas),
        fairness: claims.fairness,
        lemmas: names(&claims.lemmas),
        deadlock: claims.deadlock,
    });
    results
}

impl Results {
    pub fn read(session: &mut Session, path: &Path) -> Result<Results> {
        let id = read(&mut session.sources, path)?;
        let source = session.sources.get(id);
        let complain = |error| {
            Diagnostic::of_json(id, &source.text, 0, &error).note("expected the output of --json")
        };
        let Header { format, version } = serde_json::from_str(&source.text).map_err(complain)?;
        let refuse = |reason| Err(Diagnostic::new(format!("`{}` {reason}", source.name)));
        match (format, version) {
            (Some(format), _) if format != RESULTS_FORMAT => {
                refuse(format!("is a `{format}`, which holds no trace"))
            }
            (_, Some(version)) if version != VERSION => {
                refuse(format!("is of version {version}; this program reads {VERSION}"))
            }
            _ => serde_json::from_str(&source.text).map_err(complain),
        }
    }
}

/// A file that the results at `path` name is where it was then, or else beside them.
pub fn locate(name: &str, path: &Path) -> PathBuf {
    let beside = path.with_file_name(name);
    let stays =
        crate::builtin::built_in(name).is_some() || Path::new(name).exists() || !beside.exists();
    if stays { name.into() } else { beside }
}
