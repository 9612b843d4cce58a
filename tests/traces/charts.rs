//! What a chart shows, in each format.

use std::process::Stdio;

use super::{COUNTER_BUG, RACE, assert_in_order};
use crate::support::{Folder, Outcome, run};

#[test]
fn the_late_invalidation_is_overtaken_and_its_answer_discarded() {
    let outcome = run(&format!("{COUNTER_BUG} --chart"));
    let story = [
        "after 48 steps",
        "B_INV of step 34, overtaken by RSP_RD",
        "RSP_B_INV",
        "● discarded",
        "still in flight",
    ];
    assert_in_order(&outcome.stdout, &story);
    let mut lanes: Vec<_> = outcome.stdout.lines().nth(3).unwrap().split_whitespace().collect();
    lanes.sort();
    assert_eq!(lanes, ["bank[0]", "l1[0]", "l1[1]", "memory", "processor[0]", "processor[1]"]);
}

#[test]
fn every_format_shows_the_race() {
    let folder = Folder::with_model(RACE);
    let outcome = folder.run("model.m --property sane --chart --report a.svg --report a.mmd --report a.HTML --report a.vcd");
    assert_eq!((outcome.code, outcome.stderr.as_str()), (1, ""));
    for text in [outcome.stdout, folder.read("a.svg"), folder.read("a.mmd"), folder.read("a.HTML")]
    {
        assert_in_order(
            &text,
            &["client", "server", "DATA of step 1, overtaken by CANCEL", "CONFUSED"],
        );
    }
    assert_in_order(&folder.read("a.mmd"), &["sequenceDiagram", "L0-)L1: CANCEL", "L0--)L1: DATA"]);
    let waves = [
        "$scope module server",
        "$var wire 2 s2 served",
        "#0",
        "b0 s2",
        "#4",
        "sCONFUSED s1",
        "b1 s2",
    ];
    assert_in_order(&folder.read("a.vcd"), &waves);
}

#[test]
fn a_deadlock_shows_who_waits_for_whom() {
    let outcome =
        run("dhccp-v4 -D NB_L2=1 --depth 70 --property deadlock-free --engine explicit --chart");
    assert_in_order(
        &outcome.stdout,
        &["╌", "waits for", "Who waits for whom", "bank[0] waits for l1["],
    );
}

#[test]
fn a_jam_is_a_circular_wait() {
    let text = run("dhccp-v4 --property deadlock-free --engine explicit").stdout;
    assert_in_order(
        &text,
        &["A circular wait: l1[1] -> bank[1] -> l1[1]", "bank[1] waits for l1[1]: room"],
    );
}

#[test]
fn a_numbered_message_is_named_by_the_comment_beside_it() {
    let folder = Folder::new();
    folder.write(
        "model.dve",
        "byte post_full, post_type;
        process A { state a, b; init a;
            trans a -> b { guard post_full == 0; effect post_full = 1, post_type = 7; }; // PING
        }
        process B { state a, b; init a;
            trans a -> b { guard post_full == 1 && post_type == 7; // PING, at last
                effect post_full = 0, post_type = 0; }; }
        system async;",
    );
    assert_in_order(&folder.run("model.dve").stdout, &["sends PING(type 7) on post", "takes PING"]);
}

#[test]
fn gal_has_a_lane_for_each_instance_and_names_from_its_constants() {
    let folder = Folder::new();
    folder.write(
        "model.gal",
        r#"$PING = 1; $PONG = 2; typedef kind_t = 0..2;
        gal Wire { int full = 0; int kind = 0;
            transition put(kind_t $k) [full == 0] label "put"($k) { full = 1; kind = $k; }
            transition get(kind_t $k) [full == 1 && kind == $k] label "get"($k) { full = 0; kind = 0; } }
        gal Player { int turn = 0;
            transition serve [turn == 0] label "out"($PING) { turn = 1; }
            transition smash [turn == 1] label "out"($PONG) { turn = 2; } }
        gal Wall { int hits = 0; transition hit(kind_t $k) [hits < 2] label "in"($k) { hits = hits + 1; } }
        composite Court { Player player; Wall wall; Wire wire;
            synchronization send(kind_t $k) { player."out"($k); wire."put"($k); }
            synchronization take(kind_t $k) { wire."get"($k); wall."in"($k); } }
        main Court;"#,
    );
    folder.run("model.gal --property deadlock-free --report a.mmd");
    assert_in_order(
        &folder.read("a.mmd"),
        &["L0 as player", "L1 as wall", "L0-)L1: #36;PING", "L0-)L1: #36;PONG"],
    );
}

