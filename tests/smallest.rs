//! Bugs that need many components, and the smallest size that has them.

use serde_json::json;

use crate::support::Folder;

/// A model that fails in one step at the sizes that meet the condition.
fn failing_when(condition: &str) -> Folder {
    Folder::with_model(&format!(
        "const N: 12; type Node: 1..N; var on: array [Node] of boolean; lit: boolean;
         startstate begin clear on; lit := false end;
         ruleset n: Node do rule !lit ==> on[n] := true; lit := {condition} end end;
         invariant \"dark\" !lit;"
    ))
}

#[test]
fn a_counter_that_wraps_fails_first_with_a_writer_beside_its_sharers() {
    let folder = Folder::with_files("cases/sizes");
    let question = "prove wrapping.m -D BITS=2 --property exclusive --no-discovery --json";
    for search in ["--for-all N --solver cadical", "-D N=30 --smallest N"] {
        let outcome = folder.run(&format!("{question} {search}"));
        let found = outcome.property("exclusive");
        assert_eq!((outcome.code, &found["constants"]["N"]), (1, &json!(5)), "{search}");
        assert_eq!(found["smaller"], json!({ "N": [{ "from": 1, "to": 4, "verdict": "proved" }] }));
        folder.write("saved.json", outcome.stdout);
        assert_eq!(folder.run("replay saved.json --json").verdict("exclusive"), "violated");
    }
}

/// The invariant is not inductive at any size, so the failed proof points at none.
#[test]
fn a_proof_for_all_sizes_goes_on_to_larger_instances() {
    let question =
        "prove wrapping.m --for-all N --property exclusive --solver cadical --no-discovery";
    let text = Folder::with_files("cases/sizes").run(question).stdout;
    assert!(text.contains("with N=9") && text.contains("proved with 1 to 8"), "{text}");
}

#[test]
fn a_safe_size_does_not_hide_a_smaller_one_that_fails() {
    let outcome = failing_when("N = 3 | N = 12").run("prove model.m --property dark --smallest N");
    assert!(outcome.stdout.contains("with N=3"), "{}", outcome.stdout);
    assert!(
        outcome.stdout.contains("no smaller N fails: proved with 1 to 2"),
        "{}",
        outcome.stdout
    );
}

#[test]
fn sizes_that_were_not_tried_are_not_called_safe() {
    let question = "prove model.m -D N=70 --property dark --smallest N";
    let text = failing_when("N >= 60").run(question).stdout;
    for part in ["with N=60", "a smaller N may fail too: proved with 1 to ", "; not tried with "] {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn smallest_needs_a_constant_and_one_size() {
    let folder = failing_when("false");
    assert_eq!(folder.run("prove model.m --property dark --smallest N").code, 0);
    for misuse in [
        "prove model.m --smallest M",
        "model.m --smallest N",
        "prove model.m --smallest N --for-all N",
    ] {
        let outcome = folder.run(misuse);
        assert!(outcome.code == 2 && outcome.stderr.contains("error"), "{misuse}");
    }
}
