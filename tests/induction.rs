//! What the user is told when induction fails, or succeeds for no good reason.

use crate::support::Folder;
use serde_json::json;

/// `a` and `b` move in step, so `alarm` never fires. No small k shows that, as `clock` runs on.
const LOCKSTEP: &str = r#"
    var a: 0..3; b: 0..3; clock: 0..60000; alarm: boolean; rung: boolean;
    startstate begin a := 0; b := 0; clock := 0; alarm := false; rung := false; end;
    rule "move" begin a := (a + 1) % 4; b := (b + 1) % 4; end;
    rule "tick" begin clock := (clock + 1) % 60001; end;
    rule "raise" a = 0 & b = 2 ==> begin alarm := true; end;
    rule "ring" alarm ==> begin rung := true; end;"#;

fn with_lemmas(model: &str, lemmas: &str) -> Folder {
    let folder = Folder::with_model(model);
    folder.write("lemmas.m", lemmas);
    folder
}

#[test]
fn an_undecided_property_shows_the_step_that_breaks_it_and_a_lemma_repairs_it() {
    let model = format!(r#"{LOCKSTEP} invariant "calm" !alarm;"#);
    let folder = with_lemmas(&model, r#"invariant "in step" a = b;"#);
    let command = "prove model.m --engine bmc --no-discovery --property calm --timeout 1.5";
    let obstacle = &folder.run(&format!("{command} --json")).property("calm")["obstacle"];
    assert_eq!((&obstacle["kind"], &obstacle["rule"]), (&json!("step"), &json!("raise")));
    assert_eq!(obstacle["before"], json!({"a": 0, "b": 2, "alarm": false}));
    assert_eq!(obstacle["after"], json!({"a": 0, "b": 2, "alarm": true}));
    assert_eq!(obstacle["state"]["clock"], 0);
    let text = folder.run(command).stdout;
    for expected in ["`raise` breaks it", "may be unreachable", "false -> true", "--lemmas"] {
        assert!(text.contains(expected) && !text.contains("clock"), "{text}");
    }
    assert_eq!(folder.run("prove model.m --engine kind --lemmas lemmas.m").code, 0);
}

#[test]
fn only_the_lemma_that_falls_first_gets_a_counterexample() {
    let lemmas = r#"invariant "silent" !rung; invariant "calm" !alarm;"#;
    let outcome =
        with_lemmas(LOCKSTEP, lemmas).run("prove model.m --engine kind --lemmas lemmas.m");
    for expected in ["dropped calm: `raise` breaks it", "b = 2", "as a consequence: silent"] {
        assert!(outcome.code == 0 && outcome.stdout.contains(expected), "{}", outcome.stdout);
    }
    assert!(!outcome.stdout.contains("`ring`"), "{}", outcome.stdout);
}

#[test]
fn a_deadlock_and_an_error_that_the_lemmas_allow_are_shown() {
    let model = r#"var a: 0..3; b: 0..3; clock: 0..60000;
        startstate begin a := 0; b := 0; clock := 0; end;
        rule "move" b != 3 ==> begin
          a := 1 - a; b := b = 0 ? 1 : 0; clock := (clock + 1) % 60001; end;"#;
    let outcome = Folder::with_model(model)
        .run("prove model.m --engine bmc --no-discovery --timeout 1.5 --json");
    let [deadlock, error] =
        ["deadlock-free", "no-error"].map(|name| outcome.property(name)["obstacle"].clone());
    assert_eq!((&deadlock["kind"], &deadlock["before"]), (&json!("deadlock"), &json!({"b": 3})));
    assert_eq!((&error["kind"], &error["rule"]), (&json!("error"), &json!("move")));
    assert!(error["before"]["a"].as_i64() > Some(1) && error["state"]["b"] == 0, "{error}");
}

#[test]
fn rules_that_never_fire_and_empty_proofs_get_warnings() {
    let model = format!(
        r#"{LOCKSTEP} rule "off" false ==> begin a := 0; end;
        invariant "in step" a = b; invariant "ordered" a <= b | b <= a;"#
    );
    let outcome = Folder::with_model(&model).run("prove model.m --engine kind");
    for expected in ["rule `off` can never fire", "`raise` can never", "`ordered` cannot be false"]
    {
        assert!(outcome.code == 0 && outcome.stderr.contains(expected), "{}", outcome.stderr);
    }
    assert_eq!(outcome.stderr.lines().count(), 3, "{}", outcome.stderr);
    let stuck = "var x: 0..2; startstate begin x := 0; end; rule x = 1 ==> begin x := 2; end;";
    assert!(Folder::with_model(stuck).run("prove model.m").stderr.contains("no rule ever fires"));
}
