//! Charts, reports, replay and simulation, and the manual's commands.

mod charts;
mod escapes;
mod generated;
mod manual;
mod networks;
mod page;
mod replay;
mod simulate;
mod styles;

use std::fs::{self, File};

use crate::support::{Folder, Outcome};

/// The historic bug at the smallest size that has it.
const COUNTER_BUG: &str = "dhccp-v4 -D NB_L2=1 --property copy-counter --engine explicit";

/// `server` takes the urgent message, which is sent second, before the slow one.
const RACE: &str = r#"const LIMIT: 1;
    type Mail: record kind: enum { NONE, DATA, CANCEL }; end;
    var client: record phase: enum { START, SENT, DONE } end;
        server: record phase: enum { READY, CANCELLED, CONFUSED }; served: 0..3 end;
        slow, urgent: Mail;
    startstate clear client; clear server; clear slow; clear urgent end;
    rule "send" client.phase = START & slow.kind = NONE ==>
        slow.kind := DATA; client.phase := SENT end;
    rule "cancel" client.phase = SENT & urgent.kind = NONE ==>
        urgent.kind := CANCEL; client.phase := DONE end;
    rule "obey" urgent.kind = CANCEL ==> urgent.kind := NONE; server.phase := CANCELLED end;
    ruleset amount: 1..LIMIT do rule "serve" slow.kind = DATA ==>
        slow.kind := NONE; server.served := amount;
        if server.phase = CANCELLED then server.phase := CONFUSED end end end;
    invariant "sane" server.phase != CONFUSED;"#;

impl Folder {
    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn run_on_input(&self, arguments: &str, input: &str) -> Outcome {
        self.write("input", input);
        let input = File::open(self.path("input")).unwrap();
        self.command(arguments, &[]).stdin(input).output().unwrap().into()
    }
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    parts.iter().fold(text, |rest, part| match rest.split_once(part) {
        Some((_, rest)) => rest,
        None => panic!("`{part}` is missing or out of order in:\n{text}"),
    });
}
