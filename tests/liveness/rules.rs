//! `enabled` and `fires`.

use itertools::Itertools;

use crate::support::{Folder, Outcome};

/// `wait` changes nothing, `crash` meets an error, and after `quit` nothing fires.
const LOCK: &str = r#"
type Core: scalarset(2);
var held: array [Core] of boolean; over: boolean;
startstate begin for c: Core do held[c] := false end; over := false end;
ruleset c: Core do
  rule "grab" !over & forall d: Core do !held[d] end ==> begin held[c] := true end;
  rule "drop" !over & held[c] ==> begin held[c] := false end;
  rule "wait" !over & held[c] ==> begin end;
  rule "quit" !over & held[c] ==> begin over := true end;
end;
rule "crash" begin error "crash" end;
"#;

fn check(folder: &Folder, options: &str, logic: &str, formulas: &[&str]) -> Outcome {
    let names = (1..=formulas.len()).map(|n| format!("--property {logic}-{n}")).join(" ");
    let formulas = formulas.iter().map(|formula| format!("--{logic}={formula}")).collect_vec();
    let formulas = formulas.iter().map(String::as_str).collect_vec();
    folder.run_with(&format!("prove --json {options} {names}"), &formulas)
}

fn holds(outcome: &Outcome) -> Vec<bool> {
    let holds = |property: &serde_json::Value| match property["verdict"].as_str() {
        Some("proved") => true,
        Some("violated") => false,
        _ => panic!("{property}"),
    };
    outcome.properties().iter().map(holds).collect()
}

fn expect(folder: &Folder, options: &str, logic: &str, cases: &[(&str, bool)]) {
    let (formulas, truths): (Vec<_>, Vec<_>) = cases.iter().copied().unzip();
    let outcome = check(folder, options, logic, &formulas);
    assert_eq!(holds(&outcome), truths, "{options}");
    if truths.contains(&false) {
        folder.write("saved.json", &outcome.stdout);
        let replayed = folder.run("replay saved.json --json").properties();
        assert!(replayed.iter().all(|trace| trace["verdict"] == "violated"), "{replayed:?}");
    }
}

