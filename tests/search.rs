//! Protocols as people write them: large handlers, roomy multisets and scalarsets.

use serde_json::json;

use crate::support::{Folder, Outcome};

fn cases() -> Folder {
    Folder::with_files("cases/murphi")
}

fn states(outcome: &Outcome) -> u64 {
    assert_eq!(outcome.json()["complete"], true, "{}", outcome.stderr);
    outcome.json()["states"].as_u64().unwrap()
}

#[test]
fn each_case_has_its_known_number_of_states_and_no_error() {
    for (case, options, expected) in [
        ("roomy-multiset.m", "--symmetry on", 4),
        ("roomy-multiset.m", "", 12),
        ("nested-handlers.m", "", 2),
        ("many-sends.m", "", 7),
        ("doubling-loop.m", "", 8),
        ("linked-list.m", "", 65),
        ("linked-list.m -D N=6", "", 1957),
        ("twenty-cores.m", "--symmetry on", 231),
        ("undeclared-constant.m -D CORES=2", "", 2),
        ("negative-shift.m", "", 2),
    ] {
        assert_eq!(
            states(&cases().run(&format!("explore {case} {options} --json"))),
            expected,
            "{case}"
        );
        let outcome = cases().run(&format!("prove {case} --deadlock off"));
        assert_eq!(outcome.code, 0, "{case}: {}{}", outcome.stdout, outcome.stderr);
    }
}

#[test]
fn the_solvers_take_the_cases_too() {
    for case in ["nested-handlers.m", "doubling-loop.m", "linked-list.m", "negative-shift.m"] {
        let outcome = cases().run(&format!("{case} --engine bmc --depth 3 --timeout 120 --json"));
        assert_eq!(outcome.verdict("no-error"), "bounded", "{case}");
    }
}

#[test]
fn a_loop_that_never_ends_is_an_error_for_every_engine() {
    let folder = Folder::with_model(
        "var next: array [0..2] of 0..2; startstate clear next end;
         ruleset i: 1..2 do rule begin next[i] := 3 - i end end;
         rule var c: 0..2; steps: 0..2000; begin
           c := 1; steps := 0; while c != 0 do c := next[c]; steps := steps + 1 end
         end;",
    );
    for engine in ["explicit", "bmc", "ic3"] {
        let outcome = folder
            .run(&format!("prove model.m --property no-error --shortest --engine {engine} --json"));
        assert_eq!(outcome.property("no-error")["trace"].as_array().unwrap().len(), 2, "{engine}");
    }
}

#[test]
fn a_shift_goes_the_other_way_by_a_negative_distance() {
    let folder = Folder::with_model(
        "const K: 8 << -2; var d: -40..40; startstate d := -2 end; rule d = -2 ==> d := 40 end;
         invariant K = 2 & (d = -2 -> 9 << d = 2 & 9 >> d = 36) & (d = 40 -> 9 >> d = 0 & 9 << -d = 0);",
    );
    for engine in ["explicit", "ic3"] {
        assert_eq!(
            folder.run(&format!("prove model.m --deadlock off --engine {engine}")).code,
            0,
            "{engine}"
        );
    }
}

#[test]
fn only_a_name_that_the_model_uses_can_be_supplied() {
    let missing = cases().run("explore undeclared-constant.m");
    assert!(missing.code == 2 && missing.stderr.contains("-D CORES="), "{}", missing.stderr);
    let misspelt = cases().run("explore undeclared-constant.m -D CORES=2 -D CORE=2");
    assert!(
        misspelt.code == 2 && misspelt.stderr.contains("no constant `CORE`"),
        "{}",
        misspelt.stderr
    );
}

/// No run meets the long loops, but the expansion does.
const TOO_LARGE: &str = r#"
    var at: 0..99; rounds: 0..9;
    startstate at := 0; rounds := 0 end;
    ruleset far: 1..7 do
      rule "hop" rounds < 3 ==>
        if at = 99 then for i: 0..99999 do for j: 0..99999 do put i + j end end end;
        at := far; rounds := rounds + 1
      end
    end;
    invariant "unmarked" at != 7 | rounds != 3;"#;

#[test]
fn a_model_too_large_to_expand_is_searched_simulated_and_replayed() {
    let folder = Folder::with_model(TOO_LARGE);
    let found = folder.run("prove model.m --property unmarked --shortest --json");
    assert_eq!(found.property("unmarked")["trace"].as_array().unwrap().len(), 3);
    folder.write("found.json", &found.stdout);
    let replayed = folder.run("replay found.json --chart");
    assert!(
        replayed.code == 1 && replayed.stdout.contains("unmarked is false"),
        "{}",
        replayed.stdout
    );
    let simulated = folder.run("simulate model.m --property deadlock-free");
    assert!(simulated.stdout.contains("Deadlock: no rule is enabled"), "{}", simulated.stdout);
    let refused = folder.run("model.m --engine bmc");
    assert_eq!(refused.code, 2);
    assert!(
        refused.stderr.contains("model.m:5:7") && refused.stderr.contains("`hop` costs most"),
        "{}",
        refused.stderr
    );
}

#[test]
fn the_search_says_how_often_each_rule_fired() {
    let census = cases().run("explore linked-list.m --json").json();
    assert_eq!(
        census["rules"],
        json!([{ "name": "join", "fired": 64 }, { "name": "leave", "fired": 196 }])
    );
    assert!(
        cases()
            .run("explore linked-list.m")
            .stdout
            .ends_with("rules fired\n   64  join\n  196  leave\n")
    );
    let proof = cases().run("prove linked-list.m -D N=6 --engine explicit").stdout;
    assert!(proof.contains("searched all 1957 states") && proof.contains("  join\n"), "{proof}");
}

