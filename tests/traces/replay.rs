//! Saved traces, on the same model and on changed ones.

use serde_json::{Value, json};

use super::{COUNTER_BUG, RACE, assert_in_order};
use crate::support::Folder;

/// With the trace of `sane` in `bug.json`.
fn saved_race() -> Folder {
    let folder = Folder::with_model(RACE);
    folder.write("bug.json", folder.run("model.m --property sane --json").stdout);
    folder
}

fn edit(folder: &Folder, change: impl FnOnce(&mut Value)) {
    let mut results = serde_json::from_str(&folder.read("bug.json")).unwrap();
    change(&mut results);
    folder.write("edited.json", results.to_string());
}

#[test]
fn the_historic_bug_replays_at_its_saved_size() {
    let folder = Folder::new();
    let found = folder.run(&format!("{COUNTER_BUG} --json"));
    folder.write("bug.json", &found.stdout);
    let again = folder.run("replay bug.json --json --report bug.svg");
    assert_eq!((again.code, again.stderr.as_str()), (1, ""));
    assert_eq!(again.property("copy-counter")["trace"], found.property("copy-counter")["trace"]);
    assert_in_order(&folder.read("bug.svg"), &["NB_L2=1", "overtaken by RSP_RD"]);
}

#[test]
fn a_changed_model_passes_or_blocks_the_trace() {
    let folder = saved_race();
    let cases = [
        (":= CONFUSED", ":= READY", 0, "Step 4 is the first with another effect"),
        (":= CANCELLED end", ":= CONFUSED end", 1, "after 3 steps"),
        (
            "urgent.kind = CANCEL ==>",
            "urgent.kind = CANCEL & slow.kind = NONE ==>",
            2,
            "step 3, `obey`: it needs room on slow",
        ),
        ("\"obey\"", "\"comply\"", 2, "step 3, `obey`: the model has no such rule"),
        ("1..LIMIT", "2..2", 2, "step 4, `serve`: `amount` cannot be 1"),
        ("served := amount", "served := amount + 7", 2, "is outside 0..3 (changed.m:13:"),
        ("\"sane\"", "\"sound\"", 2, "no property `sane`"),
    ];
    for (old, new, code, expected) in cases {
        folder.write("changed.m", RACE.replace(old, new));
        let outcome = folder.run("replay bug.json changed.m");
        let text = outcome.stdout + &outcome.stderr;
        assert!(outcome.code == code && text.contains(expected), "{new}: {text}");
    }
}

#[test]
fn the_command_line_s_invariants_and_deadlock_are_saved() {
    let folder = Folder::with_model(&format!("{RACE} rule \"idle\" true ==> end;"));
    let arguments = "model.m --json --deadlock stuck --property invariant-1 --invariant";
    folder.write("bug.json", folder.run_with(arguments, &["client.phase != DONE"]).stdout);
    assert_eq!(folder.run("replay bug.json").code, 1);
    assert_eq!(folder.run("replay bug.json --invariant true").code, 0);
    folder.write("bug.json", folder.run("model.m --json --property deadlock-free").stdout);
    assert_eq!(folder.run("replay bug.json").code, 1);
    edit(&folder, |results| results["options"]["deadlock"] = json!("stuck"));
    assert_eq!(folder.run("replay edited.json").code, 0);
}

#[test]
fn a_trace_may_have_a_size_of_its_own() {
    let folder = saved_race();
    edit(&folder, |results| {
        results["properties"][0]["constants"] = json!({"LIMIT": 3});
        results["properties"][0]["trace"][3]["arguments"]["amount"] = json!(3);
    });
    let outcome = folder.run("replay edited.json");
    assert!(outcome.code == 1 && outcome.stdout.contains("LIMIT=3"), "{}", outcome.stderr);
    assert_eq!(folder.run("replay edited.json -D LIMIT=2").code, 2);
}

#[test]
fn a_constant_that_is_edited_in_the_model_counts() {
    let folder = saved_race();
    folder.write("model.m", RACE.replace("LIMIT: 1", "LIMIT: 2"));
    assert!(folder.run("replay bug.json").stderr.contains("LIMIT is 2, and was 1"));
}

#[test]
fn the_changes_tell_which_instance_a_step_without_arguments_is() {
    let folder = saved_race();
    let steps = ["send", "cancel", "obey"].map(|rule| json!({"rule": rule}));
    let changes = json!({"server.phase": "CONFUSED", "server.served": 2, "slow.kind": "NONE"});
    let trace = [&steps[..], &[json!({"rule": "serve", "changes": changes})]].concat();
    folder
        .write("bare.json", json!({"properties": [{"name": "sane", "trace": trace}]}).to_string());
    let outcome = folder.run("replay bare.json model.m -D LIMIT=3");
    assert!(outcome.code == 1 && outcome.stdout.contains("serve (amount 2)"), "{}", outcome.stderr);
}

#[test]
fn bad_results_are_refused() {
    let folder = saved_race();
    let saved = folder.read("bug.json");
    let cases = [
        (saved[..saved.len() / 2].to_owned(), "bad.json:"),
        (String::new(), "bad.json:1:1"),
        (saved.replace("\"version\": 1", "\"version\": 2"), "version 2"),
        (saved.replace("\"rule\": \"obey\"", "\"rule\": 3"), "expected a string"),
        (folder.run("explore model.m --json").stdout, "census"),
        (folder.run("model.m --property no-error --json").stdout, "holds no trace"),
    ];
    for (text, expected) in cases {
        folder.write("bad.json", text);
        let outcome = folder.run("replay bad.json");
        assert!(outcome.code == 2 && outcome.stderr.contains(expected), "{}", outcome.stderr);
    }
    assert!(folder.run("replay bug.json --property sanne").stderr.contains("did you mean `sane`"));
}
