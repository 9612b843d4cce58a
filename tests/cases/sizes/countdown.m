-- That the counter does not fall below 0 takes a lemma about a count.
const N: 3;
type Core: scalarset(N);
var cache: array [Core] of enum { INVALID, SHARED }; sharers: 0..N;
startstate clear cache; sharers := 0 end;
ruleset c: Core do
  rule "read" cache[c] = INVALID ==> cache[c] := SHARED; sharers := sharers + 1 end;
end;
rule "invalidate" begin
  for c: Core do if cache[c] = SHARED then cache[c] := INVALID; sharers := sharers - 1 end end;
end;
