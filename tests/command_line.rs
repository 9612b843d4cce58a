//! Exit codes, messages, and the shape of the output.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use crate::support::{Folder, run};
use serde_json::json;

const SWITCH: &str = "type Light: enum { OFF, ON }; var light: Light; count: 0..3;
    startstate \"dark\" begin light := OFF; count := 0; end;
    ruleset amount: 1..1 do rule \"switch\" light = OFF ==> begin light := ON; count := amount; end; end;
    invariant \"stays dark\" light = OFF;";

/// Too large to enumerate.
const HOPELESS: &str = "prove -D NB_PROC=6 --no-lemmas --engine explicit";

#[test]
fn bad_input_gets_a_short_message_and_exit_code_2() {
    let folder = Folder::with_model("var x: boolean;\nstartstate begin x := ; end;");
    folder.write("model.txt", SWITCH);
    let cases = [
        ("-D NB_PROC=0", "dhccp.m:"),
        ("-D NB_PROCS=2", "did you mean `NB_PROC`?"),
        ("-D NB_PROC=many", "many"),
        ("-D NB_PROC", "NAME=VALUE"),
        ("-D NB_PROC=2 -D NB_PROC=3", "two different values"),
        ("--property copy-count", "did you mean `copy-counter`?"),
        ("--invariant nonsense", "--invariant:1:1"),
        ("--lemmas missing.m", "cannot read `missing.m`"),
        ("--timeout -1", "-1"),
        ("--jobs 0", "--jobs"),
        ("missing.m", "cannot read `missing.m`"),
        ("dhcp", "did you mean `dhccp`?"),
        ("model.txt", "language"),
        ("prove model.m", "model.m:2:23"),
        ("show model.m", "not a built-in"),
    ];
    for (arguments, expected) in cases {
        let outcome = folder.run(arguments);
        assert_eq!((outcome.code, outcome.stdout.as_str()), (2, ""), "{arguments}");
        assert!(outcome.stderr.contains(expected), "{arguments}: {}", outcome.stderr);
        assert!(outcome.stderr.lines().count() <= 20, "{arguments}: {}", outcome.stderr);
    }
}

#[test]
#[cfg(not(feature = "z3"))]
fn a_build_without_z3_says_how_to_get_it() {
    let outcome = run("--solver z3");
    assert!(outcome.code == 2 && outcome.stderr.contains("--features z3"));
}

#[test]
fn a_json_trace_has_an_entry_for_each_transition_with_only_its_changes() {
    let outcome = Folder::with_model(SWITCH).run("model.m --engine explicit --json");
    let property = outcome.property("stays dark");
    assert_eq!((outcome.code, &outcome.json()["version"]), (1, &json!(1)));
    assert_eq!(property["engine"], "explicit");
    assert!(property["seconds"].is_f64());
    assert_eq!(property["start"]["state"], json!({"light": "OFF", "count": 0}));
    let step = json!({"rule": "switch", "arguments": {"amount": 1}, "changes": {"light": "ON", "count": 1}});
    assert_eq!(property["trace"], json!([step]));
}

#[test]
fn a_text_trace_has_numbered_steps_and_names() {
    let text = Folder::with_model(SWITCH).run_with("model.m --property", &["stays dark"]).stdout;
    assert!(text.contains("1. switch (amount 1)") && text.contains("light: OFF -> ON"), "{text}");
}

#[test]
fn control_characters_in_names_do_not_reach_the_terminal() {
    let outcome = Folder::with_model(&SWITCH.replace("switch", "\x1b[2Jswitch")).run("model.m");
    assert!(outcome.stdout.contains("[2Jswitch") && !outcome.stdout.contains('\x1b'));
}

#[test]
fn a_timeout_prints_what_is_known() {
    let outcome = run(&format!("{HOPELESS} --timeout 1 --json"));
    assert_eq!((outcome.code, outcome.verdict("no-error")), (3, "unknown".into()));
    let outcome = run("explore -D NB_PROC=6 --timeout 0.3 --json");
    assert_eq!((outcome.code, &outcome.json()["complete"]), (3, &json!(false)));
}

#[test]
fn running_out_of_memory_is_undecided() {
    let outcome = run(&format!("{HOPELESS} --memory 1 --json"));
    assert!(outcome.code == 3 && outcome.stderr.contains("--memory"));
    assert!(outcome.property("no-error")["depth"].as_u64() > Some(0));
}

#[test]
#[cfg(unix)]
fn ctrl_c_prints_what_is_known() {
    let folder = Folder::new();
    let mut child = folder.command(HOPELESS, &[]).stdout(Stdio::piped()).spawn().unwrap();
    let (mut output, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    output.read_line(&mut text).unwrap();
    folder.tool("sh", &["-c", &format!("kill -INT {}", child.id())]);
    output.read_to_string(&mut text).unwrap();
    assert_eq!((child.wait().unwrap().code(), text.matches("unknown ").count()), (Some(3), 5));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::new();
    let mut child = folder.command("show", &[]).stdout(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn logs_go_to_standard_error() {
    let folder = Folder::with_model(SWITCH);
    let output =
        folder.command("model.m --engine kind --json", &[]).env("RUST_LOG", "debug").output();
    let outcome = crate::support::Outcome::from(output.unwrap());
    assert!(outcome.stderr.contains("DEBUG") && outcome.properties().len() == 3);
}

#[test]
fn show_prints_the_size_asked_for_and_a_model_that_proves_itself() {
    let text = run("show --with-lemmas -D NB_PROC=2").stdout;
    assert!(text.contains("NB_PROC: 2;"));
    let outcome = Folder::with_model(&text).run("prove model.m --engine kind --json");
    assert!(outcome.code == 0 && outcome.properties().len() > 15);
}

/// Z3's exit handlers free memory under the workers that are still running.
#[test]
#[cfg(target_os = "linux")]
fn the_exit_handlers_of_libraries_do_not_run() {
    let folder = Folder::new();
    folder.write("hook.cc", "__attribute__((destructor)) void hook() { __builtin_trap(); }");
    assert_eq!(folder.tool("c++", &["-shared", "-fPIC", "-o", "hook.so", "hook.cc"]).code, 0);
    let hooked = |mut command: std::process::Command| {
        command.env("LD_PRELOAD", folder.path("hook.so")).output().unwrap().status.code()
    };
    assert_eq!(hooked(std::process::Command::new("true")), None, "the hook ends a plain program");
    assert_eq!(hooked(folder.command("prove german", &[])), Some(0));
}
