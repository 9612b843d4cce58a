//! The published models, whose licences keep them out of this repository.

use std::env;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::support::Folder;

fn corpus() -> PathBuf {
    env::var_os("CORPUS").unwrap_or("../shared/corpus".into()).into()
}

#[test]
#[ignore = "LEFT OUT: no published model is checked; this needs the corpus of docs/conformance.md"]
fn published_models_give_their_known_answers() {
    let mut script = Command::new("scripts/conformance.py");
    script.arg(corpus()).args(["--program", env!("CARGO_BIN_EXE_dhccp-bmc")]);
    assert!(script.status().unwrap().success());
}

#[test]
#[ignore = "LEFT OUT: no published protocol is checked; this needs the folder of docs/conformance.md"]
fn published_protocols_give_their_known_answers() {
    let protocols = corpus().join("../protocols").canonicalize().unwrap();
    let table = fs::read_to_string(protocols.join("expected.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let [model, metric, expected] = row[..] else { panic!("{row:?}") };
        let (file, constants) = model.split_once(' ').unwrap_or((model, ""));
        let path = protocols.join(file);
        let ask = |question: &str| {
            Folder::new()
                .run_with(&format!("{question} {constants} --json"), &[path.to_str().unwrap()])
        };
        let count = |question, key: &str| {
            let census = ask(question).json();
            assert_eq!(census["complete"], true, "{row:?}");
            census[key].as_u64().unwrap()
        };
        let is_right = match (metric, expected) {
            ("states" | "transitions", _) => count("explore", metric).to_string() == expected,
            ("classes", _) => count("explore --symmetry on", "states").to_string() == expected,
            ("classes_at_most", _) => {
                count("explore --symmetry on", "states") <= expected.parse().unwrap()
            }
            ("verdict", "ok") => ask("prove").code == 0,
            ("verdict", "error") => ask("prove --property no-error").code == 1,
            ("deadlock", "yes") => ask("prove --property deadlock-free").code == 1,
            _ => panic!("{row:?} asks something new"),
        };
        assert!(is_right, "{row:?}");
    }
}
