use std::fs;

use sha2::{Digest, Sha256};

use super::PIPELINE;
use crate::support::random_model::random_model;
use crate::support::{Folder, Outcome, size};

pub fn saved(folder: &Folder, arguments: &str) -> String {
    let outcome = folder.run(&format!("prove {arguments} --certificate proof"));
    assert_eq!(outcome.code, 0, "{}{}", outcome.stdout, outcome.stderr);
    fs::read_to_string(folder.path("proof")).unwrap()
}

/// With the checksum put right, so that only the logic can object.
pub fn sealed(certificate: &str) -> String {
    let [version, _, contents] = certificate.splitn(3, '\n').collect::<Vec<_>>()[..] else {
        panic!("{certificate}")
    };
    let sum: String = Sha256::digest(contents).iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{version}\n-- sha256 of the lines below: {sum}\n{contents}")
}

#[track_caller]
pub fn assert_says(outcome: &Outcome, code: i32, expected: &str) {
    let text = format!("{}{}", outcome.stdout, outcome.stderr);
    assert!(outcome.code == code && text.contains(expected), "{}: {text}", outcome.code);
}

fn the_protocol_is_certified_and_needs_its_lemmas(solver: &str) {
    let (folder, size) = (Folder::new(), size(2, 1, 1));
    let certificate = saved(&folder, &format!("{size} --engine kind"));
    let command = format!("certify dhccp proof {size} --solver {solver}");
    let outcome = folder.run(&format!("{command} --json"));
    assert_eq!((outcome.code, outcome.properties().len()), (0, 5), "{}", outcome.stdout);
    let half = certificate[..certificate.len() / 2].rsplit_once('\n').unwrap().0;
    folder.write("proof", sealed(&format!("{half}\n")));
    assert_says(&folder.run(&command), 1, "can be false");
}

fn each_forgery_is_caught_by_its_obligation(solver: &str) {
    let folder = Folder::with_model(PIPELINE);
    let genuine = saved(&folder, "model.m --engine kind --no-discovery --property calm");
    let command = format!("certify model.m proof --solver {solver}");
    assert_says(&folder.run(&command), 0, "by 3-induction");
    let claiming = |claim: &str| genuine.replace("\"calm\": 3", claim);
    let assuming = |fact: &str| format!("{}invariant \"f\" {fact};\n", claiming("\"low\": 0"));
    for (forgery, reason) in [
        (claiming("\"calm\": 2"), "`calm` can be false in step 2 of a path"),
        (claiming("\"low\": 0"), "`low` can be false in a state that meets the invariant"),
        (claiming("\"low\": 6"), "`low` can be false in state 5 of a run"),
        (assuming("false"), "`f` can be false in an initial state"),
        (assuming("n < 5"), "`f` can be false after `shift`"),
    ] {
        folder.write("proof", sealed(&forgery));
        assert_says(&folder.run(&command), 1, reason);
    }
    folder.write("proof", claiming("\"calm\": 4"));
    assert_says(&folder.run(&command), 1, "changed after it was written");
}

#[test]
fn varisat_checks_certificates() {
    the_protocol_is_certified_and_needs_its_lemmas("varisat");
    each_forgery_is_caught_by_its_obligation("varisat");
}

#[test]
#[cfg(feature = "z3")]
fn z3_checks_certificates() {
    the_protocol_is_certified_and_needs_its_lemmas("z3");
    each_forgery_is_caught_by_its_obligation("z3");
}

#[test]
fn random_proofs_are_accepted_and_no_false_claim_is() {
    let (mut accepted, mut rejected) = (0, 0);
    for seed in 0..24 {
        let folder = Folder::with_model(&random_model(seed));
        let properties = folder.run("prove model.m --engine explicit --json").properties();
        let with = |verdict| {
            let chosen = properties.iter().filter(move |property| property["verdict"] == verdict);
            chosen.map(|property| property["name"].as_str().unwrap())
        };
        let asked: String = with("proved").map(|name| format!(" --property {name}")).collect();
        if asked.is_empty() {
            continue;
        }
        let engine = ["explicit", "auto"][seed as usize % 2];
        let genuine = saved(&folder, &format!("model.m --engine {engine} {asked}"));
        assert_says(&folder.run("certify model.m proof"), 0, "accepted");
        accepted += 1;
        for name in with("violated") {
            let claim = format!("\"proves\": {{ \"{name}\": {},", rejected % 3);
            folder.write("proof", sealed(&genuine.replace("\"proves\": {", &claim)));
            assert_says(&folder.run("certify model.m proof"), 1, &format!("`{name}` can be false"));
            rejected += 1;
        }
    }
    assert!(accepted >= 10 && rejected >= 10, "{accepted}, {rejected}");
}

