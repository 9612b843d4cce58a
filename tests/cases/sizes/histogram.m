-- Each round adds to the cell that its component selects, or takes from it.
const N: 3;
type Core: 0..N - 1; Line: 0..1;
var holds: array [Core] of boolean; line: array [Core] of Line; copies: array [Line] of 0..N;
function holders(l: Line): 0..N; var n: 0..N;
begin n := 0; for c: Core do if holds[c] & line[c] = l then n := n + 1 end end; return n end;
startstate clear holds; clear line; clear copies end;
ruleset c: Core do rule "aim" !holds[c] ==> line[c] := 1 - line[c] end end;
rule "fill" begin
  for c: Core do
    if !holds[c] then holds[c] := true; copies[line[c]] := copies[line[c]] + 1 end;
  end;
end;
rule "flush" begin
  for c: Core do
    if holds[c] then holds[c] := false; copies[line[c]] := copies[line[c]] - 1 end;
  end;
end;
invariant "counted" forall l: Line do copies[l] = holders(l) end;
invariant "wrong" copies[0] < 6;
