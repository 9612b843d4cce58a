-- Clients queue for a lock. Uses much of the language, as the fuzzer starts from it. Voilà.
const N: 2;
type
  Client: scalarset(N);
  Phase: enum { IDLE, WAITING, INSIDE };
  Server: enum { HOME };
  Node: union { Client, Server };
  Request: record from: Node; urgent: boolean; end;
var
  phase: array [Client] of Phase;
  owner: Node;
  queue: multiset [N] of Request;
  served: 0..3;

function inside(): 0..N;
var count: 0..N;
begin
  count := 0;
  for c: Client do if phase[c] = INSIDE then count := count + 1; end; end;
  return count;
end;

procedure advance(var p: Phase);
begin
  switch p
    case IDLE: p := WAITING;
    case WAITING: p := INSIDE;
    else p := IDLE;
  end;
end;

startstate "free" begin clear phase; owner := HOME; undefine queue; served := 0; end;

ruleset c: Client do alias mine: phase[c] do
  rule "ask" mine = IDLE ==>
  var r: Request;
  begin r.from := c; r.urgent := served % 2 = 0; MultisetAdd(r, queue); advance(mine); end;

  rule "leave" mine = INSIDE ==> begin
    assert owner = c "only the owner leaves";
    while mine != IDLE do advance(mine); end;
    owner := HOME;
    served := served < 3 ? served + 1 : 0;
  end;
end; end;

choose i: queue do
  rule "grant" ismember(owner, Server) ==> begin
    owner := queue[i].from;
    for c: Client do if owner = c then advance(phase[c]); end; end;
    MultisetRemove(i, queue);
  end;
end;

invariant "exclusion" inside() <= 1 & forall c: Client do phase[c] = INSIDE -> !isundefined(owner) end;
invariant "marché" served < 2;
cover "crowded" MultisetCount(i: queue, true) = N;
