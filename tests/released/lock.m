const N: 3;
type P: 0..N-1;
var has: array [P] of boolean; free: boolean;
startstate clear has; free := true end;
ruleset i: P do
  rule "take" free ==> has[i] := true; free := false end;
  rule "give" has[i] ==> has[i] := false; free := true end;
end;
invariant "alone" forall i: P do forall j: P do has[i] & has[j] -> i = j end end;
