//! Rendezvous and buffers: the order of their parts, and which faults count.

use super::{census, changes, once, run};
use serde_json::json;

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
fn a_tuple_is_cast_and_stored_in_turn() {
    let sides = once("S", "sync c!{y + 256, x + 1};") + &once("R", "sync c?{x, y};");
    let text = format!("int x = 1, y = 2; channel {{byte, int}} c[0]; {sides}");
    assert_eq!(changes(&text), json!([{"x": 2, "y": 3, "S.state": "b", "R.state": "b"}]));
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
fn a_receive_reads_its_indices_before_the_step() {
    let sides = once("S", "sync c!{1, 7};") + &once("R", "sync c?{i, t[i + R.b]};");
    for capacity in [0, 1] {
        let text = format!("byte i, t[3]; channel {{byte, byte}} c[{capacity}]; {sides}");
        let last = &changes(&text)[capacity];
        assert_eq!([&last["i"], &last["t[0]"]], [1, 7], "{last}");
    }
}

#[test]
fn a_received_value_does_not_conflict_with_an_effect() {
    let sides = once("S", "sync c!1; effect x = x + 2;") + &once("R", "sync c?x;");
    assert_eq!(changes(&format!("byte x; channel c; {sides}"))[0]["x"], 3);
}

#[test]
fn a_guard_faults_only_where_divine_takes_its_transition() {
    let process = |name: &str, marks: &str, transitions: &str| {
        format!("process {name} {{ state a, b; init a; {marks} trans {transitions}; }}")
    };
    let (send, receive) = ("guard t[i]; sync c!;", "guard t[i]; sync c?;");
    let committed_receiver = process("R", "commit a;", &format!("a -> b {{ {receive} }}"));
    let late_sender = |marks| process("S", marks, "b -> b { sync c!; }");
    let fill_then =
        |code| process("S", "", &format!("a -> b {{ sync q!0; }}, b -> b {{ {code} }}"));
    let cases = [
        (once("S", send) + &process("R", "", "b -> b { sync c?; }"), false),
        (once("S", send) + &once("R", "guard 0; sync c?;"), false),
        (once("S", send) + &once("R", "sync c?;"), true),
        (once("S", "guard 0; sync c!;") + &once("R", receive), true),
        (late_sender("") + &once("R", "guard 1 / (i - 2); sync c?;"), true),
        (late_sender("") + &once("R", "guard i < 2 and t[i]; sync c?;"), false),
        (late_sender("commit b;") + &once("R", receive), true),
        (late_sender("commit a;") + &once("R", receive), false),
        (late_sender("commit a;") + &committed_receiver, true),
        (late_sender("commit b;") + &committed_receiver, false),
        (once("R", receive), false),
        (fill_then("guard t[i]; sync q!0;"), false),
        (fill_then("guard t[i]; sync q?i;"), true),
    ];
    for (processes, faults) in cases {
        let text = format!("byte t[2], i = 2; channel c; channel {{byte}} q[1]; {processes}");
        for engine in ["explicit", "kind"] {
            let outcome = run(&text, &format!("prove --property no-error --engine {engine}"), &[]);
            let expected = if faults { "violated" } else { "proved" };
            assert_eq!(outcome.verdict("no-error"), expected, "{engine}: {processes}");
        }
    }
}

#[test]
fn a_receiver_whose_guard_could_fault_is_not_called_dead() {
    let sides = once("S", "sync c!;") + &once("R", "guard t[i] == 0; sync c?;");
    let text = format!("byte t[2], i; channel c; {sides}");
    assert_eq!(census(&text, &[]), [2, 1, 1]);
    let outcome = run(&text, "prove --property no-error", &[]);
    assert!(outcome.code == 0 && !outcome.stderr.contains("never"), "{}", outcome.stderr);
}
