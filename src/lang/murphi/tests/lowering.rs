//! The shapes of code that the engines rely on.

use itertools::Itertools;

use super::Case;
use super::outline::Outline;
use crate::model::Claim;

const PRELUDE: &str = "
    const N: 3;
    type Core: 0..N - 1; Line: record valid: boolean; words: array [0..1] of 2..5 end;
    var b: boolean; n: 0..9; owner: Core; line: Line; cache: array [Core] of Line;
    function holds(c: Core): boolean; begin return cache[c].valid end;
    function total(): 0..N; var sum: 0..N; begin sum := n; return sum + 1 end;
    function sign(): 0..1; begin if b then return 1 end; return 0 end;
    function partial(): 0..1; begin if b then return 1 end end;
    procedure set(var flag: boolean); begin flag := true end;
    startstate end;
";

/// Each line is the inside of a rule with a parameter `i`, ` ~~ `, and the code for it.
#[track_caller]
fn check(table: &str) {
    for line in table.trim().lines() {
        let (rule, expected) = line.trim().split_once(" ~~ ").unwrap();
        let model = Case::of(&format!("{PRELUDE} ruleset i: Core do rule {rule} end end")).model();
        assert_eq!(Outline(&model).statements(&model.rules[0].body), expected, "{rule}");
    }
}

#[test]
fn conditions() {
    check(
        "
        b & (b && b) & n <= N ==> ~~ require And(b, b, b, !Less(N, n))
        b -> b | n > 0 ==> ~~ require Or(!b, b, Less(0, n))
        exists j := 1 to N do n = j end ==> ~~ require Exists(j, Equal(n, j))
    ",
    );
}

#[test]
fn an_argument_is_checked_unless_it_fits_at_every_size() {
    check(
        "
        holds(i) ==> ~~ require cache[i].valid
        holds(0) ==> ~~ require cache[0].valid
        holds(1) ==> ~~ require {c := 1; cache[c].valid}
        holds(owner) ==> ~~ require {c <- owner; cache[c].valid}
        holds(i + 1) ==> ~~ require {c := Add(i, 1); cache[c].valid}
        forall j: 0..2 do holds(j) end ==> ~~ require Forall(j, {c := j; cache[c].valid})
    ",
    );
}

#[test]
fn only_an_early_return_needs_a_scope() {
    check(
        "
        begin n := total() ~~ n := {undefine sum; sum := n; Add(sum, 1)}
        begin n := sign() ~~ n := {scope {if b {sign := 1; exit} {}; sign := 0}; sign}
        begin n := partial() ~~ n := {scope {if b {partial := 1; exit} {}; assert 0}; partial}
        b ==> n := 0; return ~~ require b; n := 0
        b ==> if b then return end; n := 0 ~~ require b; scope {if b {exit} {}; n := 0}
    ",
    );
}

#[test]
fn references_are_fixed_and_checked_on_entry() {
    check("
        begin set(cache[i].valid) ~~ cache[i].valid := 1
        begin set(cache[owner].valid) ~~ let index = owner; cache[index].valid := 1
        alias l: cache[n] do end ~~ let index = n; assert And(!Less(index, 0), !Less(Subtract(N, 1), index))
        alias m: n + 1 do n := m end ~~ let m = Add(n, 1); n := m
    ");
}

#[test]
fn aggregates_become_loops() {
    check("
        clear line ~~ line.valid := 0; for element {line.words[element] := 2}
        undefine cache[i].words ~~ for element {undefine cache[i].words[element]}
        begin line := cache[i] ~~ line.valid <- cache[i].valid; for element {line.words[element] <- cache[i].words[element]}
        line.words = cache[i].words ==> ~~ require Forall(element, If(?line.words[element], ?cache[i].words[element], And(!?cache[i].words[element], Equal(line.words[element], cache[i].words[element]))))
    ");
}

#[test]
fn control_flow() {
    check("
        switch n case 1, 2: b := true else put n end ~~ let subject = n; if Or(Equal(subject, 1), Equal(subject, 2)) {b := 1} {}
        for j := 4 to 0 by -2 do n := j end ~~ assert And(1, 1); for round {let j = Add(4, Multiply(round, -2)); if !Less(j, 0) {n := j} {}}
        for j := 1 to n * n do end ~~ let last = Multiply(n, n); let step = If(Less(last, 1), -1, 1); j := 1; while !If(Less(step, 0), Less(j, last), Less(last, j)) {let j = j; j := Add(j, step)}
    ");
}

#[test]
fn a_counting_loop_stays_one_loop() {
    check("
        for j: Core do if holds(j) then n := n + 1 end end ~~ for j {if cache[j].valid {n := Add(n, 1)} {}}
    ");
}

#[test]
fn surroundings_reach_rules_and_invariants() {
    let text = format!(
        "{PRELUDE} ruleset i: Core do alias l: cache[owner] do
            rule l.valid ==> end; invariant holds(i) -> l.valid
        end end"
    );
    let model = Case::of(&text).model();
    let outline = Outline(&model);
    let rule = outline.statements(&model.rules[0].body);
    assert_eq!(rule, "let index = owner; require cache[index].valid");
    let Claim::Invariant(claim) = &model.properties[2].claim else { panic!("not an invariant") };
    let expected = "Forall(i, {let index = owner; Or(!cache[i].valid, cache[index].valid)})";
    assert_eq!(outline.expr(claim), expected);
}

#[test]
fn a_routine_does_not_see_its_callers_names() {
    check(
        "var n: boolean; begin n := total() = 0 ~~ n := Equal({undefine sum; sum := n; Add(sum, 1)}, 0)",
    );
}

#[test]
fn names_are_unique_and_in_order() {
    let lemma = "const K: 1; invariant \"safe\" K = 1";
    let model = Case {
        model: r#"startstate end; rule "go" end; rule "go" end; rule end;
            invariant true; invariant "safe" true; invariant "invariant-1" true"#,
        invariants: &["false"],
        lemmas: &[lemma, lemma],
        overrides: &[],
    }
    .model();
    let rules = model.starts.iter().chain(&model.rules).map(|rule| &rule.name).join(" ");
    assert_eq!(rules, "startstate-at-line-1 go go-2 rule-at-line-1");
    let names = |is_lemma| {
        let properties = model.properties.iter().filter(|property| property.is_lemma() == is_lemma);
        properties.map(|property| &property.name).join(" ")
    };
    let own = "deadlock-free no-error invariant-at-line-2 safe invariant-1-2 invariant-1";
    assert_eq!((names(false), names(true)), (own.into(), "safe-2 safe-3".into()));
}
