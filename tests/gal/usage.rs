//! Properties, options, traces and warnings.

use serde_json::json;

use super::{DIRECTORY, census, run};
use crate::support::Folder;

#[test]
fn every_kind_of_property_gets_its_verdict() {
    let broken = DIRECTORY.replace(" && owners == 0", "");
    for engine in ["auto", "explicit", "kind"] {
        let command = format!("prove --json --engine {engine}");
        let outcome = run(&command, DIRECTORY, &[]);
        let verdicts = ["exclusive", "counted", "served", "live"].map(|name| outcome.verdict(name));
        assert_eq!(verdicts, ["proved", "proved", "reachable", "proved"], "{engine}");
        assert_eq!((outcome.code, outcome.stderr.as_str()), (0, ""));
    }
    let outcome = run("--json --engine bmc --depth 8", &broken, &[]);
    assert_eq!(["exclusive", "counted"].map(|name| outcome.verdict(name)), ["violated"; 2]);
    let stuck = DIRECTORY.replace("owners -= 1;", "");
    assert_eq!(run("prove --json", &stuck, &[]).verdict("live"), "violated");
}

#[test]
fn temporal_properties_are_decided_and_bounds_are_not() {
    for (property, code) in [
        ("[ctl] : AG(n == 0 -> AF(n == 0))", 0),
        ("[ctl] : A n == 0 U n == 1", 1),
        ("[ctl] : E(true U !(EX(n > 0)))", 0),
        ("[ltl] : G(F(n == 1))", 1),
        ("[ltl] : (n == 0 W X n == 1)", 0),
        ("[bounds] : n + 1", 3),
    ] {
        let model = format!("gal G {{ int n; transition t [true] {{ }} }}\nproperty p {property};");
        let outcome = run("prove", &model, &[]);
        assert_eq!(outcome.code, code, "{property}: {}", outcome.stderr);
        assert_eq!(outcome.stdout.contains("is not supported (model.gal:2:"), code == 3);
    }
}

#[test]
fn traces_name_transitions_and_constants() {
    let outcome = run("--json --engine explicit --property served", DIRECTORY, &[]);
    let trace = &outcome.property("served")["trace"];
    assert_eq!(trace[0]["rule"], "cache[1].ask");
    let changes =
        json!({"cache[1].state": "$WAITING", "requests.kind": "$GET", "requests.sender": 1});
    assert_eq!(trace[0]["changes"], changes);
    assert_eq!(trace[1]["rule"], "home.note (c 1)");
    assert_eq!(trace[2]["changes"]["home.owners"], 1);
}

#[test]
fn constants_can_be_overridden() {
    let resized = census(&DIRECTORY.replace("$CACHES = 2", "$CACHES = 3")).0;
    assert_eq!(run("explore --json -D CACHES=3", DIRECTORY, &[]).json()["states"], resized);
    assert!(resized > census(DIRECTORY).0);
    for (option, message) in
        [("CACHE=3", "did you mean `CACHES`"), ("CACHES=x", "takes an integer")]
    {
        let outcome = run(&format!("explore -D {option}"), DIRECTORY, &[]);
        assert!(outcome.code == 2 && outcome.stderr.contains(message), "{}", outcome.stderr);
    }
}

#[test]
fn invariants_and_lemmas_are_written_in_gal() {
    let more = [
        "--invariant",
        "home:waiting[0] == 1 -> cache[0]:state == $WAITING",
        "--invariant",
        "home.waiting[1] == 0",
    ];
    let outcome = run("prove --json", DIRECTORY, &more);
    assert_eq!(["invariant-1", "invariant-2"].map(|p| outcome.verdict(p)), ["proved", "violated"]);

    let folder = Folder::new();
    folder.write("model.gal", DIRECTORY);
    folder.write("lemmas.gal", "property wrong [never] : home:owners == 1;");
    let outcome = folder.run("prove model.gal --lemmas lemmas.gal --property counted");
    assert!(outcome.code == 0 && outcome.stdout.contains("wrong"), "{}", outcome.stdout);
    folder.write("lemmas.gal", "// dhccp-bmc lemmas, version 2\n");
    assert_eq!(folder.run("prove model.gal --lemmas lemmas.gal").code, 2);
}

#[test]
fn slips_are_pointed_at() {
    assert_eq!(run("explore", DIRECTORY, &[]).stderr, "");
    let slipped = DIRECTORY.replace(r#"cache[$c]."grant";"#, r#"cache[$c]."grant" ($c);"#);
    let outcome = run("explore", &slipped, &[]);
    assert_eq!(outcome.code, 0);
    for expected in [
        r#"the label "grant" has 1 argument here, but 0 arguments in `fill`"#,
        "`fill` of `Cache` can never fire",
        "model.gal:31:",
    ] {
        assert!(outcome.stderr.contains(expected), "{}", outcome.stderr);
    }
}

#[test]
fn a_transition_is_reported_dead_only_if_all_its_copies_are() {
    let model = r#"typedef r = 0..3; gal G { int n;
        transition flip (r $i) [n == $i] { n = 1 - $i; }
        transition late (r $i) [n == 5 + $i] { n = 0; }
        transition orphan [true] label "l" { } }"#;
    let stderr = run("prove", model, &[]).stderr;
    assert!(stderr.contains("rule `late (i 0)` can never fire"), "{stderr}");
    assert!(stderr.contains(r#"nothing calls "l""#) && !stderr.contains("`flip"), "{stderr}");
}

#[test]
fn a_step_is_never_named_after_a_transition_that_it_did_not_take() {
    let model = r#"typedef r = 0..9;
        gal G { int n = 9; transition at (r $i) [n == $i] label "l" { n = ($i + 1) % 10; } }
        composite C { G g; synchronization twice { g."l"; g."l"; } }
        main C; property p [reachable] : g:n == 1;"#;
    let goal = run("--json --engine explicit --property p", model, &[]).property("p");
    assert_eq!(goal["trace"][0]["rule"], "twice");
}
