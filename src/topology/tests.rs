use itertools::Itertools;

use super::Topology;
use crate::builtin::built_in;
use crate::testing::system_of;

fn channels(text: &str) -> Vec<String> {
    let components = Topology::of(&system_of(text)).components.all.into_iter();
    components.filter(|component| component.channel().is_some()).map(|c| c.name).collect()
}

fn actors(text: &str) -> Vec<String> {
    let components = Topology::of(&system_of(text)).components;
    let acting = components.all.indices().filter(|&id| components.all[id].can_act());
    acting.map(|id| components.party(id).name).unique().collect()
}

#[test]
fn a_processor_that_asks_and_waits_is_no_channel() {
    let found = channels(&built_in("dhccp-v4").unwrap().model());
    let is_named_as_one =
        |name: &String| ["_request", "_response", "_ack"].iter().any(|end| name.contains(end));
    assert!(found.len() == 12 && found.iter().all(is_named_as_one), "{found:?}");
}

#[test]
fn variables_with_one_stem_are_one_mailbox() {
    let text = "var client: record sent: 0..3 end; server: record sum: 0..9 end;
            post_full: boolean; post_data: 0..3;
        startstate clear client; clear server; post_full := false; post_data := 0 end;
        rule !post_full & client.sent < 3 ==>
            client.sent := client.sent + 1; post_full := true; post_data := client.sent end;
        rule post_full ==>
            server.sum := server.sum + post_data; post_full := false; post_data := 0 end;";
    assert_eq!(channels(text), ["post"]);
}

#[test]
fn an_array_with_a_length_is_a_queue() {
    let text = "var client: record sent: 0..3 end; server: record last: 0..3 end;
            queue: record length: 0..2; item: array [0..1] of 0..3 end;
        startstate clear client; clear server; clear queue end;
        rule queue.length < 2 & client.sent < 3 ==> client.sent := client.sent + 1;
            queue.item[queue.length] := client.sent; queue.length := queue.length + 1 end;
        rule queue.length > 0 ==> server.last := queue.item[0];
            queue.item[0] := queue.item[1]; queue.item[1] := 0; queue.length := queue.length - 1 end;";
    assert_eq!(channels(text), ["queue"]);
}

#[test]
fn a_multiset_is_a_channel_only_between_actors() {
    let text = "var client: record sent: 0..3 end; net: multiset [3] of 0..3;
            server: record last: 0..3; seen: multiset [3] of 0..3 end;
        startstate clear client; undefine net; undefine server; server.last := 0 end;
        rule client.sent < 3 ==> client.sent := client.sent + 1; multisetadd(client.sent, net) end;
        choose m: net do rule true ==>
            server.last := net[m]; multisetadd(net[m], server.seen); multisetremove(m, net) end end;";
    assert_eq!(channels(text), ["net"]);
}

#[test]
fn the_elements_of_a_multiset_are_no_actors() {
    let text = "var cache: record step: 0..2 end; log: multiset [2] of 0..2;
        startstate clear cache; undefine log end;
        rule cache.step < 2 ==> multisetadd(cache.step, log); cache.step := cache.step + 1 end;";
    assert_eq!(actors(text), ["cache"]);
}

#[test]
fn a_lock_is_no_channel() {
    let text = "var process: array [0..1] of record step: 0..2 end; lock: boolean;
        startstate clear process; lock := false end;
        ruleset p: 0..1 do
            rule process[p].step = 0 & !lock ==> lock := true; process[p].step := 1 end;
            rule process[p].step = 1 ==> process[p].step := 2 end;
            rule process[p].step = 2 & lock ==> lock := false; process[p].step := 0 end;
        end;";
    assert_eq!(channels(text), [""; 0]);
}

#[test]
fn a_table_belongs_to_the_actor_that_fills_and_empties_it() {
    let text = include_str!("../../tests/cases/traces/readers.m");
    let families = channels(text).into_iter().map(|name| super::family(&name)).unique();
    assert_eq!(families.collect_vec(), ["requests", "answers", "orders", "receipts"]);
    assert_eq!(actors(text), ["reader[0]", "reader[1]", "server"]);
}

#[test]
fn loose_variables_that_change_together_are_one_actor() {
    let text = "type Node: 0..1; Kind: enum { NONE, ASK, GIVE };
        var cache: array [Node] of enum { IDLE, WAITS, HAS }; up, down: array [Node] of Kind;
            job: Kind; client: Node; served: array [Node] of boolean;
        startstate clear cache; clear up; clear down; clear job; clear client; clear served end;
        ruleset n: Node do
            rule cache[n] = IDLE & up[n] = NONE ==> cache[n] := WAITS; up[n] := ASK end;
            rule up[n] = ASK & job = NONE ==> up[n] := NONE; job := ASK; client := n end;
            rule job = ASK & client = n & down[n] = NONE ==>
                down[n] := GIVE; job := NONE; served[n] := !served[n] end;
            rule job = ASK & served[n] ==> served[n] := false end;
            rule down[n] = GIVE ==> down[n] := NONE; cache[n] := HAS end;
            rule cache[n] = HAS ==> cache[n] := IDLE end;
        end;";
    assert_eq!(channels(text), ["up[0]", "up[1]", "down[0]", "down[1]"]);
    assert_eq!(actors(text), ["cache[0]", "cache[1]", "job"]);
}