#[test]
fn fires_is_about_the_next_step_in_every_engine() {
    let cases = [
        (r#"fires("grab")"#, true),
        (r#"G (fires("quit") -> !over & X over)"#, true),
        (r#"G (over -> !fires("quit") & !enabled("quit"))"#, true),
        (r#"G !enabled("crash")"#, true),
        (r#"G !fires("wait")"#, false),
        (r#"G F fires("grab")"#, false),
        (r#"forall c: Core do G (fires("grab", c) -> X held[c]) end"#, true),
        (r#"exists c: Core do G !fires("drop", c) end"#, false),
        (r#"fires("grab", 1)"#, false),
    ];
    for engine in ["explicit", "ic3"] {
        expect(&Folder::with_model(LOCK), &format!("model.m --engine {engine}"), "ltl", &cases);
    }
}

#[test]
fn ctl_and_invariants_ask_about_rules() {
    let folder = Folder::with_model(LOCK);
    let cases = [
        (r#"EF fires("quit")"#, true),
        (r#"AG EF fires("grab")"#, false),
        (r#"EG !fires("drop")"#, true),
        (r#"EG !fires("grab")"#, false),
        (r#"AG (fires("quit") -> AX !EX true)"#, true),
        (r#"AG (fires("drop") -> EX enabled("grab"))"#, true),
        (r#"AG (fires("wait") -> EX over)"#, false),
        (r#"E(!fires("quit") U over)"#, false),
        (r#"AX fires("drop")"#, false),
        (r#"EX fires("wait")"#, true),
    ];
    expect(&folder, "model.m", "ctl", &cases);
    let cases = [
        (r#"enabled("drop") -> !enabled("grab")"#, true),
        ("!over", false),
        (r#"enabled("grab")"#, false),
    ];
    expect(&folder, "model.m", "invariant", &cases);
}

/// The same question is put to a model that keeps its last rule in a variable.
#[test]
fn a_history_variable_gives_the_same_verdicts() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut seen = Vec::new();
    for fairness in ["none", "weak", "strong"].repeat(4) {
        let mut text = "var x: 0..3; last: 0..4; startstate x := 0; last := 0 end;".to_owned();
        let guards =
            [(); 4].map(|()| format!("(x != {} & x != {})", random.u8(..4), random.u8(..4)));
        for (guard, n) in guards.iter().zip(1..) {
            let effect = format!("x := (x + {}) % 4; last := {n}", random.u8(..4));
            text += &format!("rule \"r{n}\" {guard} ==> begin {effect} end;");
        }
        let folder = Folder::with_model(&text);
        folder.write(
            "plain.m",
            (1..=4).fold(text, |text, n| text.replace(&format!("; last := {n}"), "")),
        );
        let ltl =
            ["G F #1", "F G !#2", "G (#1 -> F #2)", "!#3 U #4", "G (?1 -> F #1)", "G (#2 -> X ?3)"];
        let ctl = [
            ("EG !#1", "EX EG last != 1".to_owned()),
            ("EX EG !#2", "EX (!EX true | EX EG last != 2)".to_owned()),
            ("AG EF #2", format!("AG EF {}", guards[1])),
            ("AG (#1 -> AX EF x = 0)", "AG (last = 1 -> EF x = 0)".to_owned()),
            ("E(!#1 U x = 3)", "EX E(last != 1 U (last != 1 & x = 3))".to_owned()),
        ];
        let asking = |formula: &str| {
            (1..=4).fold(formula.to_owned(), |formula, n| {
                let formula = formula.replace(&format!("#{n}"), &format!("fires(\"r{n}\")"));
                formula.replace(&format!("?{n}"), &format!("enabled(\"r{n}\")"))
            })
        };
        let recalling = |formula: &str| {
            guards.iter().zip(1..).fold(formula.to_owned(), |formula, (guard, n)| {
                let formula =
                    formula.replace(&format!("#{n}"), &format!("({guard} & X last = {n})"));
                formula.replace(&format!("?{n}"), guard)
            })
        };
        let verdicts = |model: &str, logic: &str, formulas: Vec<String>| {
            let formulas = formulas.iter().map(String::as_str).collect_vec();
            holds(&check(&folder, &format!("{model} --fairness {fairness}"), logic, &formulas))
        };
        let truths = verdicts("model.m", "ltl", ltl.map(recalling).into());
        assert_eq!(verdicts("plain.m", "ltl", ltl.map(asking).into()), truths, "{guards:?}");
        seen.extend(truths);
        // The translations take a first step for granted.
        if guards.iter().any(|guard| !guard.contains('0')) {
            let ours = verdicts("plain.m", "ctl", ctl.iter().map(|pair| asking(pair.0)).collect());
            assert_eq!(
                ours,
                verdicts("model.m", "ctl", ctl.map(|pair| pair.1).into()),
                "{guards:?}"
            );
        }
    }
    assert!(seen.into_iter().counts().values().filter(|&&count| count > 5).count() == 2);
}

#[test]
fn gal_and_dve_name_their_transitions() {
    let folder = Folder::new();
    folder.write(
        "m.gal",
        "typedef bit = 0..1; gal G { int x = 0; transition set (bit $v) [x != $v] { x = $v; } }",
    );
    let cases = [
        (r#"G fires("set")"#, true),
        (r#"fires("set", 1)"#, true),
        (r#"enabled("set", 0)"#, false),
    ];
    expect(&folder, "m.gal", "ltl", &cases);
    folder.write(
        "m.dve",
        "channel c; process P { state a, b; init a; trans a -> b { sync c!; }, b -> a {}; }
         process Q { state q; init q; trans q -> q { sync c?; }; } system async;",
    );
    let cases = [
        (r#"G (fires("P: a -> b") <-> fires("Q: q -> q"))"#, true),
        (r#"G F fires("Q: q -> q")"#, true),
        (r#"G enabled("P: b -> a")"#, false),
    ];
    expect(&folder, "m.dve", "ltl", &cases);
}

#[test]
fn a_quantified_name_fits_a_union() {
    let folder = Folder::with_model(
        r#"type Home: enum { home }; Core: scalarset(2); Node: union { Home, Core };
           var last: Node; startstate last := home end;
           ruleset n: Node do rule "visit" begin last := n end end;"#,
    );
    let formula = r#"forall c: Core do G (fires("visit", c) <-> X last = c) end"#;
    expect(&folder, "model.m", "ltl", &[(formula, true), (r#"G !fires("visit", home)"#, false)]);
}

#[test]
fn a_model_keeps_its_own_names() {
    let folder = Folder::with_model(
        r#"var fires: boolean; function enabled(b: boolean): boolean; begin return !b end;
           startstate fires := false end; rule "flip" begin fires := !fires end;"#,
    );
    let formula = r#"G (enabled(fires) & fires("flip") -> X fires)"#;
    expect(&folder, "model.m", "ltl", &[(formula, true)]);
}

#[test]
fn mistakes_are_placed() {
    for (option, complaint) in [
        (r#"--ltl=G F fires("grap")"#, "did you mean `grab`?"),
        (r#"--ltl=F fires("grab", 7)"#, "`c` of `grab` cannot be `7`"),
        (r#"--ltl=F fires("crash", 0)"#, "too many arguments"),
        (r#"--ltl=F fires("grab",)"#, "expected a value"),
        (r#"--ltl=F fires("grab)"#, "never closed"),
        (r#"--ltl=F fires("grab") = over"#, "cannot stand inside an expression"),
        (r#"--ctl=fires("grab")"#, "under `A` or `E`"),
        (r#"--invariant=F enabled("grab")"#, "no temporal operator"),
    ] {
        let outcome = Folder::with_model(LOCK).run_with("model.m", &[option]);
        assert_eq!(outcome.code, 2, "{option}");
        assert!(
            outcome.stderr.contains(complaint) && outcome.stderr.contains(":1:"),
            "{}",
            outcome.stderr
        );
    }
}
