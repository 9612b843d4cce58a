//! DVE and its macros, on small models whose answers can be worked out on paper.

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
fn a_process_moves_before_its_effects_run_in_order() {
    let text = format!("byte x, y; {}", once("P", "effect x = P.b + 1, y = x * 2;"));
    assert_eq!(changes(&text), json!([{"x": 2, "y": 4, "P.state": "b"}]));
}

#[test]
fn a_rendezvous_stores_then_runs_the_receiver_then_the_sender() {
    let sender = once("S", "sync c!g; effect seen = g;");
    let text = format!(
        "byte g = 1, v, seen; channel c; {sender} {}",
        once("R", "sync c?v; effect g = v + 4;")
    );
    assert_eq!(
        changes(&text),
        json!([{"g": 5, "v": 1, "seen": 5, "S.state": "b", "R.state": "b"}])
    );
}

#[test]
fn a_tuple_is_cast_and_stored_at_once() {
    let sides = once("S", "sync c!{y + 256, x};") + &once("R", "sync c?{x, y};");
    let text = format!("int x = 1, y = 2; channel {{byte, int}} c[0]; {sides}");
    assert_eq!(changes(&text), json!([{"x": 2, "y": 1, "S.state": "b", "R.state": "b"}]));
}

#[test]
fn each_pair_of_different_processes_is_a_step() {
    let alone =
        "channel c; process P { state s; init s; trans s -> s { sync c!; }, -> s { sync c?; }; }";
    assert_eq!(census(alone, &[]), [1, 0, 1]);
    assert_eq!(census(&format!("{alone} {}", once("Q", "sync c?;")), &[]), [2, 1, 1]);
}

#[test]
fn a_buffer_is_a_queue_that_forgets() {
    let text = "channel {byte} c[2];
        process S { state s; init s; trans s -> s { sync c!1; }, s -> s { sync c!2; }; }
        process R { byte v; state r, clear; init r;
            trans r -> clear { sync c?v; }, clear -> r { effect v = 0; }; }";
    // Seven queues, for each of three things that the receiver can hold.
    assert_eq!(census(text, &[]), [21, 3 * 6 + 6 + 14, 0]);

    let text = "byte x = 1, first, early = 9; channel {byte} c[2];
        process P { state a, b, d, e; init a; trans a -> b { sync c!x; effect x = 5; },
            b -> d { sync c!7; }, d -> e { sync c?first; effect early = first; }; }";
    let last = json!({"first": 5, "early": 0, "c.length": 1, "c.item[0]": 7, "c.item[1]": 0, "P.state": "e"});
    assert_eq!(changes(text)[2], last);
}

#[test]
fn committed_processes_go_first_and_meet_only_each_other() {
    let hurried = |body: &str| {
        format!("process H {{ state a, b; init a; commit a; trans a -> b {{ {body} }}; }}")
    };
    assert_eq!(census(&(hurried("") + &once("P", "")), &[]), [3, 2, 1]);
    let meeting = format!("channel c; {} {}", hurried("sync c!;"), once("P", "sync c?;"));
    assert_eq!(census(&meeting, &[]), [1, 0, 1]);
    assert_eq!(
        census(&meeting.replace("init a; trans", "init a; commit a; trans"), &[]),
        [2, 1, 1]
    );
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

const NODES: &str = "//include(`elsewhere.m4')
    define(N, 2)dnl two by default
    define(`Node', `byte done$1; // of node $1
        process Node$1 { state a, b; init a; trans a -> b { effect done$1 = 1; }; }')
    forloop(i, 0, N - 1, `Node(i)')";

#[test]
fn macros_honour_overrides_and_serve_in_invariants() {
    assert_eq!(census(NODES, &[]), [4, 4, 1]);
    assert_eq!(census(NODES, &["-D", "N=3"]), [8, 12, 1]);
    assert_eq!(census(&NODES.replace("(N,", "(`N',"), &["-D", "N=1"]), [2, 1, 1]);
    let sum = "forloop(j, 0, N - 1, `done`'j + ') 0 < N";
    assert_eq!(run(NODES, "--shortest", &["--invariant", sum]).property("invariant-1")["depth"], 2);
}

#[test]
fn macros_expand_as_in_m4() {
    let cases = [
        ("eval(1 || 0 && 0) + incr(2) * decr(3)", 7),
        ("ifelse(a, b, 1, c, c, 2, 3) ifelse(a, b, + 1)", 2),
        ("define(`A', 1)pushdef(`A', 2)A popdef(`A')+ A undefine(`A')ifdef(`A', + 9, + 4)", 7),
        ("define(`sum', `ifelse($#, 1, $1, `$1 + $0(shift($@))')')sum(1, (2), 3)", 6),
        ("default(`A', 5)default(`A', 6)A", 5),
        ("1 forloop(i, 1, 3, `forloop(j, 2, i, `+ i * j')')", 20),
    ];
    for (expression, value) in cases {
        let text = format!("`'byte x; {}", once("P", &format!("effect x = {expression};")));
        assert_eq!(changes(&text)[0]["x"], value, "{expression}");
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
        ("include(`other.m4')".into(), ":1:1", "`include` is not supported"),
        ("define(`A', `A A')A".into(), ":1:", "expands to more than"),
        ("define(`A', `A(A)')A".into(), ":1:", "nested"),
        ("forloop(i, 0, 2000000000, `')".into(), ":1:1", "expands to more than"),
    ];
    for (text, position, reason) in cases {
        let Outcome { code, stderr, .. } = run(&text, "explore", &[]);
        assert!(
            code == 2 && stderr.contains(reason) && stderr.contains(&format!("dve{position}")),
            "{stderr}"
        );
    }
    let misspelt = run(NODES, "explore -D M=2", &[]);
    assert!(misspelt.code == 2 && misspelt.stderr.contains("its constants: N"));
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
