//! DVE and its macros, on small models whose answers can be worked out on paper.

mod cases;
mod channels;
mod macros;

use crate::support::{Folder, Outcome};
use serde_json::{Value, json};

fn run(text: &str, command: &str, more: &[&str]) -> Outcome {
    let folder = Folder::new();
    let name = if text.contains('`') { "model.mdve" } else { "model.dve" };
    folder.write(name, format!("{text}\nsystem async;"));
    folder.run_with(&format!("{command} {name} --json"), more)
}

/// States, transitions and deadlocks.
fn census(text: &str, options: &[&str]) -> [u64; 3] {
    let census = run(text, "explore", options).json();
    ["states", "transitions", "deadlocks"].map(|key| census[key].as_u64().unwrap())
}

fn finding(text: &str, property: &str) -> Value {
    run(text, "prove --engine explicit", &["--property", property]).property(property)
}

/// What each step changes on the shortest way to a deadlock.
fn changes(text: &str) -> Value {
    let finding = finding(text, "deadlock-free");
    finding["trace"].as_array().unwrap().iter().map(|step| step["changes"].clone()).collect()
}

fn assert_refused(text: &str, position: &str, reason: &str) {
    let Outcome { code, stderr, .. } = run(text, "explore", &[]);
    let is_placed = stderr.contains(&format!("dve{position}"));
    assert!(code == 2 && stderr.contains(reason) && is_placed, "{text}\n{stderr}");
}

/// A process that takes one transition.
fn once(name: &str, body: &str) -> String {
    format!("process {name} {{ state a, b; init a; trans a -> b {{ {body} }}; }}\n")
}

#[test]
fn expressions_have_the_same_value_folded_and_computed() {
    let cases = [
        ("1 or 0 and 0", 0),
        ("0 imply 0 imply 0", 0),
        ("1 | 2 & 2", 2),
        ("1 & 2 == 2", 1),
        ("not 1 == 2", 0),
        ("!0 + (2 > 1) + (2 <= 1) + (2 and 7)", 3),
        ("-7 / 2 * 10 + -7 % 2", -31),
        ("~7 >> 1", -4),
        ("7 ^ 2", 5),
        ("(1 << 31) < 0", 1),
        ("(2 << 30) * 2", 0),
    ];
    for (folded, value) in cases {
        let computed = folded.replace("7 ", "seven ").replace("(1 <", "(one <");
        let computed = computed.replace("2 ", "two ").replace("1 ", "one ");
        let effect = format!("effect x = {folded}, y = {computed};");
        let text =
            format!("int x = 99, y = 99, one = 1, two = 2, seven = 7; {}", once("P", &effect));
        assert_eq!(changes(&text), json!([{"x": value, "y": value, "P.state": "b"}]), "{computed}");
    }
}

#[test]
fn tokens_split_as_in_divine() {
    for (expression, value) in [("1 + \\\t \r\n 2", 3), ("1and 2or 0", 1), ("010", 10)] {
        let text = format!("byte x; {}", once("P", &format!("effect x = {expression};")));
        assert_eq!(changes(&text)[0]["x"], value, "{expression}");
    }
    assert_refused("byte x = 1 + \\ 2;", ":1:14", "unexpected character");
    assert_refused("byte x = 0x10;", ":1:11", "found `x10`");
}

#[test]
fn a_process_moves_before_its_effects_run_in_order() {
    let text = format!("byte x, y; {}", once("P", "effect x = P.b + 1, y = x * 2;"));
    assert_eq!(changes(&text), json!([{"x": 2, "y": 4, "P.state": "b"}]));
}

#[test]
fn run_time_errors_are_violations_and_no_deadlocks() {
    let data = "byte x, t[2]; int i = 32767; const byte k[2] = {3, 4}; channel c;";
    let faulty = [
        once("P", "effect x = x - 1;"),
        once("P", "effect i = i + 1;"),
        once("P", "guard t[x + 2] == 1;"),
        once("P", "effect x = k[x + 2];"),
        once("P", "effect x = 1 / x;"),
        once("P", "sync c!256;") + &once("Q", "sync c?x;"),
        once("P", "sync c!; effect t[0] = 1;") + &once("Q", "sync c?; effect t[1] = 1;"),
    ];
    for processes in faulty {
        let outcome = run(&format!("{data} {processes}"), "prove", &[]);
        let verdicts = ["no-error", "deadlock-free"].map(|name| outcome.verdict(name));
        assert_eq!(verdicts, ["violated", "proved"], "{processes}");
    }
    let guarded = once("P", "guard x == 0 or t[9] == 1; effect x = k[x + 1] + 300 - 300;");
    assert_eq!(changes(&format!("{data} {guarded}")), json!([{"x": 4, "P.state": "b"}]));
}

