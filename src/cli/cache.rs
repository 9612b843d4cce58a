//! Keeps the lemmas that were discovered for a model file until its next run.
//!
//! They are only claims, so no failure here is an error.

use std::path::{Path, PathBuf};
use std::{env, fs};

use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::load::read;
use super::{Session, output};
use crate::board::{Board, Verdict};
use crate::builtin::built_in;
use crate::diagnostic::printable;
use crate::lang::facts;
use crate::model::Model;
use crate::source::Sources;

/// Older lemmas give way beyond this many, as each takes time to check.
const MOST_KEPT: usize = 500;
const DIGEST_BYTES: usize = 16;

/// The file of facts for one model.
pub struct Cache(PathBuf);

impl Cache {
    /// `None` unless the model is a file and the user has a cache directory.
    pub fn of(model: &Path) -> Option<Cache> {
        if model.to_str().and_then(built_in).is_some() {
            return None;
        }
        let folder = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let folder = folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")))?;
        let digest = Sha256::digest(model.canonicalize().ok()?.as_os_str().as_encoded_bytes());
        let name = digest[..DIGEST_BYTES].iter().map(|byte| format!("{byte:02x}")).join("");
        Some(Cache(folder.join("dhccp-bmc").join(name + ".facts")))
    }

    /// The conditions, unparsed. Each has a line, so that damage to one spares the rest.
    pub fn read(&self) -> Vec<String> {
        let mut sources = Sources::default();
        // Opening a pipe would wait for ever.
        let source = self.0.is_file().then(|| read(&mut sources, &self.0).ok()).flatten();
        let text = source.map_or("", |source| &sources.get(source).text);
        let statements = text.strip_prefix(&facts::print_conditions([])).unwrap_or_default();
        let condition = |line: &str| {
            let (_name, rest) = line.strip_prefix("invariant \"")?.split_once("\" ")?;
            Some(rest.strip_suffix(';')?.to_owned())
        };
        statements.lines().filter_map(condition).unique().take(MOST_KEPT).collect()
    }

    /// Says whether the run has reused lemmas, and keeps those that its proofs rest on.
    pub fn update(&self, session: &Session, model: &Model, board: &Board) {
        if let Some(reused) = board.recalled.get() {
            let (reused, all, path) = (reused.len(), board.remembered.len(), self.0.display());
            let note = format!("note: reused {reused} of the {all} lemmas in {path}");
            session.console.complain(&printable(&note));
        }
        let used = board.discovered_lemmas();
        if used.is_empty() {
            return;
        }
        // The others may serve for another property, or again once a bug is repaired.
        let mut claims = model.properties.iter_enumerated().filter(|(_, p)| p.is_safety_claim());
        let is_whole =
            claims.all(|(id, _)| matches!(board.finding(id).verdict, Verdict::Proved(_)));
        let earlier = self.read();
        let used = used.iter().map(|lemma| lemma.lines().map(str::trim).join(" "));
        let kept = used.chain(earlier.iter().filter(|_| !is_whole).cloned());
        let kept = kept.unique().take(MOST_KEPT).collect_vec();
        if kept != earlier {
            self.write(session, &kept);
        }
    }

    fn write(&self, session: &Session, lemmas: &[String]) {
        let named = lemmas.iter().zip(1..).map(|(lemma, n)| (format!("found-{n}"), lemma.as_str()));
        let has_folder = self.0.parent().is_some_and(|folder| fs::create_dir_all(folder).is_ok());
        let is_written = has_folder
            && (self.0.is_file() || !self.0.exists())
            && output::write(session, &self.0, facts::print_conditions(named)).is_ok();
        if !is_written {
            log::info!("cannot write {}", self.0.display());
        }
    }
}
