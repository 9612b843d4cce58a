-- Loops that write several variables and return, from either end.
const N: 3;
type Entry: 0..N - 1;
var used, passed: array [Entry] of boolean; latest: Entry; way: enum { NONE, UP, DOWN };
startstate clear used; clear passed; latest := 0; way := NONE end;
rule "lowest" begin
  clear passed; way := NONE;
  for e: Entry do
    if !used[e] then used[e] := true; latest := e; way := UP; return end;
    passed[e] := true;
  end;
end;
rule "highest" begin
  for e := N - 1 to 0 by -1 do
    if !used[e] then used[e] := true; latest := e; way := DOWN; return end;
  end;
end;
ruleset e: Entry do rule "free" used[e] ==> used[e] := false; way := NONE end end;
invariant "up" way = UP -> forall e: Entry do (e <= latest -> used[e]) & passed[e] = (e < latest) end;
invariant "down" way = DOWN -> forall e: Entry do e >= latest -> used[e] end;
invariant "wrong" way = UP -> latest < 5;
