//! Lemmas that `prove` remembers from one run to the next.

use std::fs;
use std::path::PathBuf;

use crate::support::{Folder, Outcome};

const LOCK: &str = "const N: 2; type Node: scalarset(N); Holder: union { Node, enum { Nobody } };
var holder: Holder; phase: array [Node] of enum { IDLE, GRANTED, INSIDE };
startstate begin holder := Nobody; clear phase end;
ruleset n: Node do
  rule holder = Nobody ==> holder := n; phase[n] := GRANTED end;
  rule phase[n] = GRANTED ==> phase[n] := INSIDE end;
  rule phase[n] = INSIDE ==> phase[n] := IDLE; holder := Nobody end;
end;
invariant \"alone\" forall a: Node do forall b: Node do
  phase[a] = INSIDE & phase[b] = INSIDE -> a = b end end;";

const FOR_ALL: &str = "--for-all N --solver cadical";
const HEADER: &str = "-- dhccp-bmc facts, version 1\n";

/// A model whose lemmas have been discovered once.
struct Project {
    folder: Folder,
    first_run: Outcome,
    cache: PathBuf,
}

impl Project {
    fn new() -> Project {
        let folder = Folder::with_model(LOCK);
        let first_run = prove(&folder, FOR_ALL);
        let mut files = fs::read_dir(folder.path("cache/dhccp-bmc")).unwrap();
        Project { cache: files.next().unwrap().unwrap().path(), folder, first_run }
    }

    fn prove(&self, options: &str) -> Outcome {
        prove(&self.folder, options)
    }
}

fn prove(folder: &Folder, options: &str) -> Outcome {
    let mut command = folder.command(&format!("prove model.m --property alone {options}"), &[]);
    command.env("XDG_CACHE_HOME", folder.path("cache")).output().unwrap().into()
}

fn reuses(outcome: &Outcome) -> bool {
    outcome.stderr.contains("note: reused")
}

#[test]
fn lemmas_are_shown_and_serve_after_an_edit() {
    let project = Project::new();
    let first = &project.first_run;
    assert!(first.stdout.contains("for the proof") && !reuses(first), "{}", first.stdout);
    project.folder.write("model.m", format!("{LOCK} rule holder = Nobody ==> clear phase end;"));
    let stale = "invariant \"gone\" no_such_cell = 1;\ninvariant \"false\" holder = Nobody;\n(((\n";
    fs::write(&project.cache, fs::read_to_string(&project.cache).unwrap() + stale).unwrap();
    let again = project.prove(&format!("{FOR_ALL} --json"));
    assert!(again.code == 0 && reuses(&again), "{}", again.stderr);
    assert_eq!(again.stderr.lines().count(), 1, "{}", again.stderr);
    let results = again.json();
    assert!(again.properties().len() == 1 && results["lemmas"].as_array().unwrap().is_empty());
    let used = results["discovered_lemmas"].as_array().unwrap();
    assert!(!used.is_empty() && !used.contains(&"holder = Nobody".into()), "{used:?}");
}

#[test]
fn remembered_lemmas_hide_no_bug_and_outlast_it() {
    let project = Project::new();
    let remembered = fs::read_to_string(&project.cache).unwrap();
    project.folder.write("model.m", LOCK.replace("rule holder = Nobody", "rule true"));
    for size in [FOR_ALL, "--engine kind", "-D N=20"] {
        assert_eq!(project.prove(size).code, 1, "{size}");
    }
    assert_eq!(fs::read_to_string(&project.cache).unwrap(), remembered);
}

#[test]
fn the_files_of_a_proof_are_complete_without_the_cache() {
    let project = Project::new();
    for size in [FOR_ALL, "-D N=6"] {
        let outcome = project.prove(&format!("{size} --certificate proof --save-lemmas found"));
        assert_eq!(outcome.code, 0, "{}", outcome.stderr);
        let question = format!("--property alone {size}");
        assert_eq!(
            project.folder.run(&format!("certify model.m proof {question}")).code,
            0,
            "{size}"
        );
        let alone =
            format!("prove model.m {question} --lemmas found --no-discovery --engine kind --json");
        let lemmas = project.folder.run(&alone).json()["lemmas"].as_array().unwrap().clone();
        assert!(!lemmas.is_empty() && lemmas.iter().all(|lemma| lemma["verdict"] == "proved"));
    }
}

#[test]
fn some_flags_leave_the_cache_alone() {
    let project = Project::new();
    for flag in ["--no-cache", "--no-lemmas", "--no-discovery --timeout 0.5"] {
        assert!(!reuses(&project.prove(&format!("{FOR_ALL} {flag}"))), "{flag}");
    }
    fs::remove_file(&project.cache).unwrap();
    assert_eq!(project.prove(&format!("{FOR_ALL} --no-cache")).code, 0);
    assert!(!project.cache.exists());
}

#[test]
fn a_damaged_cache_is_no_error() {
    let project = Project::new();
    let newer = fs::read_to_string(&project.cache).unwrap().replace("version 1", "version 2");
    let is_ignored = || {
        let outcome = project.prove(FOR_ALL);
        outcome.code == 0 && outcome.stderr.is_empty()
    };
    for damage in [newer.as_bytes(), b"\0\xff\0\0"] {
        fs::write(&project.cache, damage).unwrap();
        assert!(is_ignored() && fs::read_to_string(&project.cache).unwrap().starts_with(HEADER));
    }
    fs::remove_file(&project.cache).unwrap();
    fs::create_dir(&project.cache).unwrap();
    assert!(is_ignored());
}
