-- In CMurphi's dialect, where a loop may have no rounds.
const N: 3;
type Stage: 1..N;
var done: array [Stage] of boolean; mark: 0..N; spare: boolean;
startstate for s := 1 to N do done[s] := false end; mark := 0; spare := UNDEFINED end;
ruleset m: 0..N do
  rule "move" begin
    for s := mark + 1 to m do done[s] := true end;
    for s := m + 1 to mark do done[s] := false end;
    mark := m;
  end;
end;
invariant "done" forall s := 1 to mark do done[s] end;
invariant "ahead" !exists s := mark + 1 to N do done[s] end;
invariant "wrong" forall s := 6 to N do !done[s] end;
