-- Loops over each member of a union.
const N: 3;
type Home: enum { HOME }; Core: scalarset(N); Device: enum { DISK, NET };
  Node: union { Home, Core, Device };
var inbox: array [Node] of boolean; asked: array [Core] of boolean; sent: 0..N;
startstate
  inbox[HOME] := false; clear asked; sent := 0;
  for c: Core do inbox[c] := false end;
  for d: Device do inbox[d] := true end;
end;
rule "broadcast" begin
  sent := 0;
  for c: Core do inbox[c] := true; asked[c] := true; sent := sent + 1 end;
end;
ruleset c: Core do rule "read" inbox[c] ==> inbox[c] := false; asked[c] := false end end;
invariant "others" !inbox[HOME] & inbox[DISK] & inbox[NET];
invariant "asked" forall c: Core do inbox[c] = asked[c] end;
invariant "wrong" sent < 6;
