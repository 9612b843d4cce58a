//! A protocol with five networks and three tables, whose networks are written in any style.

use fastrand::Rng;

pub const NETWORKS: [&str; 5] = ["a", "b", "c", "d", "e"];
pub const CORES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// Empty when its kind is `NONE`.
    Slot,
    /// Has a flag, and keeps its last message.
    Register,
    Queue,
    /// Its count is another variable, and it does not clear what it has shifted.
    BareQueue,
    Ring,
    Shifted,
    Multiset,
}

use Style::*;

#[derive(Clone, Copy, Debug)]
pub struct Network {
    pub name: &'static str,
    pub style: Style,
    pub capacity: usize,
}

pub fn networks(seed: u64) -> Vec<Network> {
    let mut random = Rng::with_seed(seed);
    let network = |name| {
        let style =
            random.choice([Slot, Register, Queue, BareQueue, Ring, Shifted, Multiset]).unwrap();
        let least = if matches!(style, Ring | Shifted) { 2 } else { 1 };
        Network {
            name,
            style,
            capacity: if matches!(style, Slot | Register) { 1 } else { random.usize(least..=3) },
        }
    };
    NETWORKS.map(network).into()
}

impl Network {
    /// Its type, when it has room, when it has a message, that message, and how one is added and
    /// removed. `@` is the network of core `i`, and `#` its capacity.
    fn code(&self) -> [&'static str; 6] {
        match self.style {
            Slot => ["Message", "@.kind = NONE", "true", "@", "@ := m", "clear @"],
            Register => [
                "record full: boolean; body: Message end",
                "!@.full",
                "@.full",
                "@.body",
                "@.body := m; @.full := true",
                "@.full := false",
            ],
            Queue => [
                "record n: 0..#; at: array [1..#] of Message end",
                "@.n < #",
                "@.n > 0",
                "@.at[1]",
                "@.n := @.n + 1; @.at[@.n] := m",
                "for p: 1..# do if p < # then @.at[p] := @.at[p + 1] else clear @.at[p] end end; @.n := @.n - 1",
            ],
            BareQueue => [
                "array [0..# - 1] of Message; %_n: array [Core] of 0..#",
                "%_n[i] < #",
                "%_n[i] > 0",
                "@[0]",
                "@[%_n[i]] := m; %_n[i] := %_n[i] + 1",
                "%_n[i] := %_n[i] - 1; for p: 0..# - 1 do if p < %_n[i] then @[p] := @[(p + 1) MOD #] end end",
            ],
            Ring => [
                "record first: 0..# - 1; n: 0..#; at: array [0..# - 1] of Message end",
                "@.n < #",
                "@.n > 0",
                "@.at[@.first]",
                "@.at[(@.first + @.n) MOD #] := m; @.n := @.n + 1",
                "@.first := (@.first + 1) MOD #; @.n := @.n - 1",
            ],
            Shifted => [
                "array [0..# - 1] of Message",
                "@[# - 1].kind = NONE",
                "true",
                "@[0]",
                "for p: 0..# - 1 do if @[p].kind = NONE then @[p] := m; return end end",
                "for p: 0..# - 2 do @[p] := @[p + 1] end; clear @[# - 1]",
            ],
            Multiset => [
                "multiset [#] of Message",
                "multisetcount(p: @, true) < #",
                "true",
                "@[chosen]",
                "multisetadd(m, @)",
                "multisetremove(chosen, @)",
            ],
        }
    }

    fn fill(&self, text: &str) -> String {
        let text = text.replace('@', "%[i]").replace('%', self.name);
        text.replace('#', &self.capacity.to_string()).replace("MOD", "%")
    }

    fn declaration(&self) -> String {
        let [type_, room, _, _, add, _] = self.code();
        self.fill(&format!(
            "var %: array [Core] of {type_};
            function room_%(i: Core): boolean; begin return {room} end;
            procedure send_%(i: Core; kind: Kind; tag: Tag); var m: Message;
            begin m.kind := kind; m.tag := tag; {add} end;\n"
        ))
    }

    /// A rule that takes a message `m` of this kind.
    fn receiver(&self, kind: &str, guard: &str, effect: &str) -> String {
        let [_, _, is_there, first, _, remove] = self.code();
        let rule = format!(
            "rule \"take {kind}\" {is_there} & {first}.kind = {kind} & {guard} ==>
            var m: Message; begin m := {first}; {remove}; {effect} end;\n"
        );
        self.fill(&if self.style == Multiset {
            format!("choose chosen: @ do {rule} end;\n")
        } else {
            rule
        })
    }
}

/// Cores join a list at the server. A purge has all that are listed leave, and is then answered.
pub fn model(networks: &[Network]) -> String {
    let [a, b, c, d, e] = networks else { panic!() };
    let declarations: String = networks.iter().map(Network::declaration).collect();
    let bare = networks.iter().filter(|network| network.style == BareQueue);
    let clearing: String = bare.map(|network| network.fill("clear %_n; ")).collect();
    let rules = [
        a.receiver(
            "JOIN",
            "!f[i].used & !h.used",
            "f[i].used := true; f[i].tag := m.tag; y.busy := y.busy + 1",
        ),
        b.receiver("WELCOME", "true", "x[i].state := INSIDE; x[i].tag := m.tag"),
        e.receiver(
            "PURGE",
            "!h.used & g.n > 0 & y.busy = 0",
            "h.used := true; h.who := i; h.due := g.n; y.tag := m.tag",
        ),
        c.receiver(
            "LEAVE",
            "x[i].state = INSIDE & room_d(i)",
            "x[i].state := OUT; send_d(i, LEFT, m.tag)",
        ),
        d.receiver(
            "LEFT",
            "room_b(h.who)",
            "h.due := h.due - 1; if h.due = 0 then send_b(h.who, PURGED, y.tag); clear h end",
        ),
        b.receiver("PURGED", "true", "x[i].purges := x[i].purges - 1"),
    ];
    format!(
        "type Core: 0..{CORES} - 1; Tag: 0..1;
            Kind: enum {{ NONE, JOIN, WELCOME, PURGE, LEAVE, LEFT, PURGED }};
            Message: record kind: Kind; tag: Tag end;
        var x: array [Core] of record state: enum {{ OUT, JOINING, INSIDE }}; tag: Tag; purges: 0..3 end;
            y: record busy: 0..{CORES}; tag: Tag end;
            f: array [Core] of record used: boolean; tag: Tag end;
            g: record n: 0..{CORES}; who: array [Core] of Core end;
            h: record used: boolean; who: Core; due: 0..{CORES} end;
        {declarations}
        startstate clear x; clear y; clear f; clear g; clear h;
            clear a; clear b; clear c; clear d; clear e; {clearing} end;
        ruleset i: Core do
            ruleset t: Tag do
                rule \"join\" x[i].state = OUT & room_a(i) ==> x[i].state := JOINING; send_a(i, JOIN, t) end;
                rule \"purge\" x[i].purges < 3 & room_e(i) ==> x[i].purges := x[i].purges + 1; send_e(i, PURGE, t) end;
            end;
            rule \"admit\" f[i].used & room_b(i) ==> send_b(i, WELCOME, f[i].tag); clear f[i];
                y.busy := y.busy - 1; g.who[g.n] := i; g.n := g.n + 1 end;
            rule \"dismiss\" h.used & g.n > 0 & g.who[g.n - 1] = i & room_c(i) ==>
                send_c(i, LEAVE, y.tag); g.n := g.n - 1; g.who[g.n] := 0 end;
            {}
        end;",
        rules.concat()
    )
}
