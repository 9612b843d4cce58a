use crate::support::{Folder, Outcome};

/// `steady` is enabled until it fires; `fickle` only every other step.
const BLINKER: &str = "
var blink: boolean; steady: boolean; fickle: boolean;
startstate begin blink := false; steady := false; fickle := false end;
rule \"blink\" begin blink := !blink end;
rule \"steady\" !steady ==> begin steady := true end;
rule \"fickle\" !fickle & blink ==> begin fickle := true end;
";

/// Counts to 2 and stops.
const FUSE: &str = "var n: 0..2; startstate n := 0 end; rule n < 2 ==> n := n + 1 end;";

fn check(model: &str, logic: &str, formula: &str, options: &str) -> Outcome {
    let command = format!("prove model.m --property {logic}-1 {options} --{logic}");
    Folder::with_model(model).run_with(&command, &[formula])
}

#[test]
fn fairness_decides_which_runs_count() {
    for (fairness, codes) in [("none", [1, 1]), ("weak", [0, 1]), ("strong", [0, 0])] {
        for (goal, code) in ["steady", "fickle"].into_iter().zip(codes) {
            for engine in ["explicit", "kind", "ic3"] {
                let options = format!("--fairness {fairness} --engine {engine} --json");
                let outcome = check(BLINKER, "ltl", &format!("F {goal}"), &options);
                assert_eq!(outcome.code, code, "{goal} {options}");
                assert_eq!(outcome.property("ltl-1")["fairness"], fairness);
            }
            let formula = format!("AF ({goal} & EX true)");
            assert_eq!(
                check(BLINKER, "ctl", &formula, &format!("--fairness {fairness}")).code,
                code
            );
        }
    }
}

#[test]
fn a_run_stays_at_a_dead_end() {
    for (logic, formula, code) in [
        ("ltl", "F G n = 2", 0),
        ("ltl", "G F n = 0", 1),
        ("ltl", "G (n = 2 -> X n = 2)", 0),
        ("ltl", "n = 0 U n = 2", 1),
        ("ltl", "n < 2 U n = 2", 0),
        ("ltl", "n < 3 W false", 0),
        ("ctl", "AG EX true", 1),
        ("ctl", "AG (n = 2 -> AX false)", 0),
        ("ctl", "EF EG n = 2", 0),
        ("ctl", "AG EF n = 1", 1),
        ("ctl", "A(n < 2 U n = 2)", 0),
    ] {
        assert_eq!(check(FUSE, logic, formula, "").code, code, "{formula}");
    }
}

#[test]
fn bmc_finds_a_lasso_and_claims_no_proof() {
    let options = "--engine bmc --fairness weak --json --timeout 20";
    let lasso = check(BLINKER, "ltl", "F fickle", options).property("ltl-1");
    assert_eq!((&lasso["verdict"], &lasso["engine"]), (&"violated".into(), &"bmc".into()));
    assert!(lasso["loop"].as_u64().unwrap() < lasso["trace"].as_array().unwrap().len() as u64);
    let command = "model.m --depth 4 --engine bmc --fairness weak --json --ltl";
    let bounded = Folder::with_model(BLINKER).run_with(command, &["F steady"]);
    assert_eq!(bounded.verdict("ltl-1"), "bounded");
}

#[test]
fn a_branching_property_is_undecided_without_the_graph() {
    let outcome = check(FUSE, "ctl", "AG EF n = 2", "--engine kind");
    assert_eq!(outcome.code, 3);
    assert!(outcome.stderr.contains("--engine explicit"), "{}", outcome.stderr);
}

#[test]
fn a_lasso_is_drawn_and_replayed() {
    let folder = Folder::with_model(BLINKER);
    folder.write("mine.formulas", "ltl \"served\" F fickle;");
    let command = "prove model.m --formulas mine.formulas --property served --fairness weak";
    assert!(folder.run(command).stdout.contains("the loop starts here"));
    assert!(folder.run(&format!("{command} --chart")).stdout.contains("the loop starts here"));
    folder.write("saved.json", folder.run(&format!("{command} --json")).stdout);
    assert_eq!(folder.run("replay saved.json").code, 1);
    let unfair = folder.run("replay saved.json --fairness strong");
    assert_eq!(unfair.code, 0);
    assert!(unfair.stdout.contains("`fickle` is enabled in the loop"), "{}", unfair.stdout);
}

#[test]
fn a_bad_formula_is_refused_with_its_position() {
    for (logic, formula, complaint) in [
        ("ltl", "G (n = 0", "never closed"),
        ("ltl", "G F m = 0", "--ltl:1:5"),
        ("ltl", "AG n = 0", "not LTL"),
        ("ctl", "G F n = 0", "not CTL"),
        ("ltl", "G n = 0 &", "missing"),
        ("ltl", "", "missing"),
        ("ltl", "n + (F n = 0) = 1", "inside an expression"),
    ] {
        let outcome = check(FUSE, logic, formula, "");
        assert_eq!(outcome.code, 2, "{formula}");
        assert!(outcome.stderr.contains(complaint), "{formula}: {}", outcome.stderr);
    }
    let folder = Folder::with_model(FUSE);
    folder.write("new.formulas", "-- dhccp-bmc formulas, version 2\nltl \"p\" F n = 2;");
    assert!(folder.run("prove model.m --formulas new.formulas").stderr.contains("version 1"));
}
