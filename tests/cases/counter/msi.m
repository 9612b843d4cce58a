-- A directory that forwards requests to the owner, over unordered networks. The writer collects the
-- acknowledgements, and a request that comes at a bad time waits in the directory's inbox.
const N: 8; ROOM: 2 * N;
type
  Cache: scalarset(N); Value: scalarset(2); Home: enum { HOME }; Node: union { Home, Cache };
  Kind: enum { READ, WRITE, DATA, INVALIDATE, ACK, SHARE, YIELD, COPY, DONE };
  Message: record kind: Kind; peer: Node; value: Value; acks: 0..N; end;
var
  net: array [Node] of multiset [ROOM] of Message;
  inbox: Message;
  home: record state: enum { NOWHERE, SHARED, OWNED }; waits: 0..2; owner: Node; value: Value; end;
  sharers: multiset [N] of Node;
  cache: array [Cache] of record
    state: enum { I, S, M, READING, WRITING, COLLECTING }; value: Value; due: -N..N;
  end;
  latest: Value;

procedure send(target: Node; kind: Kind; peer: Node; value: Value; acks: 0..N);
var m: Message;
begin
  assert MultisetCount(k: net[target], true) < ROOM "the network is full";
  m.kind := kind; m.peer := peer; m.value := value; m.acks := acks;
  MultisetAdd(m, net[target]);
end;

function shares(n: Node): boolean;
begin return MultisetCount(k: sharers, sharers[k] = n) > 0 end;

procedure serve(m: Message);
begin
  home.waits := 1;
  if m.kind = READ then
    if home.state = OWNED then
      send(home.owner, SHARE, m.peer, undefined, 0);
      MultisetAdd(home.owner, sharers);
      home.waits := 2;
    else
      send(m.peer, DATA, HOME, home.value, 0);
    end;
    MultisetAdd(m.peer, sharers);
    home.state := SHARED;
  else
    if home.state = OWNED then
      send(home.owner, YIELD, m.peer, undefined, 0);
    else
      MultisetRemovePred(k: sharers, sharers[k] = m.peer);
      send(m.peer, DATA, HOME, home.value, MultisetCount(k: sharers, true));
      for c: Cache do if shares(c) then send(c, INVALIDATE, m.peer, undefined, 0) end end;
      undefine sharers;
    end;
    home.owner := m.peer;
    home.state := OWNED;
  end;
end;

procedure finish(c: Cache);
begin
  if cache[c].state = COLLECTING & cache[c].due = 0 then
    cache[c].state := M;
    send(HOME, DONE, c, undefined, 0);
  end;
end;

ruleset v: Value do startstate begin
  undefine net; undefine inbox; undefine sharers;
  home.state := NOWHERE; home.waits := 0; home.owner := HOME; home.value := v; latest := v;
  for c: Cache do cache[c].state := I; cache[c].value := v; cache[c].due := 0 end;
end end;

ruleset c: Cache do alias own: cache[c] do
  rule "read" own.state = I ==> own.state := READING; send(HOME, READ, c, undefined, 0) end;
  rule "write" own.state = I | own.state = S ==>
    own.state := WRITING; send(HOME, WRITE, c, undefined, 0)
  end;
  ruleset v: Value do rule "store" own.state = M ==> own.value := v; latest := v end end;
  choose k: net[c] do alias m: net[c][k] do rule "cache receives" begin
    switch m.kind
    case DATA:
      own.value := m.value;
      if own.state = READING then
        own.state := S; send(HOME, DONE, c, undefined, 0);
      else
        own.state := COLLECTING; own.due := own.due + m.acks; finish(c);
      end;
    case ACK: own.due := own.due - 1; finish(c);
    case INVALIDATE:
      if own.state = S then own.state := I end;
      send(m.peer, ACK, c, undefined, 0);
    case SHARE:
      own.state := S; send(m.peer, DATA, c, own.value, 0); send(HOME, COPY, c, own.value, 0);
    case YIELD: own.state := I; send(m.peer, DATA, c, own.value, 0);
    else error "unexpected message";
    end;
    MultisetRemove(k, net[c]);
  end end end;
end end;

choose k: net[HOME] do alias m: net[HOME][k] do
  rule "home hears" m.kind = DONE | m.kind = COPY ==>
    if m.kind = COPY then home.value := m.value end;
    home.waits := home.waits - 1;
    MultisetRemove(k, net[HOME]);
  end;
  rule "home takes" (m.kind = READ | m.kind = WRITE) & isundefined(inbox.kind) ==>
    inbox := m; MultisetRemove(k, net[HOME]);
  end;
end end;
rule "home serves" !isundefined(inbox.kind) & home.waits = 0 ==> serve(inbox); undefine inbox end;

invariant "one writer" forall a: Cache do forall b: Cache do
  a != b & cache[a].state = M -> cache[b].state != M & cache[b].state != S
end end;
invariant "fresh" forall c: Cache do
  cache[c].state = S | cache[c].state = M -> cache[c].value = latest
end;
