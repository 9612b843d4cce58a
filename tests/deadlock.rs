//! What counts as a deadlock.

use crate::support::Folder;

/// Counts to 2 and then idles, with one rule that writes the value that is already there.
const IDLER: &str = "var x: 0..2; startstate x := 0 end;
    rule x < 2 ==> x := x + 1 end; rule \"idle\" true ==> x := x > 1 ? 2 : x end;";

#[test]
fn murphi_takes_stuttering_for_a_deadlock_unless_told_otherwise() {
    let folder = Folder::with_model(IDLER);
    for engine in ["auto", "bmc", "kind", "explicit"] {
        let run = |option| folder.run(&format!("prove model.m --engine {engine} --json {option}"));
        let stuttering = run("--shortest").property("deadlock-free");
        assert!(stuttering["verdict"] == "violated" && stuttering["depth"] == 2, "{stuttering}");
        let stuck = folder.run(&format!("model.m --engine {engine} --deadlock stuck"));
        assert_eq!(stuck.code, 0, "{}", stuck.stdout);
    }
    assert!(folder.run("prove model.m").stdout.contains("no enabled rule changes the state"));
}

#[test]
fn off_claims_nothing_about_deadlock() {
    let folder = Folder::with_model(IDLER);
    let outcome = folder.run("prove model.m --deadlock off");
    assert!(outcome.code == 0 && !outcome.stdout.contains("deadlock"), "{}", outcome.stdout);
    assert_eq!(folder.run("prove model.m --deadlock off --property deadlock-free").code, 2);
}

#[test]
fn explore_counts_stuck_states_unless_told_otherwise() {
    let folder = Folder::with_model(
        "var x: 0..2; startstate x := 0 end;
        ruleset next: 1..2 do rule x = 0 ==> x := next end end; rule x = 1 ==> end;",
    );
    for (option, count) in [("", 1), ("--deadlock stuttering", 2), ("--deadlock off", 0)] {
        assert_eq!(
            folder.run(&format!("explore model.m --json {option}")).json()["deadlocks"],
            count
        );
    }
}

#[test]
fn a_run_time_error_is_no_deadlock() {
    let folder = Folder::with_model("var x: 0..0; startstate x := 0 end; rule error \"no\" end;");
    let outcome = folder.run("prove model.m --json");
    assert_eq!(["deadlock-free", "no-error"].map(|p| outcome.verdict(p)), ["proved", "violated"]);
}
