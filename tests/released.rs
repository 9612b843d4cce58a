//! What the first release stored still opens. The files in `released/` were written by it, or for it
//! in the formats that only people write; never write them anew.

use std::fs;

use serde_json::Value;

use crate::support::Folder;

fn folder() -> Folder {
    Folder::with_files("released")
}

#[test]
fn traces_replay_whole() {
    for (file, code) in [("results.json", 1), ("lasso.json", 1), ("simulation.json", 0)] {
        let outcome = folder().run(&format!("replay {file} --json"));
        assert_eq!(outcome.code, code, "{file}: {}", outcome.stderr);
        let stored: Value =
            serde_json::from_slice(&fs::read(folder().path(file)).unwrap()).unwrap();
        let runs = stored["properties"].as_array().unwrap().iter().chain([&stored["run"]]);
        let traces: Vec<_> = runs.map(|run| run["trace"].clone()).filter(Value::is_array).collect();
        assert_eq!(traces, Vec::from_iter(outcome.properties().iter().map(|p| p["trace"].clone())));
    }
}

#[test]
fn lemmas_and_formulas_are_proved() {
    for command in [
        "lock.m --lemmas lemmas.m",
        "german.m --lemmas facts.txt",
        "german.m --lemmas facts-for-all.txt --for-all NB_PROC --solver cadical",
        "walk.gal --lemmas lemmas.gal",
        "walk.dve --lemmas lemmas.dve",
    ] {
        let outcome = folder().run(&format!("prove {command} --engine kind --no-discovery --json"));
        let lemmas = outcome.json()["lemmas"].as_array().unwrap().clone();
        assert!(
            !lemmas.is_empty() && lemmas.iter().all(|lemma| lemma["verdict"] == "proved"),
            "{command}"
        );
        assert_eq!(outcome.code, 0, "{command}");
    }
    assert_eq!(
        folder().run("prove lock.m --formulas formulas.txt --json").verdict("returns"),
        "proved"
    );
}

#[test]
fn certificates_are_accepted_and_exported() {
    for file in ["certificate.txt", "certificate-by-enumeration.txt"] {
        assert_eq!(folder().run(&format!("certify lock.m {file}")).code, 0, "{file}");
        let export = format!("export lock.m --format smt2 --certificate {file} --obligations jobs");
        assert_eq!(folder().run(&export).code, 0, "{file}");
    }
}

/// Other programs read these, and must find in today's output all that they found then.
#[test]
fn output_keeps_its_keys_and_values() {
    let folder = folder();
    folder.run("export lock.m --format smt2 --certificate certificate.txt --obligations jobs");
    let read = |file: &str| fs::read_to_string(folder.path(file)).unwrap();
    for (file, today) in [
        (
            "results.json",
            folder.run("prove lock.m --engine explicit --invariant free --json").stdout,
        ),
        ("replay.json", folder.run("replay results.json --json").stdout),
        ("census.json", folder.run("explore lock.m --json").stdout),
        ("audit.json", folder.run("certify lock.m certificate.txt --json").stdout),
        ("obligations.json", read("jobs/index.json")),
    ] {
        let [then, now] = [read(file), today].map(|text| serde_json::from_str(&text).unwrap());
        assert!(includes(&now, &then), "{file}: {now:#}");
    }
    let interface = |text: String| {
        let is_interface = |line: &&str| line.starts_with([';', '(']) && !line.starts_with("(let");
        Vec::from_iter(text.lines().filter(is_interface).map(str::to_owned))
    };
    assert_eq!(
        interface(folder.run("export lock.m --format smt2 --depth 1").stdout),
        interface(read("export.smt2"))
    );
}

fn includes(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => then.iter().all(|(key, then)| {
            now.get(key).is_some_and(|now| key == "seconds" || includes(now, then))
        }),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| includes(now, then))
        }
        _ => now == then,
    }
}