#[test]
fn slips_that_divine_accepts_get_a_warning() {
    let text =
        format!("byte t[2] = {{1, 2, 3}}; {}", once("P", "guard 1 or 0 and 1; effect t = 5;"));
    assert_eq!(changes(&text), json!([{"t[0]": 5, "P.state": "b"}]));
    let warnings = run(&text, "explore", &[]).stderr;
    for expected in ["dropped", "stands for `t[0]`", "unlike C"] {
        assert!(warnings.contains(expected), "{warnings}");
    }
}

const COUNTER: &str = "const byte TOP = 3; process P { byte n; state up, top; init up;
    assert top: n == TOP, top: n < 3;
    trans up -> up { guard n < TOP; effect n = n + 1; }, up -> top { guard n == TOP; }, top -> top {}; }";

#[test]
fn every_engine_decides_assertions_and_invariants() {
    for engine in ["explicit", "kind", "bmc"] {
        let outcome = run(COUNTER, "", &["--engine", engine, "--invariant", "P.up or P->n == 2"]);
        let verdicts =
            ["assert-P.top", "assert-P.top-2", "invariant-1"].map(|p| outcome.verdict(p));
        assert_eq!(verdicts.map(|verdict| verdict == "violated"), [false, true, true], "{engine}");
    }
    assert_eq!(run(COUNTER, "prove -D TOP=2", &[]).code, 0);
}

#[test]
fn lemmas_are_checked() {
    let folder = Folder::new();
    folder.write("model.dve", format!("{COUNTER} system async;"));
    folder.write("lemmas", "// dhccp-bmc lemmas, version 1\nlow: P->n <= TOP; wrong: P->n == 0;");
    let options = "prove model.dve --lemmas lemmas -D TOP=2 --engine kind --json";
    let lemmas = &folder.run(options).json()["lemmas"];
    assert!(lemmas[0]["verdict"] == "proved" && lemmas[1]["verdict"] != "proved", "{lemmas}");
    folder.write("lemmas", "// dhccp-bmc lemmas, version 2");
    assert_eq!(folder.run(options).code, 2);
}

#[test]
fn a_property_process_fails_on_a_run_that_it_accepts() {
    for (edge, verdict) in [("guard P.up;", "violated"), ("guard not P.up;", "proved")] {
        let folder = Folder::new();
        let observer =
            format!("process Q {{ state q; init q; accept q; trans q -> q {{ {edge} }}; }}");
        let looper = "process P { state up; init up; trans up -> up {}; }";
        folder.write("model.dve", format!("{looper} {observer} system async property Q;"));
        assert_eq!(folder.run("prove model.dve --json").verdict("Q"), verdict);
    }
}

#[test]
fn bad_models_are_refused_with_a_position() {
    let idle = once("P", "");
    let cases = [
        (format!("byte x = 256; {idle}"), ":1:10", "outside 0..255"),
        (format!("byte x; int x; {idle}"), ":1:13", "declared twice"),
        (format!("byte t[0]; {idle}"), ":1:8", "at least 1"),
        (format!("byte t[99999999]; {idle}"), ":1:8", "more than"),
        (format!("/* {idle}"), ":1:1", "never closed"),
        (format!("{idle}system sync;"), ":2:8", "not supported"),
        (format!("byte count;\n{}", once("P", "guard cuont;")), ":2:54", "did you mean `count`?"),
        (format!("const byte K = 1;\n{}", once("P", "effect K = 2;")), ":2:55", "constant"),
        (
            format!("channel c; {}{}", once("P", "sync c!1;"), once("Q", "sync c?;")),
            ":2:53",
            "carries 1",
        ),
        (format!("byte x = {}1;", "(".repeat(9999)), ":1:", "nested"),
        (format!("define(`A', `\nbyte $1 = y;')A(x) {idle}"), ":2:11", "no variable `y`"),
    ];
    for (text, position, reason) in cases {
        assert_refused(&text, position, reason);
    }
}

#[test]
fn the_left_operand_faults_first() {
    for sign in ["<", ">", "<=", ">=", "==", "-"] {
        let model =
            format!("byte z; byte a[1]; {}", once("P", &format!("guard 1 / z {sign} a[z + 1];")));
        let finding = finding(&model, "no-error").to_string();
        assert!(finding.contains("division by zero"), "{sign}: {finding}");
    }
}

#[test]
fn facts_see_the_value_of_a_derived_constant() {
    let folder = Folder::new();
    let constants = "const byte N = 3, T[2] = {4, 9}; const int M = 2 * N - 1, K = T[M > N] + M;";
    folder.write("model.dve", format!("{constants} {} system async;", once("P", "")));
    folder.write("facts", "-- dhccp-bmc facts, version 1\ninvariant \"k\" K = 8 + 2 * N;");
    for (size, verdict) in [(3, "proved"), (7, "proved"), (1, "violated")] {
        let outcome =
            folder.run(&format!("prove model.dve --lemmas facts --property k -D N={size} --json"));
        assert_eq!(outcome.verdict("k"), verdict);
    }
}
