//! Traces of protocols as people write them: tables, handlers, multisets, and the user's say.

use super::{RACE, assert_in_order};
use crate::support::Folder;

const DEADLOCK: &str = "prove handlers.m --engine explicit --property deadlock-free";

fn cases() -> Folder {
    Folder::with_files("cases/traces")
}

#[test]
fn a_table_is_no_channel_and_its_changes_are_shown() {
    let text = cases().run("prove readers.m --engine explicit --deadlock off").stdout;
    let channels = "empty: requests[0], requests[1], answers[0], answers[1], orders[0], orders[1], receipts[0]";
    assert_in_order(&text, &[channels, "8. server flushes", "flush: due 0 -> 2", "sends DISMISS"]);
    assert!(!text.contains("on flush"), "{text}");
}

#[test]
fn a_handler_s_step_says_what_it_takes_and_enters() {
    let (folder, text) = (cases(), cases().run(DEADLOCK).stdout);
    let source = folder.read("handlers.m");
    let line = 1 + source.lines().position(|line| line.contains("state := COLLECTING")).unwrap();
    assert_in_order(
        &text,
        &["receive (n HOME", &format!("and enters COLLECTING (handlers.m:{line})")],
    );
    assert_in_order(&text, &["takes INV and enters I", "moves to aside[HOME]"]);
}

#[test]
fn a_deadlock_in_a_multiset_says_who_waits_for_whom() {
    let text = cases().run(DEADLOCK).stdout;
    let story = [
        "A circular wait: directory -> cache[",
        "no rule takes it in this state of directory",
        "directory waits for cache[",
        "INV_ACK on net[HOME]",
        "waits for directory: DATA_S or DATA_M on net[",
    ];
    assert_in_order(&text, &story);
}

#[test]
fn the_model_s_output_is_shown_when_asked() {
    let folder = cases();
    assert!(!folder.run(DEADLOCK).stdout.contains("serving"));
    assert_in_order(
        &folder.run(&format!("{DEADLOCK} --put")).stdout,
        &["takes GET_", "| serving Cache_"],
    );
    assert_in_order(
        &folder.run(&format!("{DEADLOCK} --put --json")).stdout,
        &[r#""output": "serving Cache_"#],
    );
    folder.write(
        "model.m",
        r#"var x: 0..2; r: record a: boolean; b: 0..1 end;
        startstate x := 0; r.a := true; put "begun\n" end;
        rule "up" put x + 1; put " of "; put x; put "\n"; put r; x := x + 1 end;"#,
    );
    let text = folder.run("model.m --put --property no-error").stdout;
    assert_in_order(
        &text,
        &["| begun", "| 1 of 0", "| r.a: true", "| r.b: undefined", "Error in", "| 3 of 2"],
    );
}

#[test]
fn the_user_can_overrule_the_guess() {
    let folder = Folder::with_model(RACE);
    let run = |options: &str| folder.run(&format!("model.m --property sane {options}")).stdout;
    assert_in_order(&run(""), &["sends DATA on slow"]);
    assert_in_order(&run("--table slow"), &["slow: kind NONE -> DATA", "sends CANCEL on urgent"]);
    assert_in_order(run("--component slow --chart").lines().nth(3).unwrap(), &["slow"]);
    assert_in_order(&run("--channel client"), &["sends SENT on client"]);
    folder.write("model.m", format!("-- dhccp-bmc tables: urgent, slow\n{RACE}"));
    assert_in_order(&run(""), &["slow: kind NONE -> DATA", "urgent: kind NONE -> CANCEL"]);
    assert_in_order(&run("--channel slow"), &["sends DATA on slow", "urgent: kind NONE -> CANCEL"]);
}

#[test]
fn a_wrong_declaration_is_refused_with_its_place() {
    for (comment, options, expected) in [
        (
            "-- dhccp-bmc channels: urgent, slwo",
            "",
            ["no variable `slwo`", "model.m:1:32", "`slow`"],
        ),
        ("-- dhccp-bmc channels: slow,", "", ["expected the name", "model.m:1:29", ""]),
        ("", "--channel slow --table slow", ["two different parts", "--table:1:1", ""]),
        (
            "",
            "--component client[0]",
            ["no variable `client[0]`", "--component", "without indices"],
        ),
    ] {
        let outcome =
            Folder::with_model(&format!("{comment}\n{RACE}")).run(&format!("model.m {options}"));
        assert_eq!(outcome.code, 2);
        assert_in_order(&outcome.stderr, &expected);
    }
}
