-- Accumulators that change at most once.
const N: 3;
type Core: 0..N - 1;
var on: array [Core] of boolean; some, any, every, found: boolean; first: Core; pick: -1..N - 1;
startstate
  clear on; some := false; any := false; every := false; found := false; first := 0; pick := -1;
end;
ruleset i: Core do
  rule "flip" begin
    on[i] := !on[i];
    some := false; any := false; every := true; found := false; pick := -1;
    for c: Core do
      if on[c] then some := true end;
      any := any | on[c];
      every := every & on[c];
      if !found & on[c] then found := true; first := c end;
      if pick = -1 & on[c] then pick := c end;
    end;
  end;
end;
invariant "some" some = exists c: Core do on[c] end & any = some & found = some;
invariant "every" every = forall c: Core do on[c] end;
invariant "first" found -> on[first] & pick = first & forall c: Core do on[c] -> first <= c end;
invariant "wrong" pick < 5;
