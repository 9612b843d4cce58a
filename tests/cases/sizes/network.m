-- One multiset with room for a message from each core.
const N: 3;
type Core: scalarset(N); Message: record source: Core; urgent: boolean; end;
var net: multiset [N] of Message; waits: array [Core] of boolean;
startstate undefine net; clear waits end;
ruleset c: Core do
  rule "send" !waits[c] ==> var m: Message; begin
    m.source := c; m.urgent := false; MultisetAdd(m, net); waits[c] := true;
  end;
  rule "cancel" waits[c] ==> MultisetRemovePred(m: net, net[m].source = c); waits[c] := false end;
end;
choose m: net do
  rule "receive" begin waits[net[m].source] := false; MultisetRemove(m, net) end;
end;
