-- A lock that the home grants to one core at a time.
const N: 8;
type Core: scalarset(N); Home: enum { HOME }; Node: union { Home, Core };
  Kind: enum { ASK, GRANT, BACK };
  Message: record kind: Kind; from: Node; end;
var net: array [Node] of multiset [2 * N] of Message; owner: Node;
  state: array [Core] of enum { IDLE, WAIT, HOLD };
procedure send(kind: Kind; from, target: Node); var m: Message;
begin m.kind := kind; m.from := from; MultisetAdd(m, net[target]) end;
startstate undefine net; owner := HOME; clear state end;
ruleset c: Core do
  rule "ask" state[c] = IDLE ==> state[c] := WAIT; send(ASK, c, HOME) end;
  rule "leave" state[c] = HOLD ==> state[c] := IDLE; send(BACK, c, HOME) end;
  choose s: net[c] do rule "enter" begin state[c] := HOLD; MultisetRemove(s, net[c]) end end;
end;
choose s: net[HOME] do alias m: net[HOME][s] do
  rule "grant" m.kind = ASK & owner = HOME ==>
    owner := m.from; send(GRANT, HOME, m.from); MultisetRemove(s, net[HOME]);
  end;
  rule "free" m.kind = BACK ==> owner := HOME; MultisetRemove(s, net[HOME]) end;
end end;
invariant "alone"
  forall a: Core do forall b: Core do state[a] = HOLD & state[b] = HOLD -> a = b end end;
invariant "orderly" MultisetCount(k: net[HOME], net[HOME][k].kind = GRANT) = 0;
