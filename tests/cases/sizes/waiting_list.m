-- A queue with room for each core once, which is never tested for being full.
const N: 3;
type Core: scalarset(N);
var list: array [0..N - 1] of Core; length: 0..N; waits: array [Core] of boolean;
startstate undefine list; length := 0; clear waits end;
ruleset c: Core do
  rule "join" !waits[c] ==> list[length] := c; length := length + 1; waits[c] := true end;
end;
rule "serve" length > 0 ==>
  waits[list[0]] := false;
  if length > 1 then for k := 1 to length - 1 do list[k - 1] := list[k] end end;
  length := length - 1; undefine list[length];
end;
