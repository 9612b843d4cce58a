-- Counters that stop at a limit, going up and going down.
const N: 3;
type Core: 0..N - 1;
var on: array [Core] of boolean; few: 0..2; room: 0..6;
startstate clear on; few := 0; room := 6 end;
ruleset i: Core do
  rule "flip" begin
    on[i] := !on[i]; few := 0; room := 6;
    for c: Core do
      if on[c] & few < 2 then few := few + 1 end;
      if on[c] & room > 0 then room := room - 1 end;
    end;
  end;
end;
invariant "none" (few = 0) = forall c: Core do !on[c] end;
invariant "one" few = 1 -> forall c: Core do forall d: Core do on[c] & on[d] -> c = d end end;
invariant "alike" few < 2 -> room = 6 - few;
invariant "wrong" room > 0;
