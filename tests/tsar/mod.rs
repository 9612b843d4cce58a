//! The whole of TSAR's protocol, and what docs/tsar.md says of it.

mod mutants;

use serde_json::Value;

use crate::support::{Folder, rumur, run};

const MANUAL: &str = include_str!("../../docs/tsar.md");

fn decide(model: &str, options: &str) -> Value {
    run(&format!("prove {model} {options} --json")).properties().remove(0)
}

fn rules(finding: &Value) -> Vec<&str> {
    finding["trace"].as_array().unwrap().iter().map(|step| step["rule"].as_str().unwrap()).collect()
}

#[test]
fn a_stale_copy_is_found_with_no_help() {
    assert_eq!(decide("tsar", "--property fresh-copies")["verdict"], "violated");
}

#[test]
fn the_repaired_protocol_has_every_property() {
    let outcome = run("prove tsar-repaired --engine kind --json");
    assert_eq!((outcome.code, outcome.verdict("fresh-copies").as_str()), (0, "proved"));
}

#[test]
fn each_race_is_found_and_goes_with_its_own_repair() {
    for (race, options, sign, repair) in [
        ("r1", "-D PROGRAM=RACE_1 --property fresh-copies", "L1 takes M_UP", "DROP_ON_CONFLICT"),
        (
            "r2",
            "-D PROGRAM=MESSAGE_PASSING -D L1_WAYS=2 --property litmus",
            "write misses",
            "AWAIT_IVT",
        ),
        ("r3", "-D PROGRAM=RACE_3 --property fresh-copies", "L1 evicts", "AWAIT_UPT"),
        (
            "r4",
            "-D PROGRAM=RACE_4 -D NB_PROC=3 --property fresh-copies",
            "L1 sends CAS",
            "AWAIT_UPT",
        ),
    ] {
        assert!(MANUAL.contains(options), "{options}");
        let options = format!("{options} --engine explicit");
        assert!(rules(&decide("tsar", &options)).contains(&sign), "{race}");
        assert_eq!(decide("tsar-repaired", &options)["verdict"], "proved", "{race}");
        let unrepaired = decide("tsar-repaired", &format!("{options} -D {repair}=false"));
        assert_eq!(unrepaired["verdict"], "violated", "{race}");
    }
}

#[test]
fn the_other_findings_have_their_commands() {
    for options in [
        "-D PROGRAM=RACE_5 -D NB_LINE=3 -D BANK_WAYS=3 -D RSP_NEVER_BACKS_UP=false --property deadlock-free",
        "-D PROGRAM=RACE_6 --property litmus",
        "-D NB_LINE=1 -D NB_VALUE=1 -D ATOMICS=false --fairness strong --property loads-complete",
    ] {
        assert!(MANUAL.contains(options), "{options}");
        assert_eq!(decide("tsar", &format!("{options} --engine explicit"))["verdict"], "violated");
    }
}

#[test]
fn programs_have_their_outcomes() {
    let litmus = "--property litmus -D L1_WAYS=2 -D BANK_WAYS=2 -D BUFFER_SLOTS=2";
    for (program, options, verdict) in [
        ("STORE_BUFFERING -D FENCED=false", litmus, "violated"),
        ("MESSAGE_PASSING -D FENCED=false", litmus, "violated"),
        ("LOAD_BUFFERING", litmus, "proved"),
        ("LL_SC_LOCK", "--property lock-excludes", "proved"),
        ("CAS_LOCK", "--property lock-excludes", "proved"),
        ("INCREMENT -D NB_PROC=3", "--property no-increment-is-lost", "proved"),
    ] {
        let found = decide("tsar", &format!("-D PROGRAM={program} {options} --engine explicit"));
        assert_eq!(found["verdict"], verdict, "{program}");
    }
}

#[test]
fn the_properties_of_programs_can_fail() {
    let model = run("show tsar").stdout;
    let folder = Folder::with_model(&model.replace("has_live_key(b, write))", "true)"));
    for options in
        ["LL_SC_LOCK --property lock-excludes", "INCREMENT --property no-increment-is-lost"]
    {
        assert_eq!(
            folder.run(&format!("prove model.m --engine explicit -D PROGRAM={options}")).code,
            1
        );
    }
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn rumur_counts_the_same_states_and_finds_no_error() {
    let options = "tsar -D NB_LINE=1 -D NB_VALUE=1 -D ATOMICS=false -D HEAP_MAY_FILL=false";
    let (census, output) = (
        run(&format!("explore {options} --json")).json(),
        rumur(&run(&format!("show {options}")).stdout, "-Og"),
    );
    let counts = format!("\t{} states, {} rules fired", census["states"], census["transitions"]);
    assert!(output.contains(&counts) && output.contains("No error found"), "{output}");
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn rumur_finds_a_race() {
    let output = rumur(&run("show tsar -D PROGRAM=RACE_3").stdout, "-Og");
    assert!(output.contains("invariant \"answered-writes-are-seen\" failed"), "{output}");
}
