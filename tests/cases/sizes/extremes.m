-- A maximum with its place, a minimum among some, and the place of a maximum alone.
const N: 3;
type Core: 0..N - 1; Age: 0..2;
var age: array [Core] of Age; most, least: Age; eldest, latest: Core;
startstate clear age; most := 0; least := 0; eldest := 0; latest := N - 1 end;
ruleset i: Core; a: Age do
  rule "set" var found: boolean; begin
    age[i] := a;
    most := 0; eldest := 0; least := 0; latest := 0; found := false;
    for c: Core do if age[c] > most then most := age[c]; eldest := c end end;
    for c: Core do
      if age[c] > 0 & (!found | age[c] < least) then least := age[c]; found := true end;
    end;
    for c: Core do if age[c] >= age[latest] then latest := c end end;
  end;
end;
invariant "most" age[eldest] = most & forall c: Core do age[c] <= most end;
invariant "least" forall c: Core do age[c] > 0 -> 0 < least & least <= age[c] end;
invariant "latest" forall c: Core do age[c] <= age[latest] & (c > latest -> age[c] < age[latest]) end;
invariant "wrong" eldest < 5;
