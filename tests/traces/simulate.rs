//! Random runs, and the prompt.

use super::{RACE, assert_in_order};
use crate::support::{Folder, run};

#[test]
fn a_seed_decides_the_run() {
    let trace = |seed| {
        run(&format!("simulate --steps 40 --json --seed {seed}")).json()["run"]["trace"].clone()
    };
    assert_eq!(trace(1).as_array().unwrap().len(), 40);
    assert!(trace(1) == trace(1) && trace(1) != trace(2));
}

#[test]
fn random_runs_replay() {
    let folder = Folder::with_model(RACE);
    for (arguments, code) in [("model.m --property sane --runs 200", 1), ("-D NB_PROC=4", 0)] {
        let outcome = folder.run(&format!("simulate {arguments} --json"));
        folder.write("run.json", outcome.stdout);
        assert_eq!([outcome.code, folder.run("replay run.json").code], [code; 2]);
    }
}

#[test]
fn a_property_that_no_run_can_check_is_refused() {
    let folder = Folder::new();
    folder.write(
        "model.gal",
        "gal G { int x = 0; transition t [true] { x = 1; } } main G; property p [bounds] : x;",
    );
    let outcome = folder.run("simulate model.gal --property p");
    assert!(outcome.code == 2 && outcome.stderr.contains("not supported"), "{}", outcome.stderr);
}

#[test]
fn the_prompt_fires_undoes_prints_and_saves() {
    let folder = Folder::with_model(RACE);
    let script = "1\nwhy obey\nfire serve\nprint server.served + 1\nundo\nprint server\nfire cancel\n\
        f obey\nprint slow.kind = DATA\nprint true ? server.phase : READY\nrandom 5\nsave bug.json\nsave bug.svg\n";
    let outcome = folder.run_on_input("simulate model.m -i --property sane", script);
    assert_eq!((outcome.code, outcome.stderr.as_str()), (1, ""));
    let expected = [
        "[1] send",
        "sends DATA on slow",
        "[2] serve (amount 1)",
        "obey: it needs CANCEL on urgent",
        "server.served + 1 = 2",
        "server.served = 0",
        "slow.kind = DATA = true",
        "READY = CANCELLED",
        "4. serve",
        "Now sane is false",
    ];
    assert_in_order(&outcome.stdout, &expected);
    assert!(folder.read("bug.svg").contains("overtaken by CANCEL"));
    assert_eq!(folder.run("replay bug.json").code, 1);
    let resumed = folder.run_on_input("replay bug.json -i", "undo 2\nstate\nquit\nnonsense");
    assert!(resumed.code == 0 && resumed.stdout.contains("urgent: CANCEL"), "{}", resumed.stdout);
}

#[test]
fn a_mistake_at_the_prompt_is_explained_and_changes_nothing() {
    let script = "undo\n7\nfire obey\nfrie 1\nprint nothing\nprint 1 / server.served\nsave a.txt\nstate now\n1";
    let outcome = Folder::with_model(RACE).run_on_input("simulate model.m -i", script);
    let expected = [
        "no step to undo",
        "from 1 to 1",
        "why obey",
        "did you mean `fire`",
        "expression:1:1",
        "division by zero",
        "a.txt",
        "no argument",
    ];
    assert_in_order(&outcome.stderr, &expected);
    assert!(outcome.code == 2 && outcome.stdout.contains("1. send"));
}

#[test]
fn expressions_are_in_the_model_s_own_language() {
    let folder = Folder::new();
    let models = [
        (
            "model.dve",
            "byte x = 3; process P { state s; init s; trans s -> s { effect x = 4; }; } system async;",
        ),
        ("model.gal", "gal G { int x = 3; transition t [true] { x = 4; } }"),
    ];
    for (name, text) in models {
        folder.write(name, text);
        let outcome =
            folder.run_on_input(&format!("simulate {name} -i"), "print x * 2\n1\nprint x * 2");
        assert_in_order(&outcome.stdout, &["x * 2 = 6", "x * 2 = 8"]);
    }
}
