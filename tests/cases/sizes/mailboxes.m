-- A small multiset for each core, all of which one rule fills or sifts.
const N: 3; ROOM: 2;
type Core: scalarset(N); Kind: enum { INV, DATA };
var box: array [Core] of multiset [ROOM] of Kind; due: 0..N;
function has(c: Core; k: Kind): 0..ROOM; begin return MultisetCount(m: box[c], box[c][m] = k) end;
function waiting(): 0..N; var n: 0..N;
begin n := 0; for c: Core do if has(c, INV) > 0 then n := n + 1 end end; return n end;
startstate undefine box; due := 0 end;
rule "invalidate" due = 0 ==> for c: Core do MultisetAdd(INV, box[c]); due := due + 1 end end;
rule "drop" begin for c: Core do MultisetRemovePred(m: box[c], box[c][m] = DATA) end end;
ruleset c: Core do
  rule "data" has(c, DATA) = 0 ==> MultisetAdd(DATA, box[c]) end;
  choose m: box[c] do
    rule "receive" begin if box[c][m] = INV then due := due - 1 end; MultisetRemove(m, box[c]) end;
  end;
end;
invariant "once" forall c: Core do has(c, INV) <= 1 & has(c, DATA) <= 1 end;
invariant "due" due = waiting();
invariant "wrong" due < 6;
