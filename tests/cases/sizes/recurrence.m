-- Each round reads what the one before wrote, which is only approximated.
const N: 3;
type Stage: 0..N;
var level: array [Stage] of boolean; clock: boolean;
startstate clear level; clock := false end;
rule "spread" begin
  level[0] := true; clock := !clock;
  for s := 1 to N do level[s] := level[s - 1] end;
end;
invariant "source" clock -> level[0];
invariant "wrong" forall s: Stage do s > 5 & level[s] -> !clock end;