#[test]
fn a_certificate_is_for_one_model_at_one_size() {
    let folder = Folder::with_model(PIPELINE);
    saved(&folder, "model.m -D TOP=4 --deadlock stuck --invariant n!=7");
    let options = "-D TOP=4 --deadlock stuck";
    assert_says(&folder.run(&format!("certify model.m proof {options}")), 0, "invariant-1");
    assert_says(&folder.run("certify model.m proof"), 1, "with TOP=4, --deadlock stuck");
    assert_says(&folder.run("certify dhccp proof"), 1, "another model");
    let other_question = format!("certify model.m proof {options} --invariant n!=3");
    assert_says(&folder.run(&other_question), 1, "`invariant-1` can be false");
    folder.write("model.m", PIPELINE.replace("n < 5", "n < 6"));
    assert_says(&folder.run(&format!("certify model.m proof {options}")), 1, "another model");
}

#[test]
fn a_partial_certificate_says_so() {
    let folder = Folder::with_model(PIPELINE);
    assert_says(&folder.run("prove model.m --certificate proof"), 1, "`low` is not proved");
    assert!(!folder.path("proof").exists());
    saved(&folder, "model.m --property calm");
    assert_says(&folder.run("certify model.m proof"), 0, "nothing about `deadlock-free`");
    assert_says(&folder.run("certify model.m proof --property low"), 1, "nothing about `low`");
    assert_says(&folder.run("certify model.m proof --invariant false"), 1, "`invariant-1`");
}

#[test]
fn a_start_state_with_an_error_is_never_certified_free_of_errors() {
    let folder = Folder::with_model(
        "var x: 0..1; ruleset s: 0..2 do startstate x := s end end; rule begin x := 1 - x end",
    );
    let genuine = saved(&folder, "model.m --property deadlock-free");
    folder.write("proof", sealed(&genuine.replace("deadlock-free", "no-error")));
    assert_says(&folder.run("certify model.m proof"), 1, "`no-error` can be false");
}

#[test]
fn a_proof_about_no_state_is_certified_but_not_free_of_errors() {
    let folder =
        Folder::with_model("var x: 0..1; startstate x := 1; x := x + 1 end; rule begin end");
    let genuine = saved(&folder, "model.m --property deadlock-free --engine explicit");
    assert_says(&folder.run("certify model.m proof"), 0, "accepted");
    folder.write("proof", sealed(&genuine.replace("deadlock-free", "no-error")));
    assert_says(&folder.run("certify model.m proof"), 1, "a start state has an error");
}

#[test]
fn too_many_states_give_no_certificate() {
    let folder = Folder::with_model(
        r#"var x: 0..59999; y: 0..59999; startstate x := 0; y := 0 end;
        rule begin x := (x + 1) % 60000; y := (y + 7) % 60000 end; invariant "p" x = 0 -> y = 0;"#,
    );
    let outcome = folder.run("prove model.m --engine explicit --certificate proof");
    assert_says(&outcome, 3, "all 60000 states, but those are too many for a certificate");
    assert!(!folder.path("proof").exists());
}

#[test]
fn a_damaged_certificate_is_never_accepted() {
    let folder = Folder::with_model(PIPELINE);
    let genuine = saved(&folder, "model.m --engine explicit --property calm");
    let certify = |text: &str| {
        folder.write("proof", text);
        folder.run("certify model.m proof")
    };
    assert_says(&certify(&format!("\u{feff}{}", genuine.replace('\n', "\r\n"))), 0, "accepted");
    assert_says(&certify(PIPELINE), 2, "not a certificate");
    assert_says(&certify(&genuine.replacen("version 1", "version 2", 1)), 2, "version 1");
    assert_says(&certify(&genuine.replace("\"proves\"", "\"claims\"")), 2, "damaged");
    assert_says(&certify(&genuine.replace("\"calm\": 0", "\"calm\": 9999999999")), 2, "too many");
    for length in (0..genuine.len() - 1).step_by(13) {
        assert!(matches!(certify(&genuine[..length]).code, 1 | 2), "{}", &genuine[..length]);
    }
    assert_says(&folder.run("prove model.m --certificate absent/proof"), 2, "cannot write");
}

#[test]
fn the_body_of_a_certificate_serves_as_lemmas_in_any_language() {
    let dve = "byte n, m; process P { state a, b; init a; trans
        a -> b { guard n < 3; effect n = n + 1; }, b -> a { effect m = m + 1; },
        a -> a { guard n == 3; effect n = 0, m = 0; }; } system async;";
    for (name, text, claim) in [("model.m", PIPELINE, "!b"), ("model.dve", dve, "m<=3")] {
        let folder = Folder::new();
        folder.write(name, text);
        let question = format!("{name} --invariant {claim} --property invariant-1");
        let certificate = saved(&folder, &format!("{question} --engine explicit"));
        folder.write("facts", &certificate[certificate.find("-- dhccp-bmc facts").unwrap()..]);
        let again = saved(&folder, &format!("{question} --engine kind --lemmas facts"));
        assert!(again.contains("\"invariant-1\": 0"), "{again}");
        assert_says(&folder.run(&format!("certify {name} proof")), 0, "accepted");
    }
}