#[test]
fn a_model_without_messages_gets_a_table() {
    let folder = Folder::with_model(
        "var x: 0..2; startstate x := 0 end; rule \"up\" x < 2 ==> x := x + 1 end",
    );
    let outcome = folder.run("model.m --property deadlock-free --chart --report a.svg");
    assert_in_order(
        &outcome.stdout,
        &["step  rule  changes", "1  up    x 0→1", "2  up    x 1→2", "Deadlock"],
    );
    assert_in_order(&folder.read("a.svg"), &["x 0→1", "x 1→2"]);
}

#[test]
fn a_violation_without_a_step_or_a_state_is_drawn_too() {
    for start in ["x := 0", "x := 0; x := x + 5"] {
        let folder = Folder::with_model(&format!(
            "var x: 0..2; startstate {start} end; rule true ==> x := 9 - x end"
        ));
        let reports = "--report a.svg --report a.mmd --report a.html --report a.vcd";
        assert_eq!(folder.run(&format!("model.m --property no-error --chart {reports}")).code, 1);
        assert_in_order(&folder.read("a.svg"), &["after 0 steps", "is outside 0..2"]);
    }
}

#[test]
fn dve_has_queues_and_rendezvous() {
    let folder = Folder::new();
    folder.write(
        "model.dve",
        "channel {byte} post[2]; channel bell;
        process Writer { state a, b, c, d; init a;
            trans a -> b { sync post!7; }, b -> c { sync post!8; }, c -> d { sync bell!; }; }
        process Reader { byte got; state asleep, awake, done; init asleep;
            trans asleep -> awake { sync bell?; }, awake -> done { sync post?got; }; }
        system async;",
    );
    let outcome = folder.run("model.dve --property deadlock-free --chart");
    assert_in_order(
        &outcome.stdout,
        &["Writer", "Reader", "7)", "8)", "═bell═", "got 0→7", "of step 2, still in flight"],
    );
}

#[test]
fn names_stay_text() {
    let folder = Folder::with_model(&RACE.replace("obey", "</script><b>&;$end\x1b"));
    let outcome = folder.run("model.m --property sane --chart --report a.svg --report a.mmd --report a.vcd --report a.html");
    assert!(outcome.stdout.contains("</script><b>") && !outcome.stdout.contains('\x1b'));
    for (file, escaped) in
        [("a.svg", "&lt;b&gt;&amp;"), ("a.html", "&lt;b&gt;&amp;"), ("a.mmd", "#60;b#62;#38;#59;")]
    {
        let text = folder.read(file);
        assert!(text.contains(escaped) && !text.contains("<b>"), "{text}");
    }
    assert!(folder.read("a.vcd").contains("s</script><b>&;_end_ r"));
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_the_search() {
    let folder = Folder::new();
    for (arguments, expected) in [
        ("--report a.pdf", ".svg"),
        ("--report no/a.svg", "cannot write"),
        ("--chart --json", "--json"),
    ] {
        let outcome = folder.run(arguments);
        assert!(
            outcome.code == 2 && outcome.stdout.is_empty() && outcome.stderr.contains(expected)
        );
    }
}

#[test]
fn without_a_trace_only_the_page_is_written() {
    let folder = Folder::with_model(RACE);
    let outcome = folder.run("model.m --property no-error --report a.svg --report a.html");
    assert!(
        outcome.code == 0 && outcome.stderr.contains("no trace") && !folder.path("a.svg").exists()
    );
    assert!(folder.read("a.html").contains("<th>no-error</th>"));
}

#[test]
fn no_color_turns_the_colours_off() {
    let folder = Folder::with_model(RACE);
    for arguments in ["model.m --property sane --chart", "--help"] {
        let is_coloured = |no_color| {
            let mut command = folder.command(arguments, &[]);
            command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
            Outcome::from(command.output().unwrap()).stdout.contains('\x1b')
        };
        assert_eq!(["", "1"].map(is_coloured), [true, false], "{arguments}");
    }
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        assert_in_order(&run(&format!("completions {shell}")).stdout, &["replay", "interactive"]);
    }
}

#[test]
fn no_command_minds_a_closed_pipe() {
    let folder = Folder::new();
    for arguments in
        ["simulate --chart", "simulate --json", "simulate -i", "completions bash", "--help"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(arguments, &[]).stdin(Stdio::null()).stdout(writer).output();
        let outcome = Outcome::from(output.unwrap());
        assert_eq!((outcome.code, outcome.stderr.as_str()), (0, ""), "{arguments}");
    }
}
