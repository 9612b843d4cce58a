-- A queue with a length, which shifts either way.
const N: 3;
type Slot: 0..N - 1;
var item: array [Slot] of 0..2; length: 0..N;
startstate undefine item; length := 0 end;
rule "append" length < N ==> item[length] := 2; length := length + 1 end;
rule "prepend" length < N ==>
  if length > 0 then for k := length to 1 by -1 do item[k] := item[k - 1] end end;
  item[0] := 1; length := length + 1;
end;
rule "pop" length > 0 ==>
  if length > 1 then for k := 0 to length - 2 do item[k] := item[k + 1] end end;
  length := length - 1; undefine item[length];
end;
invariant "packed" forall k: Slot do isundefined(item[k]) = (k >= length) end;
invariant "filled" length > 0 -> forall k := 0 to length - 1 do item[k] > 0 end;
invariant "sorted"
  forall j: Slot do forall k: Slot do j < k & k < length -> item[j] <= item[k] end end;
invariant "wrong" length < 6 | item[5] = 2;