#[test]
fn a_long_search_reports_its_progress() {
    let outcome = cases().run("explore twenty-cores.m --timeout 4 --jobs 1");
    let line =
        outcome.stderr.lines().find(|line| line.starts_with("progress: ")).expect(&outcome.stderr);
    assert!(
        ["states", "a second", "depth", "queue", "MB"].iter().all(|part| line.contains(part)),
        "{line}"
    );
    assert!(outcome.code == 3 && outcome.stdout.contains("stopped early"));
}

fn ring(rules: &str) -> Folder {
    Folder::with_model(&format!(
        "type Core: scalarset(3); var busy: array [Core] of boolean; last: Core;
         ruleset c: Core do startstate for k: Core do busy[k] := false end; last := c end end;
         ruleset c: Core do rule \"flip\" begin busy[c] := !busy[c] end end;\n{rules}"
    ))
}

#[test]
fn code_that_depends_on_the_order_loses_the_symmetry_and_is_named() {
    for (rule, reason) in [
        ("rule begin clear last end", "`clear` picks"),
        ("rule begin for k: Core do if busy[k] then last := k end end end", "depends on the order"),
        (
            "var u: boolean; rule exists k: Core do busy[k] | u end ==> undefine u end",
            "run-time error",
        ),
    ] {
        let [plain, reduced] = ["off", "on"]
            .map(|on| ring(rule).run(&format!("explore model.m --symmetry {on} --json")));
        assert_eq!(states(&plain), states(&reduced), "{rule}");
        let says = |text| reduced.stderr.contains(text);
        assert!(
            says("the symmetry of `Core` is not used") && says(reason) && says("model.m:4:"),
            "{}",
            reduced.stderr
        );
    }
}

#[test]
fn a_loop_whose_order_only_seems_to_matter_keeps_the_symmetry() {
    let folder = ring("rule var t: Core; begin for k: Core do t := k; busy[t] := !busy[t] end end");
    let outcome = folder.run("explore model.m --symmetry on --json");
    assert_eq!(
        (states(&outcome), &outcome.json()["symmetry"], &*outcome.stderr),
        (6, &json!(["Core"]), "")
    );
}

/// The token goes round, so every class is a loop of one step, and every real loop is longer.
const TOKEN: &str = r#"
    type Core: scalarset(3); var holder: Core; before: Core;
    ruleset a: Core; b: Core do startstate assume a != b; holder := a; before := b end end;
    ruleset c: Core do rule "pass" c != holder & c != before ==> before := holder; holder := c end end;"#;

#[test]
fn a_loop_among_classes_is_unwound_to_a_real_one() {
    for claim in ["--ltl=F holder = before", "--ctl=AG EX AF holder = before"] {
        let outcome =
            Folder::with_model(TOKEN).run_with("prove model.m --engine explicit --json", &[claim]);
        let violated = outcome.properties().pop().unwrap();
        assert_eq!(violated["verdict"], "violated");
        assert!(
            claim.contains("ctl") || violated["trace"].as_array().unwrap().len() == 3,
            "{violated}"
        );
    }
}

#[test]
fn liveness_that_tells_components_apart_is_judged_on_the_real_states() {
    let each = "--ltl=forall c: Core do G F holder = c end";
    assert_eq!(
        Folder::with_model(TOKEN).run_with("prove model.m --engine explicit", &[each]).code,
        0
    );
    // Among classes, it is always the same instance that is enabled and passed over.
    let folder = ring("");
    let moves = "--ltl=G F exists c: Core do busy[c] end";
    let verdict = |symmetry| {
        folder
            .run_with(&format!("prove model.m --fairness weak --symmetry {symmetry}"), &[moves])
            .code
    };
    assert_eq!(["on", "off"].map(verdict), [0, 0]);
    let rests = "--ltl=forall c: Core do G F !busy[c] end";
    assert_eq!(folder.run_with("prove model.m --engine explicit", &[rests]).code, 1);
}

#[test]
fn a_lemma_that_names_a_component_is_judged_on_the_real_states() {
    let folder = ring("");
    for core in 0..3 {
        folder.write(
            "facts.txt",
            format!("-- dhccp-bmc facts, version 1\ninvariant \"idle\" !busy[{core}];\n"),
        );
        let outcome =
            folder.run("prove model.m --engine explicit --lemmas facts.txt --property idle --json");
        assert_eq!(
            outcome.property("idle")["trace"].as_array().map(Vec::len),
            Some(1),
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn a_run_on_multisets_stops_soon_after_a_violation() {
    let folder = Folder::with_model(
        r#"var bag: multiset [40] of 0..999; startstate undefine bag end;
        ruleset v: 0..999 do rule multisetcount(i: bag, true) < 40 ==> multisetadd(v, bag) end end;
        invariant "unlucky" multisetcount(i: bag, bag[i] = 13) = 0;
        invariant "roomy" multisetcount(i: bag, bag[i] = 7) + multisetcount(i: bag, bag[i] != 7) <= 40;"#,
    );
    let outcome = folder.run("prove model.m --deadlock off --json");
    assert_eq!((outcome.code, &outcome.json()["stopped"]), (1, &json!("violation")));
}
