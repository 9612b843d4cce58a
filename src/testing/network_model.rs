//! Small Murphi models by seed, in the style of generated protocols: scalarsets, unions, multisets
//! and large handlers. Some of their code depends on an order, and some only seems to.

use fastrand::Rng;

const DECLARATIONS: &str = "
type Core: scalarset(3); Value: scalarset(2); Home: enum { HOME }; Node: union { Home, Core };
  Message: record urgent: boolean; source: Node; end;
var net: array [Node] of multiset [2] of Message; sharers: multiset [3] of Core;
  busy: array [Core] of boolean; next: array [Core] of Core; owes: array [Core] of array [Core] of boolean;
  data: array [Core] of Value; owner: Node; count: 0..3;
procedure send(var m: Message; target: Node);
begin if multisetcount(k: net[target], true) < 2 then multisetadd(m, net[target]) end end;
function message(urgent: boolean; source: Node): Message; var m: Message;
begin m.urgent := urgent; m.source := source; PADDING return m end;
function first_busy(otherwise: Core): Core;
begin for k: Core do if busy[k] then return k end end; PADDING return otherwise end;
procedure flip(var flag: boolean); begin flag := !flag; PADDING end;
startstate begin
  undefine net; undefine sharers; undefine data; undefine next; owner := HOME; count := 0;
  for k: Core do busy[k] := false; for l: Core do owes[k][l] := false end end;
end;
";

const CONDITIONS: &[&str] = &[
    "true",
    "true",
    "busy[i]",
    "!busy[j]",
    "i != j",
    "owner != i",
    "next[i] != j",
    "count < 2",
    "data[i] != v",
    "forall k: Core do !owes[k][i] end",
    "exists k: Core do k != i & !busy[k] end",
    "!exists k: Core do busy[k] & busy[next[k]] end",
    "multisetcount(k: sharers, sharers[k] = i) = 0",
];

const STATEMENTS: &[&str] = &[
    "flip(busy[i])",
    "flip(busy[i])",
    "busy[i] := true; busy[j] := false",
    "next[i] := j",
    "flip(owes[i][j])",
    "if i != j & count < 3 & !owes[i][j] then owes[i][j] := true; owes[j][i] := true; count := count + 1 end",
    "data[i] := v",
    "data[i] := data[j]",
    "owner := i",
    "owner := first_busy(i)",
    "clear data[i]",
    "if count = 0 then m := message(busy[i], i); send(m, HOME); count := 1 end",
    "if count < 2 then m := message(true, owner); send(m, j); count := count + 1 end",
    "if multisetcount(k: sharers, sharers[k] = i) = 0 then multisetadd(i, sharers) end",
    "multisetremovepred(k: sharers, sharers[k] = j)",
    "multisetremovepred(k: sharers, multisetcount(l: sharers, true) > 1)",
    "count := 0; for k: Core do if busy[k] then count := count + 1 end end",
    "for k: Core do busy[k] := owes[i][k] end",
    "for k: Core do busy[k] := !busy[i] end",
    "for k: Core do if busy[k] then owner := k end end",
    "for k: Core do if busy[k] & count = 0 then m.urgent := false; m.source := k; send(m, HOME) end end; count := 3",
];

const HANDLERS: &[&str] = &[
    "multisetremove(s, net[n])",
    "owner := net[n][s].source; multisetremove(s, net[n])",
    "m := net[n][s]; multisetremove(s, net[n]); if ismember(n, Core) then send(m, m.source) end",
    "flip(net[n][s].urgent)",
    "multisetremovepred(k: net[n], true); m := message(false, n); send(m, n); owner := net[n][s].source",
    "if multisetcount(k: net[HOME], true) = 1 then multisetremove(s, net[HOME]) end",
];

const INVARIANTS: &[&str] = &[
    "count < 3",
    "exists k: Core do !busy[k] end",
    "forall k: Core do isundefined(next[k]) | next[k] = k | next[next[k]] != k end",
    "forall k: Core do owner = k -> busy[k] end",
    "multisetcount(k: net[HOME], net[HOME][k].source != owner) < 2",
    "forall k: Core do busy[k] -> first_busy(k) = k end",
];

pub fn network_model(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    // Enough for the routine to be shared among its callers.
    let padding = format!("if false then put 1{} end;", " + 1".repeat(600));
    let mut text = DECLARATIONS.replace("PADDING", if random.bool() { &padding } else { "" });
    let rules = random.usize(2..=3);
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    for _ in 0..rules {
        let (guard, body) = (pick(CONDITIONS), pick(STATEMENTS));
        text += &format!(
            "ruleset i: Core; j: Core; v: Value do rule {guard} ==> var m: Message; begin {body} end end;\n"
        );
    }
    let (handler, invariant) = (pick(HANDLERS), pick(INVARIANTS));
    text + &format!(
        "ruleset n: Node do choose s: net[n] do rule var m: Message; begin {handler} end end end;\n\
         invariant {invariant};\n"
    )
}
