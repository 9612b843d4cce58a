//! `--causes`: several traces for one property.

use itertools::Itertools;
use serde_json::Value;

use crate::support::Folder;

const TWO_CAUSES: &str = r#"
var lost: boolean; how: 0..2;
startstate begin lost := false; how := 0; end;
rule "overflow" !lost ==> begin lost := true; how := 1; end;
rule "timeout" !lost ==> begin lost := true; how := 2; end;
rule "reset" lost ==> begin lost := false; how := 0; end;
invariant "nothing lost" !lost;
"#;

/// One rule receives every message. A `Poke` and a `Snoop` each go wrong, in the way that `BUG` says.
const HANDLERS: &str = r#"
type Core: scalarset(3); Kind: enum { None, Ask, Plead, Poke, Snoop }; Phase: enum { Idle, Busy, Bad };
var phase: array [Core] of Phase; inbox: array [Core] of Kind;
procedure handle(c: Core); begin
  switch phase[c]
  case Idle: switch inbox[c] case Ask: phase[c] := Busy; case Plead: phase[c] := Busy; end;
  case Busy: switch inbox[c]
    case Poke: BUG;
    case Snoop: BUG;
    else phase[c] := Idle; end;
  end;
  inbox[c] := None;
end;
startstate for c: Core do phase[c] := Idle; inbox[c] := None end end;
ruleset c: Core do
  ruleset k: Kind do
    rule "send" k != None & inbox[c] = None & forall d: Core do phase[d] != Bad end ==> inbox[c] := k end;
  end;
  rule "receive" inbox[c] != None ==> handle(c) end;
end;
invariant "sane" forall c: Core do phase[c] != Bad end;
"#;

fn traces(property: &Value) -> Vec<&Value> {
    [property].into_iter().chain(property["other_traces"].as_array().unwrap()).collect()
}

fn steps(trace: &Value) -> impl Iterator<Item = &Value> {
    trace["trace"].as_array().unwrap().iter()
}

#[test]
fn two_causes_are_shown_saved_and_replayed() {
    let folder = Folder::with_model(TWO_CAUSES);
    let outcome = folder.run("prove model.m --causes 5 --json --report page.html");
    let property = outcome.property("nothing lost");
    let rules = traces(&property).into_iter().flat_map(steps).map(|s| s["rule"].as_str().unwrap());
    assert_eq!(rules.sorted().collect_vec(), ["overflow", "timeout"]);
    assert_eq!((outcome.code, &property["all_causes"]), (1, &Value::Bool(true)));
    let page = std::fs::read_to_string(folder.path("page.html")).unwrap();
    assert_eq!(page.matches(">nothing lost is violated after 1 step</button>").count(), 2);

    folder.write("saved.json", &outcome.stdout);
    folder.write("half.m", TWO_CAUSES.replace("lost := true; how := 1", "how := 1"));
    let replayed = folder.run("replay saved.json half.m --json").properties();
    let verdicts = replayed.iter().map(|trace| trace["verdict"].as_str().unwrap());
    assert_eq!(verdicts.sorted().collect_vec(), ["passes", "violated"]);

    let text = folder.run("model.m --causes 5").stdout;
    assert!(text.contains("2 shown; no run of up to 60 steps has another"), "{text}");
    assert!(folder.run("model.m --causes 1").stdout.contains("1 shown; there may be more"));
    assert_eq!(folder.run("model.m --causes 0").code, 2);
}

#[test]
fn two_bugs_in_one_rule_come_before_their_variations() {
    for (bug, name) in [
        ("phase[c] := Bad", "sane"),
        ("phase[c] := Bad", "deadlock-free"),
        ("error \"unexpected\"", "no-error"),
    ] {
        let folder = Folder::with_model(&HANDLERS.replace("BUG", bug));
        let command =
            format!("prove model.m --engine explicit --causes 9 --json --property {name}");
        let property = folder.run(&command).property(name);
        let sent = |trace: &Value| {
            let kinds = steps(trace).filter_map(|step| step["arguments"]["k"].as_str());
            kinds.map(str::to_owned).collect_vec()
        };
        let all = traces(&property).into_iter().map(sent).collect_vec();
        assert!(all.len() == 4 && all.iter().all_unique(), "{name}: {all:?}");
        assert_ne!(all[0].last(), all[1].last(), "{name}: {all:?}");
        assert_eq!(property["all_causes"], true, "{name}");
    }
}

#[test]
fn a_branch_that_is_avoided_makes_no_deadlock() {
    let folder = Folder::with_model(
        r#"var x: 0..2; startstate x := 0 end;
           rule "on" x = 0 ==> x := 1 end; rule "jam" x = 1 ==> x := 2 end;"#,
    );
    let property = folder.run("prove model.m --causes 3 --json").property("deadlock-free");
    assert_eq!((traces(&property).len(), &property["all_causes"]), (1, &Value::Bool(true)));
}

#[test]
fn a_cause_beyond_the_depth_is_left_out() {
    let folder = Folder::with_model(
        r#"var x: 0..9; bad: boolean; startstate begin x := 0; bad := false end;
           rule "near" begin bad := true end; rule "count" x < 9 ==> x := x + 1 end;
           rule "far" x = 9 ==> bad := true end; invariant "good" !bad;"#,
    );
    for (depth, count) in [(9, 1), (10, 2)] {
        let command = format!("model.m --engine explicit --causes 3 --json --depth {depth}");
        assert_eq!(traces(&folder.run(&command).property("good")).len(), count);
    }
}

#[test]
fn an_endless_search_stops_in_time_and_says_so() {
    let folder = Folder::with_model(
        r#"var x: array [0..59] of boolean; bad: boolean; startstate begin clear x; bad := false end;
           ruleset i: 0..59 do rule "flip" begin x[i] := !x[i] end end;
           rule "slip" begin bad := true end; invariant "good" !bad;"#,
    );
    let outcome = folder.run("prove model.m --property good --causes 2 --timeout 2");
    assert_eq!(outcome.code, 1);
    assert!(outcome.stdout.contains("not every run was searched"), "{}", outcome.stdout);
}

#[test]
fn a_temporal_property_keeps_one_trace() {
    let outcome = Folder::with_model(TWO_CAUSES)
        .run_with("prove model.m --causes 2 --property ltl-1 --ltl", &["F G lost"]);
    assert_eq!(outcome.code, 1);
    assert!(outcome.stderr.contains("it is a temporal property"), "{}", outcome.stderr);
}
