//! Mistakes that other model checkers have shipped.

use crate::support::{Folder, Outcome};

const ENGINES: [&str; 4] = ["auto", "bmc", "kind", "explicit"];

const COUNTER: &str = "var x: 0..7; startstate begin x := 0; end;\n";

on_every_solver!(
    a_bad_state_needs_no_successor,
    a_deadlock_on_one_branch_counts,
    a_range_is_not_assumed_while_proving_it,
    simple_paths_compare_the_whole_state,
    simple_paths_complete_induction,
    a_false_property_proves_no_other,
    a_false_lemma_is_reported_and_dropped,
    bounded_covers_exactly_the_depth,
);

fn prove_with_each_engine(text: &str, solver: &str, options: &str) -> [Outcome; 4] {
    let folder = Folder::with_model(text);
    ENGINES.map(|engine| {
        folder.run(&format!("prove model.m --engine {engine} --solver {solver} --json {options}"))
    })
}

fn assert_violated_after(steps: u64, property: &str, text: &str, solver: &str) {
    for outcome in
        prove_with_each_engine(text, solver, &format!("--shortest --property {property}"))
    {
        assert_eq!((outcome.code, outcome.verdict(property)), (1, "violated".into()));
        assert_eq!(outcome.property(property)["depth"], steps);
    }
}

fn a_bad_state_needs_no_successor(solver: &str) {
    let text = format!("{COUNTER} rule x < 5 ==> begin x := x + 1; end; invariant \"p\" x != 5;");
    assert_violated_after(5, "p", &text, solver);
}

fn a_deadlock_on_one_branch_counts(solver: &str) {
    let rules = "rule x < 2 ==> begin x := 1 - x; end; rule x = 1 ==> begin x := 7; end;";
    assert_violated_after(2, "deadlock-free", &format!("{COUNTER} {rules}"), solver);
}

fn a_range_is_not_assumed_while_proving_it(solver: &str) {
    assert_violated_after(7, "no-error", &format!("{COUNTER} rule begin x := x + 1; end;"), solver);
}

fn simple_paths_compare_the_whole_state(solver: &str) {
    let text = "var bad: boolean; hidden: 0..6; startstate begin clear bad; hidden := 0; end;
        rule hidden < 6 ==> begin hidden := hidden + 1; end;
        rule hidden = 6 ==> begin bad := true; end;
        invariant \"p\" !bad;";
    assert_violated_after(7, "p", text, solver);
}

/// An unreachable loop leads to the bad state, so no `k` works without distinct states.
fn simple_paths_complete_induction(solver: &str) {
    let text = format!(
        "{COUNTER} rule x = 3 | x = 4 ==> begin x := 7 - x; end;
        rule x = 4 ==> begin x := 5; end; invariant \"p\" x != 5;"
    );
    let arguments = format!("prove model.m --engine kind --solver {solver} --property p --json");
    assert_eq!(Folder::with_model(&text).run(&arguments).verdict("p"), "proved");
}

fn a_false_property_proves_no_other(solver: &str) {
    let text = format!(
        "{COUNTER} rule x < 7 ==> begin x := x + 1; end;
        invariant \"early\" x < 2; invariant \"late\" x < 6; invariant \"true\" x < 8;"
    );
    assert_violated_after(6, "late", &text, solver);
    for outcome in prove_with_each_engine(&text, solver, "") {
        let verdicts = ["early", "late", "true"].map(|name| outcome.verdict(name));
        assert_eq!(verdicts, ["violated", "violated", "proved"]);
    }
}

fn a_false_lemma_is_reported_and_dropped(solver: &str) {
    let text = format!("{COUNTER} rule begin x := (x + 1) % 8; end; invariant \"p\" x < 6;");
    let folder = Folder::with_model(&text);
    folder.write("lemmas.m", "invariant \"wishful\" x < 3; invariant \"absurd\" false;");
    let arguments = format!("prove model.m --lemmas lemmas.m --engine kind --solver {solver}");
    let outcome = folder.run(&arguments);
    assert_eq!(outcome.code, 1);
    for expected in ["0 of 2 proved", "dropped wishful: it is false after 3 steps", "violated  p"] {
        assert!(outcome.stdout.contains(expected), "{}", outcome.stdout);
    }
    assert_eq!(folder.run(&format!("{arguments} --property no-error")).code, 0);
}

fn bounded_covers_exactly_the_depth(solver: &str) {
    let text = format!("{COUNTER} rule begin x := (x + 1) % 8; end; invariant \"p\" x != 6;");
    let folder = Folder::with_model(&text);
    for engine in ["bmc", "explicit"] {
        for (depth, verdict) in [(0, "bounded"), (5, "bounded"), (6, "violated")] {
            let options = format!("--depth {depth} --engine {engine} --solver {solver} --json");
            let property = folder.run(&format!("model.m {options}")).property("p");
            assert_eq!(
                (&property["verdict"], &property["depth"]),
                (&verdict.into(), &depth.into())
            );
        }
    }
}

#[test]
fn a_fault_in_one_property_leaves_the_others_alone() {
    let text =
        format!("{COUNTER} rule begin x := 1 - x % 2; end; invariant \"p\" 1 / (1 - x) = 1;");
    for outcome in prove_with_each_engine(&text, "cadical", "") {
        assert_eq!(outcome.verdict("no-error"), "proved");
        assert_eq!(outcome.property("p")["error"]["message"], "division by zero");
    }
}

#[test]
fn unsupported_truncated_and_empty_models_are_refused() {
    let whole = format!("{COUNTER} rule begin x := 1; end; invariant \"p\" x = 0 & x = 1;");
    let cases = [
        (&whole[..whole.len() - 6], "model.m:2"),
        ("var x: real(4, 10); startstate begin end;", "real"),
        ("var x: boolean; rule begin x := true; end;", "startstate"),
        ("", "startstate"),
    ];
    for (text, expected) in cases {
        let outcome = Folder::with_model(text).run("prove model.m");
        assert!(outcome.code == 2 && outcome.stderr.contains(expected), "{}", outcome.stderr);
    }
}

#[test]
fn a_model_whose_rules_never_fire_is_a_deadlock() {
    assert_violated_after(
        0,
        "deadlock-free",
        &format!("{COUNTER} rule x = 1 ==> begin end;"),
        "cadical",
    );
}

#[test]
fn a_start_state_that_faults_is_an_error() {
    let text = "var x: 0..1; y: 0..1; startstate begin x := y; end; rule begin x := 0; end;";
    assert_violated_after(0, "no-error", text, "cadical");
}
