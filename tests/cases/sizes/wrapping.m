-- A directory that counts its sharers in a register of BITS bits, and takes 0 for "none".
const N: 2; BITS: 3;
type Core: scalarset(N);
var cache: array [Core] of enum { I, READING, S, WRITING, M };
  sharers: 0..(1 << BITS) - 1;
  owned: boolean;

startstate begin clear cache; sharers := 0; owned := false end;

ruleset c: Core do
  rule "read" cache[c] = I ==> cache[c] := READING end;
  rule "write" cache[c] = I ==> cache[c] := WRITING end;
  rule "share" cache[c] = READING & !owned ==>
    cache[c] := S; sharers := (sharers + 1) % (1 << BITS)
  end;
  rule "evict" cache[c] = S ==>
    cache[c] := I; sharers := (sharers + (1 << BITS) - 1) % (1 << BITS)
  end;
  rule "grant" cache[c] = WRITING & !owned ==>
    if sharers > 0 then
      for other: Core do if cache[other] = S then cache[other] := I end end
    end;
    cache[c] := M; sharers := 0; owned := true
  end;
  rule "write back" cache[c] = M ==> cache[c] := I; owned := false end;
end;

invariant "exclusive" owned -> forall c: Core do cache[c] != S end;
