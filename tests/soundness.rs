//! False claims that are easy to prove by mistake. The models are in `cases/proofs`.

use serde_json::json;

use crate::support::{Folder, run};

const ENGINES: [&str; 5] = ["auto", "bmc", "kind", "ic3", "explicit"];
const FOR_ALL: &str = "--for-all N --solver cadical";

fn folder() -> Folder {
    Folder::with_files("cases/proofs")
}

#[test]
fn every_engine_finds_each_violation() {
    for (model, property, steps) in [
        ("division.m", "not-full", 1),
        ("invariant-in-ruleset.m", "holder is last", 2),
        ("assume-in-ruleset.m", "never", 1),
        ("forgotten-local.m", "deadlock-free", 0),
        ("counting-call.m", "no-error", 0),
        ("faulty-start.m", "no-error", 0),
    ] {
        for engine in ENGINES {
            let command = format!("prove {model} --engine {engine} --shortest --json");
            let found = folder().run_with(&command, &["--property", property]).property(property);
            assert_eq!(
                (&found["verdict"], &found["depth"]),
                (&json!("violated"), &json!(steps)),
                "{command}"
            );
        }
    }
}

/// The translation is right, and does not merely fail the kernel's comparison.
#[test]
fn none_is_proved_without_expansion() {
    for (model, property) in [
        ("invariant-in-ruleset.m", "holder is last"),
        ("assume-in-ruleset.m", "never"),
        ("forgotten-local.m", "deadlock-free"),
    ] {
        for options in ["", FOR_ALL] {
            let outcome = folder().run(&format!("prove {model} {options} --json"));
            assert_eq!(outcome.verdict(property), "violated", "{model} {options}");
            assert!(!outcome.stderr.contains("kernel"), "{}", outcome.stderr);
        }
    }
    let outcome = folder().run(&format!("prove counting-call.m {FOR_ALL} --json"));
    assert_eq!(outcome.verdict("no-error"), "violated");
    assert!(!outcome.stderr.contains("kernel"), "{}", outcome.stderr);
}

#[test]
fn a_derived_constant_follows_the_size() {
    let command = format!(
        "prove derived-constant.m {FOR_ALL} --lemmas derived-constant.facts --property small"
    );
    let outcome = folder().run(&command);
    assert_eq!(outcome.code, 1);
    assert!(
        outcome.stdout.starts_with("derived-constant.m (every N from 1 to 2^40)\n"),
        "{}",
        outcome.stdout
    );
    assert!(outcome.stdout.contains("with N=6"), "{}", outcome.stdout);
}

#[test]
fn a_condition_in_a_certificate_takes_no_name_from_the_model() {
    let folder = folder();
    let made = folder
        .run("prove name-clash.m --invariant true --property invariant-1 --certificate proof");
    assert_eq!(made.code, 0);
    assert_eq!(folder.run("certify name-clash.m proof --property invariant-1").code, 1);
    let proved = folder.run("certify name-clash.m proof --json").properties();
    let expected = json!({"name": "the certificate's invariant-1", "verdict": "proved", "k": 0, "condition": "true"});
    assert_eq!(proved, [expected]);
    assert_eq!(
        folder.run("certify name-clash.m proof --invariant true --property invariant-1").code,
        0
    );
}

#[test]
fn a_bound_on_lassos_counts_the_steps_of_the_model() {
    let folder = folder();
    folder
        .write("stuck.m", "var b: boolean; startstate b := false end; rule b ==> b := false end;");
    for (model, depth) in [("short-lasso.m", 2), ("stuck.m", 0)] {
        for engine in ENGINES {
            let command =
                format!("{model} --engine {engine} --depth {depth} --property ltl-1 --json");
            let found = folder.run_with(&command, &["--ltl", "X X X X X X b"]).property("ltl-1");
            assert_eq!(found["verdict"], "violated", "{command}");
            assert_eq!((&found["depth"], &found["loop"]), (&json!(depth), &json!(0)), "{command}");
        }
    }
}

#[test]
fn operands_are_evaluated_from_the_left() {
    for engine in ENGINES {
        assert_eq!(folder().run(&format!("prove operand-order.m --engine {engine}")).code, 0);
    }
}

#[test]
fn a_shallow_violation_is_found_at_any_size() {
    for (size, claim, steps) in
        [("-D NB_PROC=200", "NB_PROC < 100", 0), ("-D NB_PROC=1024 -D NB_L2=256", "NB_L2 < 100", 0)]
    {
        let command = format!("prove dhccp {size} --engine kind --property invariant-1 --json");
        let found =
            Folder::new().run_with(&command, &["--invariant", claim]).property("invariant-1");
        assert_eq!((&found["verdict"], &found["depth"]), (&json!("violated"), &json!(steps)));
    }
    let large = "prove invariant-in-ruleset.m -D N=5000 --no-discovery --json";
    assert_eq!(folder().run(large).property("holder is last")["depth"], 2);
    assert_eq!(run("prove german -D NB_PROC=200 --engine kind --invariant NB_PROC<100").code, 1);
}
